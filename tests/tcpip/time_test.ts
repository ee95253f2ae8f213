import { assert, assertAlmostEquals, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  type Clock,
  deadline,
  monotonic,
  outside,
  PauseWatch,
  ScaledClock,
  systemClock,
  TimeoutError,
  VirtualClock,
  wallClock,
  Watchdog,
  withTimeout,
} from "../../tcpip/mod.ts";
import { forSeeds } from "../support/random.ts";
import { pair } from "./fixtures.ts";

/** Resolves to the monotonic time at which `start` calls back. */
const timeOf = (clock: Clock, start: (done: () => void) => unknown) =>
  new Promise<number>((resolve) => start(() => resolve(monotonic(clock))));

Deno.test("fuzz: virtual timers run by their time, and then in the order of setting", () =>
  forSeeds(30, async (random) => {
    const clock = new VirtualClock();
    const [fired, expected]: [id: number, time: number][][] = [[], []];
    const cancels = Array.from({ length: 100 }, (_, id) => {
      const due = random.int(0, 20) * 100;
      expected.push([id, due]);
      return clock.after(due, () => fired.push([id, clock.monotonic()]));
    });
    const cancelled = new Set(Array.from({ length: 30 }, () => random.int(0, 99)));
    for (const id of [...cancelled, ...cancelled]) cancels[id]();
    await clock.sleep(2000);
    assertEquals(fired, expected.filter(([id]) => !cancelled.has(id)).sort((a, b) => a[1] - b[1]));
  }));

Deno.test("virtual time moves only when no promise has anything left to do", async () => {
  const clock = new VirtualClock();
  const ticking = clock.sleep(1000);
  for (let second = 0; second < 100; second++) {
    for (let turn = 0; turn < 200; turn++) await undefined;
    assertEquals(clock.monotonic(), second);
    await clock.sleep(1);
  }
  await ticking;
});

Deno.test("a wait of no length ends at once, an endless one never, and an abort leaves no timer", async () => {
  const clock = new VirtualClock();
  for (const seconds of [0, -5, NaN]) await clock.sleep(seconds);
  const abort = new AbortController();
  const sleeps = [Infinity, 50].map((seconds) => assertRejects(() => clock.sleep(seconds, abort)));
  await clock.sleep(1);
  abort.abort();
  await Promise.all([...sleeps, systemClock.sleep(0)]);
  assertEquals(clock.monotonic(), 1);
});

Deno.test("a virtual clock that never rests still lets real timers run", async () => {
  const [clock, abort] = [new VirtualClock(), new AbortController()];
  systemClock.after(0.001, () => abort.abort());
  await assertRejects(async () => {
    while (true) await clock.sleep(1, abort);
  }, DOMException);
});

Deno.test("a step changes one computer's calendar, and no timer", async () => {
  const clock = new VirtualClock({ start: 5000 });
  const peer = clock.peer();
  const sleeping = clock.sleep(10);
  clock.step(600);
  peer.step(-600);
  await sleeping;
  assertEquals([clock.now(), peer.now(), clock.monotonic(), peer.monotonic()], [
    5610,
    4410,
    10,
    10,
  ]);
  assert(peer.peer().root === clock);
  assertThrows(() => clock.step(NaN), RangeError, "step by NaN");
  assertThrows(() => clock.stall(Infinity), RangeError, "stall for Infinity");
  assertThrows(() => new VirtualClock({ start: NaN }), RangeError, "start at NaN");
});

Deno.test("a stall holds back one computer's timers, which keep their order", async () => {
  const clock = new VirtualClock();
  const peer = clock.peer();
  const fired: string[] = [];
  for (
    const [name, owner, due] of [["b", peer, 2], ["a", peer, 1], ["c", peer, 9], [
      "x",
      clock,
      3,
    ]] as const
  ) {
    owner.after(due, () => fired.push(`${name} ${clock.monotonic()} ${peer.stalled}`));
  }
  peer.stall(5);
  peer.stall(1);
  await clock.sleep(10);
  assertEquals(fired, ["x 3 true", "a 5 false", "b 5 false", "c 9 false"]);
});

Deno.test("virtual time stands still for real work, whose results come in the order of asking", async () => {
  const clock = new VirtualClock();
  const limit = withTimeout("files", { timeout: 1, clock }, async () => {
    const order: string[] = [];
    await Promise.all([
      outside(clock, systemClock.sleep(0.005)).then(() => order.push("slow")),
      outside(clock, Promise.reject(new Error("failed"))).catch(({ message }) =>
        order.push(message)
      ),
      outside(clock.peer(), Promise.resolve("quick")).then((result) => order.push(result)),
    ]);
    return order;
  });
  assertEquals([await limit, clock.monotonic()], [["slow", "failed", "quick"], 0]);
});

Deno.test("only a virtual clock takes over time-outs", async () => {
  const clock = new VirtualClock();
  const never = () => new Promise(() => {});
  await assertRejects(() => withTimeout("dawn", { timeout: 36000, clock }, never), TimeoutError);
  assertAlmostEquals(clock.monotonic(), 36000, 1e-6);
  const others = [undefined, systemClock, new ScaledClock({ speed: 1000 })];
  assert(others.every((other) => wallClock(other) === systemClock));
});

Deno.test("a watchdog expires once, that long after its last restart, whatever the calendar does", async () => {
  const clock = new VirtualClock();
  const expiries: number[] = [];
  const watchdog = new Watchdog(clock, 3, () => expiries.push(clock.monotonic()));
  for (const pause of [2.9, 0.001, 2.995, 1]) {
    watchdog.restart();
    clock.step(600);
    await clock.sleep(pause);
  }
  await clock.sleep(100);
  assertEquals(expiries.length, 1);
  assertAlmostEquals(expiries[0], 2.9 + 0.001 + 2.995 + 3, 1e-9);
  watchdog.restart();
  watchdog.stop();
  deadline(clock, 1, () => expiries.push(NaN))();
  await clock.sleep(100);
  assertEquals(expiries.length, 1);
});

Deno.test("fuzz: a deadline does not count a pause of our own, whenever that comes", () =>
  forSeeds(50, async (random) => {
    const clock = new VirtualClock();
    const [from, length] = [random.float(0, 4.999), random.float(2, 60)];
    clock.peer().after(from, () => clock.stall(length));
    const expiry = await timeOf(clock, (expire) => deadline(clock, 5, expire));
    // The part of the wait in which the pause fell, a quarter at most, is repeated.
    assert(expiry > 5 + length - 1.26 && expiry <= 5 + length + 1.25, `It ended at ${expiry}`);
    assert(expiry > from + length);
  }));

Deno.test("a deadline ends even on a computer that stalls again and again", async () => {
  const clock = new VirtualClock();
  const peer = clock.peer();
  let cancel = () => {};
  const stall = () => {
    clock.stall(10);
    cancel = peer.after(10.001, stall);
  };
  stall();
  const expiry = await timeOf(clock, (expire) => deadline(clock, 5, expire));
  cancel();
  assert(expiry > 50 && expiry < 150, `It ended at ${expiry}`);
});

Deno.test("an answer that came in time is read, although this process was blocked until too late", async () => {
  await using rig = await pair();
  const answer = withTimeout("it", { timeout: 0.02 }, (signal) => rig.client.readStr({ signal }));
  const writing = rig.server.writeStr("in time");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  assertEquals(await answer, "in time");
  await writing;
});

Deno.test("a pause of 3 s or more is noticed, even before any timer has run", async () => {
  const [clock, abort, pauses] = [new VirtualClock(), new AbortController(), [] as number[]];
  const watch = new PauseWatch(clock, (seconds) => pauses.push(seconds));
  watch.start(abort.signal);
  clock.step(600);
  clock.stall(2);
  await clock.sleep(10.5);
  assertEquals([pauses, watch.last], [[], undefined]);
  clock.stall(6);
  assertEquals(await clock.sleep(0).then(() => watch.last), { from: 10.5, to: 16.5 });
  await clock.sleep(10);
  abort.abort();
  clock.stall(6);
  await clock.sleep(10);
  assertEquals([pauses, watch.last?.to], [[6], 16.5]);
});

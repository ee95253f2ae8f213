import { assert, assertAlmostEquals, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  after,
  didYouMean,
  ExpectedError,
  Listeners,
  Lock,
  LogLevel,
  orAbort,
  printable,
  ScaledClock,
  systemClock,
  taiFromUtc,
  TimeoutError,
  utcFromTai,
  withTimeout,
} from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { forSeeds } from "../support/random.ts";
import { pair } from "./fixtures.ts";

function replace<T extends object, K extends keyof T>(owner: T, name: K, value: T[K]) {
  const original = owner[name];
  owner[name] = value;
  return { [Symbol.dispose]: () => void (owner[name] = original) };
}

Deno.test("TAI is UTC and the leap seconds so far", () => {
  for (
    const [date, offset] of [
      ["1972-01-01T00:00:00Z", 10],
      ["1972-07-01T00:00:00Z", 11],
      ["1999-01-01T00:00:00Z", 32],
      ["2016-12-31T23:59:59.5Z", 36],
      ["2017-01-01T00:00:00Z", 37],
      ["2025-06-23T00:00:00Z", 37],
    ] as const
  ) {
    const utc = Date.parse(date) / 1000;
    assertEquals([taiFromUtc(utc), utcFromTai(utc + offset)], [utc + offset, utc]);
  }
});

Deno.test("the system clock follows a step of the computer's, but not a pause of the process", () => {
  let [elapsed, epoch, pause] = [0, 1.7e12, 0];
  using _monotonic = replace(performance, "now", () => elapsed);
  using _wall = replace(Date, "now", () => epoch + (elapsed += pause));
  assertEquals(systemClock.now(), 1.7e9 + 37);
  pause = 80;
  const paused = systemClock.now();
  pause = 0;
  assertEquals(systemClock.now(), paused);
  epoch -= 5000;
  assertAlmostEquals(systemClock.now(), paused - 5, 1e-6);
});

Deno.test("a delay beyond the range of setTimeout is not cut short", () => {
  const timers: [() => void, number][] = [];
  using _timers = replace(
    globalThis,
    "setTimeout",
    ((...timer: never) => timers.push(timer)) as never,
  );
  let fired = 0;
  after(3e6, () => fired++);
  timers[0][0]();
  assertEquals([fired, timers[0][1] + timers[1][1]], [0, 3e9]);
  timers[1][0]();
  assertEquals(fired, 1);
});

Deno.test("fuzz: a scaled clock fires its timers in order, each at its own time", () =>
  forSeeds(20, async (random) => {
    const clock = new ScaledClock({ speed: Infinity, start: 0 });
    const fired: [number, number][] = [];
    const expected: [number, number][] = [];
    for (let id = 0; id < 40; id++) {
      const due = random.int(0, 20) * 100;
      const cancel = clock.after(due, () => fired.push([id, clock.now()]));
      if (random.chance(0.3)) cancel();
      else expected.push([id, due]);
    }
    await clock.sleep(2000);
    assertEquals(fired, expected.sort((a, b) => a[1] - b[1]));
  }));

Deno.test("a scaled clock runs at its speed, and stops at a timer that has not fired", async () => {
  let elapsed = performance.now();
  const frozen = replace(performance, "now", () => elapsed);
  const clock = new ScaledClock({ speed: 1000, start: 50 });
  const sleeping = clock.sleep(5);
  elapsed += 2;
  const early = clock.now();
  elapsed += 100;
  const late = clock.now();
  frozen[Symbol.dispose]();
  assertAlmostEquals(early, 52, 1e-6);
  assertEquals(late, 55);
  await sleeping;
  for (const speed of [0, NaN]) assertThrows(() => new ScaledClock({ speed }), RangeError);
});

Deno.test("a clock at full speed lets sockets deliver, and a sleep can be aborted", async () => {
  await using rig = await pair();
  const clock = new ScaledClock({ speed: Infinity });
  const abort = new AbortController();
  const ticking = assertRejects(async () => {
    while (true) await clock.sleep(0.1, abort);
  }, DOMException);
  await rig.client.writeStr("through");
  assertEquals(await rig.server.readStr(), "through");
  abort.abort();
  await ticking;
});

Deno.test("a far timer does not let a clock at full speed run ahead of its sockets", async () => {
  await using rig = await pair();
  const clock = new ScaledClock({ speed: Infinity });
  const abort = new AbortController();
  const ticking = [0.1, 1000].map((interval) =>
    assertRejects(async () => {
      while (true) await clock.sleep(interval, abort);
    }, DOMException)
  );
  await clock.sleep(1.05);
  const start = clock.now();
  await rig.client.writeStr("through");
  await rig.server.readStr();
  const simulated = clock.now() - start;
  abort.abort();
  await Promise.all(ticking);
  assert(simulated < 0.5, `The clock ran on for ${simulated} s`);
});

Deno.test("a lock runs actions in turn, past a failure and an aborted wait", async () => {
  const [lock, gate, abort] = [new Lock(), Promise.withResolvers<void>(), new AbortController()];
  const order: string[] = [];
  const runs = [
    assertRejects(() => lock.run(() => gate.promise), Error, "first"),
    assertRejects(() => lock.run(() => order.push("aborted"), abort), DOMException),
    lock.run(async () => order.push("a", await Promise.resolve("b"))),
    lock.run(() => order.push("c")),
  ];
  abort.abort();
  assertEquals([lock.locked, order], [true, []]);
  gate.reject(new Error("first"));
  await Promise.all(runs);
  assertEquals([lock.locked, order], [false, ["a", "b", "c"]]);
  await assertRejects(() => lock.run(() => 1, abort), DOMException);
});

Deno.test("of a result and an abort in the same turn, the earlier one ends the wait", async () => {
  const outcome = (order: string) => {
    const [work, caller] = [Promise.withResolvers(), new AbortController()];
    let waiting;
    const steps = {
      wait: () => waiting = orAbort(work.promise, caller.signal).catch((reason) => reason),
      finish: () => work.resolve("finished"),
      abort: () => caller.abort("aborted"),
    };
    for (const step of order.split(" ")) steps[step as keyof typeof steps]();
    return waiting;
  };
  assertEquals(await outcome("wait finish abort"), "finished");
  assertEquals(await outcome("wait abort finish"), "aborted");
  assertEquals(await outcome("finish abort wait"), "aborted");
});

Deno.test("withTimeout aborts its action at the deadline", async () => {
  const signals: AbortSignal[] = [];
  const hang = (signal: AbortSignal) => new Promise(() => signals.push(signal));
  const error = await assertRejects(
    () => withTimeout("rain", { timeout: 0.001 }, hang),
    TimeoutError,
  );
  assertEquals([error.message, signals[0].reason], [
    "Timed out after 0.001 s waiting for rain",
    error,
  ]);
  assertEquals(await withTimeout("rain", { timeout: 1000 }, () => Promise.resolve(1)), 1);
});

Deno.test("a listener that was added twice is removed once", () => {
  const [listeners, seen] = [new Listeners<number>(), [] as number[]];
  const listener = (n: number) => seen.push(n);
  listeners.add(listener);
  listeners.add(listener)();
  listeners.emit(1);
  assertEquals(seen, [1]);
});

Deno.test("a logger follows its parent's level, and keeps only unexpected stacks", () => {
  const root = new TestLog();
  const log = root.child("a").child("b");
  log.debug("hidden");
  root.level = LogLevel.DEBUG;
  log.debug("shown");
  log.error("x", new ExpectedError("plain"));
  log.critical("y", new Error("odd"));
  assertEquals(
    root.records.map(({ name, level, message, traceback }) => [name, level, message, !!traceback]),
    [["a.b", 10, "shown", false], ["a.b", 40, "x: plain", false], ["a.b", 50, "y: odd", true]],
  );
  assertEquals(printable("a\x1b[2J\tµ\n"), "a\\x1b[2J\tµ\n");
});

Deno.test("only a near name is suggested", () => {
  assert(didYouMean("mvoe", ["stop", "move"]).includes('"move"'));
  assertEquals(didYouMean("x", ["y", "stop"]), "");
});

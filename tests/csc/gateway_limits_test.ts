import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { type Holder, MemoryBudget, Pacer } from "../../csc/bus/gateway_limits.ts";
import { ExpectedError, Gateway, GatewayBus, SalRetCode, Test } from "../../csc/mod.ts";
import { ConnectionError } from "../../tcpip/mod.ts";
import { forSeeds, type Random } from "../support/random.ts";
import { refusal, started } from "./fixtures.ts";
import {
  gatewayRig,
  peerAt,
  remoteAt,
  request,
  stalledWatcher,
  UPGRADE,
} from "./gateway_fixtures.ts";

Deno.test("a stalled watcher delays no command, and is dropped at the queue limit", async () => {
  await using rig = await gatewayRig();
  await using _watcher = await stalledWatcher(rig.gateway.port, "Test");
  await using remote = await remoteAt(rig.gateway.url);
  const string0 = "x".repeat(1 << 18);
  let sent = 0;
  while (rig.log.matching(/Dropped a client: it is not reading/).length === 0) {
    assert(++sent < 256, "64 MiB are held for the watcher");
    rig.controller.tel.scalars.publish({ string0 });
    await remote.cmd.wait.start();
  }
  await remote.cmd.wait.start();
  assertEquals(remote.tel.scalars.get()!.private_seqNum, sent);
  assertEquals(rig.gateway.clientCount, 1);
});

Deno.test("a flood is dropped at the rate limit, with bounded queues, and others are served", async () => {
  await using rig = await gatewayRig();
  await using remote = await remoteAt(rig.gateway.url, undefined, ["scalars"]);
  await using client = await peerAt(rig.gateway);
  // All of it falls into one second, however slow the computer is.
  const { now } = performance;
  performance.now = () => 0;
  try {
    client.send({ op: "open", component: "Test", index: 1, reads: [], writes: ["tel_arrays"] });
    await client.next(({ op }) => op === "ready");
    for (let i = 0; i < 20_000; i++) client.send('{"op":"message","topic":"tel_arrays","data":{}}');
    await remote.cmd.wait.start();
    await client.closed;
  } finally {
    performance.now = now;
  }
  assertMatch(client.frames.at(-1).message, /over 20000 messages in 1 s/);
  assertEquals(rig.remote.tel.arrays.nqueued, 100);
  await remote.cmd.wait.start();
});

Deno.test("a message over the size limit fails alone", async () => {
  await using rig = await gatewayRig();
  await using remote = await remoteAt(rig.gateway.url);
  const string0 = "x".repeat(1 << 20);
  await assertRejects(
    () => remote.cmd.setScalars.start({ string0 }),
    ExpectedError,
    "the limit is 1048576",
  );
  rig.controller.tel.scalars.publish({ string0 });
  await rig.log.seen(/Cannot pass on a scalars message/);
  rig.controller.cmd.fault.callback = () => ({
    ack: SalRetCode.CMD_FAILED,
    error: 7,
    result: string0,
  });
  const [ack, error, result] = await refusal(remote.cmd.fault.start({}, { timeout: 20 }));
  assertEquals([ack, error, result.length], [SalRetCode.CMD_FAILED, 7, 65537]);
  assertEquals(remote.tel.scalars.hasData, false);
});

Deno.test("there are at most 256 clients, and one that leaves frees its place", async () => {
  await using rig = await gatewayRig();
  await using clients = new AsyncDisposableStack();
  for (let i = 0; i < 255; i++) clients.use(await request(rig.gateway.port, "/bus", UPGRADE));
  const last = await remoteAt(rig.gateway.url);
  await assertRejects(() => remoteAt(rig.gateway.url), ConnectionError, "503");
  await last.close();
  await using next = await remoteAt(rig.gateway.url);
  await next.cmd.wait.start();
});

Deno.test("a shared block counts once, and the client that is stuck longest makes room", () => {
  const budget = new MemoryBudget(250_000);
  const evicted: string[] = [];
  const [tiny, slow, reading, late] = ["tiny", "slow", "reading", "late"].map((name) => {
    const blocks: Uint8Array[] = [];
    const holder: Holder = {
      evict: () => (evicted.push(name), budget.release(holder, blocks.splice(0))),
    };
    return {
      hold: (block: Uint8Array) => (blocks.push(block), budget.hold(holder, block)),
      release: () => budget.release(holder, blocks.splice(0, 1)),
    };
  });
  const [first, second] = [new Uint8Array(100_000), new Uint8Array(100_000)];
  tiny.hold(new Uint8Array(100));
  for (const client of [reading, slow]) [first, second].forEach(client.hold);
  reading.release();
  assertEquals(evicted, []);
  late.hold(new Uint8Array(100_000));
  assertEquals(evicted, ["slow"]);
});

Deno.test("the gateway's work lets timers run, and sends before it reads on", async () => {
  const pacer = new Pacer();
  const done: string[] = [];
  const work = (name: string) => () => {
    for (const end = performance.now() + 11; performance.now() < end;);
    done.push(name);
  };
  setTimeout(() => done.push("timer"));
  pacer.run("input", work("a"));
  pacer.run("input", work("b"));
  pacer.run("output", work("c"));
  await pacer.idle;
  assertEquals(done, ["a", "timer", "c", "b"]);
});

Deno.test("the clients' definitions are bounded in sum, and one that leaves makes room", async () => {
  await using rig = await gatewayRig();
  await using clients = new AsyncDisposableStack();
  const join = async () => {
    const client = clients.use(await peerAt(rig.gateway));
    client.send({ op: "open", component: { ...Test, padding: "x".repeat(1e6) }, history: false });
    return { client, answer: await client.next(() => true) };
  };
  const { client } = await join();
  for (let i = 0; i < 7; i++) assertEquals((await join()).answer.op, "ready");
  assertMatch((await join()).answer.message, /definitions would take over 67108864 bytes/);
  await client.peer.close();
  assertEquals((await join()).answer.op, "ready");
});

Deno.test("clients that ask for the same share one channel of the bus, history included", async () => {
  await using rig = await gatewayRig();
  await using bus = new GatewayBus({ url: rig.gateway.url });
  await using relay = await started(new Gateway({ bus, log: rig.log, port: 0 }));
  rig.controller.evt.scalars.publish({ int0: 1 });
  const [first, second] = await Promise.all([remoteAt(relay.url), remoteAt(relay.url)]);
  rig.controller.evt.scalars.publish({ int0: 2 });
  for (const int0 of [1, 2]) assertEquals((await second.evt.scalars.next()).int0, int0);
  await using late = await remoteAt(relay.url);
  assertEquals([late.evt.scalars.nqueued, late.evt.scalars.get()!.int0], [1, 2]);
  await using other = await remoteAt(relay.url, undefined, ["arrays"]);
  assertEquals([relay.clientCount, rig.gateway.clientCount], [4, 2]);
  await Promise.all([first.close(), second.close()]);
  await late.cmd.wait.start();
  await rig.gateway.close();
  for (const remote of [late, other]) await assertRejects(() => remote.doneTask, ConnectionError);
  await assertRejects(() => remoteAt(relay.url), ConnectionError, "nothing is listening");
});

const JUNK: unknown[] = [
  null,
  true,
  -1,
  1.5,
  2 ** 31,
  1e308,
  "",
  "x",
  "Test",
  "cmd_wait",
  [],
  [1, 2],
  [[]],
  {},
  { number: "NaN" },
  { bigint: "9".repeat(20) },
  { toString: 1 },
];

/** A copy of `value` with one part replaced by junk, or one key added. */
function damage(random: Random, value: unknown): unknown {
  if (typeof value !== "object" || value === null || random.chance(0.1)) return random.pick(JUNK);
  const key = random.pick([...Object.keys(value), random.pick(["__proto__", "salIndex", "x"])]);
  const old = Object.hasOwn(value, key) ? Reflect.get(value, key) : 0;
  return { ...value, [key]: damage(random, old) };
}

Deno.test("fuzz: damaged frames get an answer or a drop, and no junk reaches the bus", async () => {
  await using rig = await gatewayRig();
  const outcomes = new Set<string>();
  const { setArrays } = rig.controller.cmd;
  setArrays.callback = ({ int0, double0 }) => {
    const valid = int0.length === 5 && int0.every(Number.isInteger) &&
      double0.every((x) => typeof x === "number");
    outcomes.add(valid ? "obeyed" : "junk");
  };
  await forSeeds(150, async (random) => {
    await using client = await peerAt(rig.gateway);
    const component = random.chance(0.7) ? "Test" : { ...Test, events: {}, revCodes: {} };
    const open = { op: "open", component, index: 1, identity: "fuzz", history: false };
    const data = {
      int0: [1, 2, 3, 4, 5],
      double0: [1, 2, 3, 4, 5],
      private_seqNum: 1,
      private_identity: "fuzz",
    };
    const message = { op: "message", topic: "cmd_setArrays", data };
    const early = random.chance(0.4);
    client.send(JSON.stringify(early ? damage(random, open) : open));
    let answer = await client.next(({ op }) => op !== "message");
    if (answer.op === "ready" && !early) {
      const frame = random.chance(0.6)
        ? { ...message, data: damage(random, data) }
        : damage(random, message);
      client.send(JSON.stringify(frame));
      answer = await client.next(() => true);
    }
    if (answer.fatal) await client.closed;
    outcomes.add(String(answer.data?.ack ?? answer.op));
  });
  assertEquals([...outcomes].sort(), ["-302", "303", "error", "obeyed", "ready"]);
  await using remote = await remoteAt(rig.gateway.url);
  await remote.cmd.wait.start();
});

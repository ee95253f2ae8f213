import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  AbortError,
  Controller,
  Domain,
  ExpectedError,
  FieldError,
  GENERIC_CSC,
  MemoryBus,
  Remote,
  Test,
  TimeoutError,
} from "../../csc/mod.ts";
import { nextSeqNum } from "../../csc/topics/seq_num.ts";
import { VirtualClock } from "../../tcpip/mod.ts";
import { drain, ManualClock, settle, started, testPair } from "./fixtures.ts";

const ints = (messages: { int0: number }[]) => messages.map(({ int0 }) => int0);

Deno.test("each write refills the common fields", async () => {
  const clock = new ManualClock();
  await using rig = await testPair({}, { clock });
  const { controller, remote } = rig;
  await controller.evt.arrays.write();
  await controller.evt.scalars.write();
  const sending = controller.evt.scalars.setWrite({ salIndex: 9 });
  clock.time += 2;
  const { data } = await sending;
  await settle();
  const common = {
    salIndex: 1,
    private_sndStamp: 1.7e9,
    private_rcvStamp: 0,
    private_efdStamp: 1.7e9 - 37,
    private_kafkaStamp: 1.7e9,
    private_seqNum: 2,
    private_revCode: "d861c89c",
    private_identity: "Test:1",
    private_origin: Deno.pid,
  };
  assertEquals<unknown>(Object.entries(data).slice(0, 9), Object.entries(common));
  assertEquals(remote.evt.scalars.get(), { ...data, private_rcvStamp: 1.7e9 + 2 });
  assert(/^[^@]+@[^@]+$/.test(rig.domain.identity));
  assertEquals(controller.domain.identity, "Test:1");
});

Deno.test("an event's sequence number wraps from the largest to 1", () => {
  assertEquals([0, 2 ** 31 - 2, 2 ** 31 - 1].map((last) => nextSeqNum(last)), [1, 2 ** 31 - 1, 1]);
});

Deno.test("an index 0 writer leaves salIndex as set, and an unindexed one has no index", async () => {
  await using rig = await testPair();
  const { domain } = rig;
  const any = await started(new Controller({ domain, component: Test, index: 0 }));
  await any.tel.scalars.setWrite({ salIndex: 1, int0: 5 });
  assertEquals((await rig.remote.tel.scalars.next()).int0, 5);
  assertEquals(new Controller({ domain, component: GENERIC_CSC }).domain.identity, "Generic");
  assertThrows(
    () => new Remote({ domain, component: GENERIC_CSC, index: 1 }),
    RangeError,
    "not indexed",
  );
  for (const index of [-1, 0.5, 2 ** 31]) {
    assertThrows(
      () => new Remote({ domain, component: Test, index }),
      RangeError,
      `index ${index}`,
    );
  }
});

Deno.test("set stores, and compares exactly with what is stored", async () => {
  await using rig = await testPair();
  const { scalars, arrays } = rig.controller.evt;
  const { boolean0, int0, longLong0, string0 } = scalars.data;
  assertEquals([scalars.hasData, boolean0, int0, longLong0, string0], [false, false, 0, 0n, ""]);
  assertEquals(
    [{}, {}, { double0: -0 }, { double0: NaN }, { double0: NaN }, { double0: null }, {
      double0: 5e-324,
    }]
      .map((fields) => scalars.set(fields)),
    [true, false, false, true, false, false, true],
  );
  const double0 = [1, NaN, 3, 4, 5];
  assertEquals([arrays.set({ double0 }), arrays.set({ double0: new Float64Array(double0) })], [
    true,
    false,
  ]);
  double0[4] = arrays.data.double0[0] = 6;
  assertEquals([arrays.data.double0[0], arrays.set({ double0 }), scalars.hasData], [1, true, true]);
  // @ts-expect-error A misspelt field does not compile.
  assertThrows(() => scalars.set({ int0: 1, itn0: 1 }), FieldError, 'did you mean "int0"');
  assertThrows(() => scalars.set({ int0: 1.5 }), FieldError, "scalars.int0");
  assertEquals(scalars.data.int0, 0);
});

Deno.test("setWrite sends an event on change and telemetry always, unless told otherwise", async () => {
  await using rig = await testPair();
  for (const [kind, expected] of [["evt", [1, 1, 2]], ["tel", [1, 1, 1, 2]]] as const) {
    const topic = rig.controller[kind].scalars;
    const results = [
      await topic.setWrite({ int0: 1, string0: "kept" }),
      await topic.setWrite({ int0: 1 }),
      await topic.setWrite({}, { forceOutput: true }),
      await topic.setWrite({}, { forceOutput: false }),
      await topic.setWrite({ int0: 2 }),
    ];
    await settle();
    assertEquals(results.map(({ didChange }) => didChange), [true, false, false, false, true]);
    assertEquals(results.map(({ wasWritten }) => wasWritten), [
      true,
      kind === "tel",
      true,
      false,
      true,
    ]);
    assertEquals(ints(drain(rig.remote[kind].scalars)), [...expected]);
    assertEquals(rig.remote[kind].scalars.get()!.string0, "kept");
  }
});

Deno.test("a wrong array length draws warnings and is sent; long strings and ranges pass", async () => {
  await using rig = await testPair();
  await rig.controller.tel.arrays.setWrite({ int0: [1, 2] });
  assertEquals((await rig.remote.tel.arrays.next()).int0, [1, 2]);
  assertEquals(rig.log.matching(/arrays.int0: it takes 5 items, not 2/).length, 2);
  await rig.controller.tel.scalars.setWrite({ byte0: 300, string0: "x".repeat(1e5) });
  const { byte0, string0 } = await rig.remote.tel.scalars.next();
  assertEquals([byte0, string0.length], [300, 1e5]);
});

Deno.test("topics cannot be used before the start, nor written after the close", async () => {
  await using domain = new Domain({ bus: new MemoryBus() });
  const controller = new Controller({ domain, component: Test, index: 1 });
  const remote = new Remote({ domain, component: Test, index: 1, start: false });
  await assertRejects(() => controller.evt.scalars.write(), Error, "has not started");
  assertThrows(() => remote.evt.scalars.get(), Error, "has not started");
  await assertRejects(() => remote.evt.scalars.next(), Error, "has not started");
  await assertRejects(() => remote.cmd.wait.start(), Error, "has not started");
  await Promise.all([controller.startTask, remote.start()]);
  assertEquals(remote.evt.scalars.hasData, false);
  const waiting = assertRejects(() => remote.evt.scalars.next(), AbortError);
  await domain.close();
  await waiting;
  await assertRejects(() => controller.evt.scalars.setWrite({}), AbortError, "closed");
  assertThrows(() => new Remote({ domain, component: Test }), Error, "closed");
});

Deno.test("each reader gets its own copy, and notices what is wrong with a message", async () => {
  await using rig = await testPair();
  const other = await started(new Remote({ domain: rig.domain, component: Test, index: 1 }));
  const { arrays } = rig.controller.tel;
  arrays.publish({ double0: [1, 2, 3, 4, 5] });
  await settle();
  rig.remote.tel.arrays.get()!.double0[0] = 9;
  assertEquals([other.tel.arrays.get()!.double0[0], arrays.data.double0[0]], [1, 1]);

  rig.controller.salInfo.write(arrays.info, { ...arrays.data, int0: [1, 2, 3, 4, 0.5] });
  arrays.publish({ double0: [1, 2] });
  await settle();
  assertEquals(rig.log.matching(/Skipped a bad arrays message.*int0\[4\]: 0.5/).length, 2);
  assertEquals(rig.log.matching(/Wrong length in arrays.double0/).length, 3);
});

Deno.test("get and aget leave the queue, and next, getOldest and flush take from it", async () => {
  await using rig = await testPair();
  const topic = rig.remote.tel.scalars;
  const send = (int0: number) => rig.controller.tel.scalars.publish({ int0 });
  assertEquals([topic.get(), topic.getOldest()], [undefined, undefined]);
  await assertRejects(() => topic.aget({ timeout: 0 }), TimeoutError, "Test:1 scalars");
  const first = topic.aget();
  [1, 2, 3, 4].forEach(send);
  assertEquals(ints([await first, await topic.aget(), topic.get()!]), [1, 4, 4]);
  assertEquals(ints([await topic.next(), topic.getOldest()!]), [1, 2]);
  topic.flush();
  assertEquals([topic.nqueued, topic.get()!.int0], [0, 4]);
  send(5);
  await settle();
  const abort = new AbortController();
  const aborted = assertRejects(
    () => topic.next({ flush: true, signal: abort.signal }),
    DOMException,
  );
  abort.abort();
  await aborted;
  [6, 7].forEach(send);
  const seen = [];
  for await (const { int0 } of topic) if (seen.push(int0) === 2) await rig.remote.close();
  assertEquals(seen, [6, 7]);
});

Deno.test("a queue drops its oldest, and warns as its backlog grows", async () => {
  await using rig = await testPair();
  const topic = rig.remote.tel.scalars;
  let int0 = 0;
  for (const backlog of [10, 11, 50, 51, 91, 99, 150]) {
    for (let n = topic.nqueued; n < backlog; n++) {
      rig.controller.tel.scalars.publish({ int0: ++int0 });
    }
    await settle();
    topic.getOldest();
  }
  assertEquals(
    rig.log.matching(/queue of scalars/).map(({ level, message }) =>
      `${level} ${message.split(": ")[1]}`
    ),
    ["30 11 of 100", "30 51 of 100", "30 91 of 100", "40 100 of 100"],
  );
  assertEquals([topic.nqueued, topic.getOldest()!.int0], [99, int0 - 98]);
  assertThrows(
    () => new Remote({ domain: rig.domain, component: Test, queueLength: 10 }),
    RangeError,
    "11",
  );
});

Deno.test("setting a callback empties the queue, aborts running calls and bars reads", async () => {
  await using rig = await testPair();
  const topic = rig.remote.tel.scalars;
  await rig.controller.tel.scalars.setWrite({ int0: 1 });
  await settle();
  const calls: [number, AbortSignal][] = [];
  topic.callback = ({ int0 }, { signal }) => new Promise(() => calls.push([int0, signal]));
  for (const read of ["aget", "next", "getOldest", "flush"] as const) {
    await assertRejects(() => Promise.try(() => topic[read]()), Error, "it has a callback");
  }
  [2, 3].forEach((int0) => rig.controller.tel.scalars.publish({ int0 }));
  await settle();
  topic.callback = undefined;
  assertEquals(calls.map(([int0, signal]) => [int0, signal.aborted]), [[2, true]]);
  assertEquals([topic.getOldest(), topic.get()!.int0], [undefined, 3]);
});

Deno.test("a callback's errors are logged unless expected, and it goes on", async () => {
  await using rig = await testPair();
  const errors = [new ExpectedError("plain"), new Error("odd"), new Error("again")];
  rig.remote.tel.scalars.callback = ({ int0 }) => Promise.reject(errors[int0]);
  [0, 1, 2].forEach((int0) => rig.controller.tel.scalars.publish({ int0 }));
  await rig.log.seen(/again/);
  assertEquals(rig.log.matching(/plain|odd/).map(({ message }) => message), [
    "The callback of scalars failed: odd",
  ]);
});

Deno.test("a slow callback has a bounded backlog, and holds up no other topic", async () => {
  for (const [allowMultipleCallbacks, running] of [[false, 1], [true, 100]] as const) {
    await using rig = await testPair();
    const { controller, remote } = rig;
    const [gate, seen] = [Promise.withResolvers<void>(), [] as number[]];
    remote.tel.scalars.allowMultipleCallbacks = allowMultipleCallbacks;
    remote.tel.scalars.callback = ({ int0 }) => (seen.push(int0), gate.promise);
    controller.cmd.wait.callback = () => {};
    for (let int0 = 1; int0 <= 2000; int0++) controller.tel.scalars.publish({ int0 });
    await remote.cmd.wait.start();
    assertEquals([seen.length, remote.tel.scalars.nqueued], [running, 100]);
    gate.resolve();
    await settle();
    assertEquals([seen.length, seen[running], seen.at(-1)], [running + 100, 1901, 2000]);
  }
});

Deno.test("a writer whose clock steps back, or that starts anew, loses no message", async () => {
  for (const step of [-600, -1, 0, 600]) {
    const clock = new VirtualClock();
    await using rig = await testPair({}, { clock });
    const write = ({ evt, tel }: typeof rig.controller, int0: number) =>
      [evt, tel].forEach(({ scalars }) => scalars.publish({ int0 }));
    [1, 2].forEach((int0) => write(rig.controller, int0));
    clock.step(step);
    [3, 4].forEach((int0) => write(rig.controller, int0));
    await rig.controller.close();
    clock.step(step);
    const next = await started(new Controller({ domain: rig.domain, component: Test, index: 1 }));
    [5, 6].forEach((int0) => write(next, int0));
    await clock.sleep(0);
    for (const { scalars } of [rig.remote.evt, rig.remote.tel]) {
      assertEquals(ints(drain(scalars)), [1, 2, 3, 4, 5, 6]);
    }
    assertEquals(rig.log.matching(/Dropped/), []);
  }
});

Deno.test("a message that its writer's next one overtook is dropped, unless that is turned off", async () => {
  for (const off of [undefined, "discardOutOfOrderEvents", "discardOutOfOrderTelemetry"]) {
    const clock = new VirtualClock();
    await using rig = await testPair({ index: 0, ...off && { [off]: false } }, { clock });
    const { salInfo, evt, tel } = rig.controller;
    const second = await started(new Controller({ domain: rig.domain, component: Test, index: 2 }));
    for (
      const [writer, private_seqNum, step] of [
        [salInfo, 3, 0],
        [salInfo, 2, -1],
        [second.salInfo, 2, 0],
        [salInfo, 5, 2],
        // So long before the last, it is from a writer that has started anew with another time.
        [salInfo, 4, -600],
      ] as const
    ) {
      clock.step(step);
      for (const { info, data } of [evt.scalars, tel.scalars]) {
        writer.write(info, { ...data, private_seqNum, int0: private_seqNum });
      }
    }
    await clock.sleep(0);
    const kept = (kind: string) => off?.endsWith(kind) ? [3, 2, 2, 5, 4] : [3, 2, 5, 4];
    assertEquals(ints(drain(rig.remote.evt.scalars)), kept("Events"));
    assertEquals(ints(drain(rig.remote.tel.scalars)), kept("Telemetry"));
    assertEquals(rig.log.matching(/older than the last/).length, off ? 1 : 2);
  }
});

Deno.test("a remote's options choose its topics and its history", async () => {
  await using rig = await testPair();
  const make = (options: object) =>
    new Remote({ domain: rig.domain, component: Test, index: 1, ...options });
  const some = make({ include: ["scalars", "heartbeat", "unknown"], readonly: true });
  assertEquals([some.cmd, some.evt, some.tel].map(Object.keys), [[], ["heartbeat", "scalars"], [
    "scalars",
  ]]);
  const others = make({ exclude: ["scalars", "unknown"] });
  assertEquals([Object.keys(others.tel), "scalars" in others.evt, "wait" in others.cmd], [
    ["arrays"],
    false,
    true,
  ]);
  assertThrows(() => make({ include: [], exclude: [] }), TypeError, "both");
  assertThrows(() => make({ index: 0, evtMaxHistory: 2 }), RangeError, "evtMaxHistory 2");
  for (const int0 of [1, 2]) await rig.controller.evt.scalars.setWrite({ int0 });
  assertEquals(ints(drain((await started(make({ evtMaxHistory: 5 }))).evt.scalars)), [2]);
});

Deno.test("the history of a bus in memory is limited in number and in size", async () => {
  for (const [count, length, kept] of [[10_010, 0, 10_000], [20, 1 << 20, 15]]) {
    await using domain = new Domain({ bus: new MemoryBus() });
    const writer = await started(new Controller({ domain, component: Test, index: 0 }));
    const string0 = "x".repeat(length);
    for (let salIndex = 1; salIndex <= count; salIndex++) {
      writer.evt.scalars.publish({ salIndex, string0 });
    }
    const { evt } = await started(new Remote({ domain, component: Test, queueLength: 20_000 }));
    assertEquals([evt.scalars.nqueued, evt.scalars.get()!.salIndex], [kept, count]);
  }
});

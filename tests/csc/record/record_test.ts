import { DatabaseSync } from "node:sqlite";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { systemClock } from "../../../tcpip/mod.ts";
import {
  type Component,
  Controller,
  describeComponent,
  Domain,
  MemoryBus,
  type Message,
  Remote,
  Test,
} from "../../../csc/mod.ts";
import {
  Recorder,
  type RecorderOptions,
  Recording,
  RecordingError,
} from "../../../csc/record/mod.ts";
import { TestLog } from "../../support/log.ts";

/** A bus, a clock that is set by hand, and a folder for a recording. */
function world() {
  const folder = Deno.makeTempDirSync();
  const [path, log, time] = [`${folder}/night.db`, new TestLog(), { now: 1000 }];
  const clock = { ...systemClock, now: () => time.now };
  const domain = new Domain({ bus: new MemoryBus(), clock, log, identity: "Robert'); DROP--" });
  return {
    ...{ folder, path, log, time, domain },
    async record(options: Partial<RecorderOptions> = {}) {
      const recorder = new Recorder({ domain, path, sources: [{ component: Test }], ...options });
      await recorder.startTask;
      return recorder;
    },
    /** Writes messages as a peer might, unchecked. */
    async writer(definition: Component = Test) {
      const component = describeComponent(definition);
      const channel = await domain.bus.open({
        ...{ component, index: 0, identity: "", reads: [], writes: [], history: false, log },
        ...{ onMessage() {}, onLoss() {} },
      });
      return async (topic: string, data: object, at = time.now) => {
        time.now = at;
        await channel.write(component.topics.get(topic)!, data as Message);
      };
    },
    query(sql: string) {
      using database = new DatabaseSync(path);
      return database.prepare(sql).all().map((row) => ({ ...row }));
    },
    async [Symbol.asyncDispose]() {
      await domain.close();
      await Deno.remove(folder, { recursive: true });
    },
  };
}

Deno.test("commands, acks and every type of field come back as they were, in tables that pandas knows", async () => {
  await using w = world();
  const recorder = await w.record({
    sources: [{ component: Test, index: 1 }, { component: Test }],
  });
  const controller = new Controller({ domain: w.domain, component: Test, index: 1 });
  const remote = new Remote({ domain: w.domain, component: Test, index: 1 });
  await Promise.all([controller.startTask, remote.startTask]);
  const scalars = {
    boolean0: true,
    longLong0: -(2n ** 63n) + 1n,
    unsignedInt0: 2 ** 32 - 1,
    float0: NaN,
    double0: -Infinity,
    string0: `"'; DROP TABLE x; -- µ\0🔭`,
  };
  controller.cmd.setScalars.callback = () =>
    controller.tel.arrays.publish({
      double0: [1, NaN, 0.1, 4, 5],
      longLong0: [1, 2, 3, 4, 2n ** 62n],
    });
  const ack = await remote.cmd.setScalars.start(scalars);
  await recorder.close();
  await recorder.doneTask;

  assertEquals([...Deno.readDirSync(w.folder)].map(({ name }) => name), ["night.db"]);
  assertEquals(w.query("PRAGMA user_version"), [{ user_version: 1 }]);
  assertEquals(
    w.query(`SELECT salIndex, double00, double01, double02 FROM "lsst.sal.Test.arrays"`),
    [
      { salIndex: 1, double00: 1, double01: null, double02: 0.1 },
    ],
  );
  using recording = new Recording({ path: w.path });
  const [command, arrays, done, ...rest] = recording.messages({
    select: (_, { kind }) => kind !== "event",
  });
  assertEquals(rest, []);
  assertEquals(command.data, { ...command.data, ...scalars, private_identity: w.domain.identity });
  assertEquals(arrays.data, { ...controller.tel.arrays.data, private_rcvStamp: 1000 });
  assertEquals<unknown>(done.data, ack);
  assertEquals(recording.components.map(({ definition }) => definition), [Test]);
});

Deno.test("a recording is read from any moment, while it is written and after it was appended to", async () => {
  await using w = world();
  const write = await w.writer();
  const first = await w.record();
  for (let i = 0; i < 1500; i++) {
    await write(
      i % 100 < 2 ? "evt_scalars" : "tel_scalars",
      { salIndex: 1 + i % 2, int0: i },
      1000 + i,
    );
  }
  await first.close();
  w.time.now = 5000;
  const second = await w.record();
  await write("tel_scalars", { salIndex: 1, int0: 1500 }, 5010);
  {
    using early = new Recording({ path: w.path });
    assertEquals(early.runs.map(({ closed }) => closed), [true, false]);
  }
  // The calendar steps back, and the order of times stays that of arrival.
  await write("tel_scalars", { salIndex: 1, int0: 1501 }, 4000);
  await write("tel_scalars", { salIndex: 1, int0: 1502 }, 4002);
  await second.close();
  assertEquals(w.log.matching(/clock is behind.*1010 s/).length, 1);

  using recording = new Recording({ path: w.path });
  const ints = (messages: Iterable<{ data: Message }>) =>
    [...messages].map(({ data }) => data.int0);
  assertEquals(recording.runs.map(({ start, end }) => [start, end]), [[1000, 2499], [5000, 5012]]);
  assertEquals([recording.start, recording.end, recording.length], [1000, 5012, 1505]);
  assertEquals(ints(recording.messages({ to: 5000 })), Array.from({ length: 1500 }, (_, i) => i));
  assertEquals(ints(recording.messages({ from: 1699, to: 1703 })), [699, 700, 701, 702]);
  // A second run starts with the bus's history.
  assertEquals(ints(recording.messages({ from: 2498.5 })), [1499, 1400, 1401, 1500, 1501, 1502]);
  assertEquals(ints(recording.latestEvents(1000)), []);
  assertEquals(ints(recording.latestEvents(1701)), [601, 700]);
  const [{ data }] = recording.messages({
    select: (_, { name }) => name === "scalars" && ["int0"],
  });
  assertEquals<unknown>(data, { int0: 0 });
});

Deno.test("any definition and any message is taken: wide arrays, clashing names, wrong values", async () => {
  await using w = world();
  const wide = {
    image: { type: "double", count: 3000 },
    x: { type: "int", count: 2 },
    x0: { type: "string" },
    X1: { type: "boolean" },
    order: { type: "int" },
    maybe: { type: "int", nullable: true },
  } as const;
  const component = { name: "Odd", indexed: false, commands: {}, events: {}, telemetry: { wide } };
  const recorder = await w.record({ sources: [{ component }] });
  const write = await w.writer(component);
  const image = Array.from({ length: 3000 }, (_, i) => [NaN, Infinity][i] ?? i / 3);
  const good = { image, x: [1, 2], x0: "a", X1: true, order: 3, maybe: 0 };
  await write("tel_wide", good);
  await write("tel_wide", { image: "none", x: [7], x0: {}, order: 2n ** 80n, extra: 1 });
  await recorder.close();
  await recorder.doneTask;
  using recording = new Recording({ path: w.path });
  assertEquals<unknown>(
    [...recording.messages({ select: () => Object.keys(wide) })].map(({ data }) => data),
    [
      good,
      { image: Array(3000).fill(NaN), x: [7, 0], x0: "", X1: false, order: 0, maybe: null },
    ],
  );

  const changed = { ...component, telemetry: { wide: { x: wide.x } } };
  await assertRejects(
    () => w.record({ sources: [{ component: changed }] }),
    RecordingError,
    "Odd.wide with other fields",
  );
});

Deno.test("what a full queue drops is counted in the file, and a lost bus ends the recording whole", async () => {
  await using w = world();
  const recorder = await w.record({ maxQueuedBytes: 10_000 });
  const write = await w.writer();
  for (let i = 0; i < 200; i++) await write("tel_scalars", { salIndex: 1, int0: i });
  await w.domain.bus.close();
  await assertRejects(() => recorder.doneTask, Error, "The bus was closed");
  using recording = new Recording({ path: w.path });
  assert(recorder.dropped > 100 && recording.length > 10);
  assertEquals(recording.runs[0].dropped, 200 - recording.length);
  assertEquals(w.log.matching(/dropping/).length, 1);
});

Deno.test("a file that is no recording, or a newer one, is refused by name and left untouched", async () => {
  await using w = world();
  const cases: [() => unknown, string][] = [
    [() => Deno.writeTextFileSync(w.path, "my notes"), "it is not a Hexrot recording"],
    [() => Deno.writeTextFileSync(w.path, "x"), "it is not a Hexrot recording"],
    [() => w.query("CREATE TABLE observations (night)"), "it is not a Hexrot recording"],
    [() => {
      w.query("PRAGMA application_id = 0x48585254");
      w.query("PRAGMA user_version = 2");
    }, "its format is version 2"],
  ];
  for (const [make, cause] of cases) {
    make();
    const before = Deno.readFileSync(w.path);
    await assertRejects(() => w.record(), RecordingError, `${w.path}: ${cause}`);
    assertThrows(() => new Recording({ path: w.path }), RecordingError, `${w.path}: ${cause}`);
    assertEquals(Deno.readFileSync(w.path), before);
    Deno.removeSync(w.path);
  }
  assertThrows(() => new Recording({ path: w.path }), RecordingError, "there is no such file");
  await assertRejects(() => w.record({ path: w.folder }), RecordingError, "it is a directory");
  await assertRejects(() => w.record({ path: `${w.path}/x.db` }), RecordingError, "no such folder");
});

Deno.test("a bus that cannot be joined leaves no file behind", async () => {
  await using w = world();
  await w.domain.bus.close();
  await assertRejects(() => w.record(), Error, "Cannot join the bus");
  assertEquals([...Deno.readDirSync(w.folder)], []);
});

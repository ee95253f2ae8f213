import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Controller, CscCommander, type CscCommanderOptions, State, Test } from "../../csc/mod.ts";
import { splitLine } from "../../csc/commander/parse_line.ts";
import { ConnectionError } from "../../tcpip/mod.ts";
import { forSeeds } from "../support/random.ts";
import { Lamp, ManualClock, settle, started, startLamp, testPair } from "./fixtures.ts";

class Commander extends CscCommander<typeof Test> {
  doFault(words: string[]) {
    return this.send(this.remote.cmd.wait as never, { duration: words.length });
  }
}

async function commanderRig(options: Partial<CscCommanderOptions<typeof Test>> = {}) {
  const rig = await testPair({}, { clock: new ManualClock() });
  const [out, errors] = [[] as string[], [] as string[]];
  const sent: Record<string, unknown>[] = [];
  for (const topic of Object.values(rig.controller.cmd)) {
    topic.callback = (data: object) => void sent.push({ ...data });
  }
  await rig.controller.evt.heartbeat.write();
  const commander = await started(
    new Commander({
      domain: rig.domain,
      component: Test,
      index: 1,
      print: (line) => out.push(line),
      printError: (line) => errors.push(line),
      ...options,
    }),
  );
  out.length = 0;
  return { ...rig, commander, out, errors, sent };
}

const input = (...chunks: string[]) =>
  ReadableStream.from(chunks).pipeThrough(new TextEncoderStream());

Deno.test("a line is split as by a shell", () => {
  assertEquals(splitLine(` a 'b c'd "e\\"\\n" f\\ g '' h#i # j`), [
    "a",
    "b cd",
    'e"\\n',
    "f g",
    "",
    "h#i",
  ]);
});

Deno.test("values go by position or by name, and the rest are zero", async () => {
  await using rig = await commanderRig();
  for (
    const [line, expected] of [
      ["setScalars T 1 2 3 4 9007199254740993 6 7 .5 -1e-3 'a b'", {
        boolean0: true,
        long0: 4,
        longLong0: 2n ** 53n + 1n,
        double0: -0.001,
        string0: "a b",
      }],
      ["setScalars FALSE double0=nan", { boolean0: false, long0: 0, double0: NaN }],
      ["setArrays boolean0=0,f,1,t,true", { boolean0: [false, false, true, true, true] }],
      ["start", { configurationOverride: "" }],
      ["start a.yaml", { configurationOverride: "a.yaml" }],
      ["fault a b", { duration: 2 }],
    ] as const
  ) {
    assert(await rig.commander.runLine(line), rig.errors[0]);
    assertEquals(rig.sent.at(-1), { ...rig.sent.at(-1), ...expected });
    assertEquals(rig.out.pop(), `Finished command ${line.split(" ")[0]}`);
  }
});

Deno.test("a bad line names its fault, and sends nothing", async () => {
  await using rig = await commanderRig();
  for (
    const [line, reason] of [
      ["wiat", /^Unrecognized command: wiat; did you mean "wait"/],
      ["wait 1 2 3", /takes 2 values, not 3/],
      ["wait 1.5", /wait.ack: "1.5" is not an integer/],
      ["wait 2147483648", /wait.ack: 2147483648 is not a 32-bit integer/],
      ["wait duration=1,5", /wait.duration: "1,5" is not a number/],
      ["wait duration=", /"" is not a number/],
      ["wait duraton=1", /did you mean "duration"/],
      ["wait 1 ack=2", /ack is given twice/],
      ["wait ack=1 2", /cannot follow/],
      ["wait salIndex=2", /no field "salIndex"/],
      ["setScalars yes", /not true or false/],
      ["setArrays int0=1,2", /5 items, not 2/],
      ["start 'a", /not closed/],
      ["start a\\", /backslash/],
    ] as const
  ) {
    assertEquals(await rig.commander.runLine(line), false);
    assertMatch(rig.errors.pop()!, reason);
  }
  assertEquals([rig.sent, rig.out], [[], []]);
});

Deno.test("help lists every command with its fields and units", async () => {
  await using rig = await commanderRig();
  await rig.commander.runLine("help");
  assertEquals(
    rig.out.slice(1).map((line) => line.trim().split(" ")[0]).sort(),
    [...Object.keys(Test.commands), "exit", "help"].sort(),
  );
  assertMatch(rig.out.join("\n"), /wait +ack duration\(second\)\n/);
});

Deno.test("events are printed readably, and telemetry only when it changes", async () => {
  await using rig = await commanderRig();
  const { evt, tel, log } = rig.controller;
  await evt.heartbeat.write();
  evt.summaryState.publish({ summaryState: State.ENABLED });
  evt.errorCode.publish({ errorCode: 1, errorReport: "hot" });
  log.warning("Careful");
  for (const double0 of [2, 2.004, 2.006]) tel.scalars.publish({ double0 });
  await settle();
  assertEquals(
    rig.out.map((line) => line.replace(/boolean0.*double0/, "double0")),
    [
      "summaryState: <State.ENABLED: 2>",
      'errorCode: errorCode=1, errorReport="hot", traceback=""',
      "logMessage: WARNING Test: Careful",
      'scalars: double0=2.0000, string0=""',
      'scalars: double0=2.0060, string0=""',
    ].map((line) => `1700000000.000: ${line}`),
  );
});

Deno.test("placeholder fields are hidden, and a timestamp is no change", async () => {
  await using rig = await testPair();
  const fields = { ignored: { type: "boolean" }, timestamp: { type: "double" } } as const;
  const component = {
    name: "Old",
    indexed: false,
    commands: {},
    events: {},
    telemetry: { tick: fields },
  };
  const { domain } = rig;
  const out: string[] = [];
  await started(new CscCommander({ domain, component, print: (line) => out.push(line) }));
  const { tel } = await started(new Controller({ domain, component }));
  for (const timestamp of [1, 2]) tel.tick.publish({ timestamp });
  await settle();
  assertEquals(out.map((line) => line.replace(/^\S+ /, "")), ["tick: timestamp=1.0000"]);
});

Deno.test("with json, every line of output is JSON", async () => {
  await using rig = await commanderRig({ json: true });
  rig.controller.tel.scalars.publish({ double0: NaN, longLong0: 2n ** 60n });
  await rig.commander.run(input("wait\nnope\nhelp\n"));
  const [{ topic, data }, ...outcomes] = rig.out.map((line) => JSON.parse(line));
  assertEquals([topic, data.double0, data.longLong0], ["scalars", null, "1152921504606846976"]);
  assertEquals(outcomes[0], { command: "wait", ack: 303, result: "Done" });
  assertEquals(outcomes.map(({ ack }) => ack), [303, -302, 303]);
});

Deno.test("run goes on past a failure and a line that is too long, and stops at exit", async () => {
  await using rig = await commanderRig();
  assertEquals(
    await rig.commander.run(input("\ufeffwait 1\r\n\n# note\nwa", "it 2\nexit\nwait 9")),
    true,
  );
  assertEquals(
    await rig.commander.run(input("start ", ...Array(100).fill("x".repeat(1e5)), "\nwait 3")),
    false,
  );
  assertEquals(rig.sent.map(({ ack }) => ack), [1, 2, 3]);
  assertEquals(rig.errors, ["Cannot read the line: the limit is 65536 characters"]);
});

Deno.test("concurrent lines do not wait for each other, and a lost bus ends the run", async () => {
  await using rig = await commanderRig();
  rig.controller.cmd.wait.callback = () => new Promise(() => {});
  rig.controller.cmd.disable.callback = () => rig.domain.bus.close();
  const typed = new ReadableStream({
    start: (keys) => keys.enqueue(new TextEncoder().encode("wait\ndisable\n")),
  });
  await assertRejects(() => rig.commander.run(typed, { concurrent: true }), ConnectionError);
});

Deno.test("enable brings the CSC to ENABLED first, and a close leaves it running", async () => {
  await using rig = await startLamp({}, { clock: new ManualClock() });
  const options = { domain: rig.domain, component: Lamp, index: 1, enable: true, print() {} };
  await (await started(new CscCommander(options))).close();
  assertEquals([rig.csc.summaryState, rig.csc.isOpen], [State.ENABLED, true]);
});

Deno.test("an old heartbeat does not pass for a running CSC", async () => {
  const clock = new ManualClock();
  await using rig = await startLamp({}, { clock });
  await rig.csc.close();
  await clock.advance(10);
  const { setTimeout: original } = globalThis;
  globalThis.setTimeout = ((action: () => void) => original(action)) as never;
  using _restore = { [Symbol.dispose]: () => void (globalThis.setTimeout = original) };
  const commander = new CscCommander({ domain: rig.domain, component: Lamp, index: 1, print() {} });
  await assertRejects(() => commander.startTask, Error, "Cannot find Lamp:1: no heartbeat in 5 s");
});

Deno.test("fuzz: a line is either sent once or refused with one message", async () => {
  await using rig = await commanderRig();
  const pieces = [
    ..."  '\"\\#=,-.e019\0µ\t",
    "ack=",
    "int0=",
    "nan",
    "1,2,3,4,5",
    "__proto__",
    "9".repeat(30),
  ];
  const outcomes = new Set<boolean>();
  await forSeeds(1500, async (random) => {
    const name = random.pick([
      "wait",
      "setScalars",
      "setArrays",
      "start",
      "constructor",
      "Help",
      "x",
    ]);
    const line = `${name} ${
      Array.from({ length: random.int(0, 6) }, () => random.pick(pieces)).join("")
    }`;
    const worked = await rig.commander.runLine(line);
    outcomes.add(worked);
    assertEquals([rig.sent.splice(0).length, rig.errors.length], worked ? [1, 0] : [0, 1]);
    if (!worked) {
      assertMatch(rig.errors.pop()!, /^(Cannot (run|use|read the line)|Unrecognized command)/);
    }
  });
  assertEquals(outcomes.size, 2);
});

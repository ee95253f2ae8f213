import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  Controller,
  CscCommander,
  type CscCommanderOptions,
  Domain,
  MemoryBus,
  State,
  Test,
} from "../../csc/mod.ts";
import { splitLine } from "../../csc/commander/parse_line.ts";
import { readLines } from "../../csc/commander/read_lines.ts";
import { readXmlComponent } from "../../csc/xml/mod.ts";
import { ConnectionError, VirtualClock } from "../../tcpip/mod.ts";
import { ROOT } from "../support/process.ts";
import { forSeeds } from "../support/random.ts";
import { Lamp, LampCsc, ManualClock, settle, started, startLamp, testPair } from "./fixtures.ts";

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

Deno.test("a line means the same as people type it, or paste it from a document", async () => {
  await using rig = await commanderRig();
  for (
    const [plain, ...others] of [
      [
        "wait ack=1 duration=-2",
        "WAIT ACK=1 Duration=-2",
        "wait ack = 1 duration =-2",
        "wait 1 duration= -2",
        "wait ack=1, duration=-2.0000;",
        "wait 1, -2 ;",
        "\ufeffwait\u00a0ack=0x1\tduration=\u22122\u200b # a note",
        "wait 1 –2",
      ],
      ["setScalars true", "set_scalars yes", "set-scalars boolean0=ON", "setscalars y"],
      ["setScalars false", "setScalars no", "setScalars boolean0 = off"],
      [
        "setArrays int0=1,2,3,4,5",
        "setArrays int0=[1, 2, 3, 4, 5],",
        "setArrays int0 = [ 1 2 3 4 5 ]",
      ],
      ["start 'it’s a'", "start “it’s a”", "start configurationOverride = it’s\\ a"],
      ["disable", "Disable;"],
    ]
  ) {
    const results = [];
    for (const line of [plain, ...others]) {
      assert(await rig.commander.runLine(line), `${line}: ${rig.errors[0]}`);
      results.push({ ...rig.sent.pop(), private_seqNum: 0, said: rig.out.pop() });
      assertEquals(results.at(-1), results[0], line);
    }
  }
});

Deno.test("a script has the same lines however it was saved, and however it is cut up", async () => {
  const utf8 = (text: string) => [...new TextEncoder().encode(text)];
  const utf16 = (text: string) =>
    [...text].map((char) => [char.charCodeAt(0), char.charCodeAt(0) >> 8]);
  const lines = ["start µ", "", "wait 1"];
  for (
    const bytes of [
      ...["\n", "\r", "\r\n", "\u2028", "\v"].map((end) => utf8(lines.join(end) + end)),
      utf8(`\ufeff${lines.join("\r\n")}\x1a`),
      ...["\ufeff", ""].map((mark) => mark + lines.join("\r\n")).flatMap((text) => {
        return [utf16(text).flat(), utf16(text).flatMap((pair) => pair.reverse())];
      }),
    ]
  ) {
    for (const chunks of [[bytes], bytes.map((byte) => [byte])]) {
      const stream = ReadableStream.from(chunks.map((chunk) => Uint8Array.from(chunk)));
      assertEquals(await Array.fromAsync(readLines(stream)), lines);
    }
  }
});

Deno.test("exit ends a script however it is written", async () => {
  await using rig = await commanderRig();
  for (
    const exit of [
      "exit # done",
      " EXIT",
      "exit;",
      "exit 0",
      "Quit",
      "\ufeffexit",
      "“ex\u00adit”",
      "exit it's done",
    ]
  ) {
    assert(await rig.commander.run(input(`${exit}\nwait 1\n`)), exit);
  }
  assertEquals([rig.sent, rig.errors], [[], []]);
  assert(await rig.commander.run(input("exitControl\nwait 1\n")));
  assertEquals(rig.sent.length, 2);
});

Deno.test("stopOnError ends a script at its first failure, and names the line", async () => {
  await using rig = await commanderRig();
  const script = input("wait 1\r\n\r\nwait x\r\nwait 3\r\n");
  assertEquals(await rig.commander.run(script, { stopOnError: true }), false);
  assertEquals([rig.sent.map(({ ack }) => ack), rig.errors.at(-1)], [[1], "Stopped at line 3"]);
});

Deno.test("refuseBare shows the usage of a command that has none of its values", async () => {
  await using rig = await commanderRig({ refuseBare: true });
  for (const line of ["wait", "wait # 1", "wait ;"]) {
    assertEquals(await rig.commander.runLine(line), false);
    assertEquals([rig.sent, rig.out.splice(0)[0]], [[], "Usage: wait ack duration"]);
  }
  for (const line of ["wait 0", "start", "enable"]) assert(await rig.commander.runLine(line));
});

Deno.test("commands, fields, booleans and topics are completed", async () => {
  await using rig = await commanderRig();
  for (
    const [line, ...expected] of [
      ["STA", "standby", "start", "status"],
      ["help f", "fault"],
      ["wait ", "ack=", "duration="],
      ["wait 1 ", "duration="],
      ["Wait duration=1 ", "ack="],
      ["setScalars boolean0=f", "boolean0=false"],
      ["status sc", "scalars"],
      ["constructor "],
    ]
  ) assertEquals(rig.commander.completionsOf(line), expected);
});

Deno.test("a glossary gives help its text, and values their names", async () => {
  await using domain = new Domain({ bus: new MemoryBus(), clock: new ManualClock() });
  const explained = await readXmlComponent(`${ROOT}tests/fixtures/xml`, "Dome");
  const { evt, tel } = await started(new Controller({ domain, ...explained, index: 1 }));
  await evt.heartbeat.write();
  const out: string[] = [];
  const [print, printError] = Array(2).fill((line: string) => out.push(line));
  const commander = await started(
    new CscCommander({ domain, ...explained, index: 1, show: "events", print, printError }),
  );
  evt.motion.publish({ state: 7, locks: 0 });
  evt.motion.publish({ state: -1, locks: 9 });
  tel.wind.publish({ timestamp: 5 });
  await settle();
  for (const line of ["status", "status Wind", "help setlouvers", "setLouvers side=East"]) {
    await commander.runLine(line);
  }
  assertEquals(out, [
    '1700000000.000: motion: state=7, locks=0, reason=""',
    '1700000000.000: motion: state=Stuck (-1), locks=Door|Rain (9), reason=""',
    "Dome:1",
    '  motion: state=Stuck (-1), locks=Door|Rain (9), reason=""',
    "  wind: timestamp=5, speed=null",
    "wind: timestamp=5, speed=null",
    "Usage: setLouvers percent side",
    "Open or close the louvers.",
    "  percent[3](%)  How far each is open.",
    "  side           Which wall they are in. East=1, West=2",
    'Cannot use setLouvers.side: "East" is not an integer; the values are East=1, West=2',
  ]);
});

Deno.test("status fits one screen, and yields to a component's own command", async () => {
  await using domain = new Domain({ bus: new MemoryBus() });
  const wide = { values: { type: "double", count: 50 } } as const;
  const events = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`e${i}`, wide]));
  const component = { name: "Big", indexed: false, commands: {}, events, telemetry: {} };
  const own = { ...component, commands: { status: {} } };
  const controller = await started(new Controller({ domain, component: own }));
  for (const topic of Object.values(controller.evt)) topic.publish({});
  controller.cmd.status.callback = () => {};
  const out: string[] = [];
  const options = { domain, show: "alerts", print: (line: string) => out.push(line) } as const;
  await (await started(new CscCommander({ ...options, component }))).runLine("status");
  assert(out.length <= 22 && out.every((line) => line.length <= 100));
  assertMatch(out.splice(0).at(-1)!, /and 21 more/);
  await (await started(new CscCommander({ ...options, component: own }))).runLine("status");
  assertEquals(out, ["Finished command status"]);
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
      ["setScalars maybe", /not true or false/],
      ["wait duration=1,000", /thousands with no mark/],
      ["wait 0 1\u202f000", /"1\\u\{202f\}000" is not a number; write decimals/],
      ["wait duration=3s", /"3s" is not a number; give it bare, in second/],
      ["wait duration=3 s", /"s" has no name; duration is a bare number, in second/],
      ["wait duration=10²", /is not a number/],
      ["wait duration=1e999", /is too large/],
      ["setScalars float0=1e39", /is too large/],
      ["wait duration 3", /write duration=VALUE/],
      ["wait duration:3", /write duration=VALUE/],
      ["wait --duration=3", /write duration=VALUE/],
      ["wait duraton = 3", /did you mean "duration"/],
      ["wait duration= ack=1", /wait.duration: "" is not a number/],
      ["wait duration=1; disable", /a line takes one command/],
      ["wait 1 && disable", /a line takes one command/],
      ["start; enable", /a line takes one command/],
      ["start configurationOverride=a b", /write configurationOverride="text with spaces"/],
      ["start caf\ufffd.yaml", /save the script as UTF-8/],
      ["start “a", /not closed/],
      ["wa\x1bit", /^Unrecognized command: wa\\u001bit; did you mean "wait"/],
      ["help wiat", /did you mean "wait"/],
      ["status scalers", /did you mean "scalars"/],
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
    [...Object.keys(Test.commands), "exit", "help", "status"].sort(),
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

Deno.test("only a new message shows that a CSC is there, whatever its clock says", async () => {
  for (const step of [0, 600, -600]) {
    const [clock, bus] = [new VirtualClock(), new MemoryBus()];
    const theirs = clock.peer();
    theirs.step(step);
    await using far = new Domain({ bus, clock: theirs });
    await using domain = new Domain({ bus, clock });
    const csc = await started(new LampCsc({ domain: far }));
    const options = { domain, component: Lamp, index: 1, print() {} };
    const commander = await started(new CscCommander(options));
    assertEquals(commander.headline, "Lamp:1 STANDBY");
    await csc.close();
    const late = new CscCommander(options);
    await assertRejects(() => late.startTask, Error, "Cannot find Lamp:1: no heartbeat in 5 s");
    await clock.sleep(1);
    assertEquals(commander.headline, "Lamp:1 (no heartbeat)");
  }
});

Deno.test("fuzz: a line is either sent once or refused with one message", async () => {
  await using rig = await commanderRig();
  const pieces = [
    ..."  '\"\\#=,;[]“”-.e019\0µ\t",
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
      "WAIT",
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

import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import {
  Domain,
  HelpRequest,
  type IndexArgument,
  MemoryBus,
  State,
  UsageError,
} from "../../csc/mod.ts";
import { ConnectionError } from "../../tcpip/mod.ts";
import { whenReady } from "../support/process.ts";
import { lampFiles } from "./config/fixtures.ts";
import { started } from "./fixtures.ts";
import { remoteAt, runLamp } from "./gateway_fixtures.ts";
import { LampProgram } from "./lamp_program.ts";

function make(line: string, index: IndexArgument = true, cls = LampProgram) {
  const domain = new Domain({ bus: new MemoryBus() });
  const options = { domain, site: "", configDir: lampFiles({ "a.yaml": "watts: 7" }) };
  return cls.makeFromCmdLine(index, options, { args: line.split(" ").filter(Boolean) });
}

Deno.test("makeFromCmdLine turns flags into options", async () => {
  await using csc = await started(
    make("3 --simulate --loglevel=10 --state enabled --override a.yaml --colour red"),
  );
  assertEquals(
    [
      csc.salInfo.index,
      csc.simulationMode,
      csc.evt.logLevel.data.level,
      csc.summaryState,
      csc.watts,
      csc.colour,
      csc.checkIfDuplicate,
    ],
    [3, 2, 10, State.ENABLED, 7, "red", false],
  );
  await using fixed = await started(make("", 5));
  assertEquals([fixed.salInfo.index, fixed.simulationMode, fixed.summaryState], [
    5,
    0,
    State.STANDBY,
  ]);
});

Deno.test("the flags follow the class", async () => {
  class Plain extends LampProgram {
    static override readonly validSimulationModes = [0];
    static override readonly enableCmdlineState = false;
  }
  class Modes extends LampProgram {
    static override readonly validSimulationModes = [0, 1, 2];
  }
  const flags = (cls: typeof LampProgram) =>
    assertThrows(() => make("-h", true, cls), HelpRequest).message.match(/--\w+( [A-Z]+)?/g)!
      .join();
  assertEquals(
    flags(Plain),
    "--help,--version,--loglevel N,--configdir DIR,--site SITE,--colour NAME",
  );
  assertMatch(flags(Modes), /--simulate MODE,--state STATE,.*--override FILE/);
  assertEquals(assertThrows(() => make("--version"), HelpRequest).message, "1.2.3");
  await using csc = await started(make("1 --simulate 1", true, Modes));
  assertEquals(csc.simulationMode, 1);
});

Deno.test("a wrong command line is a usage error that names the word", () => {
  enum Where {
    CAMERA = 1,
    M2 = 2,
  }
  assertThrows(() => make("3", Where), UsageError, 'INDEX "3": expected 1 or 2');
  for (
    const [line, message] of [
      ["", "Missing INDEX"],
      ["0", "index 0"],
      ["-1", "index -1"],
      ["one", "expected an integer"],
      ["1 2", 'Unexpected argument "2"'],
      ["1 --simulat", 'did you mean "--simulate"'],
      ["1 --simulate=1", "it is a switch"],
      ["1 --state fault", "expected offline or standby"],
      ["1 --state --simulate", "Missing STATE"],
      ["1 --override a.yaml", "without --state"],
    ]
  ) assertThrows(() => make(line), UsageError, message);
});

Deno.test("SIGINT and SIGTERM close the CSC with no change of state", async () => {
  await Promise.all((["SIGINT", "SIGTERM"] as const).map(async (signal) => {
    await using program = await whenReady(runLamp("1 --port 0 --state enabled"));
    await using remote = await remoteAt(program.url);
    program.child.kill(signal);
    await assertRejects(() => remote.doneTask, ConnectionError);
    const { code, out } = await program.result();
    assertEquals([code, remote.evt.summaryState.get()!.summaryState], [0, State.ENABLED]);
    assert(out.endsWith("Closed in state 2"));
  }));
});

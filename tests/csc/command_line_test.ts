import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import {
  Domain,
  HelpRequest,
  type IndexArgument,
  MemoryBus,
  State,
  UsageError,
} from "../../csc/mod.ts";
import { ConnectionError, withTimeout } from "../../tcpip/mod.ts";
import { folder, lampFiles } from "./config/fixtures.ts";
import { started } from "./fixtures.ts";
import { gatewayRig, remoteAt, stalledWatcher } from "./gateway_fixtures.ts";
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

function run(...args: string[]) {
  const dir = folder({ "_init.yaml": "watts: 1" });
  const script = new URL("lamp_program.ts", import.meta.url).href;
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "-q",
      "-R",
      "-E",
      "--allow-net=127.0.0.1",
      script,
      "--configdir",
      dir.path,
      "--site",
      "",
      "--json",
      ...args,
    ],
    env: { LSST_KAFKA_BROKER_ADDR: "", HEXROT_TOKEN: "", NO_COLOR: "1" },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const ready = Promise.withResolvers<string>();
  let running = true;
  const ended = (async () => {
    const stderr = child.stderr.text();
    let stdout = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      if (/^\{.*\n/.test(stdout += text)) ready.resolve(JSON.parse(stdout.split("\n")[0]).url);
    }
    const { code } = await child.status;
    running = false;
    return { code, stdout, lastError: (await stderr).trimEnd().split("\n").at(-1)! };
  })();
  return {
    child,
    ended,
    url: () =>
      Promise.race([ready.promise, ended.then(({ lastError }) => Promise.reject(lastError))]),
    async [Symbol.asyncDispose]() {
      if (running) child.kill("SIGKILL");
      await ended;
      dir[Symbol.dispose]();
    },
  };
}

Deno.test("SIGINT and SIGTERM close the CSC with no change of state", async () => {
  await Promise.all((["SIGINT", "SIGTERM"] as const).map(async (signal) => {
    await using program = run("1", "--port", "0", "--state", "enabled");
    await using remote = await remoteAt(await program.url());
    program.child.kill(signal);
    await assertRejects(() => remote.doneTask, ConnectionError);
    const { code, stdout } = await program.ended;
    assertEquals([code, remote.evt.summaryState.get()!.summaryState], [0, State.ENABLED]);
    assert(stdout.endsWith("Closed in state 2\n"));
  }));
});

Deno.test("exitControl is acknowledged, and the process ends despite a stalled watcher", async () => {
  await using program = run("1", "--port", "0");
  const url = await program.url();
  await using _watcher = await stalledWatcher(Number(new URL(url).port), "Test");
  await using remote = await remoteAt(url, undefined, []);
  for (let i = 0; i < 30; i++) await remote.cmd.setScalars.start();
  await remote.cmd.exitControl.start();
  const { code } = await withTimeout("the exit", { timeout: 20 }, () => program.ended);
  assertEquals(code, 0);
});

Deno.test("a gateway that is killed ends the CSC that had joined it", async () => {
  await using host = run("2", "--port", "0");
  const url = await host.url();
  await using guest = run("1", "--url", url, "--colour", "quick");
  await guest.url();
  host.child.kill("SIGKILL");
  const { code, stdout, lastError } = await guest.ended;
  assertEquals([code, stdout.endsWith("Closed in state 5\n")], [1, true]);
  assertMatch(lastError, new RegExp(`^Lost the gateway at ${url}`));
});

Deno.test("each failure to start ends with its cause and its status", async () => {
  await using rig = await gatewayRig();
  const { port, url } = rig.gateway;
  const beating = setInterval(() => rig.controller.evt.heartbeat.write(), 5);
  using _beating = { [Symbol.dispose]: () => clearInterval(beating) };
  await Promise.all(([
    [["1", "--port", `${port}`], 1, /^Cannot listen on .*: the port is in use$/],
    [["1", "--url", url], 1, /^Test:1 is running already, as process \d+$/],
    [["1", "--port", "70000"], 2, /^Cannot use port 70000/],
  ] as const).map(async ([args, status, message]) => {
    await using program = run(...args);
    const { code, lastError } = await program.ended;
    assertMatch(lastError, message);
    assertEquals(code, status);
  }));
});

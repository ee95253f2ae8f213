import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import { Config, MockMTHexapodController, Telemetry, VERSION } from "../../mthexapod/mod.ts";
import { EXAMPLE_INIT, Recorder } from "../support/hexapod.ts";
import {
  FREE_PORTS,
  hexrot,
  type ProcessOptions,
  startMock,
  whenReady,
} from "../support/process.ts";

const FAST = ["--speed", "30"];

const run = (line: string, options?: ProcessOptions) => hexrot(line.split(" "), options).result();

/** Runs `hexrot command` with `--json`, and sorts its lines. */
async function command(url: string, line: string, input?: string) {
  const { code, out, err } = await run(`command --url ${url} --json ${line}`, { input });
  const lines = out.split("\n").filter(Boolean).map((text) => JSON.parse(text));
  const last = (name: string) => lines.findLast(({ topic }) => topic === name).data;
  return { code, err, last, outcomes: lines.filter((line) => "command" in line) };
}

async function tempConfig(files: Record<string, string>) {
  const path = await Deno.makeTempDir();
  for (const [name, text] of Object.entries(files)) {
    await Deno.writeTextFile(`${path}/${name}`, text);
  }
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

async function assertBothMove(args: string[]) {
  await using mock = await startMock([...FAST, ...args]);
  await Promise.all([[1, 13100], [2, 8900]].map(async ([index, limit]) => {
    const moved = await command(mock.url, `${index} -e move z=300 --wait`);
    assertEquals([moved.code, moved.err], [0, ""]);
    assertEquals(
      moved.outcomes,
      ["move", "wait"].map((command) => ({ command, ack: 303, result: "Done" })),
    );
    assertAlmostEquals(moved.last("application").position[2], 300, 0.1);
    assertEquals(moved.last("controllerState").applicationStatus & 0x12, 0x12);
    assertEquals(moved.last("compensationOffset").z, null);
    const refused = await command(mock.url, `${index} move z=20000 --wait`);
    assertEquals([refused.code, refused.outcomes.map(({ ack }) => ack)], [1, [-302]]);
    assertMatch(refused.err, new RegExp(`^.*z is 20000, the limit is ${limit}$`));
  }));
}

Deno.test("mock and command move both hexapods, and name the limit of a bad move", () =>
  assertBothMove([]));

Deno.test("piped lines run in order, and the simulator steers compensation and faults", async () => {
  await using mock = await startMock(FAST);
  assertEquals(
    (await command(mock.url, "sim", "point 45 0 10\nfilter g_6\nshutter false\n")).code,
    0,
  );
  const lines =
    "wait\nmove 1 2 3 sync=0\nwait\nsetCompensationMode true\nwait\nmvoe\nmove z=9000\nstop\nwait\n";
  const piped = await command(mock.url, "1 -e", lines);
  assertEquals(piped.code, 1);
  assertEquals(piped.outcomes.map(({ ack }) => ack === 303), [
    false,
    true,
    true,
    true,
    true,
    false,
    true,
    true,
    false,
  ]);
  assertMatch(piped.err, /no move has been commanded\n.*did you mean "move"\?\n.*it was stopped$/);
  assertEquals(piped.last("compensationOffset").z, 65);

  await command(mock.url, "sim inject 2 drive-fault");
  const { code, out, err } = await run(`command 2 --url ${mock.url} -e`, { input: "" });
  assertEquals(code, 1);
  assertMatch(err, /Cannot clear drive-fault: its cause lasts \(drive fault; strut \d: /);
  assertMatch(out, /^application: demand=\[0\.0, 0\.0, 0\.0, 0\.000000/m);
});

Deno.test("the mock's ports are free for any client until a CSC starts", async () => {
  await using mock = await startMock();
  const structs = { configStruct: Config, telemetryStruct: Telemetry };
  await using client = new CommandTelemetryClient({ host: "127.0.0.1", port: mock.m2, ...structs });
  await client.configuredTask;
  assertEquals(client.config.pivot[2], -703000);
});

Deno.test("csc, not simulating, drives the controller of a separate mock", async () => {
  await using mock = await startMock([...FAST.with(1, "3"), "--controllers-only"]);
  await using dir = await tempConfig({
    "_init.yaml": EXAMPLE_INIT,
    "_lab.yaml": `camera_config: { port: ${mock.camera} }`,
  });
  const args = ["csc", "1", "--configdir", ".", "--port", "0", "--json"];
  await using csc = await whenReady(hexrot(args, { cwd: dir.path, env: { LSST_SITE: "lab" } }));
  assertEquals(Object.keys(JSON.parse(csc.stdout[0])), ["url"]);
  const { code, last } = await command(csc.url, "1 -e move z=50 --wait");
  assertEquals([code, last("simulationMode").mode, last("softwareVersions").cscVersion], [
    0,
    0,
    VERSION,
  ]);
  assertAlmostEquals(last("application").position[2], 50, 0.1);
});

Deno.test("SIGINT or SIGTERM during a move stops the hexapod, and leaves its controller in standby", async () => {
  await Promise.all((["SIGINT", "SIGTERM"] as const).map(async (signal) => {
    await using mock = new Recorder({ index: 1 });
    await mock.startTask;
    await using dir = await tempConfig({
      "_init.yaml": EXAMPLE_INIT.replace("5560", String(mock.port)),
    });
    await using csc = await whenReady(
      hexrot(["csc", "1", "--configdir", dir.path, "--site", "", "--port", "0", "--json"]),
    );
    assertEquals((await command(csc.url, "1 -e move z=13000")).code, 0);
    csc.child.kill(signal);
    assertEquals(await csc.done, 0);
    assertEquals(mock.names.slice(-4), ["MOVE", "STOP", "STANDBY", "DRIVES_OFF"]);
    assert(!mock.moving && mock.position.z < 13000);
  }));
});

Deno.test("a CSC whose gateway dies during a move stops the hexapod, and says why it ends", async () => {
  await using mock = new Recorder({ index: 1 });
  await using gateway = await startMock(["--controllers-only"]);
  await using dir = await tempConfig({
    "_init.yaml": EXAMPLE_INIT.replace("5560", String(mock.port)),
  });
  await using csc = await whenReady(
    hexrot(["csc", "1", "--configdir", dir.path, "--site", "", "--url", gateway.url, "--json"]),
  );
  assertEquals((await command(gateway.url, "1 -e move z=13000")).code, 0);
  gateway.child.kill("SIGKILL");
  assertEquals(await csc.done, 1);
  assertMatch(csc.stderr.at(-1)!, /^Lost the gateway/);
  assertEquals(mock.names.slice(-4), ["MOVE", "STOP", "STANDBY", "DRIVES_OFF"]);
});

Deno.test("wait fails at once if no arrival is to come, and forgets an old failure", async () => {
  await using mock = await startMock(FAST);
  await command(mock.url, "1 -e", "configureVelocity 100 100 0.01 0.01\nmove z=9000\n");
  const stopped = await command(mock.url, "1 stop --wait");
  assertEquals(stopped.code, 1);
  assertMatch(stopped.err, /it was stopped$/);
  const lines = "move z=9000\ndisable\nenable\nsetCompensationMode true\nwait\n" +
    "offset z=1\nstop\noffset\nwait\nstop\nwait\noffset\ndisable\nenable\nwait\nwait\n";
  const { outcomes, err } = await command(mock.url, "1", lines);
  const waits = outcomes.filter(({ command }) => command === "wait");
  assertEquals(waits.map(({ ack }) => ack === 303), [true, true, true, false, false]);
  assertMatch(err, /no move has been commanded$/);
});

Deno.test("a wait that is interrupted does not pass for an arrival", async () => {
  await using mock = await startMock(["--speed", "3"]);
  await using waiting = hexrot(["command", "1", "--url", mock.url, "-e", "--wait", "move z=13000"]);
  await waiting.line(/^Finished command move/);
  waiting.child.kill("SIGINT");
  const { code, err } = await waiting.result();
  assertEquals([code, err], [1, "Interrupted before the end; what was commanded goes on"]);
});

Deno.test("a gateway that dies, or is not there, gives one line that says so", async () => {
  await using mock = await startMock();
  await using watcher = hexrot(["command", "1", "--url", mock.url]);
  await watcher.line(/summaryState/);
  mock.child.kill("SIGTERM");
  assertEquals(await mock.done, 0);
  const { code, err } = await watcher.result();
  assertEquals(code, 1);
  assertMatch(err, /^Lost the gateway at http:\S+ .*$/);
  const unreachable = await command(mock.url, "1 stop");
  assertEquals(unreachable.code, 1);
  assertMatch(unreachable.err, /^Cannot join the gateway at .*nothing is listening there$/);
});

Deno.test("a port in use, a missing directory and bad usage each give one line", async () => {
  await using taken = new MockMTHexapodController({ index: 1 });
  await taken.startTask;
  const mock = `mock ${FREE_PORTS.join(" ")}`;
  const cases: [string, number, string][] = [
    [`${mock} --m2-port ${taken.port}`, 1, `127.0.0.1:${taken.port}: the port is in use`],
    [`${mock} --port ${taken.port}`, 1, "the port is in use"],
    [`${mock} --configdir nowhere`, 1, "nowhere"],
    [`${mock} --speed 0`, 2, "speed 0"],
    [`${mock} --camera-port 70000`, 2, "port 70000"],
    ["mokc", 2, 'did you mean "mock"'],
    ["command 3", 2, "1 or 2 or sim"],
    ["csc 1 --port 0 --site x", 1, "TS_CONFIG_MTTCS_DIR"],
    ["csc 1 --port 0 --state enabled", 2, "unless simulating"],
  ];
  for (const [line, status, text] of cases) {
    const { code, out, err } = await run(line);
    assertEquals([code, out, err.split("\n").length], [status, "", 1], `${line}: ${err}`);
    assertStringIncludes(err, text);
  }
});

Deno.test("every subcommand that help lists has help of its own", async () => {
  const names = [...(await run("--help")).out.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  assert(["mock", "csc", "command", "config"].every((name) => names.includes(name)));
  for (const name of names) {
    const { code, out } = await run(`${name} --help`);
    assertEquals([code, out.startsWith(`Usage: hexrot ${name} `)], [0, true]);
  }
});

Deno.test("config check gives a line for each file", async () => {
  await using dir = await tempConfig({
    "_init.yaml": EXAMPLE_INIT,
    "far.yaml": "m2_config: { filter_offsets: { g_6: { z_offset: 9000 } } }",
    "typo.yaml": "m2_config: { step_sise_z: 1 }",
    "warm.yaml": "camera_config: { min_temperature: 30 }",
  });
  const { code, out, err } = await run(`config check ${dir.path}`);
  assertEquals([code, err], [1, "2 of 4 files are not valid"]);
  const expected = [
    /^ok +_init/,
    /^warning far.*filter g_6, z is/,
    /^FAILED +typo.*"step_size_z"/,
    /^FAILED +warm.*min_temperature is 30/,
  ];
  assertEquals(
    out.split("\n").map((line, i) => expected[i].test(line)),
    [true, true, true, true],
    out,
  );
  assertEquals((await run(`config check ${dir.path} far.yaml`)).code, 0);
});

import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import { Config, MockMTHexapodController, Telemetry, VERSION } from "../../mthexapod/mod.ts";
import { command, FAST, hardware, run, tempConfig } from "../support/command_line.ts";
import { EXAMPLE_INIT } from "../support/hexapod.ts";
import { FREE_PORTS, hexrot, startMock, whenReady } from "../support/process.ts";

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

Deno.test("a CSC whose gateway dies during a move stops the hexapod, and says why it ends", async () => {
  await using rig = await hardware();
  await using gateway = await startMock(["--controllers-only"]);
  await using csc = await whenReady(hexrot([...rig.args, "--url", gateway.url]));
  assertEquals((await command(gateway.url, "1 -e move z=13000")).code, 0);
  gateway.child.kill("SIGKILL");
  assertEquals(await csc.done, 1);
  assertMatch(csc.stderr.at(-1)!, /^Lost the gateway/);
  assertEquals(rig.mock.names.slice(-4), ["MOVE", "STOP", "STANDBY", "DRIVES_OFF"]);
});

Deno.test("a wait that is interrupted does not pass for an arrival", async () => {
  await using mock = await startMock(["--speed", "3"]);
  await using waiting = hexrot(["command", "1", "--url", mock.url, "-e", "--wait", "move z=13000"]);
  await waiting.line(/^Finished command move/);
  waiting.child.kill("SIGINT");
  const { code, err } = await waiting.result();
  assertEquals([code, err], [1, "Interrupted before the end; what was commanded goes on"]);
  const stopped = await command(mock.url, "1 stop --wait");
  assertEquals(stopped.code, 1);
  assertMatch(stopped.err, /it was stopped$/);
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
    [`${mock} --public-origin example.org`, 2, 'public origin "example.org"'],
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

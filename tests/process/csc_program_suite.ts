import { assert, assertEquals, assertMatch } from "@std/assert";
import { State } from "../../csc/mod.ts";
import { systemClock, withTimeout } from "../../tcpip/mod.ts";
import {
  gatewayRig,
  peerAt,
  remoteAt,
  request,
  runLamp,
  stalledWatcher,
} from "../csc/gateway_fixtures.ts";
import { enabledAt, hardware } from "../support/command_line.ts";
import { hexrot, startMock, whenReady } from "../support/process.ts";

Deno.test("exitControl is acknowledged, and the process ends despite a stalled watcher", async () => {
  await using program = await whenReady(runLamp("1 --port 0"));
  await using _watcher = await stalledWatcher(Number(new URL(program.url).port), "Test");
  await using remote = await remoteAt(program.url, undefined, []);
  for (let i = 0; i < 30; i++) await remote.cmd.setScalars.start();
  await remote.cmd.exitControl.start();
  assertEquals(await withTimeout("the exit", { timeout: 20 }, () => program.done), 0);
});

Deno.test("a gateway that is killed ends the CSC that had joined it", async () => {
  await using host = await whenReady(runLamp("2 --port 0"));
  await using guest = await whenReady(runLamp(`1 --url ${host.url} --colour quick`));
  host.child.kill("SIGKILL");
  assertEquals([await guest.done, guest.stdout.at(-1)], [1, "Closed in state 5"]);
  assertMatch(guest.stderr.at(-1)!, new RegExp(`^Lost the gateway at ${host.url}`));
});

Deno.test("each failure to start ends with its cause and its status", async () => {
  await using rig = await gatewayRig();
  const { port, url } = rig.gateway;
  const beating = setInterval(() => rig.controller.evt.heartbeat.write(), 5);
  using _beating = { [Symbol.dispose]: () => clearInterval(beating) };
  await Promise.all(([
    [`1 --port ${port}`, 1, /^Cannot listen on .*: the port is in use$/],
    [`1 --url ${url}`, 1, /^Test:1 is running already, as process \d+$/],
    ["1 --port 70000", 2, /^Cannot use port 70000/],
  ] as const).map(async ([line, status, message]) => {
    await using program = runLamp(line);
    assertEquals(await program.done, status);
    assertMatch(program.stderr.at(-1)!, message);
  }));
});

Deno.test("a CSC that may not read the variable that names Kafka says which permission it lacks", async () => {
  const env = { LSST_KAFKA_BROKER_ADDR: "never read" };
  await using program = await whenReady(
    runLamp("1 --port 0 --public-origin http://proxy", { env }, []),
  );
  const warning =
    /WARNING Cannot read LSST_KAFKA_BROKER_ADDR without --allow-env=LSST_\*, so Kafka/;
  await program.line(warning, program.stderr);
  await program.line(/Cannot read HEXROT_TOKEN without --allow-env=HEXROT_\*/, program.stderr);
});

Deno.test("--public-origin lets a proxy's host in, and warns that there is no token", async () => {
  await using mock = await startMock(["--public-origin", "https://example.org/hexapods/"]);
  const port = Number(new URL(mock.url).port);
  await using response = await request(port, "/hexapods/", { Host: "example.org" });
  assertEquals(response.status, 200);
  await mock.line(/no --token, so whoever reaches https:..example.org.hexapods. can/, mock.stderr);
});

Deno.test("of CSCs that start together one stays, and a later one leaves its move alone", async () => {
  await using rig = await hardware();
  await using gateway = await startMock(["--controllers-only"]);
  await using stack = new AsyncDisposableStack();
  const launch = () => stack.use(hexrot([...rig.args, "--url", gateway.url]));
  const cscs = [launch(), launch(), launch()];
  const outcomes = await Promise.allSettled(cscs.map(whenReady));
  const [winner, ...others] = cscs.filter((_, i) => outcomes[i].status === "fulfilled");
  assertEquals(others.length, 0);
  await using remote = await enabledAt(gateway.url);
  await remote.cmd.move.start({ z: 13000, sync: true });
  const sent = rig.mock.names;
  for (const loser of [...cscs.filter((csc) => csc !== winner), launch()]) {
    assertEquals(await loser.done, 1);
    assertEquals(
      loser.stderr.at(-1),
      `MTHexapod:1 is running already, as process ${winner.child.pid}`,
    );
  }
  assertEquals([rig.mock.names, remote.evt.summaryState.get()!.summaryState], [
    sent,
    State.ENABLED,
  ]);
});

Deno.test("a CSC that started while the first was paused ends when that one resumes", async () => {
  await using host = await whenReady(runLamp("2 --port 0"));
  await using first = await whenReady(runLamp(`1 --url ${host.url} --colour quick`));
  first.child.kill("SIGSTOP");
  await using second = await whenReady(runLamp(`1 --url ${host.url} --colour quick`));
  first.child.kill("SIGCONT");
  assertEquals(await second.done, 1);
  assertMatch(second.stderr.at(-1)!, new RegExp(`running already, as process ${first.child.pid}$`));
  await using remote = await remoteAt(host.url);
  assertEquals((await remote.cmd.wait.start()).private_origin, first.child.pid);
});

Deno.test("an unstamped command that waited through the gateway's pause is stamped as old", async () => {
  await using host = await whenReady(runLamp("1 --port 0"));
  await using client = await peerAt({ port: Number(new URL(host.url).port) });
  client.send({ op: "open", component: "Test", index: 1, reads: ["cmd_wait"] });
  await client.next(({ op }) => op === "ready");
  host.child.kill("SIGSTOP");
  await systemClock.sleep(0.2);
  const sent = systemClock.now();
  client.send({ op: "message", topic: "cmd_wait", data: {} });
  await systemClock.sleep(3.3);
  host.child.kill("SIGCONT");
  assert((await client.next(() => true)).data.private_sndStamp < sent);
});

// These run when HEXROT_PYTHON names a Python that has the originals.
import { assertEquals, assertRejects } from "@std/assert";
import { systemClock } from "../../tcpip/mod.ts";
import { CommandError, CommandTelemetryClient, makeCommand } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt, startRig } from "../support/hexapod.ts";
import { Process, ROOT } from "../support/process.ts";

const python = Deno.env.get("HEXROT_PYTHON");
const test = (name: string, fn: () => Promise<void>) => Deno.test({ name, fn, ignore: !python });
const peer = (args: string[], input?: string) =>
  new Process(python!, [`${ROOT}tests/interop/moog_peer.py`, ...args], { input });
const said = async (process: Process) => JSON.parse(await process.line(/^\{/));

const Code = hex.CommandCode;
const POSE = { x: 100, y: -200, z: 300, u: 0.002, v: -0.003, w: 0.004 };
const TOO_FAR = [Code.POSITION_SET, 0, 0, 20000];
const ENABLE = [[Code.ENABLE_DRIVES, 1], [Code.SET_STATE, 2]];
const MOVE = [[Code.POSITION_SET, ...Object.values(POSE)], [Code.SET_ENABLED_SUBSTATE, 1, 1]];

for (const strict of [false, true]) {
  test(`the original client drives our mock${strict ? " (strict)" : ""}`, async () => {
    await using mock = new hex.MockMTHexapodController({ index: 1, strict });
    await mock.startTask;
    await using client = peer(
      ["client", String(mock.port)],
      JSON.stringify([...ENABLE, TOO_FAR, ...MOVE]),
    );
    const { reasons, position, pivot } = await said(client);
    assertEquals([reasons, pivot], [["z is 20000, the limit is 13100"], [0, 0, -2758400]]);
    assertAt(hex.Position.fromArray(position), POSE);
  });
}

test("our client drives the original mock", async () => {
  await using mock = peer(["mock"]);
  const address = { host: "127.0.0.1", port: (await said(mock)).port };
  await using client = new CommandTelemetryClient({
    ...address,
    configStruct: hex.Config,
    telemetryStruct: hex.Telemetry,
  });
  await client.configuredTask;
  const run = ([code, ...params]: number[]) => client.runCommand(makeCommand(code, ...params));
  for (const command of ENABLE) await run(command);
  await assertRejects(() => run(TOO_FAR), CommandError, "13100");
  for (const command of MOVE) await run(command);
  for await (const { applicationStatus } of client) if (applicationStatus & 2) break;
  const { measuredXyz, measuredUvw } = client.telemetry;
  assertAt(hex.Position.fromArray([...measuredXyz, ...measuredUvw]), POSE);
});

test("our CSC drives the original mock", async () => {
  await using mock = peer(["mock"]);
  const address = { host: "127.0.0.1", port: (await said(mock)).port };
  await using rig = await startRig({ address, clock: systemClock });
  await rig.cmd.move.start({ z: 900 });
  await rig.move(POSE, { stepSizeZ: 5000 });
  assertAt(rig.csc.drive.measured, POSE);
  assertEquals(rig.log.records.filter(({ level }) => level > 20), []);
});

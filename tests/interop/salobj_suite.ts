// Hexrot and Python's salobj on one broker. HEXROT_PYTHON names a Python that has ts_salobj and
// ts_mthexapod; without it these tests are ignored.
import { assert, assertAlmostEquals, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { AckError, SalRetCode, setSummaryState, State } from "../../csc/mod.ts";
import { exampleConfig, moveAndWait } from "../../mthexapod/mod.ts";
import { hexapodCsc, hexapodRemote, positionWhen } from "../kafka/hexapod.ts";
import { finding, salobjPeer } from "../kafka/peer.ts";
import {
  askRegistry,
  controllerOn,
  partyOn,
  remoteOn,
  sharedCluster,
  timeout,
  topicName,
} from "../kafka/support.ts";

const python = Deno.env.get("HEXROT_PYTHON");
const cluster = python ? sharedCluster() : undefined;

function salobjTest(name: string, fn: (variables: Record<string, string>) => Promise<void>) {
  Deno.test({ name, ignore: !python, fn: () => fn(cluster!().variables()) });
}

salobjTest("salobj's Remote enables and moves our hexapod, and is refused", async (variables) => {
  await using party = partyOn(variables);
  await using csc = await hexapodCsc(party);
  await using remote = salobjPeer(python!, ["hexapod_remote"], variables);
  assertEquals(await finding(remote, "states"), [State.STANDBY, State.DISABLED, State.ENABLED]);
  assertEquals(await finding(remote, "move"), {
    ack: SalRetCode.CMD_COMPLETE,
    result: "Done",
    cmdtype: 9,
  });
  assertEquals(await finding(remote, "telemetry"), {
    demand: [25, 0, 100, 0, 0, 0],
    sender: "MTHexapod:1",
  });
  const refusal = await finding(remote, "refusal");
  assertEquals(refusal.ack, SalRetCode.CMD_FAILED);
  assertMatch(refusal.result, /^Failed: .*1000000/);
  const { code, err } = await remote.result();
  assertEquals(code, 0, err);
  assertEquals(csc.summaryState, State.ENABLED);
  assertEquals(party.log.matching(/^Skipped/), []);
});

salobjTest("our Remote enables and moves salobj's hexapod, and is refused", async (variables) => {
  const folder = await Deno.makeTempDir();
  await using stack = new AsyncDisposableStack();
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  await Deno.writeFile(`${folder}/_init.yaml`, (await exampleConfig().read("_init.yaml"))!);
  await using csc = salobjPeer(python!, ["hexapod_csc", folder], variables);
  await finding(csc, "ready");
  await using party = partyOn(variables);
  const remote = await hexapodRemote(party);
  const states = await setSummaryState(remote, State.ENABLED, { timeout });
  assertEquals(states, [State.STANDBY, State.DISABLED, State.ENABLED]);

  const ack = await remote.cmd.move.start({ x: 25, z: 100, sync: true }, { timeout });
  assertEquals([ack.private_identity, ack.cmdtype], ["MTHexapod:1", remote.cmd.move.info.cmdtype]);
  assertAlmostEquals((await positionWhen(remote, (z) => Math.abs(z - 100) < 1))[0], 25, 1);
  while (!remote.evt.inPosition.get()?.inPosition) await remote.evt.inPosition.next({ timeout });

  for (const z of [30, 30, 0]) {
    await moveAndWait(remote, { z }, { timeout });
    assertAlmostEquals(remote.tel.application.get()!.position[2], z, 1);
  }

  const tooFar = () => remote.cmd.move.start({ z: 1e6, sync: true }, { timeout });
  const { ackcmd } = await assertRejects(tooFar, AckError, "1000000");
  assertEquals(ackcmd.ack, SalRetCode.CMD_FAILED);
  // The schema that salobj registered was used, and no other was added.
  const subject = topicName(variables, "MTHexapod.command_move-value");
  assertEquals(await askRegistry(cluster!(), `subjects/${subject}/versions`), [1]);

  await setSummaryState(remote, State.DISABLED, { timeout });
  const last = await setSummaryState(remote, State.STANDBY, { timeout });
  assertEquals(last, [State.DISABLED, State.STANDBY]);
  assertEquals(remote.evt.summaryState.get()?.summaryState, State.STANDBY);
  assertEquals(party.log.matching(/^Skipped/), []);
});

salobjTest("salobj's Remote nearly always has an event by its ack", async (variables) => {
  await using party = partyOn(variables);
  const { cmd, evt } = await controllerOn(party);
  cmd.setScalars.callback = ({ int0 }) => evt.scalars.publish({ int0 });
  await using remote = salobjPeer(python!, ["late_events", "200"], variables);
  const late = await finding(remote, "late");
  // An ack that is not held gives about 40. The bound leaves room for a busy computer.
  assert(late <= 10, `The event came after the ack in ${late} of 200 rounds`);
});

salobjTest("every type survives a trip through salobj", async (variables) => {
  await using party = partyOn(variables);
  // First, so that salobj has to read our schemas, and we have to fetch its own.
  const { cmd, evt } = await remoteOn(party);
  await using echo = salobjPeer(python!, ["echo"], variables);
  await finding(echo, "ready");
  const scalars = {
    boolean0: true,
    byte0: 255,
    short0: -32768,
    int0: 2 ** 31 - 1,
    longLong0: -(2n ** 63n),
    unsignedInt0: 2 ** 32 - 1,
    float0: Math.fround(0.1),
    double0: NaN,
    string0: "5 µm 🔭",
  };
  await cmd.setScalars.start(scalars, { timeout });
  const gotScalars = await evt.scalars.next({ timeout });
  assertEquals(gotScalars, { ...gotScalars, ...scalars });
  const arrays = {
    double0: [NaN, -Infinity, 5e-324, 1e308, -1.5],
    longLong0: [2n ** 63n - 1n, 2n ** 53n + 1n, 0n, -1n, 7n],
    unsignedInt0: [0, 1, 2 ** 31, 2 ** 32 - 1, 5],
  };
  await cmd.setArrays.start(arrays, { timeout });
  const gotArrays = await evt.arrays.next({ timeout });
  assertEquals(gotArrays, { ...gotArrays, ...arrays });
});

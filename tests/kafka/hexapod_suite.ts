import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { setSummaryState, State } from "../../csc/mod.ts";
import { moveAndWait } from "../../mthexapod/mod.ts";
import { hexapodCsc, hexapodRemote, positionWhen } from "./hexapod.ts";
import {
  partyOn,
  scramVariables,
  sharedCluster,
  spareBroker,
  timeout,
  type Variables,
} from "./support.ts";

const cluster = sharedCluster();

async function assertMoves(variables: Variables, files?: Variables) {
  await using telescope = partyOn(variables, files);
  await using operator = partyOn(variables, files);
  await using csc = await hexapodCsc(telescope);
  const remote = await hexapodRemote(operator);
  await setSummaryState(remote, State.ENABLED, { timeout });
  await moveAndWait(remote, { x: 25, z: 100 }, { timeout });
  const position = await positionWhen(remote, (z) => Math.abs(z - 100) < 1);
  assertAlmostEquals(position[0], 25, 1);
  assertEquals(csc.summaryState, State.ENABLED);
  assertEquals(
    [...telescope.log.records, ...operator.log.records].filter((r) => r.level >= 40),
    [],
  );
}

Deno.test("a hexapod moves on Kafka", () => assertMoves(cluster().variables()));

Deno.test("a hexapod moves on Kafka with SCRAM-SHA-512", async () => {
  await assertMoves(await scramVariables(cluster()));
});

Deno.test("a hexapod moves on Kafka with compression", async () => {
  const files = { LSST_KAFKA_PRODUCER_CONFIGURATION: "compression.type: zstd" };
  await assertMoves(cluster().variables(), files);
});

Deno.test("a hexapod outlives a broker that is killed during a move", async () => {
  await using spare = await spareBroker(cluster());
  const { variables, broker } = spare;
  await using telescope = partyOn(variables);
  await using operator = partyOn(variables);
  await using csc = await hexapodCsc(telescope);
  const offsets: number[] = [];
  csc.cmd.offset.subscribe(({ z }) => offsets.push(z));
  const remote = await hexapodRemote(operator);
  await setSummaryState(remote, State.ENABLED, { timeout });

  // Offsets add up, so one that ran twice would also show in the position.
  await moveAndWait(remote, { z: 50 }, { timeout });
  await moveAndWait(remote, { z: 50 }, { relative: true, timeout });
  const underWay = positionWhen(remote, (z) => z > 110);
  await remote.cmd.offset.start({ z: 4900, sync: true }, { timeout });
  await underWay;
  await broker.kill();
  assertEquals(csc.evt.inPosition.data.inPosition, false);
  await telescope.log.seen(/^Lost Kafka at /);
  await broker.restart();

  // The arrival was written while there was no broker, or soon after.
  await positionWhen(remote, (z) => Math.abs(z - 5000) < 1);
  while (!remote.evt.inPosition.get()!.inPosition) await remote.evt.inPosition.next({ timeout });
  const { evt } = await hexapodRemote(operator);
  assertEquals(evt.summaryState.get()?.summaryState, State.ENABLED);
  assertEquals([evt.inPosition.get()?.inPosition, evt.uncompensatedPosition.get()?.z], [
    true,
    5000,
  ]);

  await moveAndWait(remote, { z: -200 }, { relative: true, timeout });
  await positionWhen(remote, (z) => Math.abs(z - 4800) < 1);
  assertEquals(offsets, [50, 4900, -200]);
  assert(csc.salInfo.running);
});

import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { Remote, setSummaryState, State } from "../../csc/mod.ts";
import { moveAndWait } from "../../mthexapod/mod.ts";
import { Lamp, LampCsc } from "../csc/fixtures.ts";
import { hexapodCsc, hexapodRemote } from "./hexapod.ts";
import { controllerOn, partyOn, remoteOn, sharedCluster, started, timeout } from "./support.ts";

const cluster = sharedCluster();

Deno.test("Kafka: the broker has an event before the ack that follows it", async () => {
  const variables = cluster().variables();
  await using server = partyOn(variables);
  await using client = partyOn(variables);
  const [controller, remote] = [await controllerOn(server), await remoteOn(client)];
  controller.cmd.setScalars.callback = ({ int0 }) => controller.evt.scalars.publish({ int0 });
  const late = [];
  for (let int0 = 1; int0 <= 300; int0++) {
    await remote.cmd.setScalars.start({ int0 }, { timeout });
    if (remote.evt.scalars.get()?.int0 !== int0) late.push(int0);
  }
  assert(late.length <= 3, `The event came after the ack in rounds ${late}`);
});

Deno.test("Kafka: setSummaryState can be called again at once", async () => {
  const variables = cluster().variables();
  await using server = partyOn(variables);
  await using client = partyOn(variables);
  const csc = await started(new LampCsc({ domain: server.domain }));
  const remote = await started(new Remote({ domain: client.domain, component: Lamp, index: 1 }));
  for (let i = 0; i < 50; i++) {
    for (const state of [State.DISABLED, State.STANDBY]) {
      await setSummaryState(remote, state, { timeout });
      assertEquals([csc.summaryState, remote.evt.summaryState.get()?.summaryState], [state, state]);
    }
  }
});

Deno.test("Kafka: after moveAndWait, the telemetry shows the target", async () => {
  const variables = cluster().variables();
  await using server = partyOn(variables);
  await using client = partyOn(variables);
  await hexapodCsc(server);
  const remote = await hexapodRemote(client);
  await setSummaryState(remote, State.ENABLED, { timeout });
  for (const z of [30, 0, 30, 0, 30]) {
    await moveAndWait(remote, { z }, { timeout });
    assertAlmostEquals(remote.tel.application.get()!.position[2], z, 0.1);
  }
});

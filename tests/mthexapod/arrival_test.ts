import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { Controller, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { started } from "../csc/fixtures.ts";
import { forSeeds } from "../support/random.ts";
import { twoComputers } from "../support/two_computers.ts";

const { moveAndWait, MoveInterruptedError, waitForArrival } = hex;

/**
 * A hexapod that reaches each z one second after its ack. Like the Python CSC, with `likeSalobj`
 * it stamps by the calendar, sends false after the ack, and never repeats it.
 */
async function startPuppet(likeSalobj: boolean, telemetry = true) {
  const world = twoComputers({ likeSalobj });
  const { domain, clock } = world.server;
  const { cmd, evt, tel, signal } = await started(
    new Controller({ domain, component: MTHexapod, index: 1 }),
  );
  const puppet = { z: 0, cancel: () => {} };
  cmd.move.callback = ({ z }) => {
    puppet.cancel();
    if (likeSalobj) clock.after(0.001, () => evt.inPosition.publish({ inPosition: false }));
    else evt.inPosition.publish({ inPosition: false }, { forceOutput: true });
    puppet.cancel = clock.after(1, () => {
      puppet.z = z;
      evt.inPosition.publish({ inPosition: true });
    });
  };
  cmd.stop.callback = () => puppet.cancel();
  const sample = () => {
    if (signal.aborted || !telemetry) return;
    tel.application.publish({ position: [0, 0, puppet.z, 0, 0, 0] });
    clock.after(0.11, sample);
  };
  sample();
  evt.summaryState.publish({ summaryState: State.ENABLED });
  evt.inPosition.publish({ inPosition: true });
  const remoteOn = (side: typeof world.client) =>
    started(new Remote({ domain: side.domain, component: MTHexapod, index: 1 }));
  const [remote, other] = [await remoteOn(world.client), await remoteOn(world.server)];
  await world.sleep(0.5);
  const assertAt = (z: number) =>
    assertEquals([puppet.z, remote.tel.application.get()?.position[2]], [z, z]);
  return { ...world, evt, remote, other, assertAt, delays: world.client.delays };
}

for (const likeSalobj of [false, true]) {
  const label = likeSalobj ? " (like salobj)" : "";

  Deno.test(`moveAndWait is right whichever topic is late, and through a step${label}`, async () => {
    for (const late of ["inPosition", "ackcmd", "application"]) {
      for (const [step, at] of [[600, 0.5], [-600, -0.1], [-600, 0.5], [-600, 1.05]]) {
        // Only a steady stamp can tell a late position from before a step from one after it.
        if (likeSalobj && late === "application" && step < 0) continue;
        await using rig = await startPuppet(likeSalobj);
        rig.delays[late] = 2;
        rig.server.clock.after(at + 0.1, () => rig.server.clock.step(step));
        rig.client.clock.after(0.3, () => rig.client.clock.step(-step));
        await rig.sleep(0.1);
        for (const z of [30, 60]) await moveAndWait(rig.remote, { z }).then(() => rig.assertAt(z));
      }
    }
  });

  Deno.test(`a late inPosition of an earlier move is not taken for arrival${label}`, async () => {
    await using rig = await startPuppet(likeSalobj);
    rig.delays.inPosition = 0.6;
    await rig.other.cmd.move.start({ z: 10 });
    await rig.sleep(1.2);
    if (!likeSalobj) rig.server.clock.step(-600);
    await moveAndWait(rig.remote, { z: 30 });
    rig.assertAt(30);
  });

  Deno.test(`waitForArrival alone waits for the last move that was acked${label}`, async () => {
    await using rig = await startPuppet(likeSalobj);
    rig.delays.inPosition = 2;
    for (const [sender, z] of [[rig.remote, 10], [rig.other, 20]] as const) {
      await sender.cmd.move.start({ z });
      await rig.sleep(0.1);
      await waitForArrival(rig.remote);
      rig.assertAt(z);
    }
    const arrival = waitForArrival(rig.remote, { after: await rig.other.cmd.move.start({ z: 5 }) });
    await arrival.then(() => rig.assertAt(5));
  });

  Deno.test(`only a state from after the ack ends a wait${label}`, async () => {
    await using rig = await startPuppet(likeSalobj);
    rig.delays.summaryState = 0.5;
    const report = (summaryState: State) => rig.evt.summaryState.publish({ summaryState });
    [State.DISABLED, State.ENABLED].forEach(report);
    await moveAndWait(rig.remote, { z: 30 });
    rig.server.clock.after(0.2, () => (rig.server.clock.step(-600), report(State.FAULT)));
    await assertRejects(() => moveAndWait(rig.remote, { z: 60 }), MoveInterruptedError, "FAULT");
  });
}

Deno.test("another's move is not taken for ours, however late its ack", async () => {
  for (const delay of [0, 5]) {
    await using rig = await startPuppet(false);
    rig.delays.ackcmd = delay;
    const ours = moveAndWait(rig.remote, { z: 30 });
    rig.server.clock.after(0.5, () => rig.other.cmd.move.start({ z: 60 }));
    await assertRejects(() => ours, MoveInterruptedError, "a newer move");
  }
});

Deno.test("a stop after the arrival does not spoil the wait for its position", async () => {
  await using rig = await startPuppet(false);
  rig.delays.application = 2;
  rig.server.clock.after(1.5, () => rig.other.cmd.stop.start());
  await moveAndWait(rig.remote, { z: 30 });
  rig.assertAt(30);
});

Deno.test("a hexapod that sends no telemetry arrives all the same", async () => {
  await using rig = await startPuppet(false, false);
  await moveAndWait(rig.remote, { z: 30 }, { timeout: 10 });
  assert(rig.remote.evt.inPosition.get()!.inPosition);
});

Deno.test("the CSC's moves arrive on time with any delays and steps", async () => {
  await forSeeds(3, async (random) => {
    await using world = twoComputers();
    const { server, client } = world;
    await using mock = await started(
      new hex.MockMTHexapodController({ index: 1, clock: server.clock.peer(), log: server.log }),
    );
    const address = { host: "127.0.0.1", port: mock.port };
    const options = { domain: server.domain, index: 1, configDir: hex.exampleConfig(), site: "" };
    await using _csc = await started(new hex.HexapodCsc({ ...options, address }));
    const remote = await started(
      new Remote({ domain: client.domain, component: MTHexapod, index: 1 }),
    );
    client.bus.delay = () => random.chance(0.8) ? 0 : random.float(0, 2);
    await setSummaryState(remote, State.ENABLED);
    for (const z of [30, 30, -200, 100]) {
      for (const { clock } of [server, client]) {
        clock.after(random.float(0, 1), () => clock.step(random.pick([-600, -1, 1])));
      }
      await moveAndWait(remote, { z }, { timeout: 30 });
      assertAlmostEquals(remote.tel.application.get()!.position[2], z, 0.1);
    }
    client.bus.delay = ({ kind }) => kind === "ack" ? 30 : 0;
    const replaced = moveAndWait(remote, { z: 3000 });
    await world.sleep(2);
    await Promise.all([
      assertRejects(() => replaced, MoveInterruptedError, "a newer move"),
      moveAndWait(remote, { z: 0 }),
    ]);
  });
});

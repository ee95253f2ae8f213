import { assert, assertEquals } from "@std/assert";
import { VirtualClock } from "../../tcpip/mod.ts";
import { MemoryBus, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt, rigTest } from "../support/hexapod.ts";
import { TestLog } from "../support/log.ts";
import { Random } from "../support/random.ts";

const AS_SCRIPTS_DO = { overwriteStepSizeFromConfig: true };

Deno.test("in 100 visits, each exposure starts in position and nothing moves during it", async () => {
  const [clock, log, random] = [new VirtualClock(), new TestLog(), new Random(7)];
  await using simulation = new hex.Simulation({ bus: new MemoryBus(), clock, log });
  await simulation.startTask;
  const { domain, controllers, cscs } = simulation;
  const remotes = [1, 2].map((index) => new Remote({ domain, component: MTHexapod, index }));
  const { cmd: sim } = new Remote({ domain, component: hex.Simulator });
  await Promise.all(remotes.map((remote) => setSummaryState(remote, State.ENABLED)));
  let filter = "r_57";
  for (let visit = 0; visit < 100; visit++) {
    for (const { evt, cmd } of remotes) {
      if (!evt.compensationMode.get()!.enabled) {
        await cmd.setCompensationMode.start({ enable: true });
      }
    }
    const pointing = {
      elevation: random.float(20, 85),
      azimuth: 0,
      rotation: random.float(-80, 80),
    };
    await sim.point.start(pointing);
    if (random.chance(0.1)) {
      await sim.filter.start({ name: filter = random.pick(["u_24", "y_10", "g_6"]) });
    }
    const targets = remotes.map(() =>
      new hex.Position({ x: random.float(-20, 20), z: random.float(-50, 50) })
    );
    await clock.sleep(random.float(0, 2));
    await Promise.all(
      remotes.map((remote, i) => hex.moveAndWait(remote, targets[i], AS_SCRIPTS_DO)),
    );

    await sim.shutter.start({ open: true });
    const before = controllers.map(({ position }) => position);
    cscs.forEach(({ settings: { model, filters } }, i) => {
      assertEquals([remotes[i].evt.inPosition.get()!.inPosition, controllers[i].moving], [
        true,
        false,
      ]);
      const offset = model.getOffset({ ...pointing, temperature: 0 });
      assertAt(before[i], targets[i].add(offset).add(new hex.Position({ z: filters.get(filter) })));
    });
    // The telescope tracks, by enough to call for a correction.
    await sim.point.start({ ...pointing, elevation: pointing.elevation + 2 });
    await clock.sleep(3);
    assertEquals(controllers.map(({ position }) => position), before);
    assert(remotes.every(({ evt }) => evt.inPosition.get()!.inPosition));
    await sim.shutter.start({ open: false });
  }
  assertEquals(log.records.filter(({ level }) => level > 30), []);
});

rigTest("the warm-up sequence runs through a following error", async (rig) => {
  const here = () => rig.remote.tel.application.get()!.position[2];
  let [step, failures, moves] = [100, 0, 0];
  for (const goal of [13000, 0, -13000, 0]) {
    while (Math.abs(goal - here()) > 1) {
      const z = here() + Math.max(-step, Math.min(step, goal - here()));
      if (++moves === 12) rig.clock.after(1.5, () => rig.mock.injectFault("following-error"));
      try {
        await rig.move({ z }, AS_SCRIPTS_DO);
        step += 100;
        await rig.clock.sleep(1);
      } catch (error) {
        assert(error instanceof hex.MoveInterruptedError && /following error/.test(error.message));
        [step, failures] = [step / 2, failures + 1];
        rig.mock.clearFaults();
        await rig.to(State.ENABLED);
        await rig.cmd.stop.start();
        await rig.clock.sleep(5);
      }
    }
  }
  for (const z of [2000, -2000, 0]) await rig.move({ z }, { sync: false });
  assertEquals([failures, rig.mock.named("CLEAR_ERROR").length], [1, 1]);
  assertAt(rig.mock.position, {});
});

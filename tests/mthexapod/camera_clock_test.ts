import { assertAlmostEquals } from "@std/assert";
import { VirtualClock } from "../../tcpip/mod.ts";
import { Controller, Domain, MTCamera } from "../../csc/mod.ts";
import { ShutterDetailedState } from "../../mthexapod/mod.ts";
import { assertAt, startRig } from "../support/hexapod.ts";

Deno.test("an open shutter holds compensation, although the camera's clock has stepped back", async () => {
  const clock = new VirtualClock();
  await using rig = await startRig({ clock });
  const cameraClock = clock.peer();
  await using domain = new Domain({ bus: rig.domain.bus, clock: cameraClock });
  const camera = new Controller({ domain, component: MTCamera });
  await camera.startTask;
  const shutter = (substate: number) => camera.evt.shutterDetailedState.publish({ substate });
  shutter(ShutterDetailedState.CLOSED);
  await rig.sim.point.start({ elevation: 60 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.move({ z: 10 });
  const before = rig.mock.position;

  cameraClock.step(-600);
  shutter(ShutterDetailedState.OPEN);
  await rig.sim.point.start({ elevation: 50 });
  await clock.sleep(30);
  assertAt(rig.mock.position, before);
  shutter(ShutterDetailedState.CLOSED);
  await clock.sleep(30);
  assertAlmostEquals(rig.mock.position.z - before.z, -30, 0.1);
});

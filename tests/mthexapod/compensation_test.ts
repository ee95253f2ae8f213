import { assert, assertEquals, assertMatch } from "@std/assert";
import { ConfigFiles, Controller, MTMount, MTRotator, State } from "../../csc/mod.ts";
import { CommandError } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import {
  assertAt,
  assertFails,
  EXAMPLE_INIT,
  record,
  startRig,
  until,
} from "../support/hexapod.ts";
import { assertStill, compensate, test } from "../support/compensation.ts";

test("turning compensation on moves at once, and targets are compensated", async (rig) => {
  await rig.move({ z: 10 });
  await rig.sim.point.start({ elevation: 50, azimuth: -10, rotation: 20 });
  await rig.sim.temperature.start({ value: 5 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  assertEquals(rig.evt.inPosition.get()!.inPosition, false);
  await rig.arrival();
  assertAt(rig.mock.position, { x: 20, y: 350, z: 125 });
  await rig.move({ z: 1 }, { relative: true });
  assertAt(rig.evt.uncompensatedPosition.get()!, { z: 11 });
  assertAt(rig.evt.compensatedPosition.get()!, { x: 20, y: 350, z: 126 });
  const offset = rig.evt.compensationOffset.get()!;
  assertAt(offset, { x: 20, y: 350, z: 115 });
  assertEquals([offset.elevation, offset.rotation, offset.temperature], [50, 20, 5]);
  await assertStill(rig);
});

test("a change below the threshold moves nothing; one above is corrected and logged", async (rig) => {
  await compensate(rig);
  const inPosition = record(rig.evt.inPosition, (m) => m.inPosition);
  await rig.sim.point.start({ elevation: 50.4 });
  await assertStill(rig);
  await rig.sim.point.start({ elevation: 50.6 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 101.2 });
  assertEquals(inPosition, [false, true]);
  assertMatch(rig.log.matching(/^Correcting/)[0].message, /z=1\.\d+ .*for elevation 50\.6/);
});

test("the first correction is made however small", async (rig) => {
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.arrival();
  await rig.sim.point.start({ elevation: 0.2 });
  await until(rig.evt.compensationOffset, ({ z }) => z === 0.4);
  await rig.arrival();
  assertAt(rig.mock.position, { z: 0.4 });
});

test("the temperature is left out unless it is enabled", async (rig) => {
  await rig.sim.temperature.start({ value: NaN });
  await compensate(rig);
  assertAt(rig.mock.position, { z: 100 });
}, { enable_lut_temperature: false });

test("a compensated target that drifts out of limits is a FAULT, with the controller in standby", async (rig) => {
  await rig.move({});
  await compensate(rig, 10);
  await rig.cmd.configureLimits.start({ ...hex.CAMERA_GEOMETRY.limits, maxZ: 100 });
  await assertFails(rig.cmd.move.start({ z: 90 }), "compensated position: z is 110");
  await rig.sim.point.start({ elevation: 60 });
  await rig.faults(-2, "z is 120, the limit is 100");
  assertEquals(rig.mock.names, ["CONFIG_LIMITS", "STANDBY", "DRIVES_OFF"]);
});

test("compensation that cannot start is refused, and stays off", async (rig) => {
  await rig.move({ z: 13000 });
  await rig.sim.point.start({ elevation: 90 });
  await assertFails(rig.cmd.setCompensationMode.start({ enable: true }), "z is 13180");
  assertEquals([rig.csc.compensationMode, rig.evt.compensationMode.get()!.enabled], [false, false]);
});

test("a NaN input gives one warning, no move and no fault, and then it resumes", async (rig) => {
  await compensate(rig);
  await rig.sim.point.start({ elevation: NaN });
  await assertStill(rig);
  assertEquals(rig.log.matching(/Cannot compensate/).map((r) => r.message), [
    "Cannot compensate: elevation is NaN",
  ]);
  await rig.sim.point.start({ elevation: 45 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 90 });

  await rig.sim.temperature.start({ value: NaN });
  await rig.move({ z: 7 });
  assertAt(rig.mock.position, { z: 97 });
  assertEquals(rig.log.matching(/temperature is NaN/).length, 1);
});

test("telemetry serves until the mount and the rotator send a target", async (rig) => {
  const mount = new Controller({ domain: rig.domain, component: MTMount });
  const rotator = new Controller({ domain: rig.domain, component: MTRotator });
  await Promise.all([mount.startTask, rotator.startTask]);
  await mount.tel.elevation.setWrite({ actualPosition: 10 });
  await mount.tel.azimuth.setWrite({ actualPosition: 30 });
  await rotator.tel.rotation.setWrite({ actualPosition: 40 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.arrival();
  assertAt(rig.mock.position, { x: 40, y: 30, z: 20 });
  await rig.sim.point.start({ elevation: 1, azimuth: 3, rotation: 4 });
  await mount.tel.elevation.setWrite({ actualPosition: 80 });
  await rig.corrected();
  assertAt(rig.mock.position, { x: 4, y: 3, z: 2 });
});

test("turning compensation off moves nothing", async (rig) => {
  await rig.sim.filter.start({ name: "g_6" });
  await compensate(rig, 0);
  await rig.cmd.setCompensationMode.start({ enable: false });
  await rig.sim.point.start({ elevation: 80 });
  await assertStill(rig);
  assertAt(rig.mock.position, { z: 200 });
  assertEquals(rig.evt.inPosition.get()!.inPosition, true);
});

test("turning it off just before a correction starts leaves the hexapod in position", async (rig) => {
  await compensate(rig);
  rig.mock.intercept = () => rig.cmd.setCompensationMode.start({ enable: false });
  await rig.sim.point.start({ elevation: 80 });
  await rig.clock.sleep(12);
  assertEquals([rig.mock.names, rig.evt.inPosition.get()!.inPosition], [["POSITION_SET"], true]);
  assertAt(rig.evt.compensatedPosition.get()!, { z: 100 });
});

test("turning it on twice just before a stop starts no move after that", async (rig) => {
  await rig.sim.point.start({ elevation: 50 });
  const turnOn = () => rig.cmd.setCompensationMode.start({ enable: true });
  await Promise.all([turnOn(), turnOn(), rig.cmd.stop.start()]);
  await assertStill(rig);
});

test("stop ends corrections until the next move", async (rig) => {
  await compensate(rig);
  await rig.sim.filter.start({ name: "u_24" });
  await rig.underWay();
  await rig.cmd.stop.start();
  await assertStill(rig);
  assertEquals(rig.evt.inPosition.get()!.inPosition, false);
  await rig.move({ z: -2796 });
  await rig.sim.point.start({ elevation: 10 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 20 });
});

test("after a stop at rest, inPosition still tells of a filter that is not followed", async (rig) => {
  await compensate(rig);
  await rig.cmd.stop.start();
  assertEquals(rig.evt.inPosition.get()!.inPosition, true);
  await rig.sim.filter.start({ name: "u_24" });
  await assertStill(rig);
  assertEquals(rig.evt.inPosition.get()!.inPosition, false);
});

for (const ended of ["stop", "the refused move itself"]) {
  test(`a move that the controller refuses does not resume one ended by ${ended}`, async (rig) => {
    await compensate(rig);
    await rig.cmd.move.start({ z: 9000 });
    if (ended === "stop") await rig.cmd.stop.start();
    rig.mock.intercept = (name) => {
      if (name === "MOVE") throw new CommandError("Not today");
    };
    await assertFails(rig.cmd.move.start({ z: 5 }), "Not today");
    rig.mock.intercept = undefined;
    await assertStill(rig);
    assertEquals(rig.evt.inPosition.get()!.inPosition, false);
  });
}

test("corrections go on after a refused move that interrupted nothing", async (rig) => {
  await compensate(rig);
  rig.mock.intercept = () => Promise.reject(new CommandError("Not today"));
  await assertFails(rig.cmd.move.start({ z: 500 }), "Not today");
  rig.mock.intercept = undefined;
  await rig.sim.point.start({ elevation: 60 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 120 });
});

test("turning it on while it is on does not resume a stopped move", async (rig) => {
  await compensate(rig);
  await rig.cmd.move.start({ z: 9000 });
  await rig.cmd.stop.start();
  await rig.cmd.setCompensationMode.start({ enable: true });
  await assertStill(rig);
  const { position } = rig.mock;
  assert(position.z < 500 && rig.inPosition());
  assertAt(position.subtract(rig.evt.uncompensatedPosition.get()!), { z: 100 });
  await rig.sim.point.start({ elevation: 60 });
  await rig.corrected();
  assertAt(rig.mock.position.subtract(position), { z: 20 });
});

test("a move that is under way when it is turned on keeps its steps and sync", async (rig) => {
  await rig.sim.point.start({ elevation: 50 });
  await rig.cmd.moveInSteps.start({ z: 1000, stepSizeZ: 300, sync: false });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.arrival();
  assertAt(rig.mock.position, { z: 1100 });
  const zs = rig.mock.named("POSITION_SET").map(({ params }) => Math.round(params[2]));
  assert(zs.every((z, i) => z - (zs[i - 1] ?? 0) <= 301), `${zs}`);
  assertEquals(rig.mock.named("MOVE").map(({ params }) => params[1]), zs.map(() => 0));
});

test(
  "a correction that has begun runs to its end, whatever the shutter and the mode do",
  async (rig) => {
    await rig.sim.filter.start({ name: "u_24" });
    await rig.sim.point.start({ elevation: 50 });
    await rig.cmd.setCompensationMode.start({ enable: true });
    await rig.underWay();
    await rig.sim.shutter.start({ open: true });
    await rig.arrival();
    assertAt(rig.mock.position, { z: 2896 });
    await rig.sim.shutter.start({ open: false });

    await rig.cmd.setCompensationMode.start({ enable: false });
    await rig.move({});
    await rig.cmd.setCompensationMode.start({ enable: true });
    await rig.underWay();
    await rig.cmd.setCompensationMode.start({ enable: false });
    await rig.arrival();
    assertAt(rig.mock.position, { z: 2896 });
    await assertStill(rig);
  },
  { step_size_z: 1000 },
);

test("a new pivot that changes the position starts no correction", async (rig) => {
  await compensate(rig);
  await rig.cmd.setPivot.start({ z: -1e6 });
  assertEquals(rig.evt.inPosition.get()!.inPosition, true);
  await rig.move({ u: 0.1 });
  await rig.cmd.setPivot.start({ z: -2e6 });
  await assertStill(rig);
  assertEquals(rig.log.matching(/new pivot/).length, 1);
  await rig.move({});
  await rig.sim.point.start({ elevation: 60 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 120 });
});

test("no correction is made until the shutter is closed", async (rig) => {
  await rig.sim.shutter.start({ open: true });
  await rig.sim.point.start({ elevation: 50 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await assertStill(rig);
  await rig.sim.shutter.start({ open: false });
  await rig.arrival();
  assertAt(rig.mock.position, { z: 100 });

  // The shutter opens between the two commands of a correction.
  rig.mock.received.length = 0;
  rig.mock.intercept = () => rig.sim.shutter.start({ open: true });
  await rig.sim.point.start({ elevation: 60 });
  await rig.clock.sleep(12);
  assertEquals([rig.mock.names, rig.evt.inPosition.get()!.inPosition], [["POSITION_SET"], true]);
  rig.mock.intercept = undefined;
  await rig.sim.shutter.start({ open: false });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 120 });
});

test("corrections go on during exposures if the configuration says so", async (rig) => {
  await rig.sim.shutter.start({ open: true });
  await compensate(rig);
  await rig.sim.point.start({ elevation: 60 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 120 });
}, { apply_compensation_while_exposing: true });

Deno.test("holding corrections without a camera fails start, and names the key", async () => {
  const init = EXAMPLE_INIT.replace("  camera: MTCamera\n", "");
  const configDir = new ConfigFiles("test:", { "_init.yaml": init });
  await using rig = await startRig({ configDir, state: State.STANDBY });
  await assertFails(rig.cmd.start.start(), "camera_config: camera is needed");
  assertEquals(rig.csc.summaryState, State.STANDBY);
});

test("inPosition is false from a filter change until the hexapod has followed it", async (rig) => {
  await compensate(rig);
  const seen = record(rig.evt.inPosition, (m) => [m.inPosition, Math.round(rig.mock.position.z)]);
  await rig.sim.filter.start({ name: "u_24" });
  assertEquals(seen, [[false, 100]]);
  await rig.arrival();
  assertEquals(seen, [[false, 100], [true, 2896]]);
  assertEquals(rig.mock.named("MOVE").length, 3);
}, { step_size_z: 1000, camera: "CCCamera" });

test("a filter change during a move keeps inPosition false until both are done", async (rig) => {
  await compensate(rig);
  const moving = rig.move({ z: 500 });
  await rig.underWay();
  await rig.sim.filter.start({ name: "g_6" });
  await moving;
  assertAt(rig.mock.position, { z: 800 });
});

test("an unlisted filter is a FAULT that lists the known ones, whenever it comes", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  await rig.sim.filter.start({ name: "constructor" });
  await rig.faults(
    -1,
    '"constructor" is not in camera_config.filter_offsets, which has NONE, u_24',
  );
  assertEquals(rig.mock.names.slice(2), ["STOP", "STANDBY", "DRIVES_OFF"]);
  await rig.cmd.standby.start();
  await assertFails(rig.cmd.start.start(), "constructor");
  await rig.sim.filter.start({ name: "g_6" });
  await rig.to(State.ENABLED);
  assertEquals(rig.csc.camera.filterOffset.z, 200);
});

test("a fault of the CSC's own comes even if the controller obeys nothing", async (rig) => {
  rig.mock.intercept = () => Promise.reject(new Error("Broken"));
  await rig.sim.filter.start({ name: "x" });
  await rig.faults(-1, '"x"');
});

test("a correction wakes an idle controller", async (rig) => {
  await compensate(rig);
  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  await rig.sim.point.start({ elevation: 60 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 120 });
}, { no_movement_idle_time: 10 });

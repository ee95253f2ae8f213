import { assert, assertEquals, assertRejects } from "@std/assert";
import { systemClock } from "../../tcpip/mod.ts";
import { Domain, isFinalAck, Remote, SalRetCode, State } from "../../csc/mod.ts";
import { CommandError } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import {
  assertAborted,
  assertAt,
  assertFails,
  record,
  rigTest,
  until,
} from "../support/hexapod.ts";

const { EnabledSubstate, ApplicationStatus, MoveInterruptedError } = hex;
const POSE = { x: 100, y: -200, z: 300, u: 0.002, v: -0.003, w: 0.004 };

for (const index of [1, 2]) {
  rigTest(`hexapod ${index} moves, and its telemetry follows`, async (rig) => {
    await rig.move(POSE);
    assertAt(rig.mock.position, POSE, 1e-4);
    assertEquals(rig.mock.names, ["POSITION_SET", "MOVE"]);
    const { application, actuators, electrical } = rig.remote.tel;
    const { position, demand, error } = application.get()!;
    assertEquals(demand, Object.values(POSE));
    assertAt(hex.Position.fromArray(position), POSE);
    assertEquals(error, position.map((value, i) => value - demand[i]));
    const { calibrated, raw, timestamp, private_sndStamp } = actuators.get()!;
    hex.inverseKinematics(hex.geometryOf(index), POSE).forEach((change, i) => {
      assert(Math.abs(calibrated[i] - change) < 1e-6 && raw[i] === Math.round(change * 10));
    });
    assert(timestamp <= private_sndStamp + 1e-6 && timestamp > private_sndStamp - 1);
    assertEquals(electrical.get()!.busVoltage, [100, 100, 100]);
    assertAt(rig.evt.uncompensatedPosition.get()!, POSE, 0);
    assertAt(rig.evt.compensatedPosition.get()!, POSE, 0);
  }, { index });
}

rigTest("offsets add to the last target, and sync reaches the controller", async (rig) => {
  await rig.move({ z: 100 });
  await rig.move({ z: 10, x: 5 }, { relative: true, sync: false });
  await rig.move({ z: -250 }, { relative: true, stepSizeZ: 100 });
  assertAt(rig.mock.position, { x: 5, z: -140 }, 1e-4);
  assertEquals(rig.mock.named("MOVE").map(({ params }) => params[1]), [1, 0, 1, 1, 1]);
});

rigTest("a move of zero length ends too", async (rig) => {
  const inPosition = record(rig.evt.inPosition, (m) => m.inPosition);
  await rig.move({});
  await rig.move({});
  // The first false is sent although it was false already, since clients wait for it.
  assertEquals(inPosition, [false, true, false, true]);
});

rigTest("a bad move is refused by name, and leaves a running move alone", async (rig) => {
  const running = rig.move({ z: 2000 });
  await rig.underWay();
  const { move, offset, moveInSteps } = rig.cmd;
  await assertFails(move.start({ z: 20000 }), "Cannot move: z is 20000, the limit is 13100");
  await assertFails(move.start({ w: NaN }), "w is NaN");
  await assertFails(offset.start({ x: -Infinity }), "x is -Infinity, the limit is -11400");
  await assertFails(move.start({ y: 11400, z: 13100 }), "the limit is ±14100");
  await assertFails(moveInSteps.start({ z: 10, stepSizeZ: NaN }), "stepSizeZ is NaN");
  await assertFails(moveInSteps.start({ z: 9000, stepSizeZ: 0.01 }), "more than 10000 steps");
  await assertRejects(() => rig.move({ zz: 5 } as object), Error, "zz");
  await running;
  assertEquals(rig.mock.names, ["POSITION_SET", "MOVE"]);
});

rigTest("steps that would pass outside the strut range are refused beforehand", async (rig) => {
  // The tilt undoes the shift, but in steps the shift would come first.
  const target = { y: 11000, z: 12000, u: 0.15 };
  assertEquals(hex.positionFault(hex.CAMERA_GEOMETRY, new hex.Position(target)), undefined);
  await assertFails(rig.cmd.moveInSteps.start({ ...target, stepSizeUV: 0.01 }), "through step 1");
  assertEquals(rig.mock.names, []);
});

rigTest("moves back to back each stop the last, and get one final ack each", async (rig) => {
  const acks = record(rig.remote.ackcmd!, ({ ack }) => ack);
  for (const z of [-1000, 1000]) await rig.cmd.move.start({ z });
  await rig.move({ z: -400 });
  const stopAndGo = ["STOP", "POSITION_SET", "MOVE"];
  assertEquals(rig.mock.names, ["POSITION_SET", "MOVE", ...stopAndGo, ...stopAndGo]);
  assertAt(rig.mock.position, { z: -400 });

  const [first, second] = [-1000, 1000].map((z) => assertAborted(rig.cmd.move.start({ z })));
  await Promise.all([first, second, rig.move({ z: 400 })]);
  assertAt(rig.mock.position, { z: 400 });
  assertEquals(acks.filter(isFinalAck), [303, 303, 303, -303, -303, 303]);
});

rigTest("a stop just after a move waits four frames, and ends at rest", async (rig) => {
  await rig.cmd.move.start({ z: 5000 });
  await rig.cmd.stop.start();
  const [move, stop] = ["MOVE", "STOP"].map((name) => rig.mock.named(name));
  assertEquals(stop.length, 1);
  assert(stop[0].frame - move[0].frame >= 3 + Number(!rig.mock.strict));
  assert(!rig.mock.moving && rig.mock.position.z < 500);
  assertEquals(rig.evt.inPosition.get()!.inPosition, false);
});

rigTest("moves that were sent before a stop never start after it", async (rig) => {
  const moves = [1000, 2000, 3000].map((z) => assertAborted(rig.cmd.move.start({ z })));
  await Promise.all([...moves, rig.cmd.stop.start(), rig.cmd.stop.start()]);
  await rig.clock.sleep(5);
  assertEquals(rig.mock.named("MOVE"), []);
});

rigTest("a move that its sender's later stop has overtaken does not start", async (rig) => {
  const clock = { ...systemClock, now: () => rig.clock.now() - 0.01 };
  const delayed = async (identity?: string) => {
    await using domain = new Domain({ bus: rig.domain.bus, clock, identity });
    const remote = new Remote({ domain, component: hex.MTHexapod, index: 1 });
    await remote.startTask;
    await rig.cmd.stop.start();
    await remote.cmd.move.start({ z: 100 });
  };
  // At rest for a while, so that a stop takes no simulated time.
  await rig.clock.sleep(1);
  await assertAborted(delayed());
  assertEquals(rig.mock.names, []);
  await delayed("another@host");
});

rigTest("a STOP that is ignored is sent again", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  rig.mock.intercept = () => rig.mock.named("STOP").length === 1;
  await rig.cmd.stop.start();
  assertEquals([rig.mock.named("STOP").length, rig.mock.moving], [2, false]);
});

rigTest("a hexapod that will not stop is put to standby, and the CSC to FAULT", async (rig) => {
  await rig.cmd.move.start({ z: 13000 });
  rig.mock.intercept = (name) => name === "STOP";
  await assertFails(rig.cmd.stop.start(), "did not stop within 10 s");
  await rig.faults(1, "Cannot stop");
  assertEquals([rig.mock.state, rig.mock.moving], [hex.ControllerState.STANDBY, false]);
  assert(rig.mock.position.z < 9000);
});

rigTest("set-position and start-move are 0.1 s apart, with no command between", async (rig) => {
  const other = Promise.withResolvers<unknown>();
  rig.mock.intercept = (name) => {
    if (name === "POSITION_SET") {
      other.resolve(rig.csc.runCommand(hex.CommandCode.ENABLE_DRIVES, [1]));
    }
  };
  await Promise.all([rig.move({ z: 10 }), other.promise]);
  assertEquals(rig.mock.names, ["POSITION_SET", "MOVE", "DRIVES_ON"]);
  const [set, move] = rig.mock.received;
  assert(move.time - set.time >= 0.1 - 1e-6);
});

rigTest("stopped means four stationary frames in a row", async (rig) => {
  await rig.cmd.move.start({ z: 5000 });
  const { STATIONARY: S, CONTROLLED_STOPPING: M } = EnabledSubstate;
  const script = [S, S, S, M, S, S, M, S];
  rig.mock.tamper = (telemetry) => {
    if (rig.mock.named("STOP").length > 0) telemetry.enabledSubstate = script.shift() ?? S;
  };
  const substates = record(rig.remote.tel.application, () => {
    return rig.evt.controllerState.get()!.enabledSubstate;
  });
  await rig.cmd.stop.start();
  assertEquals(script, []);
  assertEquals(substates.slice(-5), [M, S, S, S, S]);
});

rigTest("a stop that takes over a braking is not deceived by one stationary frame", async (rig) => {
  await rig.cmd.configureAcceleration.start({ acceleration: 100 });
  await rig.cmd.move.start({ z: 9000 });
  await until(rig.remote.tel.application, (m) => m.position[2] > 1500);
  const replaced = assertAborted(rig.cmd.move.start({}));
  const { STATIONARY, CONTROLLED_STOPPING } = EnabledSubstate;
  let frames = 0;
  rig.mock.tamper = (telemetry) => {
    if (rig.mock.named("STOP").length === 0 || !rig.mock.moving) return;
    telemetry.enabledSubstate = [10, 11].includes(++frames) ? STATIONARY : CONTROLLED_STOPPING;
  };
  await until(rig.evt.controllerState, (m) => m.enabledSubstate === STATIONARY);
  await rig.cmd.stop.start();
  assertEquals(rig.mock.moving, false);
  await replaced;
});

rigTest("inPosition turns false before the ack, and true only when this move ends", async (rig) => {
  await rig.move({ z: 10 });
  rig.mock.tamper = () => rig.mock.setStatus(ApplicationStatus.MOVE_COMPLETE, true);
  const seen = record(rig.evt.inPosition, (m) => [m.inPosition, Math.round(rig.mock.position.z)]);
  await rig.cmd.move.start({ z: 500 }, { onAck: () => assertEquals(seen, [[false, 10]]) });
  assertEquals(seen, [[false, 10]]);
  await rig.arrival();
  assertEquals(seen, [[false, 10], [true, 500]]);
});

rigTest("a stale frame that already shows the new target is not taken for arrival", async (rig) => {
  await rig.move({ z: 10 });
  let stale = 2;
  rig.mock.tamper = (telemetry) => {
    if (!rig.mock.moving) return;
    telemetry.enabledSubstate = stale-- > 0 ? 0 : EnabledSubstate.MOVING_POINT_TO_POINT;
    rig.mock.setStatus(ApplicationStatus.MOVE_COMPLETE, true);
  };
  await rig.move({ z: 500 });
  assertAt(rig.mock.position, { z: 500 });
});

rigTest(
  "3500 in steps of 1000 is four moves, and inPosition changes once each way",
  async (rig) => {
    await rig.move({});
    rig.mock.received.length = 0;
    const inPosition = record(rig.evt.inPosition, (m) => m.inPosition);
    await rig.move({ z: 3500 }, { stepSizeZ: 1000 });
    const steps = () => rig.mock.named("POSITION_SET").map(({ params }) => Math.round(params[2]));
    assertEquals(steps(), [1000, 2000, 3000, 3500]);
    assertEquals(inPosition, [false, true]);

    await rig.move({ z: 500 }, { stepSizeZ: 10, overwriteStepSizeFromConfig: true });
    assertEquals(steps().slice(4), [2500, 1500, 500]);
  },
  { index: 2 },
);

rigTest(
  "the controller's refusal fails a move with its reason, and its target is dropped",
  async (rig) => {
    await rig.move({ z: 10 });
    rig.mock.intercept = (name) => {
      if (name === "MOVE") throw new CommandError("Not today");
    };
    await assertFails(rig.cmd.move.start({ z: 500 }), "Not today");
    assertEquals([rig.csc.summaryState, rig.evt.uncompensatedPosition.get()!.z], [
      State.ENABLED,
      10,
    ]);
    assertEquals(rig.evt.inPosition.get()!.inPosition, true);
    rig.mock.intercept = undefined;
    await rig.move({ z: 1 }, { relative: true });
    assertAt(rig.mock.position, { z: 11 });
  },
);

rigTest("a later step that is refused is a FAULT", async (rig) => {
  rig.mock.intercept = (name) => {
    if (name === "MOVE" && rig.mock.named(name).length === 2) throw new CommandError("Not today");
  };
  await assertRejects(
    () => rig.move({ z: 300 }, { stepSizeZ: 100 }),
    MoveInterruptedError,
    "FAULT",
  );
  await rig.faults(1, "Not today");
  assertAt(rig.mock.position, { z: 100 });
});

rigTest("a move that never ends is a FAULT", async (rig) => {
  rig.mock.tamper = () => rig.mock.setStatus(ApplicationStatus.MOVE_COMPLETE, false);
  await rig.cmd.move.start({ z: 100 });
  await rig.faults(1, "did not reach x=0 y=0 z=100 u=0 v=0 w=0 within 62 s");
});

rigTest("a move that low velocity limits make long is waited for", async (rig) => {
  await rig.cmd.configureVelocity.start({ xy: 10, z: 5, uv: 0.01, w: 0.02 });
  const start = rig.clock.now();
  await rig.move({ z: 200 });
  assert(rig.clock.now() - start >= 80);
});

rigTest("moveAndWait rejects at once on a stop, a newer move, disable and FAULT", async (rig) => {
  const interruptions = {
    "it was stopped": () => rig.cmd.stop.start(),
    "a newer move": () => rig.move({}),
    "it was disabled": () => rig.cmd.disable.start().then(() => rig.cmd.enable.start()),
    "FAULT: The controller is in FAULT": () => rig.mock.injectFault("drive-fault"),
  };
  for (const [reason, interrupt] of Object.entries(interruptions)) {
    const from = rig.mock.position.z;
    const rejected = assertRejects(() => rig.move({ z: 9000 }), MoveInterruptedError, reason);
    await until(rig.remote.tel.application, (m) => m.position[2] > from + 50);
    await Promise.all([interrupt(), rejected]);
    assert(!rig.mock.moving && rig.mock.position.z < 2000);
  }
});

rigTest("motion that someone else commands clears inPosition", async (rig) => {
  await rig.move({ z: 10 });
  await rig.csc.drive.startMove(new hex.Position({ z: 20 }), { sync: true });
  await until(rig.evt.inPosition, (m) => !m.inPosition);
  await rig.clock.sleep(3);
  assertEquals(rig.evt.inPosition.get()!.inPosition, false);
});

rigTest(
  "the configure commands reach the controller, and are reported before the ack",
  async (rig) => {
    const limits = { maxXY: 1000, minZ: -200, maxZ: 300, maxUV: 0.1, minW: -0.02, maxW: 0.03 };
    const reported = (expected: object) => {
      const configuration = rig.evt.configuration.get()!;
      assertEquals(configuration, { ...configuration, ...expected });
    };
    await rig.cmd.configureAcceleration.start({ acceleration: 123 });
    reported({ accelerationStrut: 123, maxVelocityStrut: 500, maxDisplacementStrut: 14100 });
    await rig.cmd.configureVelocity.start({ xy: 1, z: 2, uv: 0.03, w: 0.04 });
    reported({ maxVelocityXY: 1, maxVelocityZ: 2, maxVelocityUV: 0.03, maxVelocityW: 0.04 });
    assertEquals(rig.mock.named("CONFIG_VEL")[0].params, [1, 0.03, 2, 0.04, 0, 0]);
    await rig.cmd.setPivot.start({ x: 1, y: 2, z: 3 });
    reported({ pivotX: 1, pivotY: 2, pivotZ: 3, drivesEnabled: true });
    await rig.cmd.configureLimits.start(limits);
    reported(limits);
    await assertFails(rig.cmd.move.start({ z: 301 }), "z is 301, the limit is 300");
  },
);

rigTest(
  "a bad configuration, or one during a move, is refused before anything is sent",
  async (rig) => {
    const { cmd } = rig;
    const { limits } = hex.CAMERA_GEOMETRY;
    await assertFails(cmd.configureAcceleration.start({ acceleration: 0 }), "must be above 0");
    await assertFails(cmd.configureAcceleration.start({ acceleration: 501 }), "the limit is 500");
    await assertFails(cmd.configureVelocity.start({ xy: 1, z: 1, uv: 0.2, w: 0.1 }), "uv is 0.2");
    await assertFails(cmd.configureVelocity.start({ xy: NaN }), "xy is NaN");
    await assertFails(cmd.configureLimits.start({ ...limits, minZ: 1 }), "minZ is 1");
    await assertFails(cmd.configureLimits.start({ ...limits, maxW: 0.2 }), "the limit is 0.1");
    await assertFails(cmd.setPivot.start({ y: Infinity }), "y is Infinity");
    const moving = cmd.move.start({ z: 3000 });
    await assertFails(cmd.setPivot.start({}), "a move is under way");
    await moving;
    await rig.underWay();
    await assertFails(cmd.configureLimits.start(limits), "must be STATIONARY");
    assertEquals(rig.mock.names, ["POSITION_SET", "MOVE"]);
  },
);

rigTest(
  "a new pivot counts for the strut range, and puts a tilted hexapod out of position",
  async (rig) => {
    await assertFails(rig.cmd.move.start({ u: 0.35, y: -11000 }), "strut");
    await rig.move({ u: 0.01 });
    await rig.cmd.setPivot.start({ z: -500000 });
    assertEquals(rig.evt.inPosition.get()!.inPosition, false);
    assertEquals((await rig.cmd.move.start({ u: 0.35, y: -11000 })).ack, SalRetCode.CMD_COMPLETE);
  },
);

rigTest("an idle controller goes to standby, and a move wakes it", async (rig) => {
  await rig.move({ z: 10 });
  await rig.clock.sleep(19);
  assertEquals(rig.mock.state, hex.ControllerState.ENABLED);
  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  await rig.cmd.stop.start();
  assertEquals([rig.csc.summaryState, rig.evt.inPosition.get()!.inPosition], [State.ENABLED, true]);
  await rig.move({ z: 20 });
  const cycle = ["STANDBY", "DRIVES_OFF", "DRIVES_ON", "ENABLE"];
  assertEquals(rig.mock.names.slice(2), [...cycle, "POSITION_SET", "MOVE"]);

  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  await rig.cmd.configureAcceleration.start({ acceleration: 100 });
  assertEquals(rig.mock.names.slice(8), [...cycle, "CONFIG_ACCEL"]);
}, { config: { no_movement_idle_time: 20 } });

rigTest("a move switches the drives on again after a standby that was refused", async (rig) => {
  rig.mock.intercept = (name) => {
    if (name === "STANDBY") throw new CommandError("Not today");
  };
  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  await rig.move({ z: 20 });
  assertEquals(rig.mock.names, ["STANDBY", "DRIVES_OFF", "DRIVES_ON", "POSITION_SET", "MOVE"]);
}, { config: { no_movement_idle_time: 20 } });

rigTest("after disable and enable, an offset starts from the measured position", async (rig) => {
  await rig.move({ z: 500 });
  await rig.sim.point.start({ elevation: 90 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.arrival();
  await rig.cmd.disable.start();
  const { evt } = rig;
  assertEquals(evt.compensationMode.get()!.enabled, false);
  for (
    const topic of [evt.uncompensatedPosition, evt.compensatedPosition, evt.compensationOffset]
  ) {
    const message: Record<string, unknown> = { ...topic.get() };
    assert(topic.info.publicFields.every(({ name }) => Number.isNaN(message[name])));
  }
  await rig.cmd.enable.start();
  await rig.move({ z: 10 }, { relative: true });
  assertAt(rig.mock.position, { z: 510 });
});

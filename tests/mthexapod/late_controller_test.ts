// The CSC against controllers that read the protocol otherwise than the simulator's habits do.
import { assert, assertEquals } from "@std/assert";
import { bytesOf, monotonic, seededRandom, type StructView } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import { CommandError, FrameId } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { compensate } from "../support/compensation.ts";
import {
  assertAt,
  record,
  type Rig,
  type RigOptions,
  startRig,
  until,
} from "../support/hexapod.ts";

const { STATIONARY, CONTROLLED_STOPPING } = hex.EnabledSubstate;
const { MOVE_COMPLETE } = hex.ApplicationStatus;

/** The offset is z = 2 elevation. */
const elevation_rotation_coeffs = [[[0]], [[0]], [[0], [2]], [[0]], [[0]], [[0]]];

/** A test that must end with the CSC enabled, and no warning. */
function test(name: string, fn: (rig: Rig) => Promise<void>, options: RigOptions = {}) {
  Deno.test(name, async () => {
    const config = { elevation_rotation_coeffs, ...options.config };
    await using rig = await startRig({ ...options, config });
    await fn(rig);
    assertEquals([rig.csc.summaryState, rig.warnings()], [State.ENABLED, []]);
  });
}

/** Starts the CSC anew, with every frame but the statuses late by the same time from the first. */
async function delayFrames(rig: Rig, seconds: number) {
  const { mock, clock } = rig;
  await rig.to(State.STANDBY);
  const queue: Uint8Array[][] = [];
  mock.writeFrom = (...structs) => {
    const parts = structs.map((struct) => bytesOf(struct as StructView).slice());
    if (parts[0][0] === FrameId.COMMAND_STATUS) return mock.writeLines(parts);
    queue.push(parts);
    clock.after(seconds, () => mock.writeLines(queue.shift()!).catch(() => {}));
    return Promise.resolve();
  };
  await rig.to(State.ENABLED);
}

/** Has commanded_pos show where the hexapod rests, whenever it has no move to its name. */
function forgetDemands({ mock }: Rig) {
  mock.tamper = (frame) => {
    const complete = frame.applicationStatus & MOVE_COMPLETE;
    if (frame.enabledSubstate !== STATIONARY || complete) return;
    frame.commandedPos = mock.position.toArray();
  };
}

test("frames that are all late do not spoil enabling, idle standby or waking", async (rig) => {
  await delayFrames(rig, 1.5);
  await rig.move({ z: 10 });
  const seen = record(rig.evt.inPosition, (m) => m.inPosition);
  await rig.clock.sleep(8);
  assertEquals([rig.mock.state, seen], [hex.ControllerState.STANDBY, []]);
  await rig.move({ z: 20 });
  assertAt(rig.mock.position, { z: 20 });
}, { config: { no_movement_idle_time: 4 } });

test("a controller is enabled again although late frames do not show its standby", async (rig) => {
  await delayFrames(rig, 1.5);
  await rig.clock.sleep(4.2);
  assertEquals(rig.mock.state, hex.ControllerState.STANDBY);
  await rig.move({ z: 20 });
  await rig.to(State.DISABLED);
  await rig.to(State.ENABLED);
  assertEquals(rig.mock.state, hex.ControllerState.ENABLED);
}, { config: { no_movement_idle_time: 4 } });

test("a new pivot counts as a stop although its frames come late", async (rig) => {
  await delayFrames(rig, 1.5);
  await rig.move({ u: 0.002 });
  await compensate(rig);
  await rig.cmd.setPivot.start({ x: 0, y: 0, z: -2000000 });
  await rig.clock.sleep(3);
  assertEquals([rig.mock.names, rig.inPosition()], [["SET_PIVOTPOINT"], false]);
  rig.log.records.length = 0;
});

test(
  "a move follows the same demand twice, although late frames hide that it is busy",
  async (rig) => {
    await delayFrames(rig, 0.3);
    for (const z of [10, 10, 50]) await rig.move({ z });
    assertAt(rig.mock.position, { z: 50 });
  },
  { habits: ["slow-settling"] },
);

test("a STOP that is refused because the hexapod is braking already is no FAULT", async (rig) => {
  rig.mock.intercept = (name) => {
    if (name === "STOP" && rig.mock.telemetry.enabledSubstate === CONTROLLED_STOPPING) {
      throw new CommandError("Stopping already");
    }
  };
  await rig.cmd.move.start({ z: 4000 });
  await rig.clock.sleep(2);
  rig.cmd.move.start({ z: 10 }).catch(() => {});
  await rig.clock.sleep(0.1);
  await rig.move({ z: 700 });
  assertEquals(rig.mock.named("STOP").length, 2);
});

test("the offset is remembered while frames are too late to show the last demand", async (rig) => {
  await compensate(rig);
  rig.mock.holdFrames(1);
  await rig.cmd.move.start({ z: 4000 });
  const stopped = rig.cmd.stop.start();
  await rig.cmd.setCompensationMode.start({ enable: true });
  await stopped;
  const { position } = rig.mock;
  await rig.clock.sleep(3);
  assertAt(rig.mock.position, position);
});

for (const how of ["stop", "disable"] as const) {
  test(`the offset is remembered if commanded_pos drops the demand on ${how}`, async (rig) => {
    forgetDemands(rig);
    await compensate(rig);
    await rig.cmd.move.start({ z: 4000 });
    await rig.cmd[how].start();
    await rig.to(State.ENABLED);
    const { position } = rig.mock;
    await compensate(rig);
    await rig.clock.sleep(2);
    assertAt(rig.mock.position, position, 5);
  });
}

test("an offset that comes as compensation goes on does not add the old offset", async (rig) => {
  await compensate(rig);
  await rig.to(State.DISABLED);
  await rig.to(State.ENABLED);
  await rig.cmd.offset.start({ z: 500 });
  await Promise.all([
    rig.cmd.stop.start(),
    rig.cmd.setCompensationMode.start({ enable: true }),
    rig.move({ z: 5 }, { relative: true }),
  ]);
  assertAt(rig.mock.position, { z: 605 }, 5);
});

test("a slight slip in a standby that drops the demand changes nothing", async (rig) => {
  await compensate(rig);
  await rig.cmd.setCompensationMode.start({ enable: false });
  rig.mock.tamper = (frame) => {
    const { names } = rig.mock;
    if (!names.includes("STANDBY") || names.includes("MOVE")) return;
    frame.measuredXyz[2] = frame.commandedPos[2] = 97;
  };
  await rig.clock.sleep(5);
  assertEquals([rig.mock.state, rig.inPosition()], [hex.ControllerState.STANDBY, true]);
  await rig.to(State.DISABLED);
  await rig.to(State.ENABLED);
  await compensate(rig);
  assertAt(rig.mock.position, { z: 97 }, 5);
}, { config: { no_movement_idle_time: 2 } });

test("a move ends although its brief MOVE_COMPLETE runs into that of the last", async (rig) => {
  await rig.move({ z: 2 });
  rig.mock.tamper = (frame) => {
    const [, move] = rig.mock.named("MOVE");
    const flagged = !move || rig.mock.frames - move.frame < 4;
    frame.enabledSubstate = STATIONARY;
    const others = frame.applicationStatus & ~MOVE_COMPLETE;
    frame.applicationStatus = others | (flagged ? MOVE_COMPLETE : 0);
  };
  await rig.move({ z: 30 });
  assertAt(rig.mock.position, { z: 30 });
});

test(
  "a standby that comes unasked just after waking is not taken for the idle one",
  async (rig) => {
    await rig.clock.sleep(4);
    await rig.move({ z: 10 });
    rig.mock.setState(hex.ControllerState.STANDBY);
    await rig.clock.sleep(0.3);
    assertEquals(rig.inPosition(), false);
    rig.log.records.length = 0;
  },
  { config: { no_movement_idle_time: 2 } },
);

test("moves that are over between two frames are not taken for misses", async (rig) => {
  rig.mock.telemetryInterval = 0.5;
  await compensate(rig);
  for (const elevation of [51, 52, 53, 54]) {
    await rig.sim.point.start({ elevation });
    await rig.clock.sleep(3);
  }
  assertAt(rig.mock.position, { z: 108 });
  rig.mock.received.length = 0;
  await rig.move({ z: 6 }, { stepSizeZ: 2 });
  assertEquals(rig.mock.named("MOVE").length, 3);
});

test("the same demand after a slip is given time to start", async (rig) => {
  await rig.move({ z: 1000 });
  await rig.mock.injectFault("slip");
  await rig.clock.sleep(0.5);
  rig.log.records.length = 0;
  rig.mock.tamper = (frame) => {
    const [, move] = rig.mock.named("MOVE");
    const frames = move ? rig.mock.frames - move.frame : 0;
    if (frames < 1 || frames > 9) return;
    [frame.enabledSubstate, frame.measuredXyz[2]] = [STATIONARY, 500];
    if (frames === 3) frame.applicationStatus |= MOVE_COMPLETE;
    else frame.applicationStatus &= ~MOVE_COMPLETE;
  };
  await rig.move({ z: 1000 });
  assertAt(rig.mock.position, { z: 1000 });
});

test("a stop that leaves it in position takes back a target that was never sent", async (rig) => {
  await rig.sim.point.start({ elevation: 50 });
  await rig.cmd.move.start({ z: 20 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await until(rig.evt.compensatedPosition, ({ z }) => z === 120);
  await rig.cmd.stop.start();
  assertAt(rig.mock.position, { z: 20 });
  assertEquals([rig.inPosition(), rig.evt.compensatedPosition.get()!.z], [true, 20]);
}, { habits: ["slow-settling", "deaf-to-stop"] });

/** Adds up to 2 µm of noise on x, y and z. */
function addNoise({ mock }: Rig) {
  const random = seededRandom(1);
  mock.tamper = (frame) => {
    frame.measuredXyz = [...frame.measuredXyz].map((at) => at + 4 * random() - 2);
  };
}

test("a noisy position does not pass for a move that has yet to start", async (rig) => {
  addNoise(rig);
  rig.mock.telemetryInterval = 0.05;
  for (const z of [50, 0, 200, 0, 50, 0]) {
    await rig.move({ z });
    assertAt(rig.mock.position, { z });
  }
}, { habits: ["late-start"] });

test("a noisy position adds little to the dead time", async (rig) => {
  addNoise(rig);
  for (const z of [50, 0, 50, 0]) {
    const start = monotonic(rig.clock);
    await rig.move({ z });
    const deadTime = monotonic(rig.clock) - start - rig.mock.lastDuration;
    assert(deadTime < rig.mock.allowedDeadTime + 0.2, `${deadTime} s`);
  }
});

test("a held correction is made after a link that was lost during a move", async (rig) => {
  await rig.cmd.move.start({ z: 100 });
  await rig.mock.injectFault("disconnect");
  await rig.reaches(State.FAULT);
  await rig.clock.sleep(2);
  await rig.to(State.ENABLED);
  await rig.sim.shutter.start({ open: true });
  await rig.sim.point.start({ elevation: 50 });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.sim.shutter.start({ open: false });
  await rig.clock.sleep(4);
  assertAt(rig.mock.position, { z: 200 }, 5);
});

Deno.test("one frame with the interlock's bit does not replace the cause of a FAULT", async () => {
  await using rig = await startRig();
  await rig.mock.injectFault("following-error");
  await rig.reaches(State.FAULT);
  const odd = rig.mock.frames + 2;
  rig.mock.tamper = (frame) => {
    if (rig.mock.frames === odd) frame.applicationStatus |= hex.ApplicationStatus.SAFETY_INTERLOCK;
  };
  await rig.clock.sleep(1);
  await rig.faults(1, "following error");
});

// The CSC against a controller that is late and inexact.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { monotonic, ScaledClock, type VirtualClock } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt, record, type Rig, rigTest, startRig, until } from "../support/hexapod.ts";

async function assertStays(rig: Rig) {
  const { position, moving } = rig.mock;
  await rig.clock.sleep(3);
  assertEquals([moving, rig.mock.position], [false, position]);
}

for (const habits of [[], ["frozen-clock"], ["late-start"]] as hex.Habit[][]) {
  rigTest(
    `stop is sent, and done only at rest, while frames pile up or drain ${habits}`,
    async (rig) => {
      for (const wait of [0, 0.5, 0.95, 1.05]) {
        await rig.move({});
        rig.mock.received.length = 0;
        rig.mock.holdFrames(1);
        await rig.clock.sleep(wait);
        await rig.cmd.move.start({ z: 4000 });
        await rig.cmd.stop.start();
        assert(rig.mock.named("STOP").length > 0 && rig.mock.position.z < 1500);
        await assertStays(rig);
        assertEquals(rig.inPosition(), false);
      }
    },
    { habits },
  );
}

Deno.test("over real sockets too, a stop among piled frames is done only at rest", async () => {
  await using rig = await startRig({ strict: true, clock: new ScaledClock({ speed: 20 }) });
  rig.mock.holdFrames(1);
  await rig.cmd.move.start({ z: 13000 });
  await rig.cmd.stop.start();
  assert(!rig.mock.moving && rig.mock.position.z < 13000);
});

rigTest("a stop does not wait for frames that are overdue before it is sent", async (rig) => {
  await rig.cmd.move.start({ z: 4000 });
  rig.mock.holdFrames(2.5);
  await rig.cmd.stop.start();
  const [[move], [stop]] = ["MOVE", "STOP"].map(rig.mock.named, rig.mock);
  assert(stop.frame - move.frame >= 4 && stop.time - move.time < 0.7);
});

rigTest("a stop after a move that is known to have ended waits for nothing", async (rig) => {
  await rig.move({ z: 10 });
  const before = monotonic(rig.clock);
  await rig.cmd.stop.start();
  assertEquals([monotonic(rig.clock), rig.mock.named("STOP"), rig.inPosition()], [
    before,
    [],
    true,
  ]);
});

rigTest("a stop that comes too late leaves the hexapod in position", async (rig) => {
  await rig.cmd.move.start({ z: 20 });
  await rig.cmd.stop.start();
  assertAt(rig.mock.position, { z: 20 });
  assertEquals(rig.inPosition(), true);
}, { habits: ["slow-settling", "deaf-to-stop"] });

rigTest(
  "a move that is reported complete 500 short is a FAULT, and never in position",
  async (rig) => {
    const seen = record(rig.evt.inPosition, (m) => m.inPosition);
    await rig.sim.inject.start({ index: 1, kind: "stops-short" });
    await assertRejects(() => rig.move({ z: 1000 }), hex.MoveInterruptedError);
    await rig.faults(1, "z is 500 µm off");
    assertEquals(seen, [false]);
  },
);

rigTest("the tolerance of an arrival is an option", async (rig) => {
  await rig.cmd.move.start({ z: 50 });
  await rig.faults(1, "µm off");
  const arrivalTolerance = { length: NaN, angle: 1 };
  const make = () => new hex.HexapodCsc({ index: 1, simulationMode: 1, arrivalTolerance });
  assertThrows(make, RangeError, "arrivalTolerance");
}, { habits: ["inexact"], arrivalTolerance: { length: 2, angle: 1e-3 } });

rigTest("a controller that goes to standby unasked and slips is out of position", async (rig) => {
  await rig.move({ z: 1000 });
  await rig.sim.inject.start({ index: 1, kind: "slip" });
  await rig.clock.sleep(0.3);
  assertEquals([rig.inPosition(), rig.warnings()], [false, [
    "No longer in position: the controller went to STANDBY unasked",
  ]]);
  await rig.move({ z: 1000 });
  assertAt(rig.mock.position, { z: 1000 });
});

rigTest("waking a controller that has slipped does not put it in position", async (rig) => {
  await rig.move({ z: 1000 });
  const seen = record(rig.evt.inPosition, (m) => m.inPosition);
  await rig.sim.inject.start({ index: 1, kind: "slip" });
  await rig.clock.sleep(0.5);
  await rig.cmd.configureAcceleration.start({ acceleration: 400 });
  assertEquals(seen, [false]);
});

rigTest("inPosition is false while a disturbance lasts, and true again after it", async (rig) => {
  await rig.move({ z: 100 });
  const disturbances = [
    (frame: hex.Telemetry) => frame.measuredUvw[0] = 0.003,
    (frame: hex.Telemetry) => frame.enabledSubstate = hex.EnabledSubstate.MOVING_POINT_TO_POINT,
  ];
  for (const tamper of disturbances) {
    rig.mock.tamper = tamper;
    await rig.clock.sleep(0.4);
    assertEquals(rig.inPosition(), false);
    rig.mock.tamper = undefined;
    await rig.clock.sleep(0.4);
    assertEquals(rig.inPosition(), true);
  }
  assertEquals(rig.warnings().map((text) => text.slice(23)), [
    "u is 0.003° off",
    "the controller moves unasked",
  ]);
});

for (const habit of Object.keys(hex.HABITS) as hex.Habit[]) {
  Deno.test(`moves, the same demand twice and a stop all end as they should: ${habit}`, async () => {
    await using rig = await startRig({ strict: true });
    await rig.sim.inject.start({ index: 1, kind: habit });
    const seen = record(rig.evt.inPosition, (m) => m.inPosition);
    const miss = habit === "inexact" ? 3 : 0;
    for (const z of [200.04, 200.04, 202]) {
      await rig.move({ z });
      assertAt(rig.mock.position, { z: z + miss });
    }
    await rig.cmd.move.start({ z: 2000 });
    await rig.cmd.stop.start();
    assert(!rig.mock.moving && rig.mock.position.z < 1500);
    await rig.move({ z: 2000 }, { stepSizeZ: 1200 });
    assertAt(rig.mock.position, { z: 2000 + miss });
    assertEquals(seen, [false, true, false, true, false, true, false, false, true]);
    assertEquals([rig.csc.summaryState, rig.warnings()], [State.ENABLED, []]);
  });
}

rigTest("one stationary frame while the controller settles is no arrival", async (rig) => {
  let lied = false;
  rig.mock.tamper = (frame) => {
    rig.mock.setStatus(hex.ApplicationStatus.MOVE_COMPLETE, true);
    if (lied || frame.measuredXyz[2] < 99.5) return;
    lied = true;
    frame.enabledSubstate = hex.EnabledSubstate.STATIONARY;
  };
  await rig.move({ z: 100 });
  await rig.clock.sleep(1);
  assertEquals([lied, rig.warnings()], [true, []]);
}, { habits: ["slow-settling"] });

rigTest("an odd first frame does not become the target", async (rig) => {
  rig.mock.setState(hex.ControllerState.ENABLED);
  rig.mock.config.drivesEnabled = true;
  rig.mock.tamper = (frame) => frame.measuredXyz[2] += rig.mock.frames === 1 ? 700 : 0;
  await rig.to(State.ENABLED);
  await rig.move({ z: 10 }, { relative: true });
  assertAt(rig.mock.position, { z: 10 });
}, { state: State.STANDBY });

rigTest("odd frames at rest change nothing", async (rig) => {
  await rig.move({ z: 10 });
  const seen = record(rig.evt.inPosition, (m) => m.inPosition);
  const odd = record(rig.remote.tel.application, ({ error }) => !(Math.hypot(...error) < 1));
  await rig.clock.sleep(30);
  assert(odd.includes(true));
  assertEquals([seen, rig.csc.summaryState, rig.warnings()], [[], State.ENABLED, []]);
}, { habits: ["odd-frames"] });

rigTest(
  "a move adds no more than the pause and two frames to the controller's time",
  async (rig) => {
    for (const z of [300, 302, 302, 0]) {
      await rig.clock.sleep(0.537);
      const start = monotonic(rig.clock);
      await rig.cmd.move.start({ z });
      await until(rig.evt.inPosition, (m) => m.inPosition);
      const deadTime = monotonic(rig.clock) - start - rig.mock.lastDuration;
      assert(deadTime <= rig.mock.allowedDeadTime, `${deadTime} s to z=${z}`);
    }
  },
);

rigTest("a move arrives although the computer's clock steps either way", async (rig) => {
  for (const [z, seconds] of [[2000, 600], [0, -600]]) {
    const moving = rig.move({ z });
    await rig.underWay();
    (rig.clock as VirtualClock).step(seconds);
    await moving;
    assertAt(rig.mock.position, { z });
  }
  assertEquals(rig.mock.names, ["POSITION_SET", "MOVE", "POSITION_SET", "MOVE"]);
}, { config: { no_movement_idle_time: 300 } });

rigTest(
  "a move after a stop is obeyed although its sender's clock has stepped back",
  async (rig) => {
    await rig.cmd.stop.start();
    (rig.clock as VirtualClock).step(-600);
    await rig.move({ z: 10 });
    assertAt(rig.mock.position, { z: 10 });
  },
);

rigTest(
  "a pause of the CSC with an answer in its socket is a warning, and no FAULT",
  async (rig) => {
    await rig.cmd.move.start({ z: 9000 });
    rig.mock.intercept = (name) => name === "STOP" && (rig.csc.clock as VirtualClock).stall(6);
    await rig.cmd.stop.start();
    await rig.clock.sleep(1);
    assertEquals([rig.csc.summaryState, rig.mock.moving], [State.ENABLED, false]);
    assert(/^This process was paused for about [67] s$/.test(rig.warnings().join()));
  },
  { ownComputer: true },
);

rigTest("a stop that waited through a long pause is not timed by the old frames", async (rig) => {
  await rig.cmd.move.start({ z: 13000 });
  const clock = rig.csc.clock as VirtualClock;
  clock.stall(12);
  await new Promise((resolve) => clock.after(0, () => resolve(rig.csc.motion.stop())));
  assertEquals([rig.csc.summaryState, rig.mock.moving], [State.ENABLED, false]);
}, { ownComputer: true });

Deno.test("a habit that the simulator lacks is refused by name", () => {
  const habits = ["late-frame"] as unknown as hex.Habit[];
  assertThrows(() => new hex.MockMTHexapodController({ index: 1, habits }), Error, '"late-frames"');
});

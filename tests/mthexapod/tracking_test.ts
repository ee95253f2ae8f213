// Compensation on a telescope that tracks, with inputs that fail and an operator who intervenes.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { monotonic, type VirtualClock } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import { makeCommand } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertStill, compensate, test } from "../support/compensation.ts";
import { assertAt, record, type Rig, until } from "../support/hexapod.ts";

const turnOn = (rig: Rig) => rig.cmd.setCompensationMode.start({ enable: true });

test(
  "corrections that keep missing end after three, with one warning",
  async (rig) => {
    await rig.sim.point.start({ elevation: 50 });
    await turnOn(rig);
    await rig.clock.sleep(20);
    assertEquals([rig.mock.named("MOVE").length, rig.csc.summaryState], [3, State.ENABLED]);
    await rig.sim.point.start({ elevation: 60 });
    await rig.corrected();
    assertAt(rig.mock.position, { z: 123 });
    await assertStill(rig);
    assertMatch(
      rig.warnings().join("\n"),
      /^3 corrections in a row have missed, the last by .*z=[23].*$/,
    );

    // Once one lands, the measured position counts again.
    rig.mock.habits.clear();
    await rig.sim.point.start({ elevation: 70 });
    await rig.corrected();
    rig.mock.tamper = (frame) => frame.measuredXyz[2] += 5;
    await rig.corrected();
  },
  {},
  { habits: ["inexact"] },
);

test("a move with the shutter open ends in position, and stays so while the sky drifts", async (rig) => {
  await compensate(rig, 60);
  await rig.sim.shutter.start({ open: true });
  const moving = rig.move({ z: 400 });
  await rig.underWay();
  await rig.sim.point.start({ elevation: 61 });
  await moving;
  const seen = record(rig.evt.inPosition, (m) => m.inPosition);
  await assertStill(rig);
  assertEquals([seen, rig.inPosition()], [[], true]);
});

test(
  "each move ends in position for the interval, although the next is due already",
  async (rig) => {
    await compensate(rig, 86.5);
    const events = record(rig.evt.inPosition, (m) => ({ ...m, time: monotonic(rig.clock) }));
    const moving = rig.move({ z: 300 });
    for (let i = 1; i <= 60; i++) {
      await rig.sim.point.start({ elevation: 86.5, rotation: 0.6 * i });
      await rig.clock.sleep(0.1);
    }
    await moving;
    const spans = events.slice(1).flatMap(({ time }, i) =>
      events[i].inPosition ? time - events[i].time : []
    );
    assert(spans.length >= 3 && spans.length >= rig.mock.named("MOVE").length - 1);
    assert(spans.every((seconds) => seconds >= 0.2 - 1e-6), `${spans}`);
  },
  {},
  { habits: ["slow-settling"] },
);

test("a correction adds no more than the pause, two frames and the interval", async (rig) => {
  await compensate(rig);
  for (const [wait, elevation] of [[0, 60], [0.13, 70], [3.001, 30], [1.07, 31], [1.002, 32]]) {
    await rig.clock.sleep(wait);
    const start = monotonic(rig.clock);
    await rig.sim.point.start({ elevation });
    await until(rig.evt.inPosition, (m) => !m.inPosition);
    await until(rig.evt.inPosition, (m) => m.inPosition);
    const deadTime = monotonic(rig.clock) - start - rig.mock.lastDuration;
    const bound = rig.mock.allowedDeadTime + Math.max(0, 0.2 - wait);
    assert(deadTime <= bound, `${deadTime} s to elevation ${elevation}`);
  }
});

const INTERRUPTIONS = {
  disable: (rig: Rig) => rig.to(State.DISABLED),
  standby: (rig: Rig) => rig.to(State.STANDBY),
  async FAULT(rig: Rig) {
    await rig.mock.injectFault("drive-fault");
    await rig.reaches(State.FAULT);
    rig.mock.clearFaults();
  },
};
for (const [name, interrupt] of Object.entries(INTERRUPTIONS)) {
  test(`the offset is not applied twice after ${name}, at rest or in a correction`, async (rig) => {
    await rig.move({ z: 200 });
    await compensate(rig, 60);
    for (const filter of ["NONE", "u_24"]) {
      await rig.sim.filter.start({ name: filter });
      if (filter === "u_24") await until(rig.remote.tel.application, (m) => m.position[2] > 600);
      await interrupt(rig);
      await rig.to(State.ENABLED);
      await turnOn(rig);
      await rig.arrival();
      assertAt(rig.mock.position, { z: filter === "u_24" ? 3116 : 320 }, 3);
      assertAt(rig.evt.uncompensatedPosition.get()!, { z: 200 }, 3);
    }
  });
}

test("offsets from the measured position keep the old offset, and a move forgets it", async (rig) => {
  await compensate(rig, 60);
  await rig.to(State.DISABLED);
  await rig.to(State.ENABLED);
  for (const z of [130, 140]) {
    await rig.move({ z: 10 }, { relative: true });
    assertAt(rig.evt.uncompensatedPosition.get()!, { z }, 2);
  }
  await compensate(rig, 60);
  assertAt(rig.mock.position, { z: 140 }, 2);

  await rig.cmd.setCompensationMode.start({ enable: false });
  await rig.move({ z: 500 });
  await rig.to(State.DISABLED);
  await rig.to(State.ENABLED);
  await compensate(rig, 60);
  assertAt(rig.mock.position, { z: 620 }, 2);
});

test("the offset is forgotten, with a warning, once the GUI has moved the hexapod", async (rig) => {
  await compensate(rig, 60);
  await rig.mock.injectFault("gui");
  await rig.reaches(State.DISABLED);
  for (const command of [makeCommand(0x8004, 0, 0, 50), makeCommand(0x8001, 1)]) {
    await rig.mock.runCommand(Object.assign(command, { commander: 1 }));
  }
  await rig.clock.sleep(2);
  rig.mock.clearFaults();
  await until(rig.evt.commandableByDDS, (m) => m.state);
  await rig.to(State.ENABLED);
  await compensate(rig, 60);
  assertAt(rig.mock.position, { z: 170 }, 2);
  assertEquals(rig.log.matching(/^Forgetting the compensation offset .*z=1[12]/).length, 1);
});

test("with an input that is missing or impossible, moves and filters use the last good ones", async (rig) => {
  await compensate(rig, 60);
  let z = 120;
  for (const bad of [{ elevation: NaN }, { elevation: 91 }, { rotation: 1e9 }, { azimuth: -999 }]) {
    await rig.sim.point.start({ elevation: 20, ...bad });
    await rig.move({ z: 5 }, { relative: true });
    assertAt(rig.mock.position, { z: z += 5 });
  }
  await rig.sim.temperature.start({ value: 999 });
  await rig.sim.point.start({ elevation: 20 });
  await rig.sim.filter.start({ name: "g_6" });
  await rig.corrected();
  assertAt(rig.mock.position, { z: z + 200 });
  await assertStill(rig);
  assertEquals(rig.warnings().map((text) => text.slice(19)), [
    "elevation is NaN",
    "rotation is 1000000000",
    "azimuth is -999",
    "temperature is 999",
  ]);
});

test("with no inputs ever, there is no offset and inPosition follows the moves", async (rig) => {
  await turnOn(rig);
  await rig.sim.filter.start({ name: "g_6" });
  await rig.move({ z: 10 });
  await assertStill(rig);
  assertAt(rig.mock.position, { z: 10 });
  assertEquals(rig.inPosition(), true);
});

test("a target that has gone stale yields to live telemetry", async (rig) => {
  await compensate(rig, 50);
  await rig.sim.inject.start({ index: 1, kind: "stale-target" });
  await rig.sim.point.start({ elevation: 70 });
  await rig.clock.sleep(7);
  assertAt(rig.mock.position, { z: 100 });
  await rig.clock.sleep(5);
  assertAt(rig.mock.position, { z: 140 });
});

test("setCompensationMode resumes the corrections that a stop has suspended", async (rig) => {
  await compensate(rig);
  await rig.cmd.stop.start();
  await turnOn(rig);
  await rig.sim.point.start({ elevation: 53 });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 106 });
});

test("a correction that was stopped keeps its target, and is finished on resuming", async (rig) => {
  await compensate(rig);
  await rig.sim.filter.start({ name: "u_24" });
  await rig.underWay();
  await rig.cmd.stop.start();
  await assertStill(rig);
  assertEquals(rig.inPosition(), false);
  await turnOn(rig);
  await rig.arrival();
  assertAt(rig.mock.position, { z: 2896 });
  assertAt(rig.evt.uncompensatedPosition.get()!, {});
});

for (const wasOn of [true, false]) {
  test(`a stopped move stays stopped if compensation is asked for while it brakes (${wasOn})`, async (rig) => {
    await rig.sim.point.start({ elevation: 50 });
    if (wasOn) await compensate(rig);
    await rig.cmd.move.start({ z: 9000 });
    await rig.clock.sleep(2);
    const stopping = rig.cmd.stop.start();
    await Promise.all([turnOn(rig), stopping]);
    const { position } = rig.mock;
    await rig.clock.sleep(5);
    assertAt(rig.mock.position.subtract(position), { z: wasOn ? 0 : 100 });
    assertEquals(rig.inPosition(), true);
  });
}

test("a filter that comes with the shutter open keeps inPosition false until it is followed", async (rig) => {
  await compensate(rig);
  await rig.sim.shutter.start({ open: true });
  await rig.sim.filter.start({ name: "g_6" });
  await assertStill(rig);
  assertEquals(rig.inPosition(), false);
  await rig.sim.filter.start({ name: "r_57" });
  assertEquals(rig.inPosition(), true);
});

test("a filter's correction is made however small", async (rig) => {
  await compensate(rig);
  await rig.sim.filter.start({ name: "thin" });
  await rig.corrected();
  assertAt(rig.mock.position, { z: 100.3 });
}, { filter_offsets: { thin: { z_offset: 0.3 } } });

test("a correction that is held back for 120 s draws one warning, which says by what", async (rig) => {
  await compensate(rig);
  await rig.sim.shutter.start({ open: true });
  await rig.sim.point.start({ elevation: 60 });
  await rig.clock.sleep(119);
  assertEquals(rig.warnings(), []);
  await rig.clock.sleep(5);
  assertMatch(rig.warnings().join("\n"), /^A correction has been held back .* shutter.*$/);
});

test(
  "the shutter holds corrections although the camera's clock has stepped back",
  async (rig) => {
    await rig.sim.shutter.start({ open: false });
    await compensate(rig);
    (rig.clock as VirtualClock).step(-600);
    await rig.sim.shutter.start({ open: true });
    await rig.sim.point.start({ elevation: 60 });
    await assertStill(rig);
    await rig.sim.shutter.start({ open: false });
    await rig.corrected();
    assertAt(rig.mock.position, new hex.Position({ z: 120 }));
  },
  {},
  { ownComputer: true },
);

import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Client, OneClientServer, systemClock, VirtualClock } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import { checkStandardTransitions, startCsc } from "../../csc/testing/mod.ts";
import { CommandError } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import {
  assertAborted,
  assertAt,
  assertFails,
  record,
  rigTest,
  startRig,
  until,
} from "../support/hexapod.ts";

const { ControllerState } = hex;

Deno.test("a simulating CSC needs no files, and has the standard transitions", async () => {
  await using rig = await startCsc(
    (domain) => new hex.HexapodCsc({ domain, index: 2, simulationMode: 1 }),
    { clock: new VirtualClock() },
  );
  await checkStandardTransitions(rig);
  assertEquals(rig.csc.mockController, undefined);
});

Deno.test("a wrong index, or an initial state or the example without simulating, is refused", () => {
  assertThrows(() => new hex.HexapodCsc({ index: 3, simulationMode: 1 }), RangeError, "index 3");
  const real = { index: 1, site: "" };
  assertThrows(
    () => new hex.HexapodCsc({ ...real, initialState: State.ENABLED }),
    RangeError,
    "STANDBY",
  );
  if (Deno.env.get("TS_CONFIG_MTTCS_DIR")) return;
  assertThrows(() => new hex.HexapodCsc(real), Error, "TS_CONFIG_MTTCS_DIR");
});

rigTest("each state command sends the controller its sequence", async (rig) => {
  const connected = record(rig.evt.connected, (m) => m.connected);
  await rig.to(State.ENABLED);
  await rig.to(State.STANDBY);
  assertEquals(rig.mock.names, ["DRIVES_ON", "ENABLE", "STANDBY", "DRIVES_OFF", "DRIVES_OFF"]);
  const [on, enable] = rig.mock.received;
  assert(enable.time - on.time >= 1);
  assertEquals(connected, [true, false]);
}, { state: State.STANDBY });

rigTest("a controller that is enabled already is left as it is", async (rig) => {
  rig.mock.setState(ControllerState.ENABLED);
  rig.mock.config.drivesEnabled = true;
  await rig.to(State.ENABLED);
  assertEquals(rig.mock.names, []);
}, { state: State.STANDBY });

rigTest("a controller that is enabled with its drives off gets them switched on", async (rig) => {
  rig.mock.setState(ControllerState.ENABLED);
  await rig.to(State.ENABLED);
  assertEquals(rig.mock.names, ["DRIVES_ON"]);
}, { state: State.STANDBY });

rigTest("a controller that does not enable fails the command, with its drives off", async (rig) => {
  rig.mock.intercept = (name) => name === "ENABLE";
  await assertFails(rig.cmd.enable.start(), "STANDBY after 5 frames, and not ENABLED");
  assertEquals([rig.csc.summaryState, rig.mock.config.drivesEnabled], [State.DISABLED, false]);
  // STANDBY too, since it may yet obey.
  assertEquals(rig.mock.names, ["DRIVES_ON", "ENABLE", "STANDBY", "DRIVES_OFF"]);
}, { state: State.DISABLED });

rigTest("disable stops a move, refuses the next, and only warns of a refusal", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  rig.mock.intercept = (name) => {
    if (name === "DRIVES_OFF") throw new CommandError("Stuck");
  };
  const disabling = rig.cmd.disable.start();
  await until(rig.evt.uncompensatedPosition, ({ z }) => Number.isNaN(z));
  await assertFails(rig.cmd.move.start({ z: 1 }), "Not allowed");
  await disabling;
  assertEquals(rig.mock.names.slice(2), ["STOP", "STANDBY", "DRIVES_OFF"]);
  assertEquals(rig.log.matching(/Cannot switch the drives off: Stuck/).length, 1);
});

rigTest("disable while the controller wakes leaves it in standby", async (rig) => {
  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  const aborted = assertAborted(rig.cmd.move.start({ z: 100 }));
  await until(rig.evt.configuration, (m) => m.drivesEnabled);
  await Promise.all([aborted, rig.cmd.disable.start()]);
  await rig.clock.sleep(5);
  assertEquals([rig.mock.state, rig.mock.config.drivesEnabled], [ControllerState.STANDBY, false]);
}, { config: { no_movement_idle_time: 5 } });

rigTest("a following error names its bits, and one clear-error recovers from it", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  await rig.underWay();
  await rig.mock.injectFault("following-error", { strut: 3 });
  await rig.faults(1, "following error; strut 3: drive in fault, tracking error");
  await assertFails(rig.cmd.move.start({}), "Not allowed in Fault state: errorCode=1");
  await rig.sim.clear.start({ index: 1 });
  assertEquals(await rig.to(State.ENABLED), [
    State.FAULT,
    State.STANDBY,
    State.DISABLED,
    State.ENABLED,
  ]);
  assertEquals(rig.mock.names.slice(2), ["DRIVES_OFF", "CLEAR_ERROR", "DRIVES_ON", "ENABLE"]);
  await rig.move({ z: 5 });
  assertAt(rig.mock.position, { z: 5 });
});

rigTest("enable fails while the cause of a fault lasts, and says what it is", async (rig) => {
  await rig.sim.inject.start({ index: 1, kind: "limit-switch" });
  await rig.faults(1, "extend limit switch");
  await assertFails(rig.to(State.ENABLED), "its cause lasts (extend limit switch; strut");
  assertEquals(rig.csc.summaryState, State.DISABLED);
});

rigTest("an open interlock ends as error -3, and telemetry goes on", async (rig) => {
  await rig.sim.inject.start({ index: 1, kind: "interlock" });
  await until(rig.evt.errorCode, (m) => m.errorCode === -3);
  const frames = record(rig.remote.tel.application, () => 0);
  await rig.clock.sleep(2);
  assert(frames.length >= 19);
  await rig.faults(-3, "interlock is open");
  assertEquals(rig.evt.interlock.get()!.engaged, true);
  await rig.sim.clear.start({ index: 1 });
  await rig.to(State.ENABLED);
  assertEquals(rig.evt.interlock.get()!.engaged, false);
});

Deno.test("a refused connection is error 2, and a later start works", async () => {
  await using rig = await startRig({ state: State.STANDBY });
  const { port } = rig.mock;
  await rig.mock.close();
  await assertFails(rig.cmd.start.start(), `Cannot connect to 127.0.0.1:${port}`);
  await rig.faults(2, "Cannot connect");
  await using again = new hex.MockMTHexapodController({ index: 1, port, clock: rig.clock });
  await again.startTask;
  assertEquals((await rig.to(State.ENABLED)).at(-1), State.ENABLED);
});

Deno.test("a peer that sends no configuration is error 3, and is let go", async () => {
  const gone = Promise.withResolvers<void>();
  await using mute = new OneClientServer({
    port: 0,
    connectCallback: (s) => s.connected || gone.resolve(),
  });
  await mute.startTask;
  const address = { host: "127.0.0.1", port: mute.port };
  await using rig = await startRig({
    state: State.STANDBY,
    address,
    firstFrameTimeout: 0.05,
    clock: systemClock,
  });
  await assertFails(rig.cmd.start.start(), "waiting for the controller's configuration");
  await rig.faults(3, "got no data");
  await gone.promise;
});

rigTest("a controller that has another client is error 3, and a later start works", async (rig) => {
  const other = new Client({ host: "127.0.0.1", port: rig.mock.port, network: rig.mock.network });
  await Promise.all([other.startTask, rig.mock.connectedTask]);
  const draining = other.read(-1).catch(() => {});
  await assertFails(rig.cmd.start.start(), "got no data");
  await rig.faults(3, "was lost");
  await Promise.all([other.close(), draining]);
  assertEquals((await rig.to(State.DISABLED)).at(-1), State.DISABLED);
}, { state: State.STANDBY });

rigTest("a lost link is error 2, and fails the pending command at once", async (rig) => {
  rig.mock.intercept = () => rig.mock.injectFault("disconnect");
  await assertFails(rig.cmd.move.start({ z: 100 }), "Lost the connection");
  await rig.faults(2, "Lost the connection");
  assertEquals(rig.evt.connected.get()!.connected, false);
  rig.mock.intercept = undefined;
  await rig.to(State.ENABLED);
  await rig.move({ z: 100 });
});

rigTest("start stops a hexapod that a lost link left moving", async (rig) => {
  await rig.cmd.configureVelocity.start({ xy: 1, z: 1, uv: 0.01, w: 0.01 });
  await rig.cmd.move.start({ z: 9000 });
  await rig.mock.injectFault("disconnect");
  await rig.faults(2, "Lost the connection");
  assert(rig.mock.moving);
  await rig.to(State.DISABLED);
  assertEquals([rig.mock.moving, rig.mock.names.slice(3)], [false, [
    "STOP",
    "STANDBY",
    "DRIVES_OFF",
  ]]);
});

for (const strict of [false, true]) {
  Deno.test(`a silent peer is error 2, and is told to halt${strict ? " (strict)" : ""}`, async () => {
    await using rig = await startRig({ strict, frameTimeout: 0.5 });
    await rig.cmd.configureAcceleration.start({ acceleration: 1 });
    await rig.cmd.move.start({ z: 13000 });
    const told = Promise.withResolvers<string>();
    rig.mock.intercept = told.resolve;
    await rig.mock.injectFault("silence");
    await rig.faults(2, "no telemetry for 0.5 s");
    assertEquals(await told.promise, "STANDBY");
    rig.mock.clearFaults();
    await rig.to(State.DISABLED);
    assert(!rig.mock.moving && rig.mock.position.z < 13000);
  });
}

rigTest("the GUI taking command disables the CSC, until it is handed back", async (rig) => {
  await rig.sim.inject.start({ index: 1, kind: "gui" });
  await rig.reaches(State.DISABLED);
  assertEquals(rig.evt.commandableByDDS.get()!.state, false);
  await assertFails(rig.cmd.enable.start(), "The GUI has command");
  assertEquals(rig.mock.names, []);
  await rig.sim.clear.start({ index: 1 });
  await until(rig.evt.commandableByDDS, (m) => m.state);
  await rig.cmd.enable.start();
  await rig.move({ z: 5 });
});

rigTest("junk on the link is logged and skipped, and a move goes on", async (rig) => {
  const zs = record(rig.remote.tel.application, ({ position }) => position[2]);
  const moving = rig.move({ z: 2000 });
  await rig.underWay();
  for (let i = 0; i < 10; i++) {
    await rig.sim.inject.start({ index: 1, kind: "garbage" });
    await rig.clock.sleep(0.3);
  }
  await moving;
  assert(zs.every((z, i) => z > (zs[i - 1] ?? 0) - 0.2 && z < 2000.1));
  assertMatch(rig.log.matching(/Skipping/)[0].message, /"frameId":\d+/);
});

rigTest("a fault from outside brings the hexapod to rest", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  await rig.csc.fault(7, "Someone said so");
  await until(rig.evt.configuration, (m) => !m.drivesEnabled);
  assertEquals(rig.mock.names.slice(2), ["STOP", "STANDBY", "DRIVES_OFF"]);
});

rigTest("closing during a move stops it, and puts the controller to standby", async (rig) => {
  await rig.cmd.move.start({ z: 9000 });
  await rig.csc.close();
  assertEquals(rig.mock.names.slice(2), ["STOP", "STANDBY", "DRIVES_OFF"]);
  assertEquals([rig.mock.moving, rig.evt.summaryState.get()!.summaryState], [false, State.ENABLED]);
});

rigTest("the simulator refuses a fault or a hexapod that it lacks", async ({ sim }) => {
  await assertFails(sim.inject.start({ index: 1, kind: "interlok" }), 'did you mean "interlock"');
  await assertFails(sim.inject.start({ index: 1, kind: "fire" }), "the kinds are following-error");
  await assertFails(sim.clear.start({ index: 2 }), "expected 1");
}, { state: State.STANDBY });

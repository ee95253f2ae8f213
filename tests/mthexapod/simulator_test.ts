import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { type Clock, ScaledClock, VirtualClock } from "../../tcpip/mod.ts";
import { ESS, MemoryBus, MTCamera, MTMount, MTRotator, Remote } from "../../csc/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt } from "../support/hexapod.ts";
import { TestLog } from "../support/log.ts";
import { forSeeds } from "../support/random.ts";

const { CommandCode: Code, Position, ControllerState, EnabledSubstate, ApplicationStatus } = hex;
const { makeCommand, CommandError } = moog;

/** A controller with no client, whose clock moves only when `step` is called. */
async function onBench(options: Partial<hex.MockMTHexapodControllerOptions> = {}) {
  let time = 1.8e9;
  const clock = { now: () => time } as Clock;
  const initialState = ControllerState.ENABLED;
  const mock = new hex.MockMTHexapodController({ index: 1, clock, initialState, ...options });
  await mock.startTask;
  const run = async (code: number, ...params: number[]) =>
    await mock.runCommand(Object.assign(makeCommand(code, ...params), { commander: 2 })) ?? 0;
  return {
    mock,
    run,
    async move(position: Partial<hex.PositionLike>, sync = 1) {
      await run(Code.POSITION_SET, ...new Position(position).toArray());
      return await run(Code.SET_ENABLED_SUBSTATE, 1, sync);
    },
    stop: () => run(Code.SET_ENABLED_SUBSTATE, 3),
    /** Returns the struts' lengths in µm. */
    step(seconds: number) {
      mock.updateTelemetry(time += seconds);
      return mock.telemetry.estimatedPosfiltvel.map(({ posFilt }) => posFilt * 1e6);
    },
    [Symbol.asyncDispose]: () => mock.close(),
  };
}

Deno.test("no strut exceeds its limits, and synchronous struts arrive together", () =>
  forSeeds(60, async (random) => {
    await using bench = await onBench({ index: random.int(1, 2) });
    const { config, telemetry } = bench.mock;
    const acceleration = config.accelerationStrut = random.float(50, 500);
    config.velLimits = [random.float(300, 2000), random.float(300, 2000), 0.01, 0.005];
    // A binary fraction, so that the times are exact.
    const dt = 0.125;
    const history = [bench.step(0), bench.step(0)];
    for (let move = 0; move < 3; move++) {
      const scale = 10 ** random.float(-3, 0);
      const axes = [2000, 2000, 2000, 0.02, 0.02, 0.02].map((max) =>
        random.float(-max, max) * scale
      );
      const target = Position.fromArray(axes);
      const { x, y, z, u, v, w } = target.subtract(bench.mock.position);
      const [sync, stopAt] = [random.int(0, 1), random.chance(0.3) ? random.int(0, 20) : -1];
      const duration = await bench.move(target, sync);
      [Math.hypot(x, y), Math.abs(z), Math.hypot(u, v), Math.abs(w)].forEach((distance, i) => {
        assert(duration >= 2 * distance / config.velLimits[i] - 1e-9);
      });
      let frames = 0;
      for (; telemetry.enabledSubstate !== EnabledSubstate.STATIONARY; frames++) {
        if (frames === stopAt) await bench.stop();
        history.push(bench.step(dt));
        const [a, b, c] = history.slice(-3);
        c.forEach((_, i) => {
          assert(Math.abs(c[i] - b[i]) / dt <= 500 + 1e-6, "too fast");
          assert(Math.abs(c[i] - 2 * b[i] + a[i]) / dt ** 2 <= acceleration + 1e-6, "too abrupt");
        });
        const moving = new Set(telemetry.estimatedPosfiltvel.map(({ vel }) => vel !== 0));
        if (sync && stopAt < 0) assertEquals(moving.size, 1);
      }
      if (stopAt >= 0) continue;
      assertEquals(frames, Math.ceil(duration / dt));
      assertAt(bench.mock.position, target, 1e-4);
    }
  }));

Deno.test("a move has a trapezoidal profile, and each field its own unit", async () => {
  await using bench = await onBench({ index: 2 });
  const { telemetry } = bench.mock;
  // M2's first strut follows z: 1 s of ramp, 3 s at 500 µm/s, 1 s of ramp.
  assertAlmostEquals(await bench.move({ z: -2000 }, 0), 5, 1e-9);
  assertAlmostEquals(bench.step(0.5)[0], 62.5, 1e-6);
  assertAlmostEquals(telemetry.strutCommandedAccel[0], 500, 1e-6);
  assertAlmostEquals(bench.step(1.5)[0], 750, 1e-6);
  assertAlmostEquals(telemetry.strutCommandedDeltaPosM[0], 750e-6, 1e-12);
  assertAlmostEquals(telemetry.estimatedPosfiltvel[0].vel, 500e-6, 1e-12);
  assertAlmostEquals(telemetry.strutCommandedFinalPos[0], 2000e-6, 1e-12);
  assertAlmostEquals(telemetry.estimatedPosfiltvel[0].pos, 750, 1e-6);
  assertEquals([...telemetry.inputPinStates], [0x380e0, 0x380e0, 0x380e0]);
  assertEquals(telemetry.strutMeasuredPosRaw[0], 7500);
  assert(telemetry.motorCurrent[0] > 0 && telemetry.strutPosError[0] > 1);
  assertAlmostEquals(await bench.stop(), 1, 1e-9);
  assertEquals(telemetry.enabledSubstate, EnabledSubstate.CONTROLLED_STOPPING);
  assertAlmostEquals(bench.step(1.001)[0], 1000, 1e-6);
  assertEquals([telemetry.enabledSubstate, telemetry.applicationStatus], [0, 0x400]);
});

Deno.test("noise is seeded, bounded, and there only while enabled; standby halts", async () => {
  const runs = [];
  for (const seed of [5, 5, 6]) {
    await using bench = await onBench({ seed });
    const { telemetry } = bench.mock;
    runs.push(Array.from({ length: 50 }, () => bench.step(0.1) && telemetry.measuredXyz[0]));
    assert(runs.at(-1)!.every((x) => x !== 0 && Math.abs(x) <= 0.05));
    await bench.move({ z: 5000 });
    const lengths = bench.step(2);
    await bench.run(Code.SET_STATE, moog.SetStateParam.STANDBY);
    assertEquals(bench.step(2), lengths);
    assertEquals(telemetry.measuredXyz[2], bench.mock.position.z);
  }
  assertEquals(runs[0], runs[1]);
  assert(runs[0][0] !== runs[2][0]);
});

Deno.test("the controller refuses what its rules forbid, and changes nothing", async () => {
  await using bench = await onBench();
  const refuses = (action: Promise<unknown>, text: string) =>
    assertRejects(() => action, CommandError, text);
  const go = () => bench.run(Code.SET_ENABLED_SUBSTATE, 1);
  await refuses(go(), "just after POSITION_SET");
  await bench.run(Code.POSITION_SET, 1);
  await bench.stop();
  await refuses(go(), "just after POSITION_SET");
  await refuses(bench.move({ z: NaN }), "z is NaN");
  await refuses(bench.move({ y: 11000, z: 12000 }), "strut 3");
  await refuses(bench.run(Code.OFFSET), "Unknown command");
  await refuses(bench.run(Code.CONFIG_VEL, 1, 1, 1, 0.1), "uv is 1");
  await refuses(bench.run(Code.CONFIG_LIMITS, 1, -1, 1, 1, -0.1, 0.1), "maxUV is 1");
  assertEquals([...bench.mock.telemetry.commandedPos], [0, 0, 0, 0, 0, 0]);
  await bench.move({ z: 100 });
  await refuses(bench.run(Code.CONFIG_ACCEL, 10), "Is MOVING_POINT_TO_POINT");
  await bench.run(Code.SET_STATE, moog.SetStateParam.STANDBY);
  await refuses(bench.stop(), "Is STANDBY");
});

Deno.test("each latching fault sets its bits, which stay until the error is cleared", async () => {
  const bits = {
    "following-error": 0x1,
    "interlock": 0x40,
    "limit-switch": 0x80,
    "drive-fault": 0x2000,
  };
  for (const [kind, bit] of Object.entries(bits)) {
    await using bench = await onBench();
    const { mock, mock: { telemetry } } = bench;
    const clearError = () => bench.run(Code.SET_STATE, moog.SetStateParam.CLEAR_ERROR);
    await bench.move({ z: 5000 }, 0);
    await mock.injectFault(kind as hex.FaultKind, { strut: 2 });
    bench.step(0.1);
    assertEquals([mock.state, mock.moving, telemetry.applicationStatus], [4, false, 0x400 | bit]);
    assert(kind === "interlock" || /^[^;]+; strut 2: [^;]+$/.test(hex.describeFaults(telemetry)));
    const pins = { "interlock": 0x300c0, "limit-switch": 0x280e0 }[kind] ?? 0x380e0;
    assertEquals(telemetry.inputPinStates[0], pins);
    await assertRejects(clearError, CommandError, "its cause lasts");
    mock.clearFaults();
    bench.step(0.1);
    assertEquals(telemetry.applicationStatus, kind === "interlock" ? 0x400 : 0x400 | bit);
    await clearError();
    bench.step(0.1);
    assertEquals([mock.state, hex.describeFaults(telemetry)], [ControllerState.STANDBY, ""]);
  }
});

Deno.test("a strict controller ignores an early STOP, and lets move-complete linger", async () => {
  await using bench = await onBench({ strict: true });
  const { telemetry } = bench.mock;
  const complete = () =>
    bench.step(0.05) && !!(telemetry.applicationStatus & ApplicationStatus.MOVE_COMPLETE);
  await bench.move({});
  assert(complete());
  await bench.move({ z: 5000 });
  await bench.stop();
  assertEquals([complete(), complete(), complete(), complete()], [true, true, true, false]);
  assertEquals(telemetry.enabledSubstate, EnabledSubstate.MOVING_POINT_TO_POINT);
  await bench.stop();
  assertEquals(telemetry.enabledSubstate, EnabledSubstate.CONTROLLED_STOPPING);
});

Deno.test("the GUI takes command of a strict controller, and hands it back", async () => {
  await using bench = await onBench({ strict: true });
  const asGui = (code: number, param1: number) =>
    bench.mock.runCommand(moog.Command.create({ commander: 1, code, param1 }));
  await asGui(Code.SET_ENABLED_SUBSTATE, 3);
  await assertRejects(() => bench.stop(), CommandError, "The CSC is not the commander");
  await asGui(Code.SWITCH_COMMAND_SOURCE, 1);
  assertEquals(await bench.stop(), 0);
});

const STRUCTS = { configStruct: hex.Config, telemetryStruct: hex.Telemetry };

Deno.test("frames count up by one, and come without drift", async () => {
  const clock = new ScaledClock({ speed: Infinity });
  await using mock = new hex.MockMTHexapodController({ index: 1, clock, telemetryInterval: 0.25 });
  await mock.startTask;
  const headers: moog.Header[] = [];
  await using client = new moog.CommandTelemetryClient({
    ...{ host: "127.0.0.1", port: mock.port, ...STRUCTS },
    telemetryCallback: ({ header }) => headers.push(header),
  });
  while (headers.length < 200) await client.nextTelemetry();
  headers.forEach((header, i) => {
    assertEquals(header.counter, i);
    assertAlmostEquals(moog.taiOf(header) - moog.taiOf(headers[0]), i * 0.25, 1e-4);
  });
});

Deno.test("the simulator plays no part of the telescope before it is told to", async () => {
  const clock = new VirtualClock();
  await using simulation = new hex.Simulation({ bus: new MemoryBus(), clock, log: new TestLog() });
  const { domain } = simulation;
  const remotes = [MTMount, MTRotator, ESS, MTCamera].map((component) =>
    new Remote({ domain, component })
  );
  const sim = new Remote({ domain, component: hex.Simulator });
  await Promise.all([simulation, sim, ...remotes].map(({ startTask }) => startTask));
  const heard = async () => {
    await clock.sleep(3);
    return (remotes as Remote[]).flatMap(({ evt, tel }) =>
      [...Object.values(evt), ...Object.values(tel)].filter((t) => t.hasData).map((t) =>
        t.info.name
      )
    );
  };
  assertEquals(await heard(), []);
  await sim.cmd.shutter.start({ open: true });
  assertEquals(await heard(), ["shutterDetailedState"]);
  await sim.cmd.temperature.start({ value: 3 });
  const late = new Remote({ domain, component: ESS, index: 122 });
  await late.startTask;
  assertEquals((await late.tel.temperature.next()).temperatureItem[5], 3);
});

import { assert, assertAlmostEquals, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { array, Client, struct, u8, VirtualClock } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import { assertNextSample, checkStandardTransitions, startCsc } from "../../csc/testing/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import { assertFails, until } from "../support/hexapod.ts";
import { connect, fastMock, SIMPLE } from "./fixtures.ts";

const { ControllerState: S, SetStateParam: P, SimpleCommandCode: Code, CommandError } = moog;

const MACHINES = {
  current: [
    "STANDBY ENABLE ENABLED",
    "STANDBY CLEAR_ERROR STANDBY",
    "ENABLED STANDBY STANDBY",
    "FAULT CLEAR_ERROR STANDBY",
  ],
  older: [
    "STANDBY START DISABLED",
    "STANDBY EXIT OFFLINE",
    "STANDBY CLEAR_ERROR STANDBY",
    "DISABLED ENABLE ENABLED",
    "DISABLED STANDBY STANDBY",
    "ENABLED DISABLE DISABLED",
    "OFFLINE ENTER_CONTROL STANDBY",
    "FAULT CLEAR_ERROR STANDBY",
  ],
};

for (const stateMachine of ["current", "older"] as const) {
  Deno.test(`the ${stateMachine} state machine has its transitions, and no others`, async () => {
    await using pair = await connect(fastMock({ stateMachine }));
    const mock = pair.server;
    assertEquals(mock.state, stateMachine === "older" ? S.OFFLINE : S.STANDBY);
    const found = [];
    for (const state of stateMachine === "older" ? [0, 1, 2, 3, 4] : [0, 2, 4]) {
      for (let param = 0; param < 10; param++) {
        mock.setState(state);
        const outcome = await pair.run(Code.SET_STATE, param + 0.5).catch((error) => error);
        if (outcome instanceof CommandError) assertEquals(mock.state, state);
        else found.push(`${S[state]} ${P[param]} ${S[mock.state]}`);
        assertEquals(mock.offlineSubstate, Number(mock.state === S.OFFLINE));
      }
    }
    assertEquals(found, MACHINES[stateMachine]);
  });
}

Deno.test("an older controller that only publishes cannot be taken out of OFFLINE", async () => {
  await using pair = await connect(fastMock({ stateMachine: "older" }));
  pair.server.offlineSubstate = moog.OfflineSubstate.PUBLISH_ONLY;
  await assertRejects(
    () => pair.run(Code.SET_STATE, P.ENTER_CONTROL),
    CommandError,
    "PUBLISH_ONLY",
  );
  assertThrows(() => fastMock({ initialState: S.OFFLINE }), RangeError, "state 3");
});

Deno.test("the simple mock moves within its range, and its state outlives a connection", async () => {
  await using pair = await connect(fastMock());
  const { client, server: mock } = pair;
  await client.configuredTask;
  assertEquals(client.config.toJSON(), {
    drivesEnabled: false,
    minPosition: -25,
    maxPosition: 25,
    maxVelocity: 47,
  });
  await pair.run(Code.ENABLE_DRIVES, 1);
  assert(client.config.drivesEnabled);
  await assertRejects(() => pair.run(Code.MOVE, 1), CommandError, "Is STANDBY, not ENABLED");
  await pair.run(Code.SET_STATE, P.ENABLE);
  await assertRejects(() => pair.run(Code.MOVE, 25.1), CommandError, "outside -25 to 25");
  await assertRejects(() => pair.run(Code.SET_ENABLED_SUBSTATE, 1), CommandError, "Unknown");
  assertEquals(await pair.run(Code.MOVE, -25), 0);
  await client.close();

  await using again = await connect(mock);
  const [a, b] = [await again.client.nextTelemetry(), await again.client.nextTelemetry()];
  assertEquals([a.state, a.cmdPosition, a.applicationStatus], [S.ENABLED, -25, 0x400]);
  assert(a.currPosition > -25 && b.currPosition > a.currPosition);
});

Deno.test("a handler's duration is sent, and its error is cut to fit between characters", async () => {
  await using pair = await connect(fastMock());
  pair.server.commandTable.set(50, () => 1.5).set(
    51,
    () => Promise.reject(new Error(`a${"µ".repeat(40)}`)),
  );
  assertEquals(await pair.run(50), 1.5);
  assertEquals(
    (await assertRejects(() => pair.run(51), CommandError)).message,
    `a${"µ".repeat(24)}`,
  );
});

Deno.test("a strict mock checks the commander, and takes a short read for a command", async () => {
  await using mock = fastMock({ strict: true });
  await mock.startTask;
  await using client = new Client({ host: "127.0.0.1", port: mock.port, network: mock.network });
  await client.startTask;
  const bodies = [
    undefined,
    moog.CommandStatus.create(),
    moog.SimpleTelemetry.create(),
    moog.SimpleConfig.create(),
  ];
  const send = async (commander: number, length = 60) => {
    await client.write(
      moog.Command.encode({ commander, code: 1, param1: P.ENABLE }).subarray(0, length),
    );
    const header = moog.Header.create();
    do {
      await client.readInto(header);
      await client.readInto(bodies[header.frameId]!);
    } while (header.frameId !== 1);
    assert(header.taiNsec < 0);
    return (bodies[1] as moog.CommandStatus).reason;
  };
  assertEquals(await send(0), "Unrecognized commander; must be one of GUI or CSC");
  assertEquals(await send(2, 12), "Unknown command 1:0");
  assertEquals(await send(1), "");
  assertEquals(await send(2), "The CSC is not the commander");
});

Deno.test("a strict mock runs at 20 Hz, takes 20 commands a second, and its statuses overtake", async () => {
  await using pair = await connect(fastMock({ strict: true }));
  const { client, server: mock } = pair;
  await client.configuredTask;
  const order: string[] = [];
  client.configCallback = () => order.push(client.commandInFlight ? "before" : "after");
  const times: number[] = [];
  mock.commandTable.set(50, () => void times.push(mock.clock.now()));
  await pair.run(Code.ENABLE_DRIVES, 1);
  await mock.clock.sleep(0.5);
  assertEquals(order, ["after"]);

  const counterAndTime = () =>
    client.nextTelemetry().then(() => [client.header.counter, moog.taiOf(client.header)]);
  const [first, start] = await counterAndTime();
  for (let counter = 100; counter < 110; counter++) {
    await client.writeFrom(moog.Command.create({ commander: 2, counter, code: 50 }));
  }
  await mock.clock.sleep(2);
  assertEquals(times.length, 10);
  times.slice(1).forEach((time, i) => assertAlmostEquals(time - times[i], 0.05, 1e-5));
  const [last, end] = await counterAndTime();
  assertAlmostEquals((end - start) / (last - first), 0.05, 1e-5);
});

Deno.test("a mock serves a thousand clients in turn, and counts on from one to the next", async () => {
  for (const [clock, count] of [[new VirtualClock(), 1000], [undefined, 20]] as const) {
    await using mock = new moog.SimpleMockController({ port: 0, clock });
    await mock.startTask;
    const address = { host: "127.0.0.1", port: mock.port, network: mock.network };
    for (let i = 0; i < count; i++) {
      await using client = new moog.CommandTelemetryClient({ ...address, ...SIMPLE });
      await client.nextTelemetry();
      assert(client.header.counter >= i);
    }
  }
});

Deno.test("a mock waits for a client that never reads, and serves the next", async () => {
  await using mock = fastMock({ telemetryInterval: 0.001 });
  await mock.startTask;
  // Large frames fill the network's buffers sooner.
  Object.assign(mock, {
    telemetry: struct({ ...moog.SIMPLE_TELEMETRY_FIELDS, pad: array(u8, 1 << 16) }).create(),
  });
  const deaf = await mock.network.connect({ hostname: "127.0.0.1", port: mock.port });
  await mock.connectedTask;
  await mock.clock.sleep(100);
  const frames = mock.telemetry.currPosition / 0.001;
  assert(frames > 0 && frames < 100, `It made ${frames} frames`);
  Object.assign(mock, { telemetry: moog.SimpleTelemetry.create({ cmdPosition: 7 }) });
  deaf.close();
  await using pair = await connect(mock);
  assertEquals((await pair.client.nextTelemetry()).cmdPosition, 7);
});

const simpleCsc = (initialState?: State) =>
  startCsc((domain) => new moog.SimpleCsc({ domain, initialState }), {
    clock: new VirtualClock(),
  });

Deno.test("SimpleCsc has the standard transitions", async () => {
  await using rig = await simpleCsc();
  await checkStandardTransitions(rig);
  assertEquals(rig.csc.connected, false);
});

Deno.test("SimpleCsc moves, reports, and faults with its controller", async () => {
  await using rig = await simpleCsc(State.ENABLED);
  const { cmd, evt, tel } = rig.remote;
  await assertNextSample(evt.configuration, {
    positionAngleUpperLimit: 25,
    velocityLimit: 47,
    drivesEnabled: false,
  });
  await assertNextSample(evt.configuration, { drivesEnabled: true });
  await assertNextSample(evt.commandableByDDS, { state: true });
  await cmd.move.start({ position: 12 });
  await until(tel.rotation, (m) => m.demandPosition === 12 && m.actualPosition > 12);
  await assertFails(cmd.move.start({ position: NaN }), "position is NaN");
  await assertFails(cmd.trackStart.start(), "not implemented");

  await rig.csc.runMultipleCommands([3, 4].map((at) => moog.makeCommand(Code.MOVE, at)), {
    delay: 0.1,
  });
  assertEquals(rig.csc.mockController!.telemetry.cmdPosition, 4);
  rig.csc.mockController!.setState(S.FAULT);
  await rig.csc.waitControllerState(S.FAULT);
  await until(evt.errorCode, (m) => m.errorCode === moog.ErrorCode.CONTROLLER_FAULT);
  assertEquals([rig.csc.summaryState, rig.csc.connected], [State.FAULT, true]);
});

import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  AckError,
  BaseCsc,
  Domain,
  ExpectedError,
  GENERIC_CSC,
  MemoryBus,
  Remote,
  SalRetCode,
  setSummaryState,
  State,
  TimeoutError,
} from "../../csc/mod.ts";
import { checkStandardTransitions, startCsc } from "../../csc/testing/mod.ts";
import { forSeeds } from "../support/random.ts";
import {
  drain,
  Lamp,
  LampCsc,
  ManualClock,
  refusal,
  settle,
  started,
  startLamp,
} from "./fixtures.ts";

const { DISABLED, ENABLED, FAULT, OFFLINE, STANDBY } = State;

async function reported({ remote }: { remote: Remote<typeof Lamp> }) {
  await settle();
  return drain(remote.evt.summaryState).map(({ summaryState }) => summaryState);
}

const fail = (error: Error) => () => Promise.reject(error);

Deno.test("construction checks the version, the initial state and the simulation mode", () => {
  assertThrows(() => new BaseCsc({ component: GENERIC_CSC }), TypeError, "version");
  for (const initialState of [FAULT, 9 as State]) {
    assertThrows(() => new LampCsc({ initialState }), RangeError);
  }
  assertThrows(() => new LampCsc({ simulationMode: 2 }), ExpectedError, "mode 2: LampCsc has 0, 1");
});

Deno.test("the start reports the mode, the versions and the state, in order", async () => {
  await using domain = new Domain({ bus: new MemoryBus() });
  const remote = await started(new Remote({ domain, component: Lamp, index: 1 }));
  const order: string[] = [];
  for (const topic of Object.values(remote.evt)) topic.subscribe(() => order.push(topic.info.name));
  class Simulated extends LampCsc {
    static override readonly validSimulationModes = [3, 4];
  }
  const csc = await started(new Simulated({ domain }));
  await settle();
  assertEquals(
    order.slice(0, 6).join(),
    "logLevel,heartbeat,simulationMode,softwareVersions,summaryState,errorCode",
  );
  assertEquals(csc.calls, ["implementSimulationMode 5", "handleSummaryState 5"]);
  const { cscVersion, xmlVersion, salVersion } = remote.evt.softwareVersions.get()!;
  assertEquals([cscVersion, xmlVersion, salVersion], ["1.2.3", "9.9", ""]);
  await assertRejects(() => csc.setSimulationMode(0), ExpectedError, "mode 0");
  assertEquals([csc.simulationMode, remote.evt.simulationMode.get()!.mode], [3, 3]);
});

Deno.test("the heartbeat comes each second in every state, until the close", async () => {
  const clock = new ManualClock();
  await using rig = await startLamp({}, { clock });
  for (
    const change of [
      () => setSummaryState(rig.remote, ENABLED),
      () => rig.csc.fault(1, ""),
      () => rig.csc.close(),
    ]
  ) {
    await change();
    await clock.advance(0.5);
    await clock.advance(0.5);
  }
  assertEquals(
    drain(rig.remote.evt.heartbeat).map((beat) => [beat.private_sndStamp - 1.7e9, beat.heartbeat]),
    [[0, false], [1, false], [2, false]],
  );
  assertEquals(clock.timers.size, 0);
});

Deno.test("each transition calls its hooks in order, and exitControl closes", async () => {
  await using rig = await startLamp();
  await checkStandardTransitions(rig);
  assertEquals(rig.csc.calls.slice(2), [
    ...[["Start", 5, 1], ["Enable", 1, 2], ["Disable", 2, 1], ["Standby", 1, 5], [
      "ExitControl",
      5,
      4,
    ]]
      .flatMap((
        [name, from, to],
      ) => [`begin${name} ${from}`, `end${name} ${to}`, `handleSummaryState ${to}`]),
    "closeTasks 4",
  ]);
});

Deno.test("refusals name the state, or the fault", async () => {
  await using rig = await startLamp();
  const { cmd } = rig.remote;
  assertEquals(await refusal(cmd.enable.start()), [
    SalRetCode.CMD_FAILED,
    1,
    "Failed: enable not allowed in state <State.STANDBY: 5>",
  ]);
  assertEquals(rig.csc.disabledOrEnabled, false);
  await cmd.start.start();
  assertEquals(rig.csc.disabledOrEnabled, true);
  assertEquals(
    (await refusal(cmd.shine.start()))[2],
    "Failed: Not allowed in state=<State.DISABLED: 1>",
  );
  await rig.csc.fault(1, "hot");
  assertThrows(
    () => rig.csc.assertEnabled("shine"),
    ExpectedError,
    "shine not allowed in Fault state: errorCode=1, errorReport='hot'",
  );
  await cmd.setLogLevel.start({ level: 30 });
});

Deno.test("a failure in begin or end keeps the state; in the handler, the new one stays unreported", async () => {
  for (const error of [new Error("odd"), new ExpectedError("plain")]) {
    for (
      const [hook, state] of [["beginStart", STANDBY], ["endStart", STANDBY], [
        "handleSummaryState",
        DISABLED,
      ]] as const
    ) {
      await using rig = await startLamp();
      rig.csc.hooks[hook] = fail(error);
      assertEquals((await refusal(rig.remote.cmd.start.start()))[2], `Failed: ${error.message}`);
      assertEquals([rig.csc.summaryState, await reported(rig)], [state, [STANDBY]]);
      assertEquals(rig.csc.calls.at(-1)!.split(" ")[0], hook);
      const logged = rig.logs.filter(({ message }) => message.includes(error.message));
      if (state === STANDBY) assertEquals(logged.length, 1);
    }
  }
});

Deno.test("fault reports before it calls the handler, and standby clears the code", async () => {
  await using rig = await startLamp({ initialState: ENABLED });
  const { csc, remote } = rig;
  const sent: number[] = [];
  csc.hooks.handleSummaryState = () => {
    sent.push(csc.evt.summaryState.data.summaryState);
    if (csc.summaryState === FAULT) return csc.fault(9, "nested");
  };
  for (const code of [3, 3, null]) await csc.fault(code, "hot", "trace").then(settle);
  await remote.cmd.standby.start();
  assertEquals(sent.slice(0, 3), [FAULT, FAULT, FAULT]);
  assertEquals(await reported(rig), [STANDBY, DISABLED, ENABLED, FAULT, STANDBY]);
  assertEquals(
    drain(remote.evt.errorCode).map(({ errorCode, errorReport, traceback }) =>
      errorCode + errorReport + traceback
    ),
    ["0", "3hottrace", "3hottrace", "0"],
  );
  assertEquals(
    rig.logs.map(({ level, message }) => `${level} ${message}`),
    Array(2).fill("50 Fault 3: hot"),
  );
});

Deno.test("the handler can await the task that faulted, and standby waits for the handler", async () => {
  await using rig = await startLamp({ initialState: ENABLED });
  const gate = Promise.withResolvers<void>();
  const task = settle().then(() => rig.csc.fault(1, "from a task"));
  rig.csc.hooks.handleSummaryState = () => task.then(() => gate.promise);
  await task;
  const standby = rig.remote.cmd.standby.start();
  await settle();
  assertEquals(rig.csc.summaryState, FAULT);
  gate.resolve();
  await standby;
  assertEquals(rig.csc.summaryState, STANDBY);
});

Deno.test("a fault during a transition is never overwritten", async () => {
  for (const hook of ["beginEnable", "endEnable", "handleSummaryState"]) {
    await using rig = await startLamp({ initialState: DISABLED });
    rig.csc.hooks[hook] = (csc) => csc.fault(2, "tripped");
    assertEquals(
      (await refusal(rig.remote.cmd.enable.start()))[2],
      "Failed: Cannot enable: the CSC went to FAULT: tripped",
    );
    assertEquals([rig.csc.summaryState, await reported(rig)], [FAULT, [STANDBY, DISABLED, FAULT]]);
  }
});

Deno.test("a fault before or during the start stays, with its code", async () => {
  for (const initialState of [STANDBY, ENABLED]) {
    for (const early of [true, false]) {
      const trip = (csc: LampCsc) => csc.fault(4, "no bulb");
      await using rig = await startCsc((domain) => {
        const csc = new LampCsc({
          domain,
          initialState,
          hooks: early ? {} : { implementSimulationMode: trip },
        });
        if (early) trip(csc);
        return csc;
      });
      assertEquals([rig.csc.summaryState, await reported(rig)], [FAULT, [FAULT]]);
      assertEquals(drain(rig.remote.evt.errorCode).map(({ errorCode }) => errorCode), [4]);
    }
  }
});

Deno.test("a failure on the way to the initial state is logged, and the CSC stays up", async () => {
  await using rig = await startLamp({
    initialState: ENABLED,
    hooks: { beginEnable: fail(new Error("odd")) },
  });
  assertEquals(rig.logs.map(({ message }) => message), [
    "Cannot reach the initial state ENABLED: odd",
  ]);
  await rig.remote.cmd.standby.start();
  assertEquals(await reported(rig), [STANDBY, DISABLED, STANDBY]);
});

Deno.test("fuzz: state commands at once, with faults, give a legal history", () =>
  forSeeds(40, async (random) => {
    await using rig = await startLamp();
    const dawdle = async (csc: LampCsc) => {
      for (let turns = random.int(0, 30); turns > 0; turns--) await undefined;
      if (random.chance(0.05)) await csc.fault(1, "random");
    };
    rig.csc.hooks = new Proxy({}, { get: () => dawdle });
    const outcomes = await Promise.allSettled(Array.from({ length: 30 }, () => {
      return rig.remote.cmd[random.pick(["start", "enable", "disable", "standby"] as const)]
        .start();
    }));
    const states = await reported(rig);
    assertEquals(states.at(-1), rig.csc.summaryState);
    const steps = states.slice(1).map((state, i) => `${states[i]}${state}`);
    assertEquals(steps.filter((step) => !/^(51|12|21|15|35|.3)$/.test(step)), []);
    const done = outcomes.filter(({ status }) => status === "fulfilled");
    assertEquals(done.length, steps.filter((step) => step[1] !== "3").length);
  }));

Deno.test("setSummaryState steps along the ladder, from OFFLINE and from FAULT", async () => {
  class External extends LampCsc {
    static override readonly defaultInitialState = OFFLINE;
  }
  await using rig = await startCsc((domain) => new External({ domain }));
  const { csc, remote } = rig;
  assertEquals(await setSummaryState(remote, ENABLED, { override: "a.yaml" }), [
    OFFLINE,
    STANDBY,
    DISABLED,
    ENABLED,
  ]);
  assertEquals(csc.calls.slice(2, 4), ["beginEnterControl 4", "endEnterControl 5"]);
  assertEquals(csc.cmd.start.get()!.configurationOverride, "a.yaml");
  assertEquals(await setSummaryState(remote, ENABLED), [ENABLED]);
  await assertRejects(() => setSummaryState(remote, FAULT), RangeError);
  await csc.fault(1, "").then(settle);
  csc.hooks.beginEnable = fail(new ExpectedError("stuck"));
  await assertRejects(() => setSummaryState(remote, ENABLED), AckError, "stuck");
  assertEquals(await setSummaryState(remote, OFFLINE), [DISABLED, STANDBY, OFFLINE]);
  const absent = new Remote({ domain: rig.domain, component: Lamp, index: 2 });
  await assertRejects(() => setSummaryState(absent, ENABLED, { timeout: 0 }), TimeoutError);
});

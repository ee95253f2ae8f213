import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  AbortError,
  Controller,
  type ControllerOptions,
  Domain,
  MemoryBus,
  Remote,
  setSummaryState,
  State,
  Test,
} from "../../csc/mod.ts";
import { startCsc } from "../../csc/testing/mod.ts";
import { TestLog } from "../support/log.ts";
import { drain, refusal, settle, started, startLamp, testPair } from "./fixtures.ts";

type Options = Partial<ControllerOptions<typeof Test>>;

class Base extends Controller<typeof Test> {
  constructor(options: Options) {
    super({ component: Test, index: 1, ...options });
  }
}

const LENIENT = { doCallbacks: true, allowMissingCallbacks: true };

Deno.test("handlers must match the commands, and options must agree", async () => {
  await using domain = new Domain({ bus: new MemoryBus() });
  class Stray extends Base {
    doWiat() {}
  }
  for (
    const [options, message] of [
      [{ doCallbacks: true }, "the method doSetArrays is missing"],
      [LENIENT, 'doWiat matches no command; did you mean "doWait"'],
      [{ doCallbacks: true, writeOnly: true }, "both"],
      [{ allowMissingCallbacks: true }, "without doCallbacks"],
      [{ index: undefined }, "needs an index"],
    ] as const
  ) assertThrows(() => new Stray({ domain, ...options }), TypeError, message);
  await started(new Stray({ domain, ...LENIENT, extraCommands: ["wiat"] }));
  const remote = await started(new Remote({ domain, component: Test, index: 1 }));
  assertEquals(
    (await refusal(remote.cmd.wait.start()))[2],
    "Failed: Cannot run wait: it is not implemented",
  );
  assertEquals(Object.keys(new Base({ domain, writeOnly: true }).cmd), []);
});

Deno.test("the start runs in order, and an early command waits for it", async () => {
  const [gate, steps] = [Promise.withResolvers<void>(), [] as unknown[]];
  class Slow extends Base {
    helper = new Remote({ domain: this.domain, component: Test, index: 2 });
    override async start() {
      steps.push(this.helper.salInfo.running, this.evt.logLevel.data.private_seqNum);
      await gate.promise;
      steps.push("start");
    }
    override startPhase2() {
      steps.push("phase 2");
    }
    doWait() {
      steps.push("command");
    }
  }
  await using domain = new Domain({ bus: new MemoryBus() });
  const controller = new Slow({ domain, ...LENIENT });
  assertEquals(controller.startCalled, false);
  const remote = await started(new Remote({ domain, component: Test, index: 1 }));
  assertEquals((await remote.evt.logLevel.next()).level, 20);
  const command = remote.cmd.wait.start();
  await settle();
  gate.resolve();
  await command;
  assertEquals([steps, controller.startCalled], [[true, 1, "start", "phase 2", "command"], true]);
  await controller.close();
  await controller.helper.doneTask;
});

Deno.test("a failed start is logged and closes the controller", async () => {
  class Broken extends Base {
    override start() {
      throw new Error("no power");
    }
  }
  const log = new TestLog();
  const controller = new Broken({ domain: new Domain({ bus: new MemoryBus(), log }) });
  await assertRejects(() => controller.startTask, Error, "no power");
  await assertRejects(() => controller.doneTask, Error, "no power");
  assertEquals([controller.isOpen, log.matching(/Cannot start: no power/).length], [false, 1]);
});

Deno.test("a close cancels the start, unless the start itself closes", async () => {
  await using domain = new Domain({ bus: new MemoryBus() });
  const entered = Promise.withResolvers<void>();
  class Stuck extends Base {
    override start() {
      return new Promise<void>(() => entered.resolve());
    }
  }
  const stuck = new Stuck({ domain });
  await entered.promise;
  await stuck.close();
  await assertRejects(() => stuck.startTask, AbortError);
  await stuck.doneTask;

  class Quitter extends Base {
    override startPhase2() {
      return this.close({ cancelStart: false, exception: new Error("enough") });
    }
  }
  const quitter = await started(new Quitter({ domain }));
  await assertRejects(() => quitter.doneTask, Error, "enough");
});

Deno.test("closeTasks can still write, its error is logged, and a repeat waits", async () => {
  const gate = Promise.withResolvers<void>();
  class Tidy extends Base {
    override async closeTasks() {
      await gate.promise;
      await this.evt.scalars.setWrite({ boolean0: this.signal.aborted });
      throw new Error("untidy");
    }
  }
  await using rig = await startCsc((domain) => new Tidy({ domain }));
  let closed = 0;
  const closes = [1, 2].map(() => rig.csc.close().then(() => closed++));
  await settle();
  assertEquals([rig.csc.isOpen, closed], [false, 0]);
  gate.resolve();
  await Promise.all([...closes, rig.csc.doneTask]);
  rig.csc.log.error("too late");
  await settle();
  assertEquals(rig.remote.evt.scalars.get()!.boolean0, true);
  assertEquals(drain(rig.remote.evt.logMessage).map(({ message }) => message), [
    "closeTasks failed: untidy",
  ]);
});

Deno.test("records become logMessage events, with their call site, and a repeat is not sent", async () => {
  await using rig = await testPair();
  function reporter() {
    for (let i = 0; i < 2; i++) rig.controller.log.child("part").error("Bad", new Error("odd"));
  }
  rig.controller.log.debug("hidden");
  reporter();
  await settle();
  const [event, ...others] = drain(rig.remote.evt.logMessage);
  assertEquals(
    [
      event.name,
      event.level,
      event.message,
      event.functionName,
      event.filePath,
      event.process,
      event.timestamp,
      others,
    ],
    ["Test.part", 40, "Bad: odd", "reporter", import.meta.url, Deno.pid, 0, []],
  );
  assert(event.traceback.includes("reporter") && event.lineNumber > 0);
});

Deno.test("the last ten records from before the start are sent", async () => {
  await using rig = await startCsc((domain) => {
    const controller = new Base({ domain });
    for (let i = 0; i < 12; i++) controller.log.info(`${i}`);
    return controller;
  });
  await settle();
  assertEquals(
    drain(rig.remote.evt.logMessage).map(({ message }) => message).join(),
    "2,3,4,5,6,7,8,9,10,11",
  );
});

Deno.test("setLogLevel sets the level, ignores the subsystem, and reports a change", async () => {
  await using rig = await startCsc((domain) => new Base({ domain, ...LENIENT }));
  for (const level of [10, 10, 40]) {
    await rig.remote.cmd.setLogLevel.start({ level, subsystem: "other" });
    rig.csc.log.debug(`at ${level}`);
  }
  await settle();
  assertEquals(drain(rig.remote.evt.logLevel).map(({ level, subsystem }) => level + subsystem), [
    "20",
    "10",
    "40",
  ]);
  assertEquals(drain(rig.remote.evt.logMessage).map(({ message }) => message), ["at 10"]);
});

Deno.test("a fault with a code or report of the wrong type is still reported and handled", async () => {
  for (const [code, report] of [[2 ** 40, "Too hot"], [1, new Error("Too hot")]] as const) {
    await using rig = await startLamp();
    await rig.csc.fault(code, report as string);
    await settle();
    assertEquals(rig.remote.evt.summaryState.get()?.summaryState, State.FAULT);
    assertEquals(rig.csc.calls.at(-1), `handleSummaryState ${State.FAULT}`);
    assert(rig.logs.some(({ message }) => /^Fault .*Too hot/.test(message)));
  }
});

Deno.test("setSummaryState starts from the newest of the states that come together", async () => {
  await using rig = await testPair();
  const states = setSummaryState(rig.remote, State.ENABLED, { timeout: 1 });
  for (const summaryState of [State.STANDBY, State.DISABLED, State.ENABLED]) {
    rig.controller.evt.summaryState.publish({ summaryState });
  }
  assertEquals(await states, [State.ENABLED]);
});

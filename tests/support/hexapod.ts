import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { type Clock, VirtualClock, waitFor } from "../../tcpip/mod.ts";
import * as sal from "../../csc/mod.ts";
import { type Command, paramsOf } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { TestLog } from "./log.ts";

const { State, SalRetCode } = sal;
const { CommandCode } = hex;

/** A name for each command that the CSC sends. */
export function nameOf({ code, param1 }: Command) {
  if (code === CommandCode.SET_ENABLED_SUBSTATE) return param1 === 1 ? "MOVE" : "STOP";
  if (code === CommandCode.ENABLE_DRIVES) return param1 ? "DRIVES_ON" : "DRIVES_OFF";
  if (code !== CommandCode.SET_STATE) return CommandCode[code];
  return { 2: "ENABLE", 3: "STANDBY", 6: "CLEAR_ERROR" }[param1] ?? "SET_STATE";
}

/** A simulated controller that keeps what it is sent, and can be made to misbehave. */
export class Recorder extends hex.MockMTHexapodController {
  received: { name: string; params: number[]; time: number; frame: number }[] = [];
  frames = 0;
  /** The seconds that the last move takes, by the controller itself. */
  lastDuration = 0;
  /** Sees each command first. It can throw to refuse it, or return true to swallow it. */
  intercept?: (name: string, params: number[]) => unknown;
  /** Can change a frame before it is sent. */
  tamper?: (telemetry: hex.Telemetry) => void;

  get names() {
    return this.received.map(({ name }) => name);
  }

  /** The pause and two frames. The strict controller itself takes 20 ms to send a status or a frame. */
  get allowedDeadTime() {
    return 0.1 + 2 * this.telemetryInterval + (this.strict ? 0.04 : 0) + 1e-6;
  }

  named(name: string) {
    return this.received.filter((command) => command.name === name);
  }

  override async runCommand(command: Command) {
    const [name, params] = [nameOf(command), paramsOf(command)];
    this.received.push({ name, params, time: this.clock.now(), frame: this.frames });
    if (await this.intercept?.(name, params) !== true) return await super.runCommand(command);
  }

  override doMove(command: Command) {
    return this.lastDuration = super.doMove(command);
  }

  override updateTelemetry(now: number) {
    this.frames++;
    super.updateTelemetry(now);
    this.tamper?.(this.telemetry);
  }
}

export interface RigOptions extends Partial<hex.HexapodCscOptions> {
  strict?: boolean;
  habits?: hex.Habit[];
  /** Gives the CSC a virtual clock that steps and stalls apart from that of the rest. */
  ownComputer?: boolean;
  clock?: Clock;
  /** Overrides of this hexapod's part of the example configuration. */
  config?: object;
  state?: sal.State;
}

export const EXAMPLE_INIT = new TextDecoder().decode(await hex.exampleConfig().read("_init.yaml"));

/** A CSC, its controller, the `Simulator` component and remotes of both, in virtual time. */
export async function startRig(options: RigOptions = {}) {
  const { index = 1, strict, habits, config = {}, state = State.ENABLED } = options;
  const { clock = new VirtualClock() } = options;
  const log = new TestLog();
  const domain = new sal.Domain({ bus: new sal.MemoryBus(), clock, log });
  const mock = new Recorder({ index, strict, habits, clock, log });
  const own = options.ownComputer
    ? { clock: (clock as VirtualClock).peer(), network: undefined }
    : {};
  const cscDomain = new sal.Domain({ ...domain, ...own });
  const dispose = () => cscDomain.close().then(() => domain.close()).then(() => mock.close());
  try {
    await mock.startTask;
    const csc = new hex.HexapodCsc({
      configDir: new sal.ConfigFiles("test:", {
        "_init.yaml": EXAMPLE_INIT,
        "_test.yaml": JSON.stringify({ [index === 1 ? "camera_config" : "m2_config"]: config }),
      }),
      site: "test",
      address: { host: "127.0.0.1", port: mock.port },
      ...options,
      index,
      domain: cscDomain,
    });
    const simulator = new hex.SimulatorController({ domain, controllers: [mock] });
    const remote = new sal.Remote({ domain, component: sal.MTHexapod, index });
    const sim = new sal.Remote({ domain, component: hex.Simulator });
    await Promise.all([csc, simulator, remote, sim].map(({ startTask }) => startTask));
    await sal.setSummaryState(remote, state);
    mock.received.length = 0;
    return {
      ...{ csc, mock, remote, clock, log, domain, cmd: remote.cmd, evt: remote.evt, sim: sim.cmd },
      move: (position: Partial<hex.PositionLike>, how?: hex.MoveAndWaitOptions) =>
        hex.moveAndWait(remote, position, how),
      arrival: () => hex.waitForArrival(remote),
      /** Waits for the next correction to begin, and to end. */
      corrected: () =>
        until(remote.evt.inPosition, (m) => !m.inPosition).then(() => hex.waitForArrival(remote)),
      inPosition: () => remote.evt.inPosition.get()!.inPosition,
      warnings: () => log.records.filter(({ level }) => level === 30).map(({ message }) => message),
      to: (state: sal.State) => sal.setSummaryState(remote, state),
      reaches: (state: sal.State) =>
        until(remote.evt.summaryState, (m) => m.summaryState === state),
      /** Waits for FAULT, and checks its code and report. */
      async faults(code: number, text: string) {
        await this.reaches(State.FAULT);
        const { errorCode, errorReport } = remote.evt.errorCode.get()!;
        assertStringIncludes(errorReport, text);
        assertEquals(errorCode, code);
      },
      /** Waits until the hexapod is under way. */
      underWay: () => until(remote.evt.controllerState, (m) => m.enabledSubstate === 1),
      [Symbol.asyncDispose]: dispose,
    };
  } catch (error) {
    await dispose();
    throw error;
  }
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** A test that runs against the ordinary simulator, and again against the strict one. */
export function rigTest(name: string, fn: (rig: Rig) => Promise<void>, options: RigOptions = {}) {
  for (const strict of [false, true]) {
    Deno.test(`${name}${strict ? " (strict)" : ""}`, async () => {
      await using rig = await startRig({ ...options, strict });
      await fn(rig);
    });
  }
}

/** Resolves to the latest message if it passes `test`, or else to the first that does. */
export function until<T extends sal.TopicSpec>(
  topic: sal.ReadTopic<T>,
  test: (message: sal.Message<T>) => unknown,
) {
  const limits = { timeout: 300, clock: topic.salInfo.domain.clock };
  return waitFor<sal.Message<T>>(`another ${topic.info.name}`, limits, (resolve) => {
    const check = (message?: sal.Message<T>) => message && test(message) && resolve(message);
    check(topic.get());
    return topic.subscribe(check);
  });
}

/** An array that gets `pick` of each message from now on. */
export function record<T extends sal.TopicSpec, V>(
  topic: sal.ReadTopic<T>,
  pick: (message: sal.Message<T>) => V,
) {
  const values: V[] = [];
  topic.subscribe((message) => values.push(pick(message)));
  return values;
}

export function assertAt(
  actual: hex.PositionLike,
  expected: Partial<hex.PositionLike>,
  within = 1,
) {
  const [length, angle] = [0.1 * within, 1e-6 * within];
  const tolerance = { x: length, y: length, z: length, u: angle, v: angle, w: angle };
  const [is, wanted] = [actual, expected].map((axes) => new hex.Position(axes));
  assert(is.isNear(wanted, tolerance), `It is at ${is}, and not at ${wanted}`);
}

/** Checks that a command ends with this code, and with `text` in its result. */
export async function assertFails(
  command: Promise<unknown>,
  text: string,
  code = SalRetCode.CMD_FAILED,
) {
  const { ackcmd } = await assertRejects(() => command, sal.AckError, text);
  assertEquals(ackcmd.ack, code);
}

export function assertAborted(command: Promise<unknown>) {
  return assertFails(command, "Aborted", SalRetCode.CMD_ABORTED);
}

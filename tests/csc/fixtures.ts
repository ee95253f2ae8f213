import {
  AckError,
  BaseCsc,
  type BaseCscOptions,
  type CommandOf,
  Controller,
  type CscOptions,
  Domain,
  type DomainOptions,
  GENERIC_CSC,
  MemoryBus,
  Remote,
  type RemoteOptions,
  Test,
} from "../../csc/mod.ts";
import { startCsc, type StartCscOptions } from "../../csc/testing/mod.ts";
import { type Clock, waitFor } from "../../tcpip/mod.ts";
import { assertRejects } from "@std/assert";
import { TestLog } from "../support/log.ts";

export const timeout = 60;

/** Lets everything that is under way on a bus in memory happen. */
export const settle = () => new Promise((resolve) => setTimeout(resolve));

export async function started<T extends { startTask: Promise<void> }>(party: T) {
  await party.startTask;
  return party;
}

/** Empties a topic's queue. */
export function drain<T>(topic: { getOldest(): T | undefined }) {
  const messages: T[] = [];
  for (let message; (message = topic.getOldest());) messages.push(message);
  return messages;
}

/** The code, error number and result of a command that fails. */
export async function refusal(command: Promise<unknown>) {
  const { ackcmd: { ack, error, result } } = await assertRejects(() => command, AckError);
  return [ack, error, result] as const;
}

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  time = 1.7e9;
  timers = new Set<{ due: number; action(): void }>();

  now() {
    return this.time;
  }

  after(seconds: number, action: () => void) {
    const timer = { due: this.time + seconds, action };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  sleep(seconds: number, options = {}) {
    return waitFor<void>("a pause", options, (resolve) => this.after(seconds, resolve));
  }

  async advance(seconds: number) {
    await settle();
    this.time += seconds;
    for (const timer of [...this.timers]) {
      if (timer.due <= this.time && this.timers.delete(timer)) timer.action();
    }
    await settle();
  }
}

/** A bare controller of `Test:1` and a remote of it. */
export async function testPair(
  options: Partial<RemoteOptions<typeof Test>> = {},
  domainOptions: DomainOptions = {},
) {
  const log = new TestLog();
  const domain = new Domain({ bus: new MemoryBus(), log, ...domainOptions });
  const controller = await started(new Controller({ domain, component: Test, index: 1 }));
  const remote = await started(new Remote({ domain, component: Test, index: 1, ...options }));
  return { log, domain, controller, remote, [Symbol.asyncDispose]: () => domain.close() };
}

export const Lamp = {
  ...GENERIC_CSC,
  name: "Lamp",
  indexed: true,
  xmlVersion: "9.9",
  commands: {
    ...GENERIC_CSC.commands,
    enterControl: {},
    shine: { watts: { type: "double", units: "W" } },
  },
} as const;

type Hooks = Record<string, (csc: LampCsc) => unknown>;

/** A CSC that records its hooks, with the state in each, and lets a test add to them. */
export class LampCsc extends BaseCsc<typeof Lamp> {
  static override readonly version = "1.2.3";
  static override readonly validSimulationModes: readonly number[] = [0, 1];
  calls: string[] = [];
  hooks: Hooks;

  constructor(options: Partial<BaseCscOptions<typeof Lamp>> & { hooks?: Hooks }) {
    super({ component: Lamp, index: 1, ...options });
    this.hooks = options.hooks ?? {};
    const steps = ["EnterControl", "Start", "Enable", "Disable", "Standby", "ExitControl"]
      .flatMap((step) => [`begin${step}`, `end${step}`]);
    for (const name of [...steps, "handleSummaryState", "implementSimulationMode", "closeTasks"]) {
      Reflect.set(this, name, () => {
        this.calls.push(`${name} ${this.summaryState}`);
        return this.hooks[name]?.(this);
      });
    }
  }

  doShine(_data: CommandOf<typeof Lamp, "shine">) {
    this.assertEnabled();
  }
}

export const startLamp = (options: CscOptions & { hooks?: Hooks } = {}, rig?: StartCscOptions) =>
  startCsc((domain) => new LampCsc({ domain, ...options }), rig);

import {
  AbortError,
  type Clock,
  deferred,
  type Logger,
  orAbort,
  PauseWatch,
  wallClock,
} from "../../tcpip/mod.ts";
import { ackOfError } from "../topics/ack.ts";
import { checkHandlers, handlerNames, handlerOf } from "./command_handlers.ts";
import type { CommandOf, Component } from "../definition/component.ts";
import { nameAndIndex } from "../definition/component_info.ts";
import type { GENERIC_CSC } from "../components/generics.ts";
import { Domain } from "../domain/domain.ts";
import { SalInfo } from "../domain/sal_info.ts";
import { SalLog } from "../domain/sal_log.ts";
import { ControllerCommand } from "../topics/controller_command.ts";
import { makeTopics } from "../topics/topic_set.ts";
import { WriteTopic } from "../topics/write_topic.ts";

/** Options of a {@link Controller}. */
export interface ControllerOptions<C extends Component> {
  /** The component's definition. */
  component: C;
  /** The index, which an indexed component needs. */
  index?: number;
  /** Lends its bus, clock, network and log, and closes the controller with itself. */
  domain?: Domain;
  /** Makes each method `doName` the handler of the command `name`. Default: false. */
  doCallbacks?: boolean;
  /** Leaves the commands out. Default: false. */
  writeOnly?: boolean;
  /** With `doCallbacks`, lets a command have no handler, and fails it when it comes. */
  allowMissingCallbacks?: boolean;
  /** Commands that may have a handler although the component lacks them. */
  extraCommands?: Iterable<string>;
}

/** Options of {@link Controller.close}. */
export interface CloseOptions {
  /** What made it close. `doneTask` rejects with it. */
  exception?: unknown;
  /** False leaves `startTask` to a start that is under way, which may be the caller. */
  cancelStart?: boolean;
}

/**
 * Receives a component's commands, and writes its events and telemetry.
 *
 * @example
 * ```ts
 * import { Controller, Test } from "@hexrot/stack/csc";
 *
 * await using controller = new Controller({ component: Test, index: 1 });
 * controller.cmd.setScalars.callback = ({ int0 }) => controller.evt.scalars.setWrite({ int0 });
 * await controller.startTask;
 * await controller.tel.scalars.setWrite({ double0: 1.5 });
 * ```
 */
export class Controller<C extends Component = Component> implements AsyncDisposable {
  /** The component's definition. */
  readonly component: C;
  /** Its own domain, named after it. `Remote`s made on this close with it. */
  readonly domain: Domain;
  /** The channel that its topics share. */
  readonly salInfo: SalInfo;
  /** A logger whose records become `logMessage` events. */
  readonly log: Logger;
  /** The commands. */
  readonly cmd: { readonly [Name in keyof C["commands"]]: ControllerCommand<C["commands"][Name]> };
  /** The events. */
  readonly evt: { readonly [Name in keyof C["events"]]: WriteTopic<C["events"][Name]> };
  /** The telemetry. */
  readonly tel: { readonly [Name in keyof C["telemetry"]]: WriteTopic<C["telemetry"][Name]> };
  /** Notices pauses of this process, and warns of them. Only a CSC starts it, as it needs a timer. */
  readonly pauses: PauseWatch;
  readonly #life = new AbortController();
  readonly #starting = new AbortController();
  readonly #started = deferred();
  readonly #done = deferred();
  readonly #doCallbacks: boolean;
  readonly #salLog: SalLog | undefined;
  readonly #leave: (() => void) | undefined;
  #startCalled = false;
  #closing: Promise<void> | undefined;

  /**
   * Starts the controller a microtask later. Await `startTask` before writing.
   *
   * @throws {TypeError} If the options conflict, or a `do…` method is missing or stray.
   */
  constructor(options: ControllerOptions<C>) {
    const { component, index, domain, doCallbacks = false, writeOnly = false } = options;
    const { allowMissingCallbacks: allowMissing = false, extraCommands = [] } = options;
    if (doCallbacks && writeOnly) throw new TypeError("Cannot use both doCallbacks and writeOnly");
    if (allowMissing && !doCallbacks) {
      throw new TypeError("Cannot use allowMissingCallbacks without doCallbacks");
    }
    if (component.indexed && index === undefined) {
      throw new TypeError(`Cannot construct ${component.name}: it needs an index`);
    }
    const identity = nameAndIndex(component, index ?? 0);
    this.domain = new Domain({ ...domain, identity });
    const pauses = this.pauses = new PauseWatch(wallClock(this.clock), (seconds) => {
      this.log.warning(`This process was paused for about ${seconds.toFixed(0)} s`);
    });
    const salInfo = this.salInfo = new SalInfo({ domain: this.domain, component, index, pauses });
    if (doCallbacks) {
      const rules = { extra: [...extraCommands, "setLogLevel"], allowMissing };
      checkHandlers(identity, handlerNames(this), Object.keys(component.commands), rules);
    }
    this.component = component;
    this.#doCallbacks = doCallbacks;
    this.log = salInfo.log;
    this.cmd = makeTopics(salInfo, "command", (info) => {
      return writeOnly ? undefined : new ControllerCommand(salInfo, info);
    });
    this.evt = makeTopics(salInfo, "event", (info) => new WriteTopic(salInfo, info));
    this.tel = makeTopics(salInfo, "telemetry", (info) => new WriteTopic(salInfo, info));
    const { logMessage } = this.#logEvents;
    this.#salLog = logMessage && new SalLog(this.log, logMessage);
    this.#leave = domain?.add(this);
    queueMicrotask(() => this.#start());
  }

  /** Resolves when the controller has started. A failure rejects it, and closes the controller. */
  get startTask(): Promise<void> {
    return this.#started.promise;
  }

  /** Resolves when the controller is closed, and rejects if a failure closed it. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /** True until `close` is called. */
  get isOpen(): boolean {
    return !this.#closing;
  }

  /** Whether `start` has been called. */
  get startCalled(): boolean {
    return this.#startCalled;
  }

  /** The domain's clock. */
  get clock(): Clock {
    return this.domain.clock;
  }

  /** Aborts when the controller begins to close. Give it to background tasks. */
  get signal(): AbortSignal {
    return this.#life.signal;
  }

  /** Finishes construction, once topics can be written. Extend it, and call `super.start()`. */
  start(): void | Promise<void> {}

  /** More work before `startTask` resolves. `BaseCsc` reaches its initial state here. */
  startPhase2(): void | Promise<void> {}

  /** Ends background work while topics can still be written. Extend it in place of `close`. */
  closeTasks(): void | Promise<void> {}

  /** Handles `setLogLevel`. */
  async doSetLogLevel({ level }: CommandOf<typeof GENERIC_CSC, "setLogLevel">): Promise<void> {
    this.log.level = level;
    await this.putLogLevel();
  }

  /** Writes `logLevel` if it has changed. */
  async putLogLevel(): Promise<void> {
    await this.#logEvents.logLevel?.setWrite({ level: this.log.level });
  }

  /** Aborts running commands, calls `closeTasks` and leaves the bus. A repeat waits for the first. */
  close(options: CloseOptions = {}): Promise<void> {
    return this.#closing ??= Promise.resolve().then(() => this.#close(options));
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Runs before the controller can be seen on the bus, or can see a command. */
  protected beforeJoining(): void | Promise<void> {}

  get #logEvents(): Partial<Controller<typeof GENERIC_CSC>["evt"]> {
    return this.evt as object;
  }

  get #commands(): ControllerCommand[] {
    return Object.values(this.cmd);
  }

  async #start(): Promise<void> {
    const steps = [
      () => this.domain.membersStarted(),
      () => this.beforeJoining(),
      () => this.salInfo.start(),
      () => {
        this.salInfo.doneTask.catch((exception) => this.close({ exception }));
        this.#salLog?.flush();
        return this.putLogLevel();
      },
      () => {
        this.#startCalled = true;
        return this.start();
      },
      () => this.startPhase2(),
    ];
    this.#attachHandlers();
    try {
      for (const step of steps) {
        this.#starting.signal.throwIfAborted();
        this.signal.throwIfAborted();
        await orAbort(Promise.try(step), this.#starting.signal);
      }
      this.#started.resolve();
    } catch (exception) {
      this.#started.reject(exception);
      if (!this.isOpen) return;
      this.log.error("Cannot start", exception);
      await this.close({ exception });
    }
  }

  /** A command that comes during the start waits for it, and so never sees half a component. */
  #attachHandlers(): void {
    let ready = false;
    this.startTask.then(() => ready = true, () => {});
    for (const topic of this.#doCallbacks ? this.#commands : []) {
      const handler = handlerOf(this, topic.info.name);
      topic.callback ??= (data, context) =>
        ready ? handler(data, context) : this.startTask.then(() => handler(data, context));
    }
  }

  async #close({ exception, cancelStart = true }: CloseOptions): Promise<void> {
    const reason = new AbortError(`${this.salInfo.nameIndex} is closing`);
    if (cancelStart) this.#starting.abort(exception ?? reason);
    this.#life.abort(reason);
    for (const topic of this.#commands) topic.callback = () => ackOfError(reason);
    try {
      await this.closeTasks();
    } catch (error) {
      this.log.error("closeTasks failed", error);
    }
    this.#salLog?.stop();
    await this.domain.close();
    this.#leave?.();
    if (exception === undefined) this.#done.resolve();
    else this.#done.reject(exception);
  }
}

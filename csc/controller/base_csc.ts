import { ExpectedError, isAbort, Lock, wallClock } from "../../tcpip/mod.ts";
import type { ArgumentParser, Arguments } from "../cmdline/argument_parser.ts";
import {
  type CmdLineOptions,
  type CscClass,
  cscFromArguments,
  cscParser,
  type IndexArgument,
  runCsc,
  type RunnableCsc,
} from "../cmdline/csc_program.ts";
import { runProgram } from "../cmdline/program.ts";
import type { CscComponent, GENERIC_CSC } from "../components/generics.ts";
import type { Controller, ControllerOptions } from "./controller.ts";
import { type BareCommand, CscHooks, type StartCommand } from "./csc_hooks.ts";
import { DuplicateGuard, type Rival } from "./duplicate_guard.ts";
import { formatState, State } from "../definition/enums.ts";
import { conformMessage } from "../topics/message.ts";
import { capitalize } from "../topics/topic_set.ts";
import { commandsBetween, type StateCommand, TRANSITIONS } from "./transitions.ts";

/** Options of any CSC, as the user of a subclass gives them. */
export interface CscOptions extends Pick<ControllerOptions<CscComponent>, "index" | "domain"> {
  /** Fails the start if a CSC of this name and index is running or starts first. Default: false. */
  checkIfDuplicate?: boolean;
  /** The state to go to at the start. Default: the class's `defaultInitialState`. */
  initialState?: State;
  /** The configuration override on the way to `initialState`. */
  override?: string;
  /** One of the class's `validSimulationModes`. Default: 0 if that is one, else the first. */
  simulationMode?: number;
}

/** Options of {@link BaseCsc}, as a subclass gives them. */
export interface BaseCscOptions<C extends CscComponent>
  extends
    CscOptions,
    Pick<ControllerOptions<C>, "component" | "allowMissingCallbacks" | "extraCommands"> {}

function checkSimulationMode({ name, validSimulationModes }: typeof BaseCsc, mode: number): void {
  if (validSimulationModes.includes(mode)) return;
  const modes = validSimulationModes.join(", ");
  throw new ExpectedError(
    `Cannot use simulation mode ${mode}: ${name} has ${modes}. ` +
      "To allow it, list it in the class's static validSimulationModes",
  );
}

/**
 * A commandable SAL component: a `Controller` with summary states and a heartbeat.
 *
 * @example
 * ```ts
 * import * as sal from "@hexrot/stack/csc";
 *
 * const commands = { ...sal.GENERIC_CSC.commands, ring: { times: { type: "int" } } } as const;
 * const Bell = { ...sal.GENERIC_CSC, name: "Bell", commands } as const;
 *
 * class BellCsc extends sal.BaseCsc<typeof Bell> {
 *   static override readonly version = "1.0.0";
 *   constructor(options: sal.CscOptions) {
 *     super({ ...options, component: Bell });
 *   }
 *   doRing({ times }: sal.CommandOf<typeof Bell, "ring">) {
 *     this.assertEnabled();
 *     console.log("Ding! ".repeat(times));
 *   }
 * }
 *
 * await using domain = new sal.Domain();
 * await new BellCsc({ domain }).startTask;
 * const remote = new sal.Remote({ domain, component: Bell });
 * await sal.setSummaryState(remote, sal.State.ENABLED);
 * await remote.cmd.ring.start({ times: 2 });
 * ```
 */
export class BaseCsc<C extends CscComponent = CscComponent> extends CscHooks<C> {
  /** The `cscVersion` that it reports. A subclass must set it. */
  static readonly version: string | undefined = undefined;
  /** STANDBY, or OFFLINE for a CSC that waits for `enterControl`. */
  static readonly defaultInitialState: State = State.STANDBY;
  /** The simulation modes that it has. 0 is no simulation. */
  static readonly validSimulationModes: readonly number[] = [0];
  /** The help of `--simulate`. */
  static readonly simulationHelp: string | undefined = undefined;
  /** Whether the command line has `--state` and, if configurable, `--override`. */
  static readonly enableCmdlineState: boolean = false;

  /** The `checkIfDuplicate` option. */
  checkIfDuplicate: boolean;
  /** Seconds between heartbeats. */
  heartbeatInterval = 1;
  readonly #version: string;
  readonly #initial: { state: State; commands: StateCommand[]; override: string };
  readonly #transitions = new Lock();
  #state: State;
  #simulationMode: number;
  #faults = 0;
  #guard: DuplicateGuard | undefined;
  /** Whether a duplicate may have overwritten our state on the bus. */
  #stateInDoubt = false;
  #handlingFault: Promise<void> | undefined;
  #stopHeartbeat: (() => void) | undefined;

  /**
   * Starts the CSC a microtask later.
   *
   * @throws {TypeError} If the class has no `version`, or a `do…` method is missing or stray.
   * @throws {RangeError} If the initial state is FAULT or not a state.
   * @throws {ExpectedError} If the simulation mode is not valid.
   */
  constructor(options: BaseCscOptions<C>) {
    const { name, version, defaultInitialState, validSimulationModes: modes } = new.target;
    const { initialState = defaultInitialState, override = "", extraCommands = [] } = options;
    const { simulationMode = modes.includes(0) ? 0 : modes[0] } = options;
    if (!version) throw new TypeError(`Cannot construct ${name}: it has no static version`);
    const commands = commandsBetween(defaultInitialState, initialState);
    checkSimulationMode(new.target, simulationMode);
    super({ ...options, doCallbacks: true, extraCommands: [...extraCommands, "enterControl"] });
    this.checkIfDuplicate = options.checkIfDuplicate ?? false;
    this.#version = version;
    this.#initial = { state: initialState, commands, override };
    this.#state = defaultInitialState;
    this.#simulationMode = simulationMode;
    this.signal.addEventListener("abort", () => this.#stopHeartbeat?.());
  }

  /** Declares more command-line arguments. Extend `addOptionsFromArgs` with it. */
  static addArguments(_parser: ArgumentParser): void {}

  /** Turns parsed arguments into options of the constructor. */
  static addOptionsFromArgs(_args: Arguments, _options: Record<string, unknown>): void {}

  /** Constructs the CSC from the command line. @throws {UsageError | HelpRequest} */
  static makeFromCmdLine<Csc extends RunnableCsc, Options>(
    this: CscClass<Csc, Options>,
    index?: IndexArgument,
    options: Partial<Options> & { checkIfDuplicate?: boolean } = {},
    { args = Deno.args, program }: CmdLineOptions = {},
  ): Csc {
    return cscFromArguments(this, index, cscParser(this, index, program).parse(args), options);
  }

  /**
   * Runs the CSC as a program, until `exitControl` or a signal, and sets `Deno.exitCode`.
   * It joins the gateway at `--url`, or else Kafka if that is configured, or else serves a gateway.
   */
  static amain<Csc extends RunnableCsc, Options>(
    this: CscClass<Csc, Options>,
    index?: IndexArgument,
    options: Partial<Options> = {},
    cmdLine: CmdLineOptions = {},
  ): Promise<void> {
    return runProgram((signal) => runCsc(this, index, options, cmdLine, signal), cmdLine);
  }

  /** The summary state. */
  get summaryState(): State {
    return this.#state;
  }

  /** Whether the state is DISABLED or ENABLED: when a CSC is usually connected and reporting. */
  get disabledOrEnabled(): boolean {
    return this.#state === State.DISABLED || this.#state === State.ENABLED;
  }

  /** The simulation mode; 0 is no simulation. */
  get simulationMode(): number {
    return this.#simulationMode;
  }

  /** Guards an `action` that needs ENABLED. @throws {ExpectedError} In any other state. */
  assertEnabled(action: string = ""): void {
    if (this.#state === State.ENABLED) return;
    const { errorCode, errorReport } = this.#events.errorCode.data;
    const where = this.#state === State.FAULT
      ? `Fault state: errorCode=${errorCode}, errorReport='${errorReport}'`
      : `state=${formatState(this.#state)}`;
    throw new ExpectedError(`${action ? `${action} not` : "Not"} allowed in ${where}`);
  }

  /**
   * Goes to FAULT, reports that, and calls `handleSummaryState`. It does not wait for that to end,
   * so the handler can cancel and await the very task that called; the next state command does wait.
   * A call while the handler is still running does nothing.
   *
   * @param code The `errorCode`, or null to write none.
   */
  fault(code: number | null, report: string, traceback: string = ""): Promise<void> {
    if (this.#handlingFault || !this.isOpen) return Promise.resolve();
    this.#state = State.FAULT;
    this.#faults++;
    if (code !== null) {
      const error = { errorCode: code, errorReport: report, traceback };
      try {
        this.#events.errorCode.publish(error, { forceOutput: true });
      } catch (cause) {
        // A code or report of the wrong type must not keep the FAULT from being handled.
        this.log.error("Cannot report the error code", cause);
      }
      this.log.critical(`Fault ${code}: ${report}`);
    }
    this.#report();
    const handled = Promise.withResolvers<void>();
    this.#handlingFault = handled.promise;
    Promise.try(() => this.handleSummaryState())
      .catch((error) =>
        isAbort(error) || this.log.error("handleSummaryState failed in FAULT", error)
      )
      .then(() => {
        this.#handlingFault = undefined;
        handled.resolve();
      });
    return Promise.resolve();
  }

  /** Listens for three heartbeats' time, and returns the process id of a duplicate, or 0. */
  async checkForDuplicateHeartbeat(numMessages: number = 3): Promise<number> {
    // The start's own guard must miss nothing between its listening and its claim.
    await using temporary = this.#guard && !this.startCalled ? undefined : this.#newGuard();
    const seconds = numMessages * this.heartbeatInterval;
    return (await (temporary ?? this.#guard!).listen(seconds, this.signal))?.origin ?? 0;
  }

  /** Calls `implementSimulationMode`, and reports the mode. The start does this. */
  async setSimulationMode(mode: number): Promise<void> {
    checkSimulationMode(this.constructor as typeof BaseCsc, mode);
    await this.implementSimulationMode(mode);
    this.#simulationMode = mode;
    await this.#events.simulationMode.setWrite({ mode });
  }

  /** What `amain` does on a signal or an uncaught error: it closes the CSC, in whatever state. */
  signalHandler(): void {
    this.close();
  }

  /** Starts the heartbeat, and reports the simulation mode and the versions. */
  override async start(): Promise<void> {
    this.#beat();
    this.pauses.start(this.signal);
    await this.setSimulationMode(this.#simulationMode);
    const { xmlVersion } = this.salInfo.component.definition;
    await this.#events.softwareVersions.setWrite({ cscVersion: this.#version, xmlVersion });
  }

  /** Reports the first state, and goes on to the initial state. A failure there is only logged. */
  override async startPhase2(): Promise<void> {
    await this.handleSummaryState();
    this.#report();
    const { state, commands, override: configurationOverride } = this.#initial;
    try {
      // The commands were chosen for the default state, so none clears a fault during the start.
      for (const name of commands) {
        await this.runStateCommand(name, name === "start" ? { configurationOverride } : {});
      }
    } catch (error) {
      if (this.isOpen) this.log.error(`Cannot reach the initial state ${State[state]}`, error);
    }
  }

  /** OFFLINE to STANDBY. */
  doEnterControl(data: BareCommand): Promise<void> {
    return this.#transition("enterControl", data);
  }

  /** STANDBY to DISABLED. */
  doStart(data: StartCommand): Promise<void> {
    return this.#transition("start", data);
  }

  /** DISABLED to ENABLED. */
  doEnable(data: BareCommand): Promise<void> {
    return this.#transition("enable", data);
  }

  /** ENABLED to DISABLED. */
  doDisable(data: BareCommand): Promise<void> {
    return this.#transition("disable", data);
  }

  /** DISABLED or FAULT to STANDBY. */
  doStandby(data: BareCommand): Promise<void> {
    return this.#transition("standby", data);
  }

  /** STANDBY to OFFLINE; then the CSC closes. */
  async doExitControl(data: BareCommand): Promise<void> {
    await this.#transition("exitControl", data);
    // The close waits for a later turn of the event loop, so that this command is acknowledged.
    const cancel = wallClock(this.clock).after(0, () => this.close());
    this.signal.addEventListener("abort", cancel);
  }

  /** Runs a state command as if it had come over the bus. A hook must not wait for this. */
  protected async runStateCommand(name: StateCommand, fields: object = {}): Promise<void> {
    const topic = this.salInfo.component.topics.get(`cmd_${name === "start" ? name : "enable"}`)!;
    await this[`do${capitalize(name)}` as "doEnable"](conformMessage(topic, { ...fields }));
  }

  /** Looks for a duplicate, before this CSC could answer its commands or overwrite its events. */
  protected override async beforeJoining(): Promise<void> {
    if (!this.checkIfDuplicate) return;
    const guard = this.#guard = this.#newGuard();
    const origin = await this.checkForDuplicateHeartbeat() ||
      (await guard.claim(this.heartbeatInterval, this.signal))?.origin;
    if (origin !== undefined) throw this.#runningAlready(origin);
    const reported = new WeakSet<Rival>();
    guard.watch((rival) => {
      this.#stateInDoubt = true;
      if (!reported.has(rival)) this.#meet(rival);
      reported.add(rival);
    });
  }

  #newGuard(): DuplicateGuard {
    return new DuplicateGuard(this.#events.heartbeat);
  }

  #runningAlready(origin: number): Error {
    return new ExpectedError(`${this.salInfo.nameIndex} is running already, as process ${origin}`);
  }

  /** Deals with a duplicate that the start could not hear, because it was paused or cut off. */
  #meet({ origin, senior }: Rival): void {
    // A CSC that has been commanded to another state may be in use, so a person must choose.
    if (senior && (!this.#events.summaryState.hasData || this.#state === this.#initial.state)) {
      return void this.close({ exception: this.#runningAlready(origin) });
    }
    const both = `Process ${origin} runs ${this.salInfo.nameIndex} too, and both take its commands`;
    this.log.error(`${both}. Unless the newer ends by itself, end one of them`);
  }

  get #events(): Controller<typeof GENERIC_CSC>["evt"] {
    return this.evt as Controller<CscComponent>["evt"];
  }

  #beat(): void {
    if (this.signal.aborted) return;
    this.#events.heartbeat.publish({}, { forceOutput: true });
    const { summaryState } = this.#events;
    if (this.#stateInDoubt && summaryState.hasData) summaryState.publish({}, { forceOutput: true });
    this.#stateInDoubt = false;
    this.#stopHeartbeat = this.clock.after(this.heartbeatInterval, () => this.#beat());
  }

  #report(): void {
    this.#events.summaryState.publish({ summaryState: this.#state });
    const { errorCode } = this.#events;
    if (this.#state !== State.FAULT) {
      errorCode.publish({ errorCode: 0, errorReport: "", traceback: "" });
    } else if (errorCode.hasData) {
      // A fault from before the bus was there is still unsent. Any other is not sent again.
      errorCode.publish({});
    }
  }

  #transition(name: StateCommand, data: BareCommand): Promise<void> {
    return this.#transitions.run(async () => {
      while (this.#handlingFault) await this.#handlingFault;
      const [before, faults] = [this.#state, this.#faults];
      const { from, to } = TRANSITIONS[name];
      if (!from.includes(before)) {
        throw new ExpectedError(`${name} not allowed in state ${formatState(before)}`);
      }
      // A fault can come at any await, and must never be overwritten by what was under way.
      const proceed = (): void => {
        this.signal.throwIfAborted();
        if (this.#faults === faults) return;
        const { errorReport } = this.#events.errorCode.data;
        throw new ExpectedError(`Cannot ${name}: the CSC went to FAULT: ${errorReport}`);
      };
      const suffix = capitalize(name) as "Enable";
      try {
        await this[`begin${suffix}`](data);
        proceed();
        this.#state = to;
        await this[`end${suffix}`](data);
      } catch (error) {
        if (this.#faults === faults) this.#state = before;
        // The command's topic logs the errors that were not expected, with their stack.
        if (error instanceof ExpectedError) this.log.error(`${name} failed`, error);
        throw error;
      }
      proceed();
      await this.handleSummaryState();
      proceed();
      this.#report();
    }, { signal: this.signal });
  }
}

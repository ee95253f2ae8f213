import {
  AbortError,
  ExpectedError,
  messageOf,
  type StructView,
  type WaitOptions,
  withTimeout,
} from "../tcpip/mod.ts";
import { type Controller, type Schema, State } from "../csc/mod.ts";
import type { BaseCscOptions, MoogComponent } from "./base_csc_options.ts";
import type { CommandTelemetryClient } from "./command_telemetry_client.ts";
import { ConnectedCsc } from "./connected_csc.ts";
import { ApplicationStatus, ControllerState, EnabledSubstate, ErrorCode } from "./enums.ts";
import { Power, type PowerCodes } from "./power.ts";
import type { MoogTelemetry } from "./structs.ts";

/** Seconds of wall time that closing allows for stopping the device, and then for standby. */
const CLOSE_TIMEOUTS = { stop: 2.5, standby: 0.5 };

function obeysGui({ applicationStatus }: MoogTelemetry): boolean {
  return (applicationStatus & ApplicationStatus.DDS_COMMAND_SOURCE) === 0;
}

function isInFault({ state }: MoogTelemetry): boolean {
  return state === ControllerState.FAULT;
}

/**
 * The base of a CSC for a Moog controller. It connects on `start`, enables the controller on
 * `enable`, and leaves the device at rest whenever it leaves ENABLED, however that comes about.
 *
 * @example
 * ```ts
 * import * as sal from "@hexrot/stack/csc";
 * import * as moog from "@hexrot/stack/hexrotcomm";
 *
 * const [component, configSchema] = [sal.MTRotator, { title: "Rotator v1" }] as const;
 *
 * class RotatorCsc extends moog.BaseCsc<
 *   typeof component,
 *   typeof configSchema,
 *   moog.SimpleConfig,
 *   moog.SimpleTelemetry
 * > {
 *   static override readonly version = "1.0.0";
 *   static override readonly validSimulationModes = [0, 1];
 *   readonly host = "127.0.0.1";
 *   readonly port = 5570;
 *   readonly connectionTimeout = 10;
 *   constructor(options: moog.MoogCscOptions) {
 *     super({
 *       ...options,
 *       component,
 *       configSchema,
 *       commandCode: moog.SimpleCommandCode,
 *       configStruct: moog.SimpleConfig,
 *       telemetryStruct: moog.SimpleTelemetry,
 *       allowMissingCallbacks: true,
 *     });
 *   }
 *   makeMockController() {
 *     return new moog.SimpleMockController({ port: 0, clock: this.clock });
 *   }
 *   configCallback() {}
 *   telemetryCallback() {
 *     this.tel.rotation.publish({ actualPosition: this.client.telemetry.currPosition });
 *   }
 * }
 *
 * const configDir = new sal.ConfigFiles("example:", { "_init.yaml": "" });
 * const initialState = sal.State.DISABLED;
 * await using csc = new RotatorCsc({ configDir, site: "", simulationMode: 1, initialState });
 * await csc.startTask;
 * console.log(csc.connected); // true
 * ```
 */
export abstract class BaseCsc<
  C extends MoogComponent,
  S extends Schema,
  Config extends StructView,
  Telemetry extends MoogTelemetry,
> extends ConnectedCsc<C, S, Config, Telemetry> {
  readonly #codes: PowerCodes;
  #authority = new AbortController();
  #resting: Promise<void> | undefined;
  #yielding = false;

  /** Starts the CSC a microtask later. Only a simulation may have an initial state. */
  constructor(options: BaseCscOptions<C, S, Config, Telemetry>) {
    super(options);
    this.#codes = options.commandCode;
    this.#resign(new AbortError("The CSC is not enabled"));
  }

  /** Called for each telemetry frame, to publish it. Reading waits for it. */
  abstract telemetryCallback(
    client: CommandTelemetryClient<Config, Telemetry>,
  ): void | Promise<void>;

  /** Aborts as soon as the CSC may no longer move the device. Give it to all work that does. */
  get enabledSignal(): AbortSignal {
    return this.#authority.signal;
  }

  /** Whether the controller is connected, and takes commands from the CSC and not from the GUI. */
  get commandable(): boolean {
    return this.connected && this.link.hasTelemetry && !this.link.twice(obeysGui);
  }

  /** Whether the controller is connected and ENABLED, with its drives on. */
  get controllerReady(): boolean {
    return this.connected && this.#power.ready;
  }

  /** Throws an `ExpectedError` unless the controller is connected and takes our commands. */
  assertCommandable(): void {
    this.assertConnected();
    if (this.commandable) return;
    throw new ExpectedError("The GUI has command of the controller: hand it back to the CSC there");
  }

  /** Throws an `ExpectedError` unless the CSC is ENABLED, staying so, and in command. */
  override assertEnabled(action?: string): void {
    super.assertEnabled(action);
    this.assertCommandable();
    if (this.enabledSignal.aborted) throw new ExpectedError(messageOf(this.enabledSignal.reason));
  }

  /** Throws an `ExpectedError` unless the CSC is ENABLED and the controller in this substate. */
  assertEnabledSubstate(substate: EnabledSubstate): void {
    this.assertEnabled();
    const [is, not] = [this.client.telemetry.enabledSubstate, substate].map((n) =>
      EnabledSubstate[n]
    );
    if (is !== not) throw new ExpectedError(`The controller is ${is}, and must be ${not}`);
  }

  /** Waits for a frame that shows `state`. @throws {ExpectedError} After `maxTelemetry` others. */
  async waitControllerState(
    state: ControllerState,
    { maxTelemetry, signal }: WaitOptions & { maxTelemetry?: number } = {},
  ): Promise<void> {
    await this.#power.waitState(state, signal, maxTelemetry);
  }

  /** Enables the controller unless it is ready, after clearing its error if it has one. */
  async enableController(): Promise<void> {
    this.assertCommandable();
    try {
      await this.#power.enable(this.enabledSignal);
    } catch (cause) {
      this.enabledSignal.throwIfAborted();
      const faults = this.connected ? this.describeFaults(this.client.telemetry) : "";
      const why = messageOf(cause) + (faults && ` (${faults})`);
      throw new ExpectedError(`Cannot enable the controller: ${why}`, { cause });
    }
  }

  /** Puts the controller to standby, with its drives off. Failures are only warnings. */
  async standbyController({ signal = this.signal }: WaitOptions = {}): Promise<void> {
    if (this.commandable) await this.#power.standby(signal, { pause: true });
  }

  /** Stops the device and waits until it is at rest. A device that moves overrides this. */
  stopMotion(_options?: WaitOptions): void | Promise<void> {}

  /**
   * A fault of the CSC's own: it stops the device, puts the controller to standby, and goes to
   * FAULT even if those fail. Meanwhile it refuses device commands.
   *
   * @param options `stop: false` goes straight to standby, for when a stop has just failed.
   */
  async cscLevelFault(
    code: number,
    report: string,
    { stop = true }: { stop?: boolean } = {},
  ): Promise<void> {
    if (this.summaryState === State.ENABLED) {
      if (this.enabledSignal.aborted) return this.log.error(report);
      this.#resign(new ExpectedError(`The CSC is going to FAULT: ${report}`));
      await this.#bringToRest(stop);
      // A refusal may have been only the first sign that the GUI has taken command.
      if (this.connected && !this.commandable) return this.log.error(report);
    }
    // A `disable` may still be stopping the device.
    await this.#resting;
    if (this.disabledOrEnabled) await this.fault(code, report);
  }

  /** Reports that there is no connection yet. */
  override async start(): Promise<void> {
    await super.start();
    this.#events.connected.publish({ connected: false });
  }

  /** Connects, and ends any motion that was left running, as by a lost link. */
  override async endStart(): Promise<void> {
    await this.connect();
    const { state, enabledSubstate } = this.client.telemetry;
    if (!this.commandable || state !== ControllerState.ENABLED) return;
    if (enabledSubstate === EnabledSubstate.STATIONARY) return;
    this.log.warning("Stopping the device, which was found moving");
    await this.#bringToRest();
  }

  /** Enables the controller. */
  override async beginEnable(): Promise<void> {
    // A stop that a fault of our own began must not overlap with this.
    await this.#resting;
    if (this.summaryState === State.FAULT) return;
    this.#authority = new AbortController();
    await this.enableController().catch((error) => {
      this.#resign(new AbortError("The CSC is not enabled"));
      if (this.summaryState !== State.FAULT) throw error;
    });
  }

  /** Stops the device, and puts the controller to standby. */
  override async endDisable(): Promise<void> {
    this.#resign(new AbortError("The CSC was disabled"));
    await this.#bringToRest();
  }

  /** Switches the drives off, and disconnects. */
  override async endStandby(): Promise<void> {
    await this.#resting;
    if (this.commandable) await this.#power.standby(this.signal, { pause: false });
    await this.disconnect();
  }

  /** In FAULT, brings the device to rest. A subclass must call this too. */
  override async handleSummaryState(): Promise<void> {
    if (this.summaryState !== State.FAULT) return;
    const wasActive = !this.enabledSignal.aborted;
    this.#resign(
      new ExpectedError(`The CSC went to FAULT: ${this.#events.errorCode.data.errorReport}`),
    );
    const halted = !this.connected || this.link.twice(isInFault);
    if (wasActive && !halted) await this.#bringToRest();
  }

  /** Stops the device, puts the controller to standby and disconnects, all within 5 s. */
  override async closeTasks(): Promise<void> {
    this.#resign(new AbortError("The CSC is closing"));
    const attempt = async (step: "stop" | "standby", action: (signal: AbortSignal) => unknown) => {
      if (!this.commandable) return;
      const limit = { timeout: CLOSE_TIMEOUTS[step], clock: this.clock };
      await withTimeout(step, limit, (signal) => Promise.try(action, signal))
        .catch((error) => this.log.warning(`Cannot ${step} before closing`, error));
    };
    await attempt("stop", (signal) => this.#stop(signal));
    await attempt("standby", (signal) => this.#power.standby(signal, { pause: false }));
    await this.disconnect();
    await super.closeTasks();
  }

  /** The faults that a frame shows, in words, or "". A device overrides this. */
  protected describeFaults(_telemetry: Telemetry): string {
    return "";
  }

  /** Publishes a frame, and leaves ENABLED once two show a fault or the GUI in command. */
  protected override basicTelemetryCallback(
    client: CommandTelemetryClient<Config, Telemetry>,
  ): void | Promise<void> {
    const { telemetry } = client;
    const { commandable } = this;
    if (this.summaryState === State.ENABLED) {
      if (this.link.twice(isInFault)) {
        const faults = this.describeFaults(telemetry);
        const report = `The controller is in FAULT${faults && `: ${faults}`}`;
        this.fault(ErrorCode.CONTROLLER_FAULT, report);
      } else if (!commandable) this.#yieldToGui();
    }
    this.#events.commandableByDDS.publish({ state: commandable });
    return this.telemetryCallback(client);
  }

  get #events(): Controller<MoogComponent>["evt"] {
    return this.evt as Controller<MoogComponent>["evt"];
  }

  get #power(): Power<Config, Telemetry> {
    return new Power(this.link, this.#codes, this.clock, this.log);
  }

  /** A command that is under way then fails with `reason`, or is aborted if that is no failure. */
  #resign(reason: Error): void {
    this.#authority.abort(reason);
  }

  #yieldToGui(): void {
    if (this.#yielding) return;
    this.#yielding = true;
    this.#resign(new ExpectedError("The GUI has taken command"));
    this.log.warning("Going to DISABLED: the GUI has taken command of the controller");
    // It fails only if the CSC has left ENABLED by another way.
    this.runStateCommand("disable").catch(() => {}).then(() => this.#yielding = false);
  }

  async #stop(signal: AbortSignal): Promise<void> {
    // Work that has just been aborted may have sent a command that no frame shows yet.
    await this.link.waitSettled({ signal });
    if (this.commandable) await this.stopMotion({ signal });
  }

  /** Never fails. Callers that overlap share one run. */
  #bringToRest(stop: boolean = true): Promise<void> {
    const { signal } = this;
    const warn = (error: unknown): void => {
      if (!signal.aborted) this.log.warning("Cannot bring the device to rest", error);
    };
    return this.#resting ??= (stop && this.commandable ? this.#stop(signal) : Promise.resolve())
      .catch(warn)
      .then(() => this.standbyController()).catch(warn)
      .finally(() => this.#resting = undefined);
  }
}

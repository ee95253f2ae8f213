import {
  AbortError,
  ExpectedError,
  monotonic,
  readEnv,
  type WaitOptions,
  wallClock,
} from "../tcpip/mod.ts";
import { type BareCommand, type CommandOf, MTHexapod, State } from "../csc/mod.ts";
import { ApplicationStatus, BaseCsc, ErrorCode, type MoogCscOptions } from "../hexrotcomm/mod.ts";
import { MOVE_COMMANDS } from "./arrival.ts";
import { CONFIG_SCHEMA, type HexapodsConfig } from "./config_schema.ts";
import { CameraWatch } from "./control/camera_watch.ts";
import { InputSources } from "./control/compensation_inputs.ts";
import { CompensationLoop } from "./control/compensation_loop.ts";
import { Compensator } from "./control/compensator.ts";
import { Drive } from "./control/drive.ts";
import { DEFAULT_ARRIVAL_TOLERANCE, type Tolerance } from "./control/frame.ts";
import type { HexapodClient } from "./control/host.ts";
import { IdleWatch } from "./control/idle_watch.ts";
import { Motion } from "./control/motion.ts";
import { publishConfig, publishTelemetry } from "./control/telemetry.ts";
import { CommandCode, type SalIndex } from "./enums.ts";
import { exampleConfig } from "./example_config.ts";
import { type Geometry, geometryOf } from "./maths/geometry.ts";
import * as limits from "./maths/limits.ts";
import { Position } from "./maths/position.ts";
import type { StepSizes } from "./maths/steps.ts";
import { type Settings, settingsOf } from "./settings.ts";
import { MockMTHexapodController } from "./simulator/mock_controller.ts";
import { describeFaults } from "./status_bits.ts";
import { Config, Telemetry } from "./structs.ts";
import { VERSION } from "./version.ts";

/** The message of one of a hexapod's commands. */
export type HexapodCommand<Name extends keyof typeof MTHexapod.commands> = CommandOf<
  typeof MTHexapod,
  Name
>;

/** Options of a {@link HexapodCsc}. */
export interface HexapodCscOptions extends MoogCscOptions {
  /** 1 for the camera hexapod, 2 for the M2 hexapod. */
  index: number;
  /**
   * How far from its target the hexapod may rest. A move that ends further off is a FAULT.
   * Default: 100 µm and 0.002°.
   */
  arrivalTolerance?: Tolerance;
}

/** Seconds that a sender is told to allow for braking and waking, beyond its own time-out. */
const BRAKING_TIME = 15;
/** Seconds by which a `stop` can overtake a move that was sent before it. */
const MAX_OVERTAKING = 10;

function isInterlocked({ applicationStatus }: Telemetry): boolean {
  return (applicationStatus & ApplicationStatus.SAFETY_INTERLOCK) !== 0;
}

/**
 * The CSC of a hexapod. It checks commands and hands them to its parts: `motion` owns moves and
 * `inPosition`, `drive` speaks to the controller, and the others look after compensation.
 *
 * @example
 * ```ts
 * import { Domain, MemoryBus, State } from "@hexrot/stack/csc";
 * import { HexapodCsc } from "@hexrot/stack/mthexapod";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * await using domain = new Domain({ bus: new MemoryBus(), clock: new VirtualClock() });
 * const csc = new HexapodCsc({ domain, index: 1, simulationMode: 1, initialState: State.ENABLED });
 * await csc.startTask;
 * console.log(State[csc.summaryState], csc.motion.state.kind); // ENABLED unset
 * ```
 */
export class HexapodCsc extends BaseCsc<typeof MTHexapod, typeof CONFIG_SCHEMA, Config, Telemetry> {
  /** The `cscVersion` that it reports. */
  static override readonly version: string = VERSION;
  /** 1 drives a simulated controller. */
  static override readonly validSimulationModes: readonly number[] = [0, 1];
  /** `--state` is there, for use with `--simulate`. */
  static override readonly enableCmdlineState: boolean = true;

  /** The hexapod's geometry. */
  readonly geometry: Geometry;
  /** The `arrivalTolerance` option. */
  readonly arrivalTolerance: Tolerance;
  /** Single moves and stops of the controller. */
  readonly drive: Drive;
  /** Whole moves, the target and `inPosition`. */
  readonly motion: Motion;
  /** The remotes of the mount, the rotator and the thermometers. */
  readonly inputs: InputSources;
  /** The camera's filter and shutter. */
  readonly camera: CameraWatch;
  /** The compensated position. */
  readonly compensator: Compensator;
  /** The compensation mode and its corrections. */
  readonly corrections: CompensationLoop;
  /** The watch on idle time. */
  readonly idle: IdleWatch;
  #settings: Settings | undefined;
  #lastStop: { command: BareCommand; receivedAt: number } | undefined;

  /**
   * Starts the CSC a microtask later. A simulation needs no site, and with no directory named it
   * uses the built-in example configuration.
   *
   * @throws {RangeError} If the index is not 1 or 2, or only a simulation has that initial state.
   */
  constructor(options: HexapodCscOptions) {
    const geometry = geometryOf(options.index);
    const { arrivalTolerance = DEFAULT_ARRIVAL_TOLERANCE } = options;
    if (!(arrivalTolerance.length > 0 && arrivalTolerance.angle > 0)) {
      throw new RangeError("Cannot use arrivalTolerance: its length and angle must be > 0");
    }
    const simulating = Boolean(options.simulationMode);
    const example = simulating && !readEnv("TS_CONFIG_MTTCS_DIR");
    super({
      ...options,
      configDir: options.configDir ?? (example ? exampleConfig() : undefined),
      site: options.site ?? (simulating ? readEnv("LSST_SITE") ?? "" : undefined),
      component: MTHexapod,
      configSchema: CONFIG_SCHEMA,
      commandCode: CommandCode,
      configStruct: Config,
      telemetryStruct: Telemetry,
    });
    const review = (): void => {
      if (!this.#settings) return;
      this.compensator.refresh();
      this.motion.reportInPosition();
      this.corrections.inputsChanged();
    };
    this.arrivalTolerance = arrivalTolerance;
    this.geometry = geometry;
    this.drive = new Drive(this);
    this.inputs = new InputSources(this.domain, options.index, review);
    this.camera = new CameraWatch(this, review);
    this.compensator = new Compensator(this, this.drive, this.inputs, this.camera);
    this.motion = new Motion(this, this.drive, this.compensator);
    this.corrections = new CompensationLoop(this, this);
    this.idle = new IdleWatch(this, this.motion);
    // Taken as they come: a move that waited in a queue could start after a later `stop`.
    for (const name of [...MOVE_COMMANDS, "setCompensationMode", "stop"] as const) {
      this.cmd[name].allowMultipleCallbacks = true;
    }
    for (const name of MOVE_COMMANDS) this.cmd[name].refuseStale = true;
    this.cmd.setCompensationMode.refuseStale = ({ enable }) => enable;
  }

  /** This hexapod's part of the configuration. @throws {ExpectedError} Before the first `start`. */
  get settings(): Settings {
    if (this.#settings) return this.#settings;
    throw new ExpectedError("Cannot use the configuration before start");
  }

  /** Whether moves are compensated. */
  get compensationMode(): boolean {
    return this.compensator.enabled;
  }

  /** The configured `host`. */
  override get host(): string {
    return this.settings.values.host;
  }

  /** The configured `port`. */
  override get port(): number {
    return this.settings.values.port;
  }

  /** The configured `connection_timeout`. */
  override get connectionTimeout(): number {
    return this.config.connection_timeout;
  }

  /** The configured `enable_lut_temperature`. */
  get enableLutTemperature(): boolean {
    return this.settings.values.enable_lut_temperature;
  }

  /** The configured `no_movement_idle_time`. */
  get noMovementIdleTime(): number {
    return this.settings.values.no_movement_idle_time;
  }

  /** The configured `step_size_xy`. */
  get stepSizeXy(): number {
    return this.settings.stepSizes.stepSizeXY;
  }

  /** The configured `step_size_z`. */
  get stepSizeZ(): number {
    return this.settings.stepSizes.stepSizeZ;
  }

  /** The configured `step_size_uv`. */
  get stepSizeUv(): number {
    return this.settings.stepSizes.stepSizeUV;
  }

  /** The configured `step_size_w`. */
  get stepSizeW(): number {
    return this.settings.stepSizes.stepSizeW;
  }

  /** Moves to a position. The ack means started; `inPosition` tells of arrival. */
  doMove(data: HexapodCommand<"move">): Promise<void> {
    return this.#move("move", data);
  }

  /** Moves to a position in steps. */
  doMoveInSteps(data: HexapodCommand<"moveInSteps">): Promise<void> {
    return this.#move("moveInSteps", data);
  }

  /** Moves by an offset from the last uncompensated target. */
  doOffset(data: HexapodCommand<"offset">): Promise<void> {
    return this.#move("offset", data);
  }

  /** Moves by an offset in steps. */
  doOffsetInSteps(data: HexapodCommand<"offsetInSteps">): Promise<void> {
    return this.#move("offsetInSteps", data);
  }

  /** Stops the hexapod, and suspends corrections. The ack means at rest. */
  async doStop(data: HexapodCommand<"stop">): Promise<void> {
    this.assertEnabled();
    this.#lastStop = { command: data, receivedAt: monotonic(wallClock(this.clock)) };
    this.cmd.stop.ackInProgress(data, { timeout: BRAKING_TIME, result: "Stopping" });
    await this.motion.stop();
  }

  /** Turns compensation on, which starts a move, or off, which moves nothing. */
  doSetCompensationMode(data: HexapodCommand<"setCompensationMode">): void {
    this.assertEnabled();
    if (!data.enable) return this.corrections.turnOff();
    this.#assertNotOvertaken(data);
    this.corrections.turnOn();
  }

  /** Sets the struts' acceleration. */
  doConfigureAcceleration(
    { acceleration }: HexapodCommand<"configureAcceleration">,
  ): Promise<void> {
    const fault = limits.accelerationFault(acceleration);
    return this.#reconfigure(CommandCode.CONFIG_ACCEL, [acceleration], fault);
  }

  /** Sets the position limits, within those of the hexapod. */
  doConfigureLimits(data: HexapodCommand<"configureLimits">): Promise<void> {
    const fault = limits.limitsFault(data, this.geometry.limits);
    const params = limits.LIMIT_NAMES.map((name) => data[name]);
    return this.#reconfigure(CommandCode.CONFIG_LIMITS, params, fault);
  }

  /** Sets the velocity limits. */
  doConfigureVelocity(data: HexapodCommand<"configureVelocity">): Promise<void> {
    const { xy, uv, z, w } = data;
    return this.#reconfigure(CommandCode.CONFIG_VEL, [xy, uv, z, w], limits.velocityFault(data));
  }

  /** Sets the point that rotations are about. */
  doSetPivot({ x, y, z }: HexapodCommand<"setPivot">): Promise<void> {
    return this.#reconfigure(CommandCode.SET_PIVOTPOINT, [x, y, z], limits.pivotFault([x, y, z]));
  }

  /** Stops the controller's motion, and waits until it has ended. */
  override stopMotion(options?: WaitOptions): Promise<void> {
    return this.drive.stopMotion(options);
  }

  /** Checks and keeps this hexapod's part of the configuration. */
  override async configure(config: HexapodsConfig): Promise<void> {
    this.#settings = settingsOf(config, this.salInfo.index as SalIndex);
    this.compensator.refresh();
    await super.configure(config);
  }

  /** Reports that compensation is off, and that there is no target. */
  override async start(): Promise<void> {
    await super.start();
    this.#release();
  }

  /** Connects, and waits for enough frames to outvote an odd one. */
  override async connect(): Promise<void> {
    await super.connect();
    const { link, signal } = this;
    await link.waitForFrame(() => link.recent.length >= 3, { signal });
  }

  /** Connects, and starts to follow the camera. */
  override async endStart(): Promise<void> {
    await super.endStart();
    const { camera } = this.settings.values;
    if (camera) await this.camera.monitorCameraFilter(camera);
  }

  /** Starts the idle time, and has the target forgotten as soon as the CSC may no longer move. */
  override endEnable(): void {
    this.motion.reset();
    this.enabledSignal.addEventListener("abort", () => this.#release());
  }

  /** Tells those who wait for a move, at once, that it will not arrive. */
  override beginDisable(data: BareCommand): void {
    // The CSC's own `disable`, when the GUI takes command, has no sender to answer.
    if (data.private_seqNum === 0) return;
    this.cmd.disable.ackInProgress(data, { timeout: BRAKING_TIME, result: "Stopping" });
  }

  /** In STANDBY, stops following the camera. */
  override async handleSummaryState(): Promise<void> {
    await super.handleSummaryState();
    if (this.summaryState === State.STANDBY) await this.camera.close();
  }

  /** Makes a `MockMTHexapodController` on a free port. */
  override makeMockController(): MockMTHexapodController {
    const { salInfo: { index }, log, clock, domain: { network } } = this;
    return new MockMTHexapodController({ index, log, clock, network });
  }

  /** Publishes `configuration`. */
  override configCallback({ config }: HexapodClient): void {
    publishConfig(this, config);
  }

  /** Publishes a frame, and shows it to the parts that watch. */
  override telemetryCallback(client: HexapodClient): void {
    publishTelemetry(this, client);
    this.motion.watch();
    if (this.summaryState === State.ENABLED) this.idle.idleTimeMonitor();
    else if (this.summaryState === State.FAULT && this.link.twice(isInterlocked)) {
      const errorReport = `The safety interlock is open: ${describeFaults(client.telemetry)}`;
      this.evt.errorCode.publish({ errorCode: ErrorCode.INTERLOCK_OPEN, errorReport });
    }
  }

  /** Names the set fault bits, and their struts. */
  protected override describeFaults(telemetry: Telemetry): string {
    return describeFaults(telemetry);
  }

  /**
   * Aborts a move that its own sender has stopped already, since Kafka keeps no order between
   * topics. Stamps far apart, or an old stop, mean that the sender's clock has stepped instead.
   */
  #assertNotOvertaken(command: BareCommand): void {
    if (!this.#lastStop) return;
    const { command: stop, receivedAt } = this.#lastStop;
    const sameSender = stop.private_identity === command.private_identity &&
      stop.private_origin === command.private_origin;
    const lead = stop.private_kafkaStamp - command.private_kafkaStamp;
    const age = monotonic(wallClock(this.clock)) - receivedAt;
    if (sameSender && lead > 0 && Math.max(lead, age) <= MAX_OVERTAKING) {
      throw new AbortError("It was stopped");
    }
  }

  #release(): void {
    this.motion.reset();
    this.corrections.turnOff();
  }

  async #move(
    name: typeof MOVE_COMMANDS[number],
    data: HexapodCommand<"move"> & Partial<HexapodCommand<"moveInSteps">>,
  ): Promise<void> {
    this.assertEnabled();
    this.#assertNotOvertaken(data);
    const { stepSizeXY, stepSizeZ, stepSizeUV, stepSizeW, sync } = data;
    const stepSizes: StepSizes = data.overwriteStepSizeFromConfig
      ? this.settings.stepSizes
      : { stepSizeXY, stepSizeZ, stepSizeUV, stepSizeW };
    const base = name.startsWith("offset") ? this.motion.base : undefined;
    const position = base?.position.add(data) ?? new Position(data);
    const started = this.motion.move({ position, sync, stepSizes, carried: base?.carried });
    this.cmd[name as "move"].ackInProgress(data, { timeout: BRAKING_TIME, result: "Starting" });
    await started;
  }

  async #reconfigure(code: CommandCode, params: number[], fault?: string): Promise<void> {
    this.assertEnabled();
    if (fault) throw new ExpectedError(`Cannot configure the controller: ${fault}`);
    await this.motion.configure(code, params);
  }
}

import { ConnectionError, didYouMean, ExpectedError, seededRandom } from "../../tcpip/mod.ts";
import {
  ApplicationStatus,
  BaseMockController,
  type Command,
  Commander,
  CommandError,
  ControllerState,
  EnabledSubstate,
  type MockControllerOptions,
  paramsOf,
} from "../../hexrotcomm/mod.ts";
import { CommandCode, SetEnabledSubstateParam } from "../enums.ts";
import { type Geometry, geometryOf } from "../maths/geometry.ts";
import { inverseKinematics } from "../maths/kinematics.ts";
import * as limits from "../maths/limits.ts";
import { Position } from "../maths/position.ts";
import { Config, Telemetry } from "../structs.ts";
import { FAULT_KINDS, type FaultKind, Latches, SYMPTOMS } from "./faults.ts";
import { Platform } from "./platform.ts";
import { readSensors } from "./sensors.ts";

/** Options of a {@link MockMTHexapodController}. */
export interface MockMTHexapodControllerOptions extends MockControllerOptions {
  /** 1 for the camera hexapod, 2 for the M2 hexapod. */
  index: number;
  /** The seed of its noise. Default: the index. */
  seed?: number;
}

/** Strict: for this many frames into a move, STOP is ignored and MOVE_COMPLETE lingers. */
const EARLY_FRAMES = 3;
const LATCHED_BITS = Object.values(SYMPTOMS).reduce((all, { application }) => all | application, 0);

function refuse(fault: string | undefined): void {
  if (fault) throw new CommandError(fault);
}

/** A simulated hexapod and its controller, on a TCP port. It moves like one, and can fail. */
export class MockMTHexapodController extends BaseMockController<Config, Telemetry> {
  /** The `index` option. */
  readonly index: number;
  /** The hexapod's geometry. */
  readonly geometry: Geometry;
  readonly #platform: Platform;
  readonly #random: () => number;
  readonly #causes = new Set<FaultKind>();
  readonly #latches = new Latches();
  #setPosition: Position | undefined;
  #framesIntoMove = Infinity;

  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: MockMTHexapodControllerOptions) {
    const geometry = geometryOf(options.index);
    const { MAX_LINEAR_VEL_LIMIT: linear, MAX_ANGULAR_VEL_LIMIT: angular } = limits;
    const config = Config.create({
      accelerationStrut: limits.MAX_ACCEL_LIMIT,
      velLimits: [linear, linear, angular, angular],
      maxDisplacementStrut: limits.STRUT_RANGE,
      maxVelocityStrut: limits.STRUT_SPEED,
      posLimits: limits.LIMIT_NAMES.map((name) => geometry.limits[name]),
      pivot: geometry.pivot,
    });
    super({ ...options, commandCode: CommandCode, config, telemetry: Telemetry.create() });
    this.index = options.index;
    this.geometry = geometry;
    this.#platform = new Platform(geometry, config);
    this.#random = seededRandom(options.seed ?? options.index);
    const { MOVE_POINT_TO_POINT, STOP } = SetEnabledSubstateParam;
    this.commandTable
      .set(`${CommandCode.SET_ENABLED_SUBSTATE}:${MOVE_POINT_TO_POINT}`, (c) => this.doMove(c))
      .set(`${CommandCode.SET_ENABLED_SUBSTATE}:${STOP}`, (c) => this.doStop(c))
      .set(CommandCode.POSITION_SET, (c) => this.doPositionSet(c))
      .set(CommandCode.ENABLE_DRIVES, (c) => this.doEnableDrives(c))
      .set(CommandCode.SET_PIVOTPOINT, (c) => this.doSetPivotPoint(c))
      .set(CommandCode.CONFIG_ACCEL, (c) => this.doConfigAccel(c))
      .set(CommandCode.CONFIG_VEL, (c) => this.doConfigVel(c))
      .set(CommandCode.CONFIG_LIMITS, (c) => this.doConfigLimits(c))
      .set(CommandCode.SWITCH_COMMAND_SOURCE, (c) => this.doSwitchCommandSource(c));
  }

  /** The true position now, without noise. */
  get position(): Position {
    return this.#platform.position(this.clock.now());
  }

  /** Whether any strut is moving now. */
  get moving(): boolean {
    return this.#platform.timeLeft(this.clock.now()) > 0;
  }

  /** The injected faults whose cause lasts. */
  get faults(): FaultKind[] {
    return [...this.#causes];
  }

  /**
   * Injects a fault. `disconnect` and `garbage` happen once; the others last until `clearFaults`.
   *
   * @param options `strut`, from 1, is the one at fault. Default: one picked by the seed.
   * @throws {ExpectedError} If there is no such kind or strut.
   */
  async injectFault(kind: FaultKind, options: { strut?: number } = {}): Promise<void> {
    const { strut = 1 + Math.floor(this.#random() * 6) } = options;
    if (!FAULT_KINDS.includes(kind)) {
      const advice = didYouMean(kind, FAULT_KINDS) || `; the kinds are ${FAULT_KINDS.join(", ")}`;
      throw new ExpectedError(`Cannot inject "${kind.slice(0, 40)}"${advice}`);
    }
    if (![1, 2, 3, 4, 5, 6].includes(strut)) throw new ExpectedError(`There is no strut ${strut}`);
    if (kind === "disconnect") return await this.closeClient();
    if (kind === "garbage") {
      const length = 1 + Math.floor(this.#random() * 1000);
      const junk = Uint8Array.from({ length }, (_, i) => i === 0 ? 0xff : this.#random() * 256);
      return await this.write(junk).catch((error) => {
        // With no client there is nobody to send it to.
        if (!(error instanceof ConnectionError)) throw error;
      });
    }
    this.#causes.add(kind);
    if (kind === "silence") this.silent = true;
    else if (kind === "gui") this.commandableByCsc = false;
    else {
      this.#latches.set(kind, kind === "interlock" ? undefined : strut - 1);
      this.setState(ControllerState.FAULT);
    }
  }

  /** Removes the cause of every fault. FAULT and its bits stay until the error is cleared. */
  clearFaults(): void {
    this.#causes.clear();
    this.#latches.reset("interlock");
    this.silent = false;
    this.commandableByCsc = true;
  }

  /** Sets the state. Leaving ENABLED halts the struts. */
  override setState(state: ControllerState): void {
    this.#platform.halt(this.clock.now());
    this.#framesIntoMove = Infinity;
    this.setStatus(ApplicationStatus.MOVE_COMPLETE, false);
    super.setState(state);
  }

  /** Leaves FAULT, unless the cause is still there. */
  override async doClearError(command: Command): Promise<void> {
    const lasting = this.faults.find((kind) => kind in SYMPTOMS);
    refuse(lasting && `Cannot clear ${lasting}: its cause lasts`);
    await super.doClearError(command);
    this.#latches.reset();
  }

  /** Takes the target of the move that must be the next command. */
  doPositionSet(command: Command): void {
    const position = Position.fromArray(paramsOf(command));
    refuse(limits.axisFault(position, limits.limitsFromArray(this.config.posLimits)));
    this.assertStationary();
    this.#setPosition = position;
  }

  /** Starts the move, and returns its duration. */
  doMove({ param2: sync }: Command): number {
    this.assertStationary();
    const target = this.#setPosition;
    if (!target) throw new CommandError("A move must come just after POSITION_SET");
    const struts = inverseKinematics(this.geometry, target, { pivot: [...this.config.pivot] });
    refuse(limits.strutFault(struts));
    const now = this.clock.now();
    this.#platform.move(now, target, struts, sync === 1);
    this.#framesIntoMove = this.strict ? 0 : Infinity;
    this.telemetry.commandedPos = target.toArray();
    this.telemetry.enabledSubstate = EnabledSubstate.MOVING_POINT_TO_POINT;
    this.setStatus(ApplicationStatus.SYNC_MODE, sync === 1);
    return this.#platform.timeLeft(now);
  }

  /** Brakes, and returns how long that takes. */
  doStop(_command: Command): number {
    this.assertState(ControllerState.ENABLED);
    if (this.#framesIntoMove < EARLY_FRAMES) return 0;
    const now = this.clock.now();
    this.#platform.stop(now);
    const duration = this.#platform.timeLeft(now);
    const { CONTROLLED_STOPPING, STATIONARY } = EnabledSubstate;
    this.telemetry.enabledSubstate = duration > 0 ? CONTROLLED_STOPPING : STATIONARY;
    this.setStatus(ApplicationStatus.MOVE_COMPLETE, false);
    return duration;
  }

  /** Switches the drives, in any state. */
  doEnableDrives({ param1 }: Command): Promise<void> {
    this.config.drivesEnabled = param1 !== 0;
    return this.writeConfig();
  }

  /** Sets the pivot. The struts stay, so a turned platform's measured position changes. */
  doSetPivotPoint(command: Command): Promise<void> {
    const pivot = paramsOf(command).slice(0, 3);
    return this.#configure(limits.pivotFault(pivot), { pivot });
  }

  /** Sets the struts' acceleration. */
  doConfigAccel({ param1 }: Command): Promise<void> {
    return this.#configure(limits.accelerationFault(param1), { accelerationStrut: param1 });
  }

  /** Sets the velocity limits. */
  doConfigVel({ param1: xy, param2: uv, param3: z, param4: w }: Command): Promise<void> {
    return this.#configure(limits.velocityFault({ xy, z, uv, w }), { velLimits: [xy, z, uv, w] });
  }

  /** Sets the position limits. */
  doConfigLimits(command: Command): Promise<void> {
    const posLimits = paramsOf(command);
    const fault = limits.limitsFault(limits.limitsFromArray(posLimits), this.geometry.limits);
    return this.#configure(fault, { posLimits });
  }

  /** Lets the GUI hand command to the CSC, or keep it. */
  doSwitchCommandSource({ commander, param1 }: Command): void {
    if (commander !== Commander.GUI) throw new CommandError("Only the GUI can hand over command");
    this.commandableByCsc = param1 === 1;
  }

  /** Forgets the set position, unless this command set it. */
  override endRunCommand({ code }: Command): void {
    if (code !== CommandCode.POSITION_SET) this.#setPosition = undefined;
  }

  /** Ends a move whose struts have all arrived, and reads the sensors. */
  override updateTelemetry(currTai: number): void {
    const { telemetry } = this;
    const wasMoving = this.enabledSubstate === EnabledSubstate.MOVING_POINT_TO_POINT;
    const early = this.#framesIntoMove++ < EARLY_FRAMES;
    if (this.#platform.timeLeft(currTai) === 0) {
      telemetry.enabledSubstate = EnabledSubstate.STATIONARY;
      if (wasMoving) this.setStatus(ApplicationStatus.MOVE_COMPLETE, true);
    } else if (!early) this.setStatus(ApplicationStatus.MOVE_COMPLETE, false);
    this.setStatus(LATCHED_BITS, false);
    this.setStatus(this.#latches.bits("application"), true);
    this.setStatus(ApplicationStatus.EUI_CONNECTED, !this.commandableByCsc);
    telemetry.dt = this.telemetryInterval;
    const parts = { platform: this.#platform, latches: this.#latches, random: this.#random };
    readSensors(telemetry, currTai, parts);
  }

  #configure(fault: string | undefined, changes: Partial<Config>): Promise<void> {
    refuse(fault);
    this.assertStationary();
    Object.assign(this.config, changes);
    return this.writeConfig();
  }
}

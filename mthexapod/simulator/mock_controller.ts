import {
  ConnectionError,
  didYouMean,
  ExpectedError,
  monotonic,
  seededRandom,
} from "../../tcpip/mod.ts";
import {
  ApplicationStatus,
  BaseMockController,
  type Command,
  Commander,
  CommandError,
  type CommandStatusCode,
  ControllerState,
  EnabledSubstate,
  type FrameId,
  type Header,
  type MockControllerOptions,
  paramsOf,
} from "../../hexrotcomm/mod.ts";
import { CommandCode, SetEnabledSubstateParam } from "../enums.ts";
import { type Geometry, geometryOf } from "../maths/geometry.ts";
import { inverseKinematics } from "../maths/kinematics.ts";
import * as limits from "../maths/limits.ts";
import { Position } from "../maths/position.ts";
import { Config, Telemetry } from "../structs.ts";
import {
  FAULT_KINDS,
  type FaultKind,
  type Injectable,
  Latches,
  MISHAPS,
  SYMPTOMS,
} from "./faults.ts";
import { type Habit, HABITS, Reporter } from "./habits.ts";
import { MoveFlags } from "./move_flags.ts";
import { Platform } from "./platform.ts";
import { Sensors } from "./sensors.ts";

/** Options of a {@link MockMTHexapodController}. */
export interface MockMTHexapodControllerOptions extends MockControllerOptions {
  /** 1 for the camera hexapod, 2 for the M2 hexapod. */
  index: number;
  /** The seed of its noise and its habits. Default: the index. */
  seed?: number;
  /** The awkward habits that it starts with. Default: none. */
  habits?: Iterable<Habit>;
}

/** How far `stops-short` and `slip` leave the hexapod from its target, and `inexact`, in µm. */
const MISS = { gross: 500, slight: 3 };
const LATCHED_BITS = Object.values(SYMPTOMS).reduce((all, { application }) => all | application, 0);

function checkName(kind: string, kinds: readonly string[]): void {
  if (kinds.includes(kind)) return;
  const advice = didYouMean(kind, kinds) || `; the kinds are ${kinds.join(", ")}`;
  throw new ExpectedError(`Cannot inject "${kind.slice(0, 40)}"${advice}`);
}

function refuse(fault: string | undefined): void {
  if (fault) throw new CommandError(fault);
}

/**
 * A simulated hexapod and its controller, on a TCP port. It moves like one, and can fail.
 *
 * @example
 * ```ts
 * import { MockMTHexapodController } from "@hexrot/stack/mthexapod";
 *
 * await using controller = new MockMTHexapodController({ index: 1, habits: ["late-start"] });
 * await controller.startTask;
 * console.log(`Connect any client to 127.0.0.1:${controller.port}`);
 * await controller.injectFault("following-error", { strut: 3 });
 * ```
 */
export class MockMTHexapodController extends BaseMockController<Config, Telemetry> {
  /** The `index` option. */
  readonly index: number;
  /** The hexapod's geometry. */
  readonly geometry: Geometry;
  /** The habits that it keeps whatever `clearFaults` does. They can be changed at any time. */
  readonly habits: Set<Habit>;
  readonly #platform: Platform;
  readonly #sensors: Sensors;
  readonly #random: () => number;
  readonly #causes = new Set<Injectable>();
  readonly #reporter: Reporter;
  readonly #latches = new Latches();
  #setPosition: Position | undefined;
  /** The flags of the last move, unless it was stopped. */
  #move: MoveFlags | undefined;

  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: MockMTHexapodControllerOptions) {
    const geometry = geometryOf(options.index);
    const habits = new Set(options.habits);
    for (const habit of habits) checkName(habit, Object.keys(HABITS));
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
    this.#sensors = new Sensors(this.#platform, this.#latches, this.#random);
    this.habits = habits;
    this.#reporter = new Reporter((habit) => this.hasHabit(habit), this.#random);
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
    return this.#platform.position(monotonic(this.clock));
  }

  /** Whether any strut is moving now, or has yet to start a move that was accepted. */
  get moving(): boolean {
    return this.#platform.timeLeft(monotonic(this.clock)) > 0;
  }

  /** The injected faults whose cause lasts. */
  get faults(): FaultKind[] {
    return this.injected.filter((kind) => FAULT_KINDS.includes(kind as FaultKind)) as FaultKind[];
  }

  /** The faults, mishaps and habits that have been injected, and last. */
  get injected(): Injectable[] {
    return [...this.#causes];
  }

  /** Whether it has a habit now, of its own or injected. */
  hasHabit(habit: Habit): boolean {
    return this.habits.has(habit) || this.#causes.has(habit);
  }

  /**
   * Injects a fault, a mishap or a habit. `disconnect`, `garbage`, `slip` and `pile-up` happen
   * once; the others last until `clearFaults`.
   *
   * @param options `strut`, from 1, is the one at fault. Default: one picked by the seed.
   * @throws {ExpectedError} If there is no such kind or strut.
   */
  async injectFault(kind: Injectable, options: { strut?: number } = {}): Promise<void> {
    const { strut = 1 + Math.floor(this.#random() * 6) } = options;
    checkName(kind, [...FAULT_KINDS, ...MISHAPS, ...Object.keys(HABITS)]);
    if (![1, 2, 3, 4, 5, 6].includes(strut)) throw new ExpectedError(`There is no strut ${strut}`);
    if (kind === "disconnect") return await this.closeClient();
    if (kind === "pile-up") return this.holdFrames(1);
    if (kind === "slip") {
      if (this.state === ControllerState.ENABLED) this.setState(ControllerState.STANDBY);
      const below = this.position.subtract(new Position({ z: MISS.gross }));
      return this.#platform.place(this.#strutsAt(below));
    }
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
    else if (kind in SYMPTOMS) {
      this.#latches.set(kind as FaultKind, kind === "interlock" ? undefined : strut - 1);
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
    this.#platform.halt(monotonic(this.clock));
    this.#move = undefined;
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
    if (this.hasHabit("eager-demand")) this.telemetry.commandedPos = position.toArray();
  }

  /** Starts the move, and returns its duration. */
  doMove({ param2: sync }: Command): number {
    this.assertStationary();
    const target = this.#setPosition;
    if (!target) throw new CommandError("A move must come just after POSITION_SET");
    refuse(limits.strutFault(this.#strutsAt(target)));
    const now = monotonic(this.clock);
    const move = new MoveFlags(now, this.strict, (habit) => this.hasHabit(habit), this.#random);
    const miss = this.#causes.has("stops-short")
      ? Math.sign(this.position.z - target.z || -1) * MISS.gross
      : this.hasHabit("inexact")
      ? MISS.slight
      : 0;
    const end = target.add(new Position({ z: miss }));
    // This replaces a move that has yet to start.
    this.#platform.halt(now);
    this.#platform.move(move.start, end, this.#strutsAt(end), sync === 1);
    this.#move = move;
    this.telemetry.commandedPos = target.toArray();
    if (move.start === now) this.telemetry.enabledSubstate = EnabledSubstate.MOVING_POINT_TO_POINT;
    this.setStatus(ApplicationStatus.SYNC_MODE, sync === 1);
    return move.lasts(now, this.#platform.timeLeft(now));
  }

  /** Brakes, and returns how long that takes. */
  doStop(_command: Command): number {
    this.assertState(ControllerState.ENABLED);
    const now = monotonic(this.clock);
    if (this.#move?.heedsStop(now) === false) return 0;
    this.#move = undefined;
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
    const now = monotonic(this.clock) + (currTai - this.clock.now());
    const { STATIONARY, MOVING_POINT_TO_POINT } = EnabledSubstate;
    if (this.#move) {
      const { moving, complete } = this.#move.next(now, this.telemetryInterval);
      telemetry.enabledSubstate = moving ? MOVING_POINT_TO_POINT : STATIONARY;
      if (complete !== undefined) this.setStatus(ApplicationStatus.MOVE_COMPLETE, complete);
    } else if (this.#platform.timeLeft(now) === 0) telemetry.enabledSubstate = STATIONARY;
    this.setStatus(LATCHED_BITS, false);
    this.setStatus(this.#latches.bits("application"), true);
    this.setStatus(ApplicationStatus.EUI_CONNECTED, !this.commandableByCsc);
    telemetry.dt = this.telemetryInterval;
    this.#sensors.read(telemetry, now, currTai);
  }

  /** Answers a command, at once unless it has the habit of slow answers. */
  override async writeCommandStatus(
    counter: number,
    status: CommandStatusCode,
    duration?: number,
    reason?: string,
  ): Promise<void> {
    if (this.hasHabit("slow-answers")) {
      await this.clock.sleep(0.3 * this.#random(), { signal: this.connectionSignal });
    }
    await super.writeCommandStatus(counter, status, duration, reason);
  }

  /** The next header, with the time by the controller's own clock, and the true time. */
  override updateAndGetHeader(frameId: FrameId): [header: Header, currTai: number] {
    const [header, now] = super.updateAndGetHeader(frameId);
    const stamp = this.#reporter.stamp(now);
    if (stamp !== now) {
      [header.taiSec, header.taiNsec] = [
        BigInt(Math.floor(stamp)),
        BigInt(Math.floor(stamp % 1 * 1e9)),
      ];
    }
    return [header, now];
  }

  /** The telemetry, as its habits have it reported. */
  protected override frameToSend(): Telemetry {
    const seconds = this.#reporter.hold(monotonic(this.clock));
    if (seconds > 0) this.holdFrames(seconds);
    return this.#reporter.report(this.telemetry);
  }

  #strutsAt(position: Position): number[] {
    return inverseKinematics(this.geometry, position, { pivot: [...this.config.pivot] });
  }

  #configure(fault: string | undefined, changes: Partial<Config>): Promise<void> {
    refuse(fault);
    this.assertStationary();
    Object.assign(this.config, changes);
    return this.writeConfig();
  }
}

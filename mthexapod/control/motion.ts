import {
  AbortError,
  deferred,
  ExpectedError,
  isAbort,
  Lock,
  messageOf,
  monotonic,
  orAbort,
} from "../../tcpip/mod.ts";
import { CommandError, ControllerState, EnabledSubstate, ErrorCode } from "../../hexrotcomm/mod.ts";
import { CommandCode } from "../enums.ts";
import { Position } from "../maths/position.ts";
import type { Drive } from "./drive.ts";
import { type Frame, NOISE, within } from "./frame.ts";
import type { Host } from "./host.ts";
import * as states from "./motion_state.ts";
import type { CompensationInfo, MotionState, MoveRequest, Target } from "./motion_state.ts";
import { NO_OFFSET, type Offset, OffsetMemory } from "./offset_memory.ts";
import { checkRoute, MAX_STEPS, nextStep } from "./route.ts";

/**
 * What {@link Motion} uses of its CSC.
 *
 * @internal
 */
export type MotionHost = Pick<
  Host,
  | "evt"
  | "log"
  | "clock"
  | "link"
  | "enabledSignal"
  | "assertEnabledSubstate"
  | "commandable"
  | "controllerReady"
  | "enableController"
  | "standbyController"
  | "cscLevelFault"
>;

/**
 * What motion needs to know of compensation.
 *
 * @internal
 */
export interface Compensating {
  /** Compensates and checks a target. @throws {ExpectedError} If it is not valid. */
  computeCompensation(position: Position): CompensationInfo;
  /** Whether a correction is due, given the compensated position that was last commanded. */
  isDue(uncompensated: Position, commanded: Position): boolean;
  /** The filter's offset in z that the position must include, if it must include one. */
  readonly filterOffset?: number;
}

const NOWHERE = Position.fromArray(Array(6).fill(NaN));
const NO_INPUTS = { elevation: NaN, azimuth: NaN, rotation: NaN, temperature: NaN };

/** A target, less any old offset that it includes. */
function plain({ position, carried = NO_OFFSET }: Target): Position {
  return carried === NO_OFFSET ? position : position.subtract(carried.offset);
}

/**
 * Owns the hexapod's motion, its target and `inPosition`; `motion_state.ts` has the rules. One task
 * at a time commands the controller. A new move or a stop aborts the move before it. A stop, a
 * change of configuration and a change of the controller's state are waited for.
 */
export class Motion {
  readonly #csc: MotionHost;
  readonly #drive: Drive;
  readonly #compensator: Compensating;
  readonly #turns = new Lock();
  readonly #memory: OffsetMemory;
  #state: MotionState = states.UNSET;
  /** Aborts the task of the last move. */
  #control = new AbortController();
  /** The last three frames since the last arrival. */
  #frames: Frame[] = [];
  /** Whether `rest` has put the controller to standby, and no command has needed it since. */
  #asleep = false;
  #lastActive = 0;

  /** Publishes nothing until `reset`. */
  constructor(csc: MotionHost, drive: Drive, compensator: Compensating) {
    this.#csc = csc;
    this.#drive = drive;
    this.#compensator = compensator;
    this.#memory = new OffsetMemory((message) => csc.log.warning(message));
  }

  /** What the hexapod is doing. */
  get state(): MotionState {
    return this.#state;
  }

  /** The last uncompensated target or, if there is none, the measured position. */
  get target(): Position {
    return states.targetOf(this.#state)?.position ?? this.#drive.measured;
  }

  /** What an `offset` adds to: {@link target}, and any old offset that this includes. */
  get base(): Target {
    const target = states.targetOf(this.#state) ?? this.#here;
    // Compensation is about to add an offset of its own.
    return this.#compensator.filterOffset === undefined ? target : { position: plain(target) };
  }

  /** The target that compensation adds its offset to. A stopped move's is where it rests. */
  get plainTarget(): Position {
    return plain(this.#state.kind === "stopped" ? this.#here : this.base);
  }

  /** Whether the hexapod is at rest where it was last sent. */
  get inPosition(): boolean {
    return states.inPosition(this.#state, this.#sight);
  }

  /** Whether compensation is on, and the position lacks the current filter's offset. */
  get lacksFilter(): boolean {
    const { filterOffset } = this.#compensator;
    return filterOffset !== undefined && filterOffset !== this.#memory.filterOffset;
  }

  /** Whether a `stop` has suspended corrections. */
  get stopped(): boolean {
    return "suspended" in this.#state && this.#state.suspended;
  }

  /** The move that is under way, if any. */
  get running(): MoveRequest | undefined {
    return states.isUnderway(this.#state) ? this.#state.request : undefined;
  }

  /** Whether any task is commanding the controller. */
  get busy(): boolean {
    return this.#turns.locked;
  }

  /** Seconds since a task last commanded the controller, or since `reset`. */
  get idleTime(): number {
    return this.busy ? 0 : monotonic(this.#csc.clock) - this.#lastActive;
  }

  /**
   * Checks a move, and starts it in place of any other.
   *
   * @param options `continues` makes it the running move over again, for those who wait for that.
   * @returns Resolves when the controller has accepted the first step.
   * @throws {ExpectedError} At once if the move is not valid. A running move then goes on.
   */
  move(request: MoveRequest, { continues }: { continues?: boolean } = {}): Promise<void> {
    const { compensated } = this.#compensator.computeCompensation(request.position);
    checkRoute(this.#drive, compensated, request.stepSizes ?? {});
    this.#control.abort(new AbortError("A newer move replaced it"));
    const { signal } = this.#control = new AbortController();
    const forceOutput = !request.wanted && !continues;
    this.#state = states.ask(this.#state, request);
    // Sent even if it is false already: it tells a client that the next true is this move's.
    this.#csc.evt.inPosition.publish({ inPosition: false }, { forceOutput });
    this.#csc.evt.uncompensatedPosition.publish({ ...request.position });
    const started = deferred();
    this.#turn(() => this.#run(request, signal, started.resolve), signal).catch(started.reject);
    return started.promise;
  }

  /** Sets the target without moving, for the compensation loop to go to when it may. */
  aim(position: Position): void {
    if (states.isUnderway(this.#state)) return;
    this.#state = states.aim(this.#state, { position });
    this.#csc.evt.uncompensatedPosition.publish({ ...position });
  }

  /**
   * Lets corrections go on, on {@link plainTarget}. If a stopped move is still braking, its place
   * of rest is not known yet, so this must be called again.
   */
  resume(): void {
    const state = this.#state;
    if (states.isUnderway(state)) return;
    if (state.kind !== "stopped") return this.aim(this.plainTarget);
    this.#state = states.resume(state);
    if (this.busy) return;
    this.#csc.evt.inPosition.publish({ inPosition: false }, { forceOutput: true });
    this.#arrive(states.stay(this.plainTarget, this.#restingFrame));
    this.#publishPositions();
  }

  /** Aborts any move and stops the hexapod. If that cannot be done, the CSC goes to FAULT. */
  async stop(): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    this.#control.abort(new AbortError("It was stopped"));
    this.#state = states.stop(this.#state);
    if (this.#state.kind === "arrived") this.#publishPositions();
    await this.#turn(async () => {
      await this.#stopOrFault(signal);
      signal.throwIfAborted();
      const settled = states.settle(this.#state, this.#restingFrame);
      if (settled !== this.#state) {
        this.#arrive(settled);
        this.#publishPositions();
      }
      this.reportInPosition();
    }, signal);
  }

  /** Changes the controller's configuration. @throws {ExpectedError} Unless it is at rest. */
  async configure(code: CommandCode, params: number[]): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    this.#csc.assertEnabledSubstate(EnabledSubstate.STATIONARY);
    if (this.running) {
      throw new ExpectedError("Cannot configure the controller: a move is under way");
    }
    await this.#turn(async () => {
      await this.#wake();
      if (code !== CommandCode.SET_PIVOTPOINT) {
        return await this.#drive.configure(code, params, { signal });
      }
      const [before, included] = [this.#drive.measured, this.#recall()];
      this.#memory.rests(before, included);
      await this.#drive.configure(code, params, { signal });
      if (within(this.#drive.measured, before, NOISE)) return;
      // The old target is now another place, perhaps millimetres away, which nobody asked for.
      this.#csc.log.warning("The new pivot changes the position: this counts as a stop");
      this.#memory.rests(this.#drive.measured, included);
      this.#state = states.displace(this.#state);
      if (this.running?.wanted) this.stop().catch(() => {});
      this.reportInPosition();
    }, signal);
  }

  /** Puts the controller to standby, from which the next command wakes it. */
  async rest(): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    await this.#turn(() => {
      this.#asleep = true;
      return this.#csc.standbyController({ signal });
    }, signal);
  }

  /** Ends any move and forgets the target. The CSC calls this on entering and leaving ENABLED. */
  reset(): void {
    this.#control.abort(this.#csc.enabledSignal.reason);
    this.#state = states.UNSET;
    this.#asleep = false;
    this.#lastActive = monotonic(this.#csc.clock);
    this.reportInPosition();
    this.#publishPositions();
    this.#csc.evt.compensationOffset.publish({ ...NO_INPUTS, ...NOWHERE });
  }

  /** Called for each frame, to notice what the controller does unasked. */
  watch(): void {
    const { frames } = this.#drive;
    if (this.#frames.unshift(frames[0]) > frames.length) this.#frames.length = frames.length;
    this.#memory.watch(this.#csc.commandable && frames.length > 1, this.#drive);
    if (this.#state.kind === "arrived") this.reportInPosition();
  }

  /** Publishes `inPosition` if it has changed, and warns if a disturbance is the cause. */
  reportInPosition(): void {
    const { evt, log } = this.#csc;
    const { inPosition } = this;
    if (!evt.inPosition.set({ inPosition })) return;
    const cause = !inPosition && states.disturbance(this.#state, this.#sight);
    if (cause && !this.busy) log.warning(`No longer in position: ${cause}`);
    evt.inPosition.publish({}, { forceOutput: true });
  }

  get #sight(): states.Sight {
    const { lacksFilter } = this;
    const { tolerance, mayEcho } = this.#drive;
    return { frames: this.#frames, asleep: this.#asleep, mayEcho, lacksFilter, tolerance };
  }

  get #here(): Target {
    return { position: this.#drive.measured, carried: this.#recall() };
  }

  get #restingFrame(): Frame {
    return { ...this.#drive.frames[0], measured: this.#drive.measured };
  }

  #recall(): Offset {
    return this.#memory.recall(this.#drive);
  }

  #arrive(state: MotionState): void {
    this.#state = state;
    this.#frames = [];
  }

  #turn(task: () => Promise<void>, signal: AbortSignal): Promise<void> {
    const timed = (): Promise<void> =>
      task().finally(() => this.#lastActive = monotonic(this.#csc.clock));
    return orAbort(this.#turns.run(timed, { signal }), signal);
  }

  #publishPositions(sent: CompensationInfo | undefined = this.#state.sent): void {
    const { evt } = this.#csc;
    evt.uncompensatedPosition.publish({ ...states.targetOf(this.#state)?.position ?? NOWHERE });
    evt.compensatedPosition.publish({ ...sent?.compensated ?? NOWHERE });
    const { inputs, offset } = sent?.compensation ?? {};
    if (offset) evt.compensationOffset.publish({ ...inputs, ...offset });
  }

  async #wake(): Promise<void> {
    const { link, log } = this.#csc;
    const odd = !this.#asleep && link.recent[1]?.state === ControllerState.ENABLED &&
      link.recent[0].state !== ControllerState.ENABLED;
    // A controller's fault is for the operator to clear.
    if (odd || link.twice(({ state }) => state === ControllerState.FAULT)) return;
    if (!this.#csc.controllerReady) {
      log.info("Waking the controller");
      await this.#csc.enableController();
      // The standby has passed, but what these frames say of the position still holds.
      this.#frames = this.#frames.map((frame) => ({ ...frame, state: ControllerState.ENABLED }));
    }
    this.#asleep = false;
  }

  async #stopOrFault(signal: AbortSignal): Promise<void> {
    try {
      await this.#drive.stopMotion({ signal });
    } catch (error) {
      signal.throwIfAborted();
      const report = `Cannot stop: ${messageOf(error)}`;
      this.#csc.cscLevelFault(ErrorCode.CONTROLLER_FAULT, report, { stop: false });
      throw error;
    }
  }

  async #run(request: MoveRequest, signal: AbortSignal, onStart: () => void): Promise<void> {
    const { position, sync, stepSizes = {}, wanted, carried = NO_OFFSET } = request;
    const drive = this.#drive;
    let steps = 0;
    const confirm = (): void => {
      if (steps === 0 && wanted?.() === false) throw new AbortError("The correction was withheld");
    };
    try {
      await this.#wake();
      await this.#stopOrFault(signal);
      signal.throwIfAborted();
      confirm();
      // Computed anew, since the inputs may have changed while the hexapod was braking.
      const info = this.#compensator.computeCompensation(position);
      const { offset, filterOffset = 0 } = info.compensation ?? carried;
      this.#publishPositions(info);
      for (let end: Position | undefined; end !== info.compensated;) {
        if (steps > 2 * MAX_STEPS) throw new ExpectedError("The steps do not reach the target");
        const step = end = nextStep(drive.measured, info.compensated, stepSizes);
        const onSend = (answer: Promise<unknown>): void => {
          const base = wanted && position;
          this.#memory.sent({ position: step, offset, filterOffset, base }, answer);
          this.#state = states.send(this.#state as states.Underway, info);
        };
        const estimate = await drive.startMove(step, { sync, signal, confirm, onSend });
        if (steps++ === 0) onStart();
        await drive.waitArrival(step, estimate, { signal });
      }
      signal.throwIfAborted();
      const frame = this.#restingFrame;
      // The controller's own error counts as offset, or each recovery would add it to the target.
      const included = info.compensation ? frame.measured.subtract(position) : offset;
      this.#memory.rests(frame.measured, { offset: included, filterOffset });
      this.#arrive(states.arrive(request, info, frame));
    } catch (error) {
      if (!signal.aborted) this.#fail(error, steps);
      throw error;
    } finally {
      this.reportInPosition();
    }
  }

  #fail(error: unknown, stepsAccepted: number): void {
    const state = this.#state as states.Underway;
    // Unless it was refused, a step that was sent may be under way although we have no answer.
    const refused = error instanceof (state.kind === "starting" ? ExpectedError : CommandError);
    const cameToNothing = stepsAccepted === 0 && (refused || isAbort(error));
    this.#state = cameToNothing ? states.withdraw(state) : states.stop(state);
    if (cameToNothing) return this.#publishPositions();
    const code = state.request.wanted ? ErrorCode.COMPENSATION_FAULT : ErrorCode.CONTROLLER_FAULT;
    this.#csc.cscLevelFault(code, `A move failed: ${messageOf(error)}`);
  }
}

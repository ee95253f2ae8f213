import {
  AbortError,
  deferred,
  ExpectedError,
  isAbort,
  Lock,
  messageOf,
  orAbort,
} from "../../tcpip/mod.ts";
import { ControllerState, EnabledSubstate, ErrorCode } from "../../hexrotcomm/mod.ts";
import { CommandCode } from "../enums.ts";
import type { CompensationInputs } from "../maths/compensation.ts";
import { Position } from "../maths/position.ts";
import type { StepSizes } from "../maths/steps.ts";
import { type Drive, restsOn, SAME_PLACE } from "./drive.ts";
import type { Host } from "./host.ts";
import { checkRoute, MAX_STEPS, nextStep } from "./route.ts";

/** A target, and the compensation that was applied to it. */
export interface CompensationInfo {
  /** The position that was asked for. */
  readonly uncompensated: Position;
  /** The position to go to. */
  readonly compensated: Position;
  /** The difference and what it came from, if there is compensation. */
  readonly compensation?: { readonly inputs: CompensationInputs; readonly offset: Position };
}

/** A move, as a command or the compensation loop asks for it. */
export interface MoveRequest {
  /** The uncompensated target. */
  readonly position: Position;
  /** Whether the struts arrive together. */
  readonly sync: boolean;
  /** Default: one step. */
  readonly stepSizes?: StepSizes;
  /** Makes it a correction, which is given up before its next step once this returns false. */
  readonly wanted?: () => boolean;
}

/** What motion needs to know of compensation. */
export interface Compensating {
  /** Compensates and checks a target. @throws {ExpectedError} If it is not valid. */
  computeCompensation(position: Position): CompensationInfo;
  /** Whether a correction is due, given the compensated position that was last commanded. */
  isDue(uncompensated: Position, commanded: Position): boolean;
}

const UNSET = Position.fromArray(Array(6).fill(NaN));
const NO_INPUTS = { elevation: NaN, azimuth: NaN, rotation: NaN, temperature: NaN };

/**
 * Owns the hexapod's motion, its target and `inPosition`. One task at a time commands the
 * controller. A new move or a stop aborts the move before it; nothing but leaving ENABLED aborts a
 * stop, a change of configuration or a change of the controller's state, so those are waited for.
 */
export class Motion {
  readonly #csc: Host;
  readonly #drive: Drive;
  readonly #compensator: Compensating;
  readonly #turns = new Lock();
  #move: { request: MoveRequest; control: AbortController } | undefined;
  #target: Position | undefined;
  /** The last target that the controller accepted a step towards. */
  #accepted: CompensationInfo | undefined;
  /** A move leaves these two alone until it has an effect, so that a refusal changes neither. */
  #arrived = false;
  #stopped = false;
  #lastActive = 0;

  /** Publishes nothing until `reset`. */
  constructor(csc: Host, drive: Drive, compensator: Compensating) {
    this.#csc = csc;
    this.#drive = drive;
    this.#compensator = compensator;
  }

  /** The last uncompensated target or, if there is none, the measured position. */
  get target(): Position {
    return this.#target ?? this.#drive.measured;
  }

  /** Whether the hexapod rests on its last target, with no correction due. */
  get inPosition(): boolean {
    if (this.#move || !this.#arrived) return false;
    const { uncompensated, compensated } = this.#accepted!;
    return !this.#compensator.isDue(uncompensated, compensated);
  }

  /** Whether compensation waits for the next move, as it does after a `stop`. */
  get stopped(): boolean {
    return this.#stopped && !this.#move;
  }

  /** The move that is under way, if any. */
  get running(): MoveRequest | undefined {
    return this.#move?.request;
  }

  /** Whether any task is commanding the controller. */
  get busy(): boolean {
    return this.#turns.locked;
  }

  /** Seconds since a task last commanded the controller, or since `reset`. */
  get idleTime(): number {
    return this.busy ? 0 : this.#csc.clock.now() - this.#lastActive;
  }

  /**
   * Checks a move, and starts it in place of any other.
   *
   * @returns Resolves when the controller has accepted the first step.
   * @throws {ExpectedError} At once if the move is not valid. A running move then goes on.
   */
  move(request: MoveRequest): Promise<void> {
    const { compensated } = this.#compensator.computeCompensation(request.position);
    checkRoute(this.#drive, compensated, request.stepSizes ?? {});
    this.#abortMove("A newer move replaced it");
    this.#move = { request, control: new AbortController() };
    const { signal } = this.#move.control;
    this.#setTarget(request.position);
    const started = deferred();
    this.#turn(() => this.#run(request, signal, started.resolve), signal).catch(started.reject);
    return started.promise;
  }

  /** Sets the target without moving, for the compensation loop to go to when it may. */
  aim(position: Position): void {
    this.#stopped = false;
    this.#setTarget(position);
  }

  /** Aborts any move and stops the hexapod. If that cannot be done, the CSC goes to FAULT. */
  async stop(): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    this.#abortMove("It was stopped");
    this.#stopped = true;
    await this.#turn(() => this.#stopOrFault(signal), signal);
  }

  /** Changes the controller's configuration. @throws {ExpectedError} Unless it is at rest. */
  async configure(code: CommandCode, params: number[]): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    this.#csc.assertEnabledSubstate(EnabledSubstate.STATIONARY);
    if (this.#move) throw new ExpectedError("Cannot configure the controller: a move is under way");
    await this.#turn(async () => {
      await this.#wake();
      const before = this.#drive.measured;
      await this.#drive.configure(code, params, { signal });
      if (code !== CommandCode.SET_PIVOTPOINT) return;
      if (this.#drive.measured.isNear(before, SAME_PLACE)) return;
      // The old target is now another place, perhaps millimetres away, which nobody asked for.
      this.#csc.log.warning("The new pivot changes the position: no correction until a move");
      this.#arrived = false;
      this.#stopped = true;
      this.reportInPosition();
    }, signal);
  }

  /** Puts the controller to standby, from which the next command wakes it. */
  async rest(): Promise<void> {
    const { enabledSignal: signal } = this.#csc;
    await this.#turn(() => this.#csc.standbyController({ signal }), signal);
  }

  /** Ends any move and forgets the target. The CSC calls this on entering and leaving ENABLED. */
  reset(): void {
    this.#move?.control.abort(this.#csc.enabledSignal.reason);
    this.#move = undefined;
    this.#target = this.#accepted = undefined;
    this.#arrived = this.#stopped = false;
    this.#lastActive = this.#csc.clock.now();
    this.reportInPosition();
    this.#publish(undefined);
    this.#csc.evt.compensationOffset.publish({ ...NO_INPUTS, ...UNSET });
  }

  /** Called for each frame, to notice motion that someone else has commanded. */
  watch(): void {
    const { telemetry } = this.#csc.client;
    if (!this.#arrived || telemetry.state === ControllerState.STANDBY) return;
    if (restsOn(telemetry, this.#accepted!.compensated)) return;
    this.#arrived = false;
    this.reportInPosition();
  }

  /** Publishes `inPosition` if it has changed. */
  reportInPosition(): void {
    this.#csc.evt.inPosition.publish({ inPosition: this.inPosition });
  }

  #setTarget(position: Position): void {
    this.#target = position;
    this.reportInPosition();
    this.#csc.evt.uncompensatedPosition.publish({ ...position });
  }

  #abortMove(reason: string): void {
    if (!this.#move) return;
    this.#move.control.abort(new AbortError(reason));
    this.#move = undefined;
    this.#arrived = false;
    this.#stopped = true;
  }

  #turn(task: () => Promise<void>, signal: AbortSignal): Promise<void> {
    const timed = (): Promise<void> =>
      task().finally(() => this.#lastActive = this.#csc.clock.now());
    return orAbort(this.#turns.run(timed, { signal }), signal);
  }

  #publish(info: CompensationInfo | undefined): void {
    const { evt } = this.#csc;
    evt.uncompensatedPosition.publish({ ...info?.uncompensated ?? UNSET });
    evt.compensatedPosition.publish({ ...info?.compensated ?? UNSET });
    const { inputs, offset } = info?.compensation ?? {};
    if (offset) evt.compensationOffset.publish({ ...inputs, ...offset });
  }

  async #wake(): Promise<void> {
    const csc = this.#csc;
    // A controller's fault is for the operator to clear.
    if (csc.controllerReady || csc.client.telemetry.state === ControllerState.FAULT) return;
    csc.log.info("Waking the controller");
    await csc.enableController();
  }

  async #stopOrFault(signal: AbortSignal): Promise<void> {
    try {
      await this.#drive.stopMotion({ signal });
    } catch (error) {
      signal.throwIfAborted();
      this.#csc.cscLevelFault(ErrorCode.CONTROLLER_FAULT, `Cannot stop: ${messageOf(error)}`, {
        stop: false,
      });
      throw error;
    }
  }

  async #run(
    { position, sync, stepSizes = {}, wanted }: MoveRequest,
    signal: AbortSignal,
    onStart: () => void,
  ): Promise<void> {
    const drive = this.#drive;
    const confirm = (): void => {
      if (wanted?.() === false) throw new AbortError("The correction was given up");
    };
    let steps = 0;
    try {
      await this.#wake();
      await this.#stopOrFault(signal);
      signal.throwIfAborted();
      confirm();
      // Anew, since the inputs may have changed while the hexapod was braking.
      const info = this.#compensator.computeCompensation(position);
      this.#publish(info);
      let step: Position | undefined;
      while (step !== info.compensated) {
        if (steps > 2 * MAX_STEPS) throw new ExpectedError("The steps do not reach the target");
        step = nextStep(drive.measured, info.compensated, stepSizes);
        const estimate = await drive.startMove(step, { sync, signal, confirm });
        this.#accepted = info;
        this.#arrived = false;
        if (steps++ === 0) onStart();
        await drive.waitArrival(step, estimate, { signal });
      }
      signal.throwIfAborted();
      this.#move = undefined;
      this.#arrived = true;
      this.#stopped = false;
      this.reportInPosition();
    } catch (error) {
      if (signal.aborted) throw error;
      this.#move = undefined;
      if (isAbort(error)) {
        // A correction that is given up is made again, once it is wanted.
        this.#stopped = false;
        if (this.#arrived) this.#publish(this.#accepted);
      } else if (steps > 0 || !(error instanceof ExpectedError)) {
        // Unless it was refused, the first step too may be under way although we have no answer.
        const code = wanted ? ErrorCode.COMPENSATION_FAULT : ErrorCode.CONTROLLER_FAULT;
        this.#csc.cscLevelFault(code, `A move failed: ${messageOf(error)}`);
      } else {
        // An offset or a correction must not build on a target that was refused.
        this.#target = this.#accepted?.uncompensated;
        this.#publish(this.#accepted);
      }
      this.reportInPosition();
      throw error;
    }
  }
}

import { ExpectedError } from "../../tcpip/mod.ts";
import { ControllerState } from "../../hexrotcomm/mod.ts";
import type { Position } from "../maths/position.ts";
import {
  agreedPosition,
  describeMiss,
  distance,
  type Frame,
  NOISE,
  ROUNDING,
  SMALL_MISS,
  type Tolerance,
  within,
} from "./frame.ts";

/** Seconds by which the controller may be late in starting a move that it has accepted. */
const LATEST_START = 2;
/** Frames in a row that must show the hexapod resting beyond the tolerance, for that to be so. */
const MISS_FRAMES = 4;

/**
 * One move of the controller, from the moment that it is sent until frames prove that it has ended.
 * A stationary frame with MOVE_COMPLETE is no proof: it may be from before the move, the move may
 * start late, the flag may linger from the last move, and any one frame may be wrong.
 */
export class Step {
  /** Where it goes. */
  readonly target: Position;
  readonly #origin: Position;
  readonly #tolerance: Tolerance;
  /** If the controller showed this target already, showing it says nothing of a frame's age. */
  readonly #repeated: boolean;
  /** Whether the last move ended on this target too, so that this one need not get anywhere. */
  readonly #again: boolean;
  /** The controller's time at the first fresh frame. */
  #since = Infinity;
  #last: Frame;
  /** What frames have shown so far. `motion` takes two frames in a row, and `sign` any one. */
  readonly #seen = { sign: false, motion: false, cleared: false, complete: false, flag: false };
  /** Frames in a row: not ENABLED; flagged as ended, and coming no nearer to the target. */
  readonly #run = { disabled: 0, steady: 0 };

  /**
   * @param before The last frames before its position was set, the latest first.
   * @param ended The frame that proved the end of the move before it, if that one had an end.
   */
  constructor(target: Position, before: readonly Frame[], tolerance: Tolerance, ended?: Frame) {
    this.target = target;
    this.#origin = agreedPosition(before);
    this.#tolerance = tolerance;
    this.#repeated = before.some(({ commanded }) => within(commanded, target, ROUNDING));
    this.#again = ended !== undefined && within(ended.commanded, target, ROUNDING);
    this.#last = before[0];
    this.#seen.cleared = before.every(({ complete }) => !complete);
  }

  /** Whether, at the controller's `time`, it may still be about to start this move. */
  mayYetStart(time: number): boolean {
    return !this.#seen.motion && time - this.#since < LATEST_START;
  }

  /** Takes the next frame, without judging it. Returns whether it tells of this step at all. */
  note(frame: Frame, fresh: boolean, time: number): boolean {
    const [last, seen] = [this.#last, this.#seen];
    this.#last = frame;
    if (fresh) this.#since = Math.min(this.#since, time);
    seen.flag ||= frame.complete;
    if (!fresh && this.#repeated) return false;
    if (frame.state !== ControllerState.ENABLED) return false;
    if (!within(frame.commanded, this.target, ROUNDING)) return false;
    seen.motion ||= frame.travelling && last.travelling;
    seen.sign ||= frame.travelling || !frame.complete;
    // MOVE_COMPLETE need not come in the frame in which the hexapod stops, or stay set.
    seen.complete ||= frame.complete && (seen.cleared || (frame.stationary && last.travelling));
    seen.cleared ||= !frame.complete;
    return true;
  }

  /**
   * Takes the next frame, and returns whether the step has ended on its target.
   *
   * @param time The controller's running time at that frame.
   * @throws {ExpectedError} If the step has ended elsewhere, or the controller has left ENABLED.
   */
  observe(frame: Frame, fresh: boolean, time: number): boolean {
    const [last, seen, run] = [this.#last, this.#seen, this.#run];
    run.disabled = fresh && frame.state !== ControllerState.ENABLED ? run.disabled + 1 : 0;
    if (run.disabled >= 2) {
      throw new ExpectedError(`The controller went to ${ControllerState[frame.state]}`);
    }
    if (!this.note(frame, fresh, time)) return false;
    const overdue = time - this.#since >= LATEST_START;
    // A brief flag may have come and gone in frames that did not count, or run into the last one.
    const unseen = this.#repeated || (!seen.motion && !within(frame.measured, this.#origin, NOISE));
    const complete = frame.complete || seen.complete || (overdue && unseen && seen.flag);
    if (!frame.stationary || !complete) {
      run.steady = 0;
      return false;
    }
    // The measured position may lag behind the flags, be noisy, or be far off in one frame.
    const [was, is] = [last, frame].map(({ measured }) => distance(measured, this.target, NOISE));
    const steady = was - is <= 1 && within(frame.measured, last.measured, this.#tolerance);
    run.steady = steady ? run.steady + 1 : 1;
    // A first stationary frame could be an odd one, unless the other flag has changed with it.
    if (last.travelling && (last.complete || !frame.complete)) return false;
    return this.#hasEnded(frame.measured, overdue);
  }

  /** Judges the position in a frame whose flags say that the step has ended. */
  #hasEnded(measured: Position, overdue: boolean): boolean {
    const [seen, run] = [this.#seen, this.#run];
    const toGo = distance(measured, this.target, NOISE);
    const come = distance(measured, this.#origin, NOISE);
    // A new move of about 1 µm is near its target before it has begun.
    if (toGo <= 1 && (this.#repeated || toGo <= Math.max(come, 0.25))) return true;
    // Noise alone can pass for a short way, so a flag or the greater part of the way must agree.
    const begun = overdue || seen.motion || (come > 1 && (seen.sign || come > toGo)) ||
      (this.#again && seen.sign && toGo <= SMALL_MISS);
    const near = within(measured, this.target, this.#tolerance);
    const settled = run.steady >= (near ? 2 : MISS_FRAMES);
    if (near || !begun || !settled) return begun && settled;
    const miss = describeMiss(measured, this.target, this.#tolerance);
    throw new ExpectedError(`The controller reports the move complete, but ${miss}`);
  }
}

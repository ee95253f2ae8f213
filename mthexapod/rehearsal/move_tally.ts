import { AXES, type PositionLike } from "../maths/position.ts";

/** How many moves of one kind there were, and how long they took. */
export interface MoveStatistics {
  /** How many began, those that never arrived included. */
  readonly count: number;
  /** The median of the seconds until `inPosition`. NaN if none arrived. */
  readonly median: number;
  /** The most seconds until `inPosition`. */
  readonly worst: number;
  /** When the slowest began, in TAI unix seconds. */
  readonly worstAt: number;
}

/** A moment, and whether the shutter was open then. */
export interface Moment {
  readonly time: number;
  readonly open: boolean;
}

interface Move {
  since: number;
  /** The compensated position from before it. */
  readonly from: string | undefined;
  commanded?: Moment;
  aimed?: Moment;
  moving?: Moment;
}

class Durations {
  readonly #seconds: number[] = [];
  #count = 0;
  #worst = NaN;
  #worstAt = NaN;

  add(since: number, arrived: number | undefined): void {
    this.#count++;
    if (arrived === undefined) return;
    this.#seconds.push(arrived - since);
    if (!(arrived - since <= this.#worst)) [this.#worst, this.#worstAt] = [arrived - since, since];
  }

  get statistics(): MoveStatistics {
    const sorted = Float64Array.from(this.#seconds).sort();
    const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
    return { count: this.#count, median, worst: this.#worst, worstAt: this.#worstAt };
  }
}

const MAX_LISTED = 100;

/**
 * Finds one hexapod's moves in its messages. A move lasts from `inPosition` false to `inPosition`
 * true, whatever its steps. It is a correction unless a command asked for it. A short correction
 * can end between two frames, and a withheld one never moves, so a correction counts if the
 * controller was seen to move or the compensated position is another one afterwards.
 */
export class MoveTally {
  readonly commanded = new Durations();
  readonly corrections = new Durations();
  /** When the first moves that began with the shutter open did so. */
  readonly whileOpenAt: number[] = [];
  whileOpen = 0;
  #move: Move | undefined;
  #inPosition = false;
  #target: string | undefined;

  /** Takes the `inPosition` event. */
  inPosition(time: number, inPosition: boolean): void {
    if (inPosition) this.end(time);
    else if (this.#inPosition) this.#current(time);
    this.#inPosition = inPosition;
  }

  /** Takes the `compensatedPosition` event. The first one may be history, and starts nothing. */
  aim(now: Moment, position: PositionLike): void {
    const values = AXES.map((axis) => position[axis]);
    if (
      this.#target !== undefined && values.every(Number.isFinite) && `${values}` !== this.#target
    ) {
      this.#current(now.time).aimed ??= now;
    }
    this.#target = values.every(Number.isFinite) ? `${values}` : "";
  }

  /** The controller has begun to move. */
  moving(now: Moment): void {
    this.#current(now.time).moving ??= now;
  }

  /** A command to move, which came at `sent`, has been accepted. */
  accepted(sent: Moment): void {
    const running = this.#move;
    const begun = running?.moving ?? running?.aimed;
    if (running?.commanded || (begun && begun.time < sent.time)) this.end();
    Object.assign(this.#current(sent.time), { since: sent.time, commanded: sent });
  }

  /** Ends the move under way, if there is one. Without a time, it did not arrive. */
  end(arrived?: number): void {
    if (!this.#move) return;
    const { since, from, commanded, aimed, moving } = this.#move;
    this.#move = undefined;
    const begun = moving ?? (this.#target && this.#target !== from ? aimed : undefined) ??
      commanded;
    if (!begun) return;
    (commanded ? this.commanded : this.corrections).add(since, arrived);
    if (begun.open && this.whileOpen++ < MAX_LISTED) this.whileOpenAt.push(begun.time);
  }

  #current(since: number): Move {
    return this.#move ??= { since, from: this.#target };
  }
}

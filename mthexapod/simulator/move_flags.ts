import type { Habit } from "./habits.ts";

/** A strict controller ignores STOP, and lets MOVE_COMPLETE linger, for this many frames. */
const EARLY_FRAMES = 3;

/** What a simulated controller shows of one move, and when it heeds a STOP. Times are monotonic. */
export class MoveFlags {
  /** When the struts start. */
  readonly start: number;
  /** When the controller is done: that of the struts' arrival, and of any settling after it. */
  #end = 0;
  readonly #settling: number;
  readonly #early: number;
  readonly #lingering: number;
  /** Frames by which MOVE_COMPLETE follows STATIONARY. */
  readonly #skew: number;
  readonly #brief: boolean;
  #deaf: boolean;
  #frames = 0;
  #framesAfter = 0;

  /** Draws the habits of a move that is accepted at `now`. */
  constructor(now: number, strict: boolean, has: (habit: Habit) => boolean, random: () => number) {
    this.start = now + (has("late-start") ? random() : 0);
    this.#settling = has("slow-settling") ? 0.5 : 0;
    this.#early = strict ? EARLY_FRAMES : 0;
    this.#lingering = has("lingering-flag") ? 10 : this.#early;
    this.#skew = has("skewed-flag") ? Math.floor(5 * random()) - 2 : 0;
    this.#brief = has("brief-flag");
    this.#deaf = has("deaf-to-stop");
  }

  /** Takes the seconds from `now` until the struts arrive, and returns those until it is done. */
  lasts(now: number, travel: number): number {
    const duration = travel + this.#settling;
    this.#end = now + duration;
    return duration;
  }

  /** Whether a STOP that comes now has any effect. */
  heedsStop(now: number): boolean {
    if (now >= this.#end) return true;
    if (now < this.start || this.#frames < this.#early) return false;
    const deaf = this.#deaf;
    this.#deaf = false;
    return !deaf;
  }

  /** The next frame's flags. `complete` is undefined while it is left as the last move set it. */
  next(now: number, interval: number): { moving: boolean; complete: boolean | undefined } {
    if (now < this.start) return { moving: false, complete: undefined };
    const moving = now < this.#end;
    const lingers = this.#frames++ < this.#lingering;
    const since = (moving ? -Math.ceil((this.#end - now) / interval) : this.#framesAfter++) -
      this.#skew;
    if (since >= 0) return { moving, complete: !this.#brief || since < 3 };
    return { moving, complete: moving && lingers ? undefined : false };
  }
}

import { type Clock, monotonic } from "./clock.ts";

/** A deadline is waited for in this many parts, so that a pause in one spoils only that one. */
const PARTS = 4;
/** Seconds of the last part, in which input that is already waiting gets read. */
const LAST_LOOK = 0.01;
/** Seconds by which a timer must be late to show that this process was not running. */
const LATE = 0.1;
/** How many parts may be spoilt, so that a deadline ends on a computer that stalls for good. */
const MAX_SPOILT = 8;

/**
 * A time limit on a peer's silence, which can be restarted at no cost. Only time in which this
 * process could listen counts: a pause of our own is never held against the peer.
 */
export class Watchdog {
  readonly #clock: Clock;
  readonly #seconds: number;
  readonly #expire: () => void;
  #end = 0;
  #spoilt = 0;
  #cancel: (() => void) | undefined;

  /** `expire` is called once `seconds` have passed on `clock` since the last `restart`. */
  constructor(clock: Clock, seconds: number, expire: () => void) {
    this.#clock = clock;
    this.#seconds = seconds;
    this.#expire = expire;
  }

  /** Starts to count, or starts again. */
  restart(): void {
    this.#end = monotonic(this.#clock) + this.#seconds;
    this.#spoilt = 0;
    if (!this.#cancel) this.#wait();
  }

  /** Stops counting, and leaves no timer behind. */
  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #wait(): void {
    const [clock, seconds, end] = [this.#clock, this.#seconds, this.#end];
    const from = monotonic(clock);
    const last = !(end - from > 1.5 * LAST_LOOK);
    const part = last
      ? Math.max(end - from, Math.min(seconds, LAST_LOOK))
      : Math.min(end - from - LAST_LOOK, seconds / PARTS);
    this.#cancel = clock.after(part, () => {
      const now = monotonic(clock);
      if (now - from > part + LATE && this.#spoilt++ < MAX_SPOILT) {
        this.#end = Math.min(this.#end + now - from, now + seconds);
      } else if (last && this.#end === end) {
        this.#cancel = undefined;
        return this.#expire();
      }
      this.#wait();
    });
  }
}

/** Calls `expire` as a {@link Watchdog} that is never restarted would. Returns its `stop`. */
export function deadline(clock: Clock, seconds: number, expire: () => void): () => void {
  const watchdog = new Watchdog(clock, seconds, expire);
  watchdog.restart();
  return () => watchdog.stop();
}

/** A span of monotonic time in which this process did not run. */
export interface Pause {
  /** When it was last seen running. */
  readonly from: number;
  /** When it ran again. */
  readonly to: number;
}

/** Seconds between the looks of a {@link PauseWatch}. */
const LOOK_INTERVAL = 1;
/** Seconds between two looks that show a pause. */
const MIN_PAUSE = 3;

/** Notices when this process has not run for 3 s or more: stopped, swapped out, or blocked. */
export class PauseWatch {
  readonly #clock: Clock;
  readonly #onPause: (seconds: number) => void;
  #seenAt: number | undefined;
  #last: Pause | undefined;
  #cancel: (() => void) | undefined;

  /** `onPause` is called after each pause, with its length to within a second. */
  constructor(clock: Clock, onPause: (seconds: number) => void) {
    this.#clock = clock;
    this.#onPause = onPause;
  }

  /** The latest pause, even one that has only just ended, before any timer has had its turn. */
  get last(): Pause | undefined {
    if (this.#seenAt !== undefined) this.#look();
    return this.#last;
  }

  /** Watches until `signal` aborts. */
  start(signal: AbortSignal): void {
    if (signal.aborted || this.#cancel) return;
    const tick = (): void => {
      this.#cancel = this.#clock.after(LOOK_INTERVAL, tick);
      this.#look();
    };
    signal.addEventListener("abort", () => {
      this.#cancel?.();
      this.#cancel = this.#seenAt = undefined;
    });
    tick();
  }

  #look(): void {
    const to = monotonic(this.#clock);
    const from = this.#seenAt ?? to;
    this.#seenAt = to;
    if (to - from < MIN_PAUSE) return;
    this.#last = { from, to };
    this.#onPause(to - from);
  }
}

import { after, type Clock, immediates, sleepOn, systemClock } from "./clock.ts";
import type { WaitOptions } from "./tasks.ts";

/** Options of a {@link ScaledClock}. */
export interface ScaledClockOptions {
  /** Seconds on this clock per second of wall time. `Infinity` jumps from timer to timer. */
  speed: number;
  /** The first reading, in TAI unix seconds. Default: now. */
  start?: number;
}

interface Timer {
  readonly due: number;
  readonly action: () => void;
}

/** A busy event loop looks at its sockets only about once in 60 turns. */
const TURNS_PER_POLL = 64;
/** How far the clock may advance, in its own seconds, before sockets get their turn. */
const POLL_INTERVAL = 0.05;
/** The most lateness that the clock makes up for, in seconds of wall time. */
const MAX_LAG = 0.1;

function afterTurns(turns: number, action: () => void): () => void {
  const turn = (): void => {
    if (--turns > 0) handle = immediates.setImmediate(turn);
    else action();
  };
  let handle = immediates.setImmediate(turn);
  return () => immediates.clearImmediate(handle);
}

/**
 * A clock that runs at a multiple of real time. It never passes a timer before that has fired, and
 * lets sockets deliver as it goes. So on a busy computer it slows down, and events keep their order.
 *
 * @example
 * ```ts
 * import { ScaledClock } from "@hexrot/stack/tcpip";
 *
 * const clock = new ScaledClock({ speed: 1000 });
 * await clock.sleep(60); // This takes 60 ms.
 * ```
 */
export class ScaledClock implements Clock {
  /** Seconds on this clock per second of wall time, at most. */
  readonly speed: number;
  readonly #start: number;
  /** The wall time, in s, at which the clock would have started had it never slowed down. */
  #origin = performance.now() / 1000;
  #elapsed = 0;
  #lastPoll = 0;
  /** Latest first. */
  readonly #timers: Timer[] = [];
  #behind = false;
  #cancelTick: (() => void) | undefined;

  /** Starts the clock. @throws {RangeError} If the speed is not above 0. */
  constructor({ speed, start = systemClock.now() }: ScaledClockOptions) {
    if (!(speed > 0)) throw new RangeError(`Cannot run a clock at speed ${speed}: it must be > 0`);
    this.speed = speed;
    this.#start = start;
  }

  /** The time, in TAI unix seconds. */
  now(): number {
    return this.#start + this.#advance();
  }

  /** Seconds on this clock since its start. */
  monotonic(): number {
    return this.#advance();
  }

  /** Calls `action` after `seconds` on this clock. Returns a function that cancels the call. */
  after(seconds: number, action: () => void): () => void {
    const timer = { due: this.#advance() + (seconds > 0 ? seconds : 0), action };
    const timers = this.#timers;
    timers.splice(timers.findLastIndex(({ due }) => due > timer.due) + 1, 0, timer);
    if (!this.#behind && timer === timers.at(-1)) this.#schedule();
    return () => {
      const index = timers.lastIndexOf(timer);
      if (index >= 0) timers.splice(index, 1);
      if (timers.length === 0) this.#schedule();
    };
  }

  /** Waits for `seconds` on this clock. */
  sleep(seconds: number, options?: WaitOptions): Promise<void> {
    return sleepOn(this, seconds, options);
  }

  #ideal(): number {
    return this.speed === Infinity
      ? Infinity
      : (performance.now() / 1000 - this.#origin) * this.speed;
  }

  #advance(): number {
    if (this.#behind || this.speed === Infinity) return this.#elapsed;
    const reading = Math.min(this.#ideal(), this.#timers.at(-1)?.due ?? Infinity);
    return this.#elapsed = Math.max(this.#elapsed, reading);
  }

  #schedule(): void {
    this.#cancelTick?.();
    const due = this.#timers.at(-1)?.due ?? Infinity;
    this.#behind = due < Infinity && due <= this.#ideal();
    if (due === Infinity) return;
    if (!this.#behind) {
      this.#cancelTick = after((due - this.#ideal()) / this.speed, () => this.#tick(due));
      return;
    }
    const poll = due - this.#lastPoll >= POLL_INTERVAL;
    this.#cancelTick = afterTurns(poll ? TURNS_PER_POLL : 1, () => {
      this.#tick(due, poll);
    });
  }

  #tick(until: number, polled: boolean = true): void {
    this.#behind = true;
    const due = Math.min(until, this.#timers.at(-1)?.due ?? until);
    this.#elapsed = Math.max(this.#elapsed, due);
    if (polled) this.#lastPoll = due;
    this.#origin = Math.max(this.#origin, performance.now() / 1000 - due / this.speed - MAX_LAG);
    const first = this.#timers.findLastIndex((timer) => timer.due > due) + 1;
    for (const timer of this.#timers.slice(first).reverse()) {
      // An earlier action may have cancelled it.
      if (this.#timers.at(-1) === timer) this.#timers.pop()!.action();
    }
    this.#schedule();
  }
}

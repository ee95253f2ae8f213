import { type Clock, sleepOn } from "../support/clock.ts";
import type { WaitOptions } from "../support/tasks.ts";
import { type Computer, Timeline } from "./timeline.ts";

/** Options of a {@link VirtualClock}. */
export interface VirtualClockOptions {
  /** The first calendar reading, in TAI unix seconds. Default: the start of 2026. */
  start?: number;
}

const START_OF_2026 = 1767225637;

function finite(action: string, seconds: number): number {
  if (Number.isFinite(seconds)) return seconds;
  throw new RangeError(`Cannot ${action} ${seconds} s: the time must be finite`);
}

/**
 * A clock that jumps to its next timer as soon as nothing else can run, so that waiting takes no
 * real time and every run is the same. It takes over time-outs too. It cannot see real input and
 * output, so sockets must be those of a `MemoryNetwork`, and files be read through `outside`.
 *
 * @example
 * ```ts
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * const clock = new VirtualClock();
 * await clock.sleep(12 * 3600); // This returns at once.
 * clock.step(-600);
 * console.log(clock.monotonic()); // 43200, whatever the calendar says
 * ```
 */
export class VirtualClock implements Clock {
  /** This clock itself: time-outs are virtual too. */
  readonly wall: Clock = this;
  readonly #computer: Computer = { stalledUntil: 0 };
  #timeline = new Timeline();
  #root: VirtualClock = this;
  #calendar: number;

  /** Starts the clock at monotonic time 0. @throws {RangeError} If `start` is not finite. */
  constructor({ start = START_OF_2026 }: VirtualClockOptions = {}) {
    this.#calendar = finite("start at", start);
  }

  /** The first clock of this world: this one, unless `peer` made it. */
  get root(): VirtualClock {
    return this.#root;
  }

  /** Whether a `stall` is under way. */
  get stalled(): boolean {
    return this.#timeline.time < this.#computer.stalledUntil;
  }

  /** The calendar time, in TAI unix seconds. */
  now(): number {
    return this.#calendar + this.#timeline.time;
  }

  /** Seconds since the start. */
  monotonic(): number {
    return this.#timeline.time;
  }

  /** Calls `action` after `seconds` on this clock. Returns a function that cancels the call. */
  after(seconds: number, action: () => void): () => void {
    return this.#timeline.add(this.#computer, seconds, action);
  }

  /** Waits for `seconds` on this clock. */
  sleep(seconds: number, options?: WaitOptions): Promise<void> {
    return sleepOn(this, seconds, options);
  }

  /** Keeps time still until `work` has settled. Results come in the order of asking. */
  standStill<T>(work: Promise<T>): Promise<T> {
    this.#timeline.hold(work);
    return this.sleep(0).then(() => work);
  }

  /** Steps the calendar forward, or back if `seconds` is negative, as a time server can. */
  step(seconds: number): void {
    this.#calendar += finite("step by", seconds);
  }

  /** Pauses this computer: for `seconds` its timers do not run, and its sockets deliver nothing. */
  stall(seconds: number): void {
    const computer = this.#computer;
    computer.stalledUntil = Math.max(
      computer.stalledUntil,
      this.#timeline.time + finite("stall for", seconds),
    );
  }

  /** The clock of another computer in the same world, which steps and stalls on its own. */
  peer(): VirtualClock {
    const peer = new VirtualClock({ start: this.#calendar });
    peer.#timeline = this.#timeline;
    peer.#root = this.#root;
    return peer;
  }
}

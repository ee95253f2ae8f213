import { taiFromUtc } from "./tai.ts";
import type { WaitOptions } from "./tasks.ts";

/** Where time comes from, so that a simulation or a test can run it faster. */
export interface Clock {
  /** The calendar time, in TAI unix seconds. It can step either way, so it only serves stamps. */
  now(): number;
  /** Calls `action` after `seconds` on this clock. Returns a function that cancels the call. */
  after(seconds: number, action: () => void): () => void;
  /** Waits for `seconds` on this clock. */
  sleep(seconds: number, options?: WaitOptions): Promise<void>;
  /** Seconds since some fixed moment, which never step. Read it with {@link monotonic}. */
  monotonic?(): number;
  /** The clock of time-outs that guard a socket or a bus. Read it with {@link wallClock}. */
  readonly wall?: Clock;
  /** Keeps this clock still until `work` has settled. Call it through {@link outside}. */
  standStill?<T>(work: Promise<T>): Promise<T>;
}

/** The time for every duration, age and deadline. A clock that has none lends its calendar. */
export function monotonic(clock: Clock): number {
  return clock.monotonic ? clock.monotonic() : clock.now();
}

/**
 * The clock for a time-out that guards a socket or a bus. That is the computer's, however fast
 * `clock` runs, since a real peer takes real time. Only a `VirtualClock` takes these over.
 */
export function wallClock(clock: Clock | undefined): Clock {
  return clock?.wall ?? systemClock;
}

/**
 * Waits for real input or output, such as reading a file, during which a `VirtualClock` must not
 * run ahead. `work` must not itself wait on the clock.
 */
export function outside<T>(clock: Clock, work: Promise<T>): Promise<T> {
  return clock.standStill ? clock.standStill(work) : work;
}

/** The longest delay that `setTimeout` takes, in ms. */
const MAX_DELAY = 2 ** 31 - 1;

/**
 * Calls `action` after `seconds` of the computer's time. Returns a function that cancels it.
 *
 * @internal
 */
export function after(seconds: number, action: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (ms: number): void => {
    timer = ms > MAX_DELAY
      ? setTimeout(() => wait(ms - MAX_DELAY), MAX_DELAY)
      : setTimeout(action, ms);
  };
  wait(seconds > 0 ? Math.ceil(seconds * 1000) : 0);
  return () => clearTimeout(timer);
}

/** The globals that run an action on the next turn. Deno declares them only with Node's types. */
export const immediates = globalThis as unknown as {
  setImmediate(action: () => void): unknown;
  clearImmediate(handle: unknown): void;
};

/** The calendar time less `performance.now()`, in ms. */
let origin = 0;
/** How far the two may part, in ms, before that counts as a step. */
const MAX_SKEW = 50;

/** The computer's clock. */
export const systemClock: Clock = {
  now(): number {
    // Date has the right time but only to 1 ms, so it serves to notice steps of the clock.
    // It is read between two others, so that a pause of this process is not taken for a step.
    const before = performance.now();
    const wall = Date.now();
    const elapsed = performance.now();
    if (wall < origin + before - MAX_SKEW || wall > origin + elapsed + MAX_SKEW) {
      origin = wall - elapsed;
    }
    return taiFromUtc((origin + elapsed) / 1000);
  },
  monotonic: () => performance.now() / 1000,
  after,
  sleep: (seconds, options) => sleepOn(systemClock, seconds, options),
};

/** {@link Clock.sleep} in terms of {@link Clock.after}. */
export function sleepOn(clock: Clock, seconds: number, options?: WaitOptions): Promise<void> {
  const signal = options?.signal;
  return new Promise((resolve, reject) => {
    if (!signal) return void clock.after(seconds, resolve);
    signal.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = clock.after(seconds, () => {
      signal.removeEventListener("abort", abort);
      resolve();
    });
    signal.addEventListener("abort", abort, { once: true });
  });
}

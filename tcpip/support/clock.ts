import { taiFromUtc } from "./tai.ts";
import { after, waitFor, type WaitOptions } from "./tasks.ts";

/** Where time comes from, so that a simulation or a test can run it faster. */
export interface Clock {
  /** The time, in TAI unix seconds. */
  now(): number;
  /** Calls `action` after `seconds` on this clock. Returns a function that cancels the call. */
  after(seconds: number, action: () => void): () => void;
  /** Waits for `seconds` on this clock. */
  sleep(seconds: number, options?: WaitOptions): Promise<void>;
}

/** The wall clock less `performance.now()`, in ms. */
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
  after,
  sleep: (seconds, options) => sleepOn(systemClock, seconds, options),
};

/** {@link Clock.sleep} in terms of {@link Clock.after}. */
export function sleepOn(clock: Clock, seconds: number, options: WaitOptions = {}): Promise<void> {
  return waitFor<void>("a pause", options, (resolve) => clock.after(seconds, resolve));
}

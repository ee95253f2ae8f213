import { abortable } from "@std/async/abortable";
import { type Clock, wallClock } from "./clock.ts";
import { deadline } from "./deadline.ts";
import { TimeoutError } from "./errors.ts";

/** Options of anything that waits. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Options of a wait that can time out. */
export interface TimeoutOptions extends WaitOptions {
  /** Seconds of wall time after which the wait rejects with a `TimeoutError`. */
  timeout?: number;
  /** If this is a `VirtualClock`, the time-out is in its time. */
  clock?: Clock;
}

/**
 * Marks a promise as safe to leave unawaited: its rejection is never "unhandled".
 *
 * @internal
 */
export function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/**
 * Like `Promise.withResolvers`, for a promise that nobody has to await.
 *
 * @internal
 */
export function deferred<T = void>(): PromiseWithResolvers<T> {
  const resolvers = Promise.withResolvers<T>();
  handled(resolvers.promise);
  return resolvers;
}

/**
 * Waits for `promise`, unless `signal` aborts first. The work itself goes on.
 *
 * @internal
 */
export function orAbort<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return signal ? abortable(promise, signal) : promise;
}

/**
 * Waits for a callback, and always cleans up after it.
 *
 * @param what Ends the sentence "Timed out after 5 s waiting for …".
 * @param listen Starts listening and returns a function that stops it. It may settle at once.
 *
 * @example
 * ```ts
 * import { Listeners, waitFor } from "@hexrot/stack/tcpip";
 *
 * const readings = new Listeners<number>();
 * const next = waitFor<number>("a reading", { timeout: 5 }, (resolve) => readings.add(resolve));
 * readings.emit(21.5);
 * console.log(await next, readings.size); // 21.5 0
 * ```
 */
export function waitFor<T>(
  what: string,
  { signal, timeout, clock }: TimeoutOptions,
  listen: (resolve: (value: T) => void, reject: (error: unknown) => void) => () => void,
): Promise<T> {
  if (signal?.aborted) return Promise.reject(signal.reason);
  return new Promise<T>((resolve, reject) => {
    let settled = false;
    const cleanups: (() => void)[] = [];
    const settle = <V>(finish: (value: V) => void) => (value: V): void => {
      settled = true;
      for (const cleanup of cleanups.splice(0)) cleanup();
      finish(value);
    };
    const fail = settle(reject);
    const stop = listen(settle(resolve), fail);
    if (settled) return stop();
    cleanups.push(stop);
    if (signal) {
      const abort = (): void => fail(signal.reason);
      signal.addEventListener("abort", abort);
      cleanups.push(() => signal.removeEventListener("abort", abort));
    }
    if (timeout !== undefined) {
      cleanups.push(deadline(wallClock(clock), timeout, () => {
        fail(new TimeoutError(`Timed out after ${timeout} s waiting for ${what}`));
      }));
    }
  });
}

/**
 * Runs `action` with a signal that aborts with the caller's, or with a `TimeoutError` at the
 * deadline. Unlike `AbortSignal.any` and `AbortSignal.timeout`, it leaves nothing behind.
 *
 * @example
 * ```ts
 * import { messageOf, systemClock, withTimeout } from "@hexrot/stack/tcpip";
 *
 * try {
 *   await withTimeout("the dome", { timeout: 0.01 }, (signal) => systemClock.sleep(60, { signal }));
 * } catch (error) {
 *   console.log(messageOf(error)); // Timed out after 0.01 s waiting for the dome
 * }
 * ```
 */
export async function withTimeout<T>(
  what: string,
  options: TimeoutOptions,
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  options.signal?.throwIfAborted();
  const controller = new AbortController();
  try {
    return await waitFor<T>(what, options, (resolve, reject) => {
      action(controller.signal).then(resolve, reject);
      return () => {};
    });
  } catch (error) {
    controller.abort(error);
    throw error;
  }
}

/**
 * Functions to call, at once and in order, when something happens.
 *
 * @internal
 */
export class Listeners<T = void> {
  // Replaced and never changed, so that a listener may add and remove others.
  #list: readonly { listener: (value: T) => void }[] = [];

  /** How many listeners there are. */
  get size(): number {
    return this.#list.length;
  }

  /** Adds a listener, and returns a function that removes it. */
  add(listener: (value: T) => void): () => void {
    const entry = { listener };
    this.#list = [...this.#list, entry];
    return () => this.#list = this.#list.filter((other) => other !== entry);
  }

  /** Calls every listener. */
  emit(value: T): void {
    for (const { listener } of this.#list) listener(value);
  }
}

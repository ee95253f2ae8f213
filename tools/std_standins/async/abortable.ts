// Modelled on @std/async. Copyright 2018-2026 the Deno authors. MIT license.

/**
 * Settles as `promise` does, unless `signal` aborts first. It takes as many microtask turns as the
 * real function, because a chaos seed must give the same trace on both.
 */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  let giveUp: () => void;
  return new Promise<T>((resolve, reject) => {
    // The rejection queues behind a result that came before the abort.
    giveUp = () => queueMicrotask(() => reject(signal.reason));
    if (signal.aborted) giveUp();
    else signal.addEventListener("abort", giveUp);
    promise.then(resolve, reject);
  }).finally(() => signal.removeEventListener("abort", giveUp));
}

/** Settles as `promise` does, unless `signal` aborts first. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const listener = { handleEvent: (): void => end(reject, signal.reason) };
    function end<V>(settle: (outcome: V) => void, outcome: V): void {
      signal.removeEventListener("abort", listener);
      settle(outcome);
    }
    promise.then((value) => end(resolve, value), (error) => end(reject, error));
    if (signal.aborted) listener.handleEvent();
    else signal.addEventListener("abort", listener);
  });
}

import { waitFor, type WaitOptions } from "./tasks.ts";

/**
 * Runs asynchronous actions one at a time, in the order of asking.
 *
 * @example
 * ```ts
 * import { Lock, systemClock } from "@hexrot/stack/tcpip";
 *
 * const lock = new Lock();
 * const slow = lock.run(() => systemClock.sleep(0.01).then(() => console.log("first")));
 * await Promise.all([slow, lock.run(() => console.log("second"))]);
 * ```
 */
export class Lock {
  #locked = false;
  readonly #waiting = new Set<() => void>();
  /** It is kept while any wait, since a new iterator would step over all that have had their turn. */
  #order: SetIterator<() => void> | undefined;

  /** Whether an action is running. */
  get locked(): boolean {
    return this.#locked;
  }

  /** Runs `action` in its turn, at once if the lock is free. The signal ends only the wait. */
  async run<T>(action: () => T | Promise<T>, options: WaitOptions = {}): Promise<T> {
    options.signal?.throwIfAborted();
    if (this.#locked) {
      await waitFor<void>("a lock", options, (resolve) => {
        this.#waiting.add(resolve);
        return () => this.#waiting.delete(resolve);
      });
    }
    this.#locked = true;
    try {
      return await action();
    } finally {
      this.#locked = this.#waiting.size > 0;
      this.#order = this.#locked ? this.#order ?? this.#waiting.values() : undefined;
      this.#order?.next().value?.();
    }
  }
}

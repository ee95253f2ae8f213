import { Lock, type WaitOptions } from "../../tcpip/mod.ts";

/** Lets only so many actions run at once. */
export class Lanes {
  readonly #locks: Lock[];
  #turn = 0;

  constructor(count: number) {
    this.#locks = Array.from({ length: count }, () => new Lock());
  }

  /** Runs `action` when a lane is free. The signal ends only the wait. */
  run<T>(action: () => Promise<T>, options: WaitOptions): Promise<T> {
    const free = this.#locks.find((lock) => !lock.locked);
    return (free ?? this.#locks[this.#turn++ % this.#locks.length]).run(action, options);
  }
}

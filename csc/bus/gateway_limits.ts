// What a gateway's clients may use in sum. The gateway can share its process with a control loop.
import { ExpectedError, monotonic, systemClock } from "../../tcpip/mod.ts";

/** The most bytes on their way to and from all clients together: 32 MiB. */
export const MAX_BUFFERED_BYTES = 32 << 20;
/** A client that holds no more bytes than this is never dropped to make room. */
const FAIR_SHARE = 32 << 10;
/** The bytes of bookkeeping that each block of memory costs. */
const BLOCK_OVERHEAD = 200;
/** The bytes that each client's hold on a block costs, in queues that grow by copying. */
const REFERENCE_COST = 100;
/** Seconds of the gateway's work after which everything else gets a turn. */
const SLICE = 0.01;

/** A client, as a {@link MemoryBudget} sees it. */
export interface Holder {
  /** Must release every block at once. */
  evict(reason: Error): void;
}

/** Bounds the blocks that all clients hold. A block that several of them share counts once. */
export class MemoryBudget {
  readonly #limit: number;
  readonly #references = new Map<Uint8Array, number>();
  /** The bytes of each holder. The first has gone longest without releasing any. */
  readonly #holders = new Map<Holder, number>();
  #bytes = 0;

  constructor(limit: number = MAX_BUFFERED_BYTES) {
    this.#limit = limit;
  }

  /** Counts `block`. Over the limit, it evicts those that have been stuck longest, `holder` too. */
  hold(holder: Holder, block: Uint8Array): void {
    const cost = block.length + BLOCK_OVERHEAD;
    const references = this.#references.get(block) ?? 0;
    this.#references.set(block, references + 1);
    this.#holders.set(holder, (this.#holders.get(holder) ?? 0) + cost);
    this.#bytes += REFERENCE_COST + (references === 0 ? cost : 0);
    if (this.#bytes <= this.#limit) return;
    const reason = `it is the slowest, and all clients together hold over ${this.#limit} bytes`;
    for (const [slowest, bytes] of this.#holders) {
      if (bytes > FAIR_SHARE) slowest.evict(new ExpectedError(reason));
      if (this.#bytes <= this.#limit) return;
    }
  }

  /** Undoes one `hold` of each block. */
  release(holder: Holder, blocks: readonly Uint8Array[]): void {
    let bytes = this.#holders.get(holder) ?? 0;
    for (const block of blocks) {
      const cost = block.length + BLOCK_OVERHEAD;
      const references = this.#references.get(block)! - 1;
      bytes -= cost;
      this.#bytes -= REFERENCE_COST;
      if (references > 0) this.#references.set(block, references);
      else if (this.#references.delete(block)) this.#bytes -= cost;
    }
    this.#holders.delete(holder);
    if (bytes > 0) this.#holders.set(holder, bytes);
  }
}

/** Runs the gateway's work in slices, and lets timers and other sockets run between them. */
export class Pacer {
  readonly #waiting = { input: [] as (() => void)[], output: [] as (() => void)[] };
  #spent = 0;
  #working: Promise<void> | undefined;
  #busy = false;

  /** Resolves when no work waits. */
  get idle(): Promise<void> {
    return this.#working ?? Promise.resolve();
  }

  /** Calls `work` in its turn, which is at once unless the gateway is busy. */
  run<T>(kind: "input" | "output", work: () => T): Promise<Awaited<T>> {
    return new Promise((resolve) => {
      this.#waiting[kind].push(() => resolve(Promise.try(work)));
      if (!this.#busy) this.#working = this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#busy = true;
    const { input, output } = this.#waiting;
    while (input.length + output.length > 0) {
      // All output goes before each input, so that senders cannot outrun the clients that read.
      for (const job of [...output.splice(0), ...input.splice(0, 1)]) {
        if (this.#spent > SLICE) {
          await systemClock.sleep(0);
          this.#spent = 0;
        }
        const start = monotonic(systemClock);
        job();
        // A bus in memory delivers a microtask later, which is part of the job's cost.
        await undefined;
        this.#spent += monotonic(systemClock) - start;
      }
    }
    this.#busy = false;
  }
}

/** What all connections of one gateway share. */
export interface SharedLimits {
  readonly memory: MemoryBudget;
  readonly pacer: Pacer;
}

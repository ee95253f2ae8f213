import type { Clock } from "../../tcpip/mod.ts";

/** Seconds between the real controller's turns at sending. */
const SEND_INTERVAL = 0.02;
/** How many statuses the real controller holds. It loses any more. */
const MAX_STATUSES = 4;
/** How many other frames are held for a client that does not read. */
const MAX_FRAMES = 64;

/** Sends as the real controller does: each turn one status and then one other frame. */
export class PacedSender {
  readonly #statuses: Uint8Array[][] = [];
  readonly #frames: Uint8Array[][] = [];

  /** Queues a frame. A status overtakes the other frames that are waiting. */
  add(frame: Uint8Array[], isStatus: boolean): void {
    const [queue, limit] = isStatus ? [this.#statuses, MAX_STATUSES] : [this.#frames, MAX_FRAMES];
    if (queue.length < limit) queue.push(frame.map((part) => part.slice()));
  }

  /** Sends until `signal` aborts or `write` fails, and rejects with the reason. */
  async run(
    clock: Clock,
    write: (parts: Uint8Array[]) => Promise<void>,
    signal: AbortSignal,
  ): Promise<never> {
    while (true) {
      await clock.sleep(SEND_INTERVAL, { signal });
      const parts = [...this.#statuses.shift() ?? [], ...this.#frames.shift() ?? []];
      if (parts.length > 0) await write(parts);
    }
  }
}

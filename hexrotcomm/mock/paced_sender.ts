import { type Clock, monotonic } from "../../tcpip/mod.ts";

/** Seconds between the real controller's turns at sending. */
const SEND_INTERVAL = 0.02;
/** How many statuses the real controller holds. It loses any more. */
const MAX_STATUSES = 4;
/** How many other frames are held for a client that does not read. */
const MAX_FRAMES = 64;

/** Sends as the real controller does: each turn one status and then one other frame. */
export class PacedSender {
  readonly #clock: Clock;
  readonly #write: (parts: Uint8Array[]) => Promise<unknown>;
  readonly #signal: AbortSignal;
  readonly #start: number;
  readonly #statuses: Uint8Array[][] = [];
  readonly #frames: Uint8Array[][] = [];
  /** Copies that have been sent, by length. Using one again is much quicker than making one. */
  readonly #spares = new Map<number, Uint8Array>();
  #turn = 0;
  #heldUntil = -Infinity;
  /** Set from the asking for a turn until its write has ended. */
  #cancelTurn: (() => void) | undefined;

  /** Sends until `signal` aborts. `write` must not reject. */
  constructor(clock: Clock, write: (parts: Uint8Array[]) => Promise<unknown>, signal: AbortSignal) {
    this.#clock = clock;
    this.#write = write;
    this.#signal = signal;
    this.#start = monotonic(clock);
    signal.addEventListener("abort", () => this.#cancelTurn?.());
  }

  /** Whether a frame that is not a status would have to wait behind others, or for a `hold`. */
  get backedUp(): boolean {
    return this.#frames.length > 0 || monotonic(this.#clock) < this.#heldUntil;
  }

  /** Queues a frame. A status overtakes the other frames that are waiting. */
  add(frame: Uint8Array[], isStatus: boolean): void {
    const [queue, limit] = isStatus ? [this.#statuses, MAX_STATUSES] : [this.#frames, MAX_FRAMES];
    if (queue.length < limit) queue.push(frame.map((part) => this.#copy(part)));
    if (!this.#cancelTurn) this.#awaitTurn();
  }

  /** Sends only statuses for `seconds`. */
  hold(seconds: number): void {
    this.#heldUntil = monotonic(this.#clock) + seconds;
  }

  #copy(part: Uint8Array): Uint8Array {
    const copy = this.#spares.get(part.length) ?? new Uint8Array(part.length);
    this.#spares.delete(part.length);
    copy.set(part);
    return copy;
  }

  #awaitTurn(): void {
    this.#cancelTurn = undefined;
    if (this.#signal.aborted || this.#statuses.length + this.#frames.length === 0) return;
    const elapsed = monotonic(this.#clock) - this.#start;
    this.#turn = Math.max(this.#turn, Math.floor(elapsed / SEND_INTERVAL)) + 1;
    const wait = Math.min(this.#turn * SEND_INTERVAL - elapsed, 2 * SEND_INTERVAL);
    this.#cancelTurn = this.#clock.after(wait, () => {
      const held = monotonic(this.#clock) < this.#heldUntil;
      const parts = [...this.#statuses.shift() ?? [], ...!held && this.#frames.shift() || []];
      if (parts.length === 0) return this.#awaitTurn();
      this.#write(parts).then(() => {
        for (const part of parts) this.#spares.set(part.length, part);
        this.#awaitTurn();
      });
    });
  }
}

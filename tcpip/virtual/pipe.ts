import { Slab } from "../byte_buffer.ts";
import type { VirtualClock } from "./virtual_clock.ts";

/** What a pipe asks of its network. */
export interface Medium {
  /** Bytes that may be on their way or unread before a write has to wait. */
  readonly capacity: number;
  /** Seconds that the next piece takes to cross. */
  delay(): number;
  /** How many of `length` bytes go in the next piece. */
  piece(length: number): number;
}

/** Bytes, the end of the stream (null), or a reset. */
type Parcel = Uint8Array | null | Error;

/** A read that waits for its bytes. */
interface Read {
  readonly most: number;
  resolve(bytes: Uint8Array | null): void;
  reject(error: Error): void;
}

/** One direction of a connection in memory. Parcels arrive in the order of sending. */
export class Pipe {
  readonly #medium: Medium;
  /** The reader's clock, so that nothing arrives while its computer stalls. */
  readonly #clock: VirtualClock;
  readonly #onArrival: (bytes: Uint8Array) => void;
  readonly #underWay: { parcel: Parcel; due: number }[] = [];
  readonly #arrived: Parcel[] = [];
  readonly #copies = new Slab();
  readonly #reads: Read[] = [];
  #load = 0;
  #cancelTimer: (() => void) | undefined;
  /** Whether the reader has gone. */
  #abandoned = false;
  #writeError: Error | undefined;
  #room: PromiseWithResolvers<void> | undefined;

  constructor(medium: Medium, clock: VirtualClock, onArrival: (bytes: Uint8Array) => void) {
    this.#medium = medium;
    this.#clock = clock;
    this.#onArrival = onArrival;
  }

  /** Sends a copy of as much of `bytes` as there is room for, and resolves to how much. */
  async write(bytes: Uint8Array): Promise<number> {
    const medium = this.#medium;
    while (!this.#writeError && this.#load >= medium.capacity) {
      await (this.#room ??= Promise.withResolvers()).promise;
    }
    if (this.#writeError) throw this.#writeError;
    if (this.#abandoned) {
      // As with TCP, a writer learns that the reader has gone only from the answer to a write.
      this.#refuseWrites(new Deno.errors.BrokenPipe("Broken pipe"));
      return bytes.length;
    }
    const length = Math.min(bytes.length, medium.capacity - this.#load);
    this.#load += length;
    for (let at = 0; at < length;) {
      const size = medium.piece(length - at);
      this.#send(this.#copies.join([size < bytes.length ? bytes.subarray(at, at + size) : bytes]));
      at += size;
    }
    return length;
  }

  /** Resolves to the next bytes, `most` at most, or to null at the end. */
  read(most: number): Promise<Uint8Array | null> {
    return new Promise((resolve, reject) => {
      this.#reads.push({ most, resolve, reject });
      this.#serve();
    });
  }

  /** The writer is done: writes fail with `error`, and the reader gets `last` after the data. */
  end(error: Error, last: null | Error = null): void {
    if (!this.#writeError && !this.#abandoned) this.#send(last);
    this.#refuseWrites(error);
  }

  /** The reader has gone: what was sent is lost, and its reads that wait fail with `error`. */
  abandon(error: Error): void {
    if (this.#load > 0) this.#refuseWrites(new Deno.errors.BrokenPipe("Broken pipe"));
    this.#abandoned = true;
    this.#underWay.length = this.#arrived.length = 0;
    this.#cancelTimer?.();
    for (const read of this.#reads.splice(0)) read.reject(error);
  }

  #refuseWrites(error: Error): void {
    this.#writeError ??= error;
    this.#room?.resolve();
  }

  #send(parcel: Parcel): void {
    const delay = this.#medium.delay();
    if (delay === 0 && !this.#cancelTimer && !this.#clock.stalled) return this.#arrive(parcel);
    this.#underWay.push({ parcel, due: this.#clock.monotonic() + delay });
    if (!this.#cancelTimer) this.#carry(delay);
  }

  #carry(delay: number): void {
    const clock = this.#clock;
    const due = clock.monotonic() + delay;
    this.#cancelTimer = clock.after(delay, () => {
      // After a stall the overdue timers run before input is read, as in a real event loop.
      if (clock.monotonic() > due) return this.#carry(0);
      const later = this.#underWay.findIndex((other, i) => i > 0 && other.due > due);
      const parcels = this.#underWay.splice(0, later < 0 ? Infinity : later);
      this.#cancelTimer = undefined;
      if (later >= 0) this.#carry(this.#underWay[0].due - due);
      for (const { parcel } of parcels) this.#arrive(parcel);
    });
  }

  #arrive(parcel: Parcel): void {
    if (parcel instanceof Uint8Array) this.#onArrival(parcel);
    this.#arrived.push(parcel);
    this.#serve();
  }

  #serve(): void {
    while (this.#reads.length > 0 && this.#arrived.length > 0) {
      const [read, next] = [this.#reads.shift()!, this.#arrived[0]];
      if (next instanceof Error) read.reject(next);
      else read.resolve(next && this.#take(next, read.most));
    }
  }

  /** Takes `most` bytes at most of `next`, which is the first parcel that has arrived. */
  #take(next: Uint8Array, most: number): Uint8Array {
    const whole = next.length <= most;
    if (whole) this.#arrived.shift();
    else this.#arrived[0] = next.subarray(most);
    this.#load -= Math.min(next.length, most);
    this.#room?.resolve();
    this.#room = undefined;
    return whole ? next : next.subarray(0, most);
  }
}

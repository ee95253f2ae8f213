import { Slab } from "./byte_buffer.ts";
import { MAX_WRITE_BACKLOG } from "./constants.ts";
import { ConnectionError, LimitOverrunError } from "./errors.ts";
import type { Clock } from "./support/clock.ts";
import { messageOf } from "./support/errors.ts";
import { Lock } from "./support/lock.ts";
import { Logger } from "./support/logger.ts";
import { orAbort, type WaitOptions, withTimeout } from "./support/tasks.ts";

/** Anything that writes and closes like a `Deno.Conn`. */
export interface ByteSink {
  /** Writes the start of `bytes`, and resolves to how many. */
  write(bytes: Uint8Array): Promise<number>;
  /** Tells the peer that nothing more will come. */
  closeWrite(): Promise<void>;
  /** Closes both directions. */
  close(): void;
}

/** Seconds that `close` gives a peer to take what is queued. */
const FLUSH_TIMEOUT = 1;
/** What a waiting write counts as at least, in bytes, so that their number is bounded too. */
const MIN_WRITE_COST = 256;

let versionChecked = false;

/** Before Deno 2.9.5, nothing can end a write that is waiting, not even closing its socket. */
function warnOfOldDeno(): void {
  if (versionChecked) return;
  versionChecked = true;
  const version = Deno.version.deno;
  if (!/^(1\.|2\.[0-8]\.|2\.9\.[0-4]\b)/.test(version)) return;
  new Logger().warning(
    `Hexrot needs Deno 2.9.5 or later, and this is ${version}: ` +
      "here close() never returns if the peer has stopped reading",
  );
}

/** Writes to a connection through one queue, so that each write arrives whole and in order. */
export class ByteWriter {
  readonly #sink: ByteSink;
  readonly #clock: Clock | undefined;
  readonly #lock = new Lock();
  readonly #copies = new Slab();
  #backlog = 0;
  #closing: Promise<void> | undefined;

  /** Takes over `sink`, and closes it in `close`. `clock` is that of its network. */
  constructor(sink: ByteSink, { clock }: { clock?: Clock } = {}) {
    warnOfOldDeno();
    this.#clock = clock;
    this.#sink = sink;
  }

  /**
   * Writes a copy of `chunks` as one block. If the signal aborts, the block is still sent whole if
   * its turn had come, and otherwise not at all.
   *
   * @throws {ConnectionError} If the connection is closed or lost.
   * @throws {LimitOverrunError} If over 16 MiB or 65536 writes would then be waiting their turn.
   */
  async write(chunks: readonly Uint8Array[], options: WaitOptions = {}): Promise<void> {
    if (this.#closing) throw new ConnectionError("Cannot write: the connection is closed");
    const bytes = this.#copies.join(chunks);
    const waiting = this.#lock.locked ? Math.max(bytes.length, MIN_WRITE_COST) : 0;
    if (this.#backlog + waiting > MAX_WRITE_BACKLOG) {
      throw new LimitOverrunError(
        `Cannot write: the peer is not reading, and at most ${MAX_WRITE_BACKLOG} bytes may wait`,
      );
    }
    this.#backlog += waiting;
    try {
      await orAbort(this.#lock.run(() => this.#send(bytes), options), options.signal);
    } finally {
      this.#backlog -= waiting;
    }
  }

  /** Sends what is queued, waiting up to 1 s, and closes the connection. It never fails. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #send(bytes: Uint8Array): Promise<void> {
    try {
      let sent = 0;
      while (sent < bytes.length) {
        sent += await this.#sink.write(sent ? bytes.subarray(sent) : bytes);
      }
    } catch (cause) {
      throw new ConnectionError(`Cannot write: ${messageOf(cause)}`, { cause });
    }
  }

  async #close(): Promise<void> {
    const flush = (): Promise<void> => this.#lock.run(() => this.#sink.closeWrite());
    // A peer that has stalled or gone cannot be flushed to; the writes themselves report that.
    const patience = { timeout: FLUSH_TIMEOUT, clock: this.#clock };
    await withTimeout("the peer", patience, flush).catch(() => {});
    try {
      this.#sink.close();
    } catch (error) {
      if (!(error instanceof Deno.errors.BadResource)) throw error;
    }
    await this.#lock.run(() => {});
  }
}

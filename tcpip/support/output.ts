import { after, systemClock } from "./clock.ts";
import { messageOf } from "./errors.ts";
import { Listeners, type TimeoutOptions, waitFor } from "./tasks.ts";

/**
 * Anything that writes like `Deno.stderr`.
 *
 * @internal
 */
export interface OutputSink {
  /** Writes the start of `bytes`, and resolves to how many. */
  write(bytes: Uint8Array): Promise<number>;
  /** Does the same, and blocks until it has. */
  writeSync(bytes: Uint8Array): number;
}

/**
 * Options of an {@link Output}.
 *
 * @internal
 */
export interface OutputOptions {
  /** The most bytes that may wait for a slow reader. */
  limit: number;
  /** Makes the line that stands in for dropped ones. Default: there is none. */
  notice?(lines: number, cause: string): string;
}

/** A pipe takes this many bytes whole or not at all, so other writers cannot split our lines. */
const ATOMIC_WRITE = 4096;
/** Seconds between tries on a full pipe that another program has made non-blocking. */
const RETRY_INTERVAL = 0.01;
/** Seconds that one write may take before the reader counts as stalled. */
const STALL = 0.25;
const LINE_FEED = 0x0a;
const encoder = new TextEncoder();

function linesIn(bytes: Uint8Array): number {
  return bytes.reduce((count, byte) => count + Number(byte === LINE_FEED), 0);
}

/**
 * Lines on their way to a terminal, a pipe or a file, any of which can stall or fail. Printing
 * never blocks or throws. A line that cannot wait or be written is dropped, and counted.
 *
 * @example
 * ```ts
 * import { Output } from "@hexrot/stack/tcpip";
 *
 * const output = new Output(Deno.stdout, { limit: 1 << 20 });
 * output.print("Ready");
 * await output.flush({ timeout: 1 });
 * console.log(output.dropped); // 0
 * ```
 *
 * @internal
 */
export class Output {
  readonly #sink: OutputSink;
  readonly #options: OutputOptions;
  readonly #idle = new Listeners();
  /** Text, since an array of bytes for each line would cost several times the limit. */
  readonly #waiting: string[] = [];
  /** What comes between the write that is under way and the waiting lines. */
  #batch: Uint8Array = new Uint8Array();
  #bytes = 0;
  #busy = false;
  #stalled = false;
  #dropped = 0;
  #unreported = 0;
  #failure: Error | undefined;

  /** Writes to `sink`, which it never closes. */
  constructor(sink: OutputSink, options: OutputOptions) {
    this.#sink = sink;
    this.#options = options;
  }

  /** Whether some line has yet to be written. */
  get busy(): boolean {
    return this.#busy;
  }

  /** How many lines have been dropped. */
  get dropped(): number {
    return this.#dropped;
  }

  /** Why the last line that was dropped could not be written. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  /** Queues `line` and a line feed. */
  print(line: string): void {
    const text = `${line}\n`;
    const bytes = encoder.encode(text);
    const { limit } = this.#options;
    if (this.#busy && this.#bytes + bytes.length > limit) {
      return this.#drop(bytes, new Error(`over ${limit} bytes were waiting for the reader`));
    }
    this.#waiting.push(text);
    this.#bytes += bytes.length;
    if (!this.#busy) this.#drain();
  }

  /** Waits until every line is written or dropped. False means that the wait ended first. */
  flush(options: TimeoutOptions = {}): Promise<boolean> {
    if (!this.#busy) return Promise.resolve(true);
    return waitFor<void>("the output", options, (resolve) => this.#idle.add(resolve))
      .then(() => true, () => false);
  }

  /** Runs while there is something to write. */
  async #drain(): Promise<void> {
    this.#busy = true;
    addEventListener("unload", this.#beforeExit);
    while (this.#waiting.length > 0) {
      this.#batch = encoder.encode(this.#waiting.splice(0).join(""));
      let written = true;
      while (this.#batch.length > 0) {
        const end = this.#batch.lastIndexOf(LINE_FEED, ATOMIC_WRITE - 1) + 1 || ATOMIC_WRITE;
        const chunk = this.#batch.subarray(0, end);
        this.#batch = this.#batch.subarray(end);
        await this.#write(chunk).catch((error) => {
          written = false;
          this.#drop(chunk, error);
        });
        this.#bytes -= chunk.length;
      }
      if (written) await this.#report();
    }
    removeEventListener("unload", this.#beforeExit);
    this.#busy = false;
    this.#idle.emit();
  }

  async #write(bytes: Uint8Array): Promise<void> {
    const cancel = after(STALL, () => this.#stalled = true);
    try {
      while (bytes.length > 0) {
        const count = await this.#sink.write(bytes).catch(async (error) => {
          if (!(error instanceof Deno.errors.WouldBlock)) throw error;
          await systemClock.sleep(RETRY_INTERVAL);
          return 0;
        });
        bytes = bytes.subarray(count);
      }
    } finally {
      cancel();
      this.#stalled = false;
    }
  }

  #drop(bytes: Uint8Array, error: unknown): void {
    const lines = linesIn(bytes);
    this.#dropped += lines;
    this.#unreported += lines;
    this.#failure = error instanceof Error ? error : new Error(messageOf(error));
  }

  /** Says how many lines were dropped, once the reader has caught up. */
  async #report(): Promise<void> {
    const lines = this.#unreported;
    if (lines === 0 || !this.#options.notice || this.#bytes > this.#options.limit / 2) return;
    const notice = `${this.#options.notice(lines, this.#failure!.message)}\n`;
    await this.#write(encoder.encode(notice)).then(() => this.#unreported -= lines, () => {});
  }

  /** `Deno.exit` gives no later turn, so what waits is written now, unless that would block. */
  readonly #beforeExit = (): void => {
    if (this.#stalled) return;
    // The write that is under way is on another thread, and must come first.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    try {
      for (let bytes of [this.#batch, encoder.encode(this.#waiting.join(""))]) {
        while (bytes.length > 0) bytes = bytes.subarray(this.#sink.writeSync(bytes));
      }
    } catch {
      // There is nowhere left to report the failure.
    }
  };
}

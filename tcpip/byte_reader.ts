import { ByteBuffer, Slab } from "./byte_buffer.ts";
import { DEFAULT_LIMIT, MAX_READ_SIZE } from "./constants.ts";
import { ConnectionError, IncompleteReadError, LimitOverrunError } from "./errors.ts";
import { quote } from "./quote.ts";
import { messageOf } from "./support/errors.ts";
import { deferred, waitFor, type WaitOptions } from "./support/tasks.ts";

/** Anything that reads like a `Deno.Conn`. */
export interface ByteSource {
  /** Fills the start of `buffer`. Resolves to the count, or to null at the end. */
  read(buffer: Uint8Array): Promise<number | null>;
  /** Hands over up to `most` bytes that are in memory already. It is then used in place of `read`. */
  readChunk?(most: number): Promise<Uint8Array | null>;
}

/** Options of a {@link ByteReader}. */
export interface ByteReaderOptions {
  /** The most bytes before a separator. Default: 65536. */
  limit?: number;
}

/** Options of {@link ByteReader.readUntil}. */
export interface ReadUntilOptions extends WaitOptions {
  /** Finds the separator only at multiples of this many bytes, as UTF-16 needs. Default: 1. */
  unit?: number;
}

interface Request {
  /** How many bytes the pump may have to hold for this request. */
  readonly needs: number;
  /** Settles the request if it can, and says whether it did. */
  attempt(): boolean;
}

const CHUNK_SIZE = 65536;
/** Turns of promises in which a chunk reaches the code that awaits it, even through a few calls. */
const ANSWER_TURNS = 10;
const NEWLINE = new Uint8Array([0x0a]);

/** Returns a function that reads the next chunk, which is valid until the next call, or null. */
function chunksOf(source: ByteSource): () => Promise<Uint8Array | null> {
  if (source.readChunk) return () => source.readChunk!(CHUNK_SIZE);
  // This stream is our own, since `conn.readable` closes both directions when the peer closes one.
  const stream = new ReadableStream({
    type: "bytes",
    async pull(controller: ReadableByteStreamController): Promise<void> {
      const request = controller.byobRequest!;
      const count = await source.read(request.view as Uint8Array);
      if (!count) controller.close();
      request.respond(count ?? 0);
    },
  }).getReader({ mode: "byob" });
  let memory = new ArrayBuffer(CHUNK_SIZE);
  return async () => {
    // Starting a read takes some µs, so whoever waited for the last chunk first gets to answer it.
    for (let turn = 0; turn < ANSWER_TURNS; turn++) await undefined;
    const { value, done } = await stream.read(new Uint8Array(memory));
    if (done) return null;
    memory = value.buffer;
    return value;
  };
}

function isCount(count: number): boolean {
  return Number.isInteger(count) && count >= 0 && count <= MAX_READ_SIZE;
}

function checkCount(count: number): void {
  if (!isCount(count)) {
    throw new RangeError(`Cannot read ${count} bytes: the range is 0 to ${MAX_READ_SIZE}`);
  }
}

/**
 * Buffered reads from a connection. One pump reads large chunks ahead, and pauses while the buffer
 * is full. Reads are served in the order of asking, and an aborted read takes no byte.
 *
 * @example
 * ```ts
 * import { ByteReader, ByteWriter } from "@hexrot/stack/tcpip";
 *
 * using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
 * const { hostname, port } = listener.addr;
 * const writer = new ByteWriter(await Deno.connect({ hostname, port }));
 * using socket = await listener.accept();
 * const reader = new ByteReader(socket);
 *
 * await writer.write([new Uint8Array([2, 70, 71])]);
 * await writer.close();
 * const [length] = await reader.readExactly(1);
 * console.log(await reader.readExactly(length)); // The bytes 70 and 71
 * await reader.doneTask;
 * ```
 */
export class ByteReader {
  /** The most bytes before a separator. */
  readonly limit: number;
  readonly #buffer = new ByteBuffer();
  readonly #copies = new Slab();
  readonly #requests: Request[] = [];
  readonly #ended = deferred();
  #eof = false;
  #error: ConnectionError | undefined;
  #resume: (() => void) | undefined;
  #droppingLine = false;
  /** Resolves when the source has no read pending, and never will again. */
  readonly doneTask: Promise<void>;

  /** Starts to read from `source`, which the caller closes. */
  constructor(source: ByteSource, { limit = DEFAULT_LIMIT }: ByteReaderOptions = {}) {
    this.limit = limit;
    this.doneTask = this.#pump(chunksOf(source));
  }

  /** Whether no more can be read: after `close`, a reset, or EOF with nothing left unread. */
  get atEof(): boolean {
    return this.#error !== undefined || (this.#eof && this.#buffer.length === 0);
  }

  /** Resolves when {@link atEof} turns true. */
  get eofTask(): Promise<void> {
    return this.#ended.promise;
  }

  /** Reads up to `count` bytes, or with -1 all until EOF. At EOF the result may be empty. */
  async read(count: number, options?: WaitOptions): Promise<Uint8Array> {
    const buffer = this.#buffer;
    if (count === -1) {
      return await this.#request(MAX_READ_SIZE + 1, options, () => {
        if (buffer.length <= MAX_READ_SIZE) return this.#eof ? buffer.take() : undefined;
        throw new LimitOverrunError(`Cannot read to the end: the limit is ${MAX_READ_SIZE} bytes`);
      });
    }
    checkCount(count);
    return await this.#request(0, options, () => {
      if (count > 0 && buffer.length === 0 && !this.#eof) return undefined;
      return buffer.take(Math.min(count, buffer.length));
    });
  }

  /** Reads `count` bytes. @throws {IncompleteReadError} If EOF comes first. */
  async readExactly(count: number, options?: WaitOptions): Promise<Uint8Array> {
    checkCount(count);
    return await this.#whenBuffered(count, options, () => this.#buffer.take(count));
  }

  /** Fills `target`, or leaves it untouched. @throws {IncompleteReadError} If EOF comes first. */
  async fill(target: Uint8Array, options?: WaitOptions): Promise<void> {
    await this.#whenBuffered(target.length, options, () => {
      target.set(this.#buffer.peek(target.length));
      this.#buffer.skip(target.length);
      return target;
    });
  }

  /**
   * Waits for at least `count` unread bytes and returns a copy of all there are, consuming none.
   * With {@link skip}, a parser can work through many frames per wait. The copy may be a part
   * of its `buffer`.
   *
   * @throws {IncompleteReadError} If EOF comes first.
   */
  peek(count: number, options?: WaitOptions): Promise<Uint8Array> {
    if (!isCount(count)) return Promise.try(checkCount, count) as Promise<never>;
    return this.#whenBuffered(count, options, () => this.#copies.join([this.#buffer.peek()]));
  }

  /** Consumes `count` bytes that {@link peek} has shown. */
  skip(count: number): void {
    checkCount(count);
    this.#buffer.skip(count);
    this.#serve();
  }

  /**
   * Reads up to and including `separator`.
   *
   * @throws {IncompleteReadError} If EOF comes first.
   * @throws {LimitOverrunError} If it is not within the limit. The bytes stay unread.
   */
  async readUntil(
    separator: Uint8Array = NEWLINE,
    options: ReadUntilOptions = {},
  ): Promise<Uint8Array> {
    if (separator.length === 0) throw new RangeError("Cannot read until an empty separator");
    const find = this.#finder(separator, options.unit);
    return await this.#request(this.limit + separator.length, options, () => {
      const end = find();
      if (end === "overrun") throw this.#overrun("they stay unread");
      if (end !== undefined) return this.#buffer.take(end);
      if (this.#eof) throw new IncompleteReadError(this.#buffer.take());
    });
  }

  /**
   * Reads up to and including `\n`, or what is left at EOF.
   *
   * @throws {LimitOverrunError} If the line is over the limit. All of it is discarded.
   */
  readLine(options?: WaitOptions): Promise<Uint8Array> {
    const find = this.#finder(NEWLINE);
    return this.#request(this.limit + 1, options, () => {
      const end = find();
      if (end === "overrun") {
        const error = this.#overrun("the line is discarded");
        this.#dropLine();
        throw error;
      }
      return end !== undefined || this.#eof ? this.#buffer.take(end) : undefined;
    });
  }

  /** Discards what is unread, and fails every read with `ConnectionError`. */
  close(): void {
    this.#fail(new ConnectionError("Cannot read: the connection is closed"));
  }

  /** Makes a search for the end of `separator`. Each call goes on from where the last stopped. */
  #finder(separator: Uint8Array, unit?: number): () => number | "overrun" | undefined {
    let from = 0;
    return () => {
      const at = this.#buffer.indexOf(separator, from, unit);
      from = Math.max(0, this.#buffer.length - separator.length + 1);
      if ((at < 0 ? from : at) > this.limit) return "overrun";
      return at < 0 ? undefined : at + separator.length;
    };
  }

  #overrun(outcome: string): LimitOverrunError {
    const fault = `no separator in ${this.limit} bytes; ${outcome}`;
    return new LimitOverrunError(`Cannot read: ${fault}: ${quote(this.#buffer.peek())}`);
  }

  #dropLine(): void {
    const at = this.#buffer.indexOf(NEWLINE);
    this.#droppingLine = at < 0;
    this.#buffer.skip(at < 0 ? this.#buffer.length : at + 1);
  }

  #whenBuffered<T>(count: number, options: WaitOptions | undefined, take: () => T): Promise<T> {
    return this.#request(count, options, () => {
      if (this.#buffer.length >= count) return take();
      if (this.#eof) throw new IncompleteReadError(this.#buffer.take(), count);
    });
  }

  #request<T>(
    needs: number,
    options: WaitOptions | undefined,
    take: () => T | undefined,
  ): Promise<T> {
    const listen = (resolve: (value: T) => void, reject: (error: unknown) => void): () => void => {
      const request: Request = {
        needs,
        attempt: (): boolean => {
          try {
            if (this.#error) throw this.#error;
            const result = take();
            if (result === undefined) return false;
            this.#requests.shift();
            resolve(result);
          } catch (error) {
            this.#requests.shift();
            reject(error);
          }
          return true;
        },
      };
      this.#requests.push(request);
      this.#serve();
      return () => {
        const index = this.#requests.indexOf(request);
        if (index < 0) return;
        this.#requests.splice(index, 1);
        this.#serve();
      };
    };
    return options ? waitFor<T>("data", options, listen) : new Promise<T>(listen);
  }

  #serve(): void {
    while (this.#requests[0]?.attempt());
    if (this.atEof) this.#ended.resolve();
    if (this.#resume && !this.#full()) this.#resume();
  }

  #full(): boolean {
    return this.#buffer.length >= Math.max(CHUNK_SIZE, this.#requests[0]?.needs ?? 0);
  }

  #fail(error: ConnectionError): void {
    this.#error ??= error;
    this.#buffer.skip(this.#buffer.length);
    this.#serve();
  }

  async #pump(nextChunk: () => Promise<Uint8Array | null>): Promise<void> {
    try {
      while (!this.#error && !this.#eof) {
        const chunk = await nextChunk();
        if (!chunk) this.#eof = true;
        else if (!this.#error) {
          this.#buffer.append(chunk);
          if (this.#droppingLine) this.#dropLine();
        }
        this.#serve();
        if (this.#full() && !this.#eof) {
          await new Promise<void>((resolve) => this.#resume = resolve);
          this.#resume = undefined;
        }
      }
    } catch (cause) {
      this.#fail(new ConnectionError(`Cannot read: ${messageOf(cause)}`, { cause }));
    }
  }
}

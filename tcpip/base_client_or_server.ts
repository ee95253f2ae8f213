import { ByteReader } from "./byte_reader.ts";
import { ByteWriter } from "./byte_writer.ts";
import {
  DEFAULT_ENCODING,
  DEFAULT_LIMIT,
  DEFAULT_MONITOR_CONNECTION_INTERVAL,
  DEFAULT_TERMINATOR,
  MAX_READ_SIZE,
} from "./constants.ts";
import { type Encoding, type TextCodec, textCodec } from "./encoding.ts";
import { ConnectionError } from "./errors.ts";
import { type Network, type Socket, systemNetwork } from "./network.ts";
import { quote } from "./quote.ts";
import { readInto, writeFrom, type WriteFromArguments } from "./streams.ts";
import type { StructView } from "./struct/view.ts";
import { messageOf } from "./support/errors.ts";
import { Logger } from "./support/logger.ts";
import { deferred, handled, type WaitOptions } from "./support/tasks.ts";

/** Options of clients and servers. `Self` is what the connect callback receives. */
export interface BaseClientOrServerOptions<Self = BaseClientOrServer> {
  /** The parent of this object's logger. */
  log?: Logger;
  /** Awaited once for each change of `connected`. Its errors are logged. */
  connectCallback?(clientOrServer: Self): unknown;
  /**
   * Above 0, a lost connection is reported without a read. That happens at once, since nothing
   * polls. At 0 or below only a read notices it. Default: 0.1.
   */
  monitorConnectionInterval?: number;
  /** A name for log messages. */
  name?: string;
  /** The encoding of strings and JSON. Default: UTF-8. */
  encoding?: Encoding;
  /** The end of strings and JSON: bytes, or text to encode. Default: the two bytes of `\r\n`. */
  terminator?: Uint8Array | string;
  /** The most bytes before a separator. Default: 65536. */
  limit?: number;
  /** Where its sockets and their time-outs come from. Default: the computer's. */
  network?: Network;
}

/** What clients and servers share: one connection at a time, its reads, writes and callback. */
export abstract class BaseClientOrServer implements AsyncDisposable {
  /** A child of the `log` option. */
  readonly log: Logger;
  /** The `name` option. */
  readonly name: string;
  /** The `encoding` option. */
  readonly encoding: Encoding;
  /** The `terminator` option, as bytes. */
  readonly terminator: Uint8Array;
  /** The `network` option. */
  readonly network: Network;
  /** Resolves once a client is connected or a server listens, and rejects if that fails. */
  readonly startTask: Promise<void>;
  /** True from a connection until we close it. If `connected` is false meanwhile, it was lost. */
  shouldBeConnected = false;
  readonly #options: BaseClientOrServerOptions<never>;
  readonly #codec: TextCodec;
  readonly #done = deferred();
  #reader: ByteReader | undefined;
  #writer: ByteWriter | undefined;
  #live = new AbortController();
  #released: Promise<unknown> = Promise.resolve();
  #reported = false;

  /**
   * Checks the options, and calls `start` a microtask later unless `doStart` is false.
   *
   * @throws {TypeError | RangeError} If an option is invalid.
   */
  constructor(options: BaseClientOrServerOptions<never> & { doStart?: boolean } = {}) {
    const { name = "", encoding = DEFAULT_ENCODING, terminator = DEFAULT_TERMINATOR } = options;
    const { connectCallback, limit = DEFAULT_LIMIT } = options;
    if (connectCallback !== undefined && typeof connectCallback !== "function") {
      throw new TypeError("Cannot use connectCallback: it is not a function");
    }
    if (!Number.isInteger(limit) || limit < 1 || limit > MAX_READ_SIZE) {
      throw new RangeError(`Cannot use limit ${limit}: the range is 1 to ${MAX_READ_SIZE}`);
    }
    if (terminator.length === 0) throw new RangeError("Cannot use an empty terminator");
    this.#options = options;
    this.name = name;
    this.network = options.network ?? systemNetwork;
    this.log = (options.log ?? new Logger()).child(new.target.name + (name ? `(${name})` : ""));
    this.encoding = encoding;
    this.#codec = textCodec(encoding);
    this.terminator = typeof terminator === "string"
      ? this.#codec.encode(terminator)
      : new Uint8Array(terminator);
    this.#live.abort(new ConnectionError("Not connected"));
    this.startTask = options.doStart === false
      ? Promise.resolve()
      : handled(Promise.resolve().then(() => this.start()));
  }

  /** False after a local close, a reset, or the peer's EOF with nothing left unread. */
  get connected(): boolean {
    return this.#reader !== undefined && !this.#reader.atEof;
  }

  /** Resolves when this object is closed for good. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /** The connection's reader, while there is a connection. */
  get reader(): ByteReader | undefined {
    return this.#reader;
  }

  /** The connection's writer, while there is a connection. */
  get writer(): ByteWriter | undefined {
    return this.#writer;
  }

  /** Aborts when the present connection ends. Give it to tasks that serve that connection. */
  get connectionSignal(): AbortSignal {
    return this.#live.signal;
  }

  /** Connects or listens. The constructor calls it. @throws {Error} If it was called before. */
  abstract start(): Promise<void>;

  /** Closes this object for good. It is always safe to call. */
  abstract close(): Promise<void>;

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Calls the connect callback, if `connected` has changed since the last call. */
  async callConnectCallback(): Promise<void> {
    if (this.connected === this.#reported) return;
    this.#reported = this.connected;
    try {
      await this.connectionChanged();
    } catch (error) {
      this.log.error("The connect callback failed", error);
    }
  }

  /** Reads up to `count` bytes, or with -1 all until EOF. At EOF the result may be empty. */
  read(count: number, options?: WaitOptions): Promise<Uint8Array> {
    return this.#read((reader) => reader.read(count, options));
  }

  /** Reads `count` bytes. @throws {IncompleteReadError} If EOF comes first. */
  readExactly(count: number, options?: WaitOptions): Promise<Uint8Array> {
    return this.#read((reader) => reader.readExactly(count, options));
  }

  /** See {@link ByteReader.readLine}. */
  readLine(options?: WaitOptions): Promise<Uint8Array> {
    return this.#read((reader) => reader.readLine(options));
  }

  /** See {@link ByteReader.readUntil}. The default separator is `\n`, not the terminator. */
  readUntil(separator?: Uint8Array | string, options?: WaitOptions): Promise<Uint8Array> {
    return this.#read((reader) =>
      typeof separator === "string"
        ? reader.readUntil(this.#codec.encode(separator), { ...options, unit: this.#codec.unit })
        : reader.readUntil(separator, options)
    );
  }

  /** Fills a struct value. @throws {IncompleteReadError} If EOF comes first. */
  readInto(value: StructView, options?: WaitOptions): Promise<void> {
    return this.#read((reader) => readInto(reader, value, options));
  }

  /**
   * Reads text up to the terminator, and drops that.
   *
   * @throws {IncompleteReadError | LimitOverrunError} As {@link ByteReader.readUntil} does.
   * @throws {UnicodeError} If the bytes are not valid. The next read starts after them.
   */
  async readStr(options?: WaitOptions): Promise<string> {
    const { terminator } = this;
    const { unit } = this.#codec;
    const line = await this.#read((reader) => reader.readUntil(terminator, { ...options, unit }));
    return this.#codec.decode(line.subarray(0, line.length - terminator.length));
  }

  /** Reads text and parses it. @throws {SyntaxError} Quoting the text, if it is not JSON. */
  async readJson(options?: WaitOptions): Promise<unknown> {
    const text = await this.readStr(options);
    try {
      return JSON.parse(text);
    } catch (cause) {
      const where = /at position \d+/.exec(messageOf(cause));
      throw new SyntaxError(`Cannot read JSON${where ? ` ${where}` : ""}: ${quote(text)}`, {
        cause,
      });
    }
  }

  /** Writes bytes. See {@link ByteWriter.write}. */
  write(bytes: Uint8Array, options?: WaitOptions): Promise<void> {
    return this.writeLines([bytes], options);
  }

  /** Writes several chunks as one block, with nothing added. */
  async writeLines(lines: Iterable<Uint8Array>, options?: WaitOptions): Promise<void> {
    const chunks = [...lines];
    if (!chunks.every((chunk) => chunk instanceof Uint8Array)) {
      throw new TypeError("Cannot write: the data is not a Uint8Array (writeStr takes text)");
    }
    await this.#connectedWriter().write(chunks, options);
  }

  /** Writes struct values as one block. */
  async writeFrom(...values: WriteFromArguments): Promise<void> {
    await writeFrom(this.#connectedWriter(), ...values);
  }

  /** Writes text and the terminator. @throws {UnicodeError} If the text does not fit. */
  async writeStr(line: string, options?: WaitOptions): Promise<void> {
    await this.writeLines([this.#codec.encode(line), this.terminator], options);
  }

  /**
   * Writes JSON and the terminator. It is all ASCII, so that it fits every encoding.
   *
   * @throws {TypeError} If JSON cannot hold the data. That includes NaN and the infinities.
   */
  async writeJson(data: unknown, options?: WaitOptions): Promise<void> {
    const json: string | undefined = JSON.stringify(data, (key, value) => {
      if (typeof value !== "number" || Number.isFinite(value)) return value;
      throw new TypeError(`Cannot write JSON: ${key || "the value"} is ${value}`);
    });
    if (json === undefined) throw new TypeError(`Cannot write JSON: the value is ${typeof data}`);
    const escape = (char: string): string =>
      `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
    await this.writeStr(json.replace(/[\u007f-\uffff]/g, escape), options);
  }

  /** Awaited once for each change of `connected`. It calls the `connectCallback` option. */
  protected async connectionChanged(): Promise<void> {
    await this.#options.connectCallback?.(this as never);
  }

  /** Makes `socket` the connection. The caller then calls `callConnectCallback`. */
  protected attach(socket: Socket): void {
    try {
      socket.setNoDelay?.(true);
      socket.setKeepAlive?.(true);
    } catch {
      // Some systems refuse options once the peer has gone, which the reader is about to see.
    }
    const reader = this.#reader = new ByteReader(socket, { limit: this.#options.limit });
    this.#writer = new ByteWriter(socket, this.network);
    this.#live = new AbortController();
    this.shouldBeConnected = true;
    if ((this.#options.monitorConnectionInterval ?? DEFAULT_MONITOR_CONNECTION_INTERVAL) > 0) {
      reader.eofTask.then(() => this.#lost(reader));
    }
  }

  /** Closes the connection, if there is one, and calls back. `shouldBeConnected` stays. */
  protected async detach(): Promise<void> {
    const [reader, writer] = [this.#reader, this.#writer];
    if (reader && writer) {
      this.#reader = this.#writer = undefined;
      reader.close();
      this.#live.abort(new ConnectionError("The connection is closed"));
      this.#released = Promise.all([this.#released, writer.close(), reader.doneTask]).then(
        () => {},
      );
    }
    await Promise.all([this.callConnectCallback(), this.#released]);
  }

  /** Resolves `doneTask`. */
  protected markDone(): void {
    this.#done.resolve();
  }

  async #lost(reader: ByteReader): Promise<void> {
    if (reader === this.#reader) await this.detach();
  }

  async #read<T>(read: (reader: ByteReader) => Promise<T>): Promise<T> {
    const reader = this.#reader;
    try {
      if (!reader || reader.atEof) throw new ConnectionError("Cannot read: not connected");
      return await read(reader);
    } catch (error) {
      if (reader?.atEof && error instanceof ConnectionError) await this.#lost(reader);
      throw error;
    }
  }

  #connectedWriter(): ByteWriter {
    if (!this.connected) throw new ConnectionError("Cannot write: not connected");
    return this.#writer!;
  }
}

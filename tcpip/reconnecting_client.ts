import { formatAddress } from "./address.ts";
import { BaseClientOrServer } from "./base_client_or_server.ts";
import type { ClientOptions } from "./client.ts";
import { checkDialOptions, dial } from "./dial.ts";
import { ConnectionError } from "./errors.ts";
import type { WriteFromArguments } from "./streams.ts";
import { monotonic } from "./support/clock.ts";
import { messageOf, TimeoutError } from "./support/errors.ts";
import { Lock } from "./support/lock.ts";
import { systemRandom } from "./support/random.ts";
import {
  Listeners,
  orAbort,
  type TimeoutOptions,
  waitFor,
  type WaitOptions,
  withTimeout,
} from "./support/tasks.ts";

/** Options of a {@link ReconnectingClient}. */
export interface ReconnectingClientOptions
  extends Omit<ClientOptions<ReconnectingClient>, "monitorConnectionInterval"> {
  /** The server's name or address. */
  host: string;
  /** The server's port. */
  port: number;
  /** Seconds allowed for one attempt to connect. Default: 10. */
  connectTimeout?: number;
  /** Seconds before the first new attempt. The wait doubles with each failure. Default: 0.5. */
  minDelay?: number;
  /** The longest wait, in seconds. A connection that lasts this long resets it. Default: 10. */
  maxDelay?: number;
  /** Gives numbers in [0, 1), which cut each wait by up to half. Default: the computer's. */
  random?: () => number;
}

/**
 * A TCP client that connects again, with back-off, whenever its connection fails or is lost.
 *
 * It reads and writes as a `Client` does. While there is no connection those calls fail at once:
 * nothing is queued or sent again, because a late command can do harm. `startTask` resolves at the
 * first connection, and `connectCallback` is the place for a greeting that each connection needs.
 *
 * @example
 * ```ts
 * import { OneClientReadLoopServer, ReconnectingClient } from "@hexrot/stack/tcpip";
 *
 * class Echo extends OneClientReadLoopServer {
 *   async readAndDispatch() {
 *     await this.writeStr(await this.readStr());
 *   }
 * }
 * await using server = new Echo({ port: 0 });
 * await server.startTask;
 *
 * await using client = new ReconnectingClient({ host: "127.0.0.1", port: server.port });
 * await client.waitConnected({ timeout: 30 });
 * const answer = await client.request(async () => {
 *   await client.writeStr("ping");
 *   return await client.readStr();
 * }, { timeout: 30 });
 * console.log(answer);
 * ```
 */
export class ReconnectingClient extends BaseClientOrServer {
  /** The `host` option. */
  readonly host: string;
  /** The `port` option. */
  readonly port: number;
  readonly #options: ReconnectingClientOptions & { minDelay: number; maxDelay: number };
  readonly #closed = new AbortController();
  readonly #changes = new Listeners();
  readonly #requests = new Lock();
  #started = false;
  /** The signal of the latest connection whose connect callback has finished. */
  #greeted: AbortSignal | undefined;
  #lastFailure = "";

  /** Starts to connect. @throws {RangeError} If an option is out of range. */
  constructor(options: ReconnectingClientOptions) {
    const { host, port, connectTimeout = 10, minDelay = 0.5 } = options;
    const { maxDelay = Math.max(10, minDelay) } = options;
    checkDialOptions(options);
    if (!host || !port) throw new RangeError("Cannot connect: both a host and a port are needed");
    if (!(minDelay > 0 && minDelay <= maxDelay && maxDelay < Infinity)) {
      throw new RangeError(
        `Cannot use minDelay ${minDelay} and maxDelay ${maxDelay}: ` +
          "they must be finite, above 0 and in that order",
      );
    }
    super({ ...options, monitorConnectionInterval: undefined });
    this.host = host;
    this.port = port;
    this.#options = { ...options, connectTimeout, minDelay, maxDelay };
  }

  /** Keeps connecting until `close`, and resolves at the first success. The constructor calls it. */
  override async start(): Promise<void> {
    if (this.#started) throw new Error("Cannot start the client again: it reconnects by itself");
    this.#started = true;
    this.#keepConnected().catch((error) => {
      if (!this.#closed.signal.aborted) this.log.error("Reconnecting has stopped", error);
    });
    await this.waitConnected();
  }

  /**
   * Waits until there is a connection, and its connect callback has finished.
   *
   * @throws {TimeoutError} After `timeout`, with the reason why the last attempt failed.
   * @throws {ConnectionError} If the client is closed.
   */
  async waitConnected({ timeout, signal }: Omit<TimeoutOptions, "clock"> = {}): Promise<void> {
    const limits = { timeout, signal, clock: this.network.clock };
    await waitFor<void>(`a connection to ${this.#address}`, limits, (resolve, reject) => {
      const check = (): void => {
        if (this.#closed.signal.aborted) reject(this.#closed.signal.reason);
        else if (this.connected && this.#greeted === this.connectionSignal) resolve();
      };
      check();
      return this.#changes.add(check);
    }).catch((cause) => {
      if (!(cause instanceof TimeoutError) || signal?.aborted || !this.#lastFailure) throw cause;
      throw new TimeoutError(`${cause.message} (${this.#lastFailure})`, { cause });
    });
  }

  /**
   * Runs `action`, which writes a request and reads its answer, with no other request in between.
   * If it times out or is aborted, the connection is dropped and made again, since a late answer
   * would be taken for that of the next request.
   *
   * @param options `timeout` counts from the request's turn. Default: 10 seconds.
   * @throws {ConnectionError} If there is no connection, or it ends before the action does.
   * @throws {TimeoutError} After `timeout`.
   */
  request<T>(
    action: (signal: AbortSignal) => Promise<T>,
    { timeout = 10, signal }: Omit<TimeoutOptions, "clock"> = {},
  ): Promise<T> {
    const live = this.connectionSignal;
    return this.#requests.run(async () => {
      if (live.aborted) throw new ConnectionError(`Cannot send: not connected to ${this.#address}`);
      const limits = { timeout, signal, clock: this.network.clock };
      try {
        return await withTimeout(
          `an answer from ${this.#address}`,
          limits,
          (signal) => orAbort(action(signal), live),
        );
      } catch (error) {
        if (!live.aborted && (error instanceof TimeoutError || signal?.aborted)) this.reconnect();
        throw error;
      }
    }, { signal });
  }

  /** Drops the connection, if there is one, so that a new one is made after the usual wait. */
  reconnect(): Promise<void> {
    return this.detach();
  }

  /** Writes several chunks as one block. A failure drops the connection. */
  override writeLines(lines: Iterable<Uint8Array>, options?: WaitOptions): Promise<void> {
    return this.#dropOnFailure(super.writeLines(lines, options));
  }

  /** Writes struct values as one block. A failure drops the connection. */
  override writeFrom(...values: WriteFromArguments): Promise<void> {
    return this.#dropOnFailure(super.writeFrom(...values));
  }

  /** Closes the connection, stops reconnecting, and resolves `doneTask`. */
  override async close(): Promise<void> {
    this.shouldBeConnected = false;
    this.#closed.abort(new ConnectionError("The client is closed"));
    this.#changes.emit();
    await this.detach();
    this.markDone();
  }

  get #address(): string {
    return formatAddress(this.host, this.port);
  }

  /** Unread input hides the peer's EOF, so a client that only writes learns of a loss this way. */
  async #dropOnFailure(write: Promise<void>): Promise<void> {
    const live = this.connectionSignal;
    try {
      await write;
    } catch (error) {
      if (error instanceof ConnectionError && !live.aborted) this.reconnect();
      throw error;
    }
  }

  async #keepConnected(): Promise<void> {
    const { minDelay, maxDelay, random = systemRandom } = this.#options;
    const { clock } = this.network;
    const { signal } = this.#closed;
    for (let delay = minDelay;; delay = Math.min(2 * delay, maxDelay)) {
      let failure = `Lost the connection to ${this.#address}`;
      try {
        // A server that hangs up at once must not be called at the fastest rate for ever.
        if (await this.#connectOnce() >= maxDelay) delay = minDelay;
      } catch (error) {
        failure = messageOf(error);
      }
      if (signal.aborted) return;
      if (failure !== this.#lastFailure) this.log.warning(`${failure}; trying again`);
      this.#lastFailure = failure;
      await clock.sleep(delay * (1 - random() / 2), { signal });
    }
  }

  /** Makes a connection, waits for its end, and returns the seconds that it lasted. */
  async #connectOnce(): Promise<number> {
    const { clock } = this.network;
    let since = 0;
    await dial(this, this.#options, this.#closed.signal, (socket) => {
      this.attach(socket);
      since = monotonic(clock);
      if (this.#lastFailure) this.log.info(`Connected to ${this.#address}`);
      this.#lastFailure = "";
    });
    const live = this.#greeted = this.connectionSignal;
    this.#changes.emit();
    if (!live.aborted) await new Promise((resolve) => live.addEventListener("abort", resolve));
    return monotonic(clock) - since;
  }
}

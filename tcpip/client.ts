import { checkPort, formatAddress } from "./address.ts";
import { BaseClientOrServer, type BaseClientOrServerOptions } from "./base_client_or_server.ts";
import { HEARTBEAT } from "./constants.ts";
import { ConnectionError } from "./errors.ts";
import type { Socket } from "./network.ts";
import { messageOf, TimeoutError } from "./support/errors.ts";
import { withTimeout } from "./support/tasks.ts";

/** Options of a {@link Client}. */
export interface ClientOptions<Self = Client> extends BaseClientOrServerOptions<Self> {
  /** The server's name or address. With "" the client is closed from the start. */
  host: string;
  /** The server's port. */
  port?: number;
  /** Seconds of wall time allowed for connecting. Default: the system's limit. */
  connectTimeout?: number;
  /** Sends a heartbeat on connecting and at intervals. Default: false. */
  runHeartbeatSendTask?: boolean;
  /** Seconds between heartbeats. Default: 1. */
  heartbeatSendSleep?: number;
}

/** A TCP client. It connects once: make a new one to connect again. */
export class Client extends BaseClientOrServer {
  /** The `host` option. */
  readonly host: string;
  /** The `port` option. */
  readonly port: number;
  readonly #options: ClientOptions<never>;
  readonly #closed = new AbortController();
  #started = false;

  /** Starts to connect. Await `startTask` before reading or writing. */
  constructor(options: ClientOptions) {
    const { host, port = 0, heartbeatSendSleep = 1 } = options;
    checkPort(port);
    if (!(heartbeatSendSleep > 0)) {
      throw new RangeError(`Cannot use heartbeatSendSleep ${heartbeatSendSleep}: it must be > 0`);
    }
    super({ ...options, doStart: host !== "" });
    this.host = host;
    this.port = port;
    this.#options = { ...options, heartbeatSendSleep };
    if (host === "") {
      this.#started = true;
      this.markDone();
    }
  }

  /**
   * Connects. The constructor calls it; it is public for subclasses to extend.
   *
   * @throws {ConnectionError} If the connection is refused, or the client is closed meanwhile.
   * @throws {TimeoutError} After `connectTimeout`.
   */
  override async start(): Promise<void> {
    if (this.#started) throw new Error("Cannot start the client again: make a new one");
    this.#started = true;
    const address = formatAddress(this.host, this.port);
    const { network } = this;
    const { connectTimeout: timeout } = this.#options;
    const limits = { signal: this.#closed.signal, timeout, clock: network.clock };
    let connecting: Promise<Socket> | undefined;
    try {
      const socket = await withTimeout(`a connection to ${address}`, limits, (signal) => {
        return connecting = network.connect({ hostname: this.host, port: this.port, signal });
      });
      this.#closed.signal.throwIfAborted();
      // No await from here to the callback, or a peer that hangs up at once would go unreported.
      this.attach(socket);
    } catch (cause) {
      connecting?.then((socket) => socket.close(), () => {});
      this.markDone();
      if (cause instanceof TimeoutError) throw cause;
      throw new ConnectionError(`Cannot connect to ${address}: ${messageOf(cause)}`, { cause });
    }
    if (this.#options.runHeartbeatSendTask) this.#sendHeartbeats(this.connectionSignal);
    await this.callConnectCallback();
  }

  /** Like `close`, but leaves `shouldBeConnected` as it is. */
  async basicClose(): Promise<void> {
    this.#closed.abort(new ConnectionError("the client was closed"));
    await this.detach();
    this.markDone();
  }

  /** Closes the connection, calls back if there was one, and resolves `doneTask`. */
  override async close(): Promise<void> {
    this.shouldBeConnected = false;
    await this.basicClose();
  }

  async #sendHeartbeats(signal: AbortSignal): Promise<void> {
    const heartbeat = [new TextEncoder().encode(HEARTBEAT), this.terminator];
    try {
      while (!signal.aborted) {
        await this.writeLines(heartbeat);
        await this.network.clock.sleep(this.#options.heartbeatSendSleep!, { signal });
      }
    } catch (error) {
      if (!(error instanceof ConnectionError)) this.log.error("Heartbeats have stopped", error);
    }
  }
}

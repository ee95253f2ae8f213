import { BaseClientOrServer, type BaseClientOrServerOptions } from "./base_client_or_server.ts";
import { checkDialOptions, dial } from "./dial.ts";
import { ConnectionError } from "./errors.ts";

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

/**
 * A TCP client. It connects once; a `ReconnectingClient` connects again by itself.
 *
 * @example
 * ```ts
 * import { Client, OneClientServer } from "@hexrot/stack/tcpip";
 *
 * await using device = new OneClientServer({
 *   port: 0,
 *   connectCallback: (server) => server.connected && server.writeStr("ready"),
 * });
 * await device.startTask;
 *
 * await using client = new Client({ host: "127.0.0.1", port: device.port, connectTimeout: 5 });
 * await client.startTask;
 * console.log(await client.readStr()); // ready
 * ```
 */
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
    const { host, port = 0 } = options;
    checkDialOptions(options);
    super({ ...options, doStart: host !== "" });
    this.host = host;
    this.port = port;
    this.#options = { ...options };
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
    try {
      await dial(this, this.#options, this.#closed.signal, (socket) => this.attach(socket));
    } catch (error) {
      this.markDone();
      throw error;
    }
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
}

import { checkPort, formatAddress } from "./address.ts";
import { BaseClientOrServer, type BaseClientOrServerOptions } from "./base_client_or_server.ts";
import { DEFAULT_LOCALHOST } from "./constants.ts";
import { ConnectionError } from "./errors.ts";
import type { Listener, Socket } from "./network.ts";
import { messageOf } from "./support/errors.ts";
import { deferred, withTimeout } from "./support/tasks.ts";

/** Options of a {@link OneClientServer}. */
export interface OneClientServerOptions<Self = OneClientServer>
  extends BaseClientOrServerOptions<Self> {
  /** The address to listen on, or null for all interfaces. Default: 127.0.0.1. */
  host?: string | null;
  /** The port, or 0 for a free one. */
  port: number;
  /** With `host: null`, 4 leaves IPv6 out. Otherwise one socket serves both. */
  family?: 4 | 6;
}

/**
 * Seconds that a new client waits for the present one's EOF before it is refused. When a client
 * closes and connects again at once, the new connection can be seen before the close.
 */
const HANDOVER_TIME = 0.05;

/**
 * A TCP server for one client at a time. It closes any other as soon as that connects.
 *
 * @example
 * ```ts
 * import { Client, OneClientServer } from "@hexrot/stack/tcpip";
 *
 * await using server = new OneClientServer({ port: 0, terminator: "\n" });
 * await server.startTask;
 * await using client = new Client({ host: "127.0.0.1", port: server.port, terminator: "\n" });
 * await Promise.all([client.startTask, server.connectedTask]);
 *
 * await client.writeJson({ command: "status" });
 * console.log(await server.readJson());
 * ```
 */
export class OneClientServer extends BaseClientOrServer {
  /** The `host` option. */
  readonly host: string | null;
  readonly #family: 4 | 6 | undefined;
  readonly #closed = new AbortController();
  #port: number;
  #listener: Listener | undefined;
  #accepting: Promise<void> | undefined;
  #connection = deferred();
  #hadClient = false;

  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: OneClientServerOptions) {
    checkPort(options.port);
    super(options);
    this.host = options.host === undefined ? DEFAULT_LOCALHOST : options.host;
    this.#port = options.port;
    this.#family = options.family;
  }

  /** The port that the server listens on. */
  get port(): number {
    return this.#port;
  }

  /** Resolves when a client connects, and rejects if the server closes first. */
  get connectedTask(): Promise<void> {
    return this.#connection.promise;
  }

  /** Makes `connectedTask` wait for the next client. `closeClient` does that too. */
  resetConnectedTask(): void {
    if (this.#hadClient) this.#connection = deferred();
    this.#hadClient = false;
  }

  /**
   * Listens. The constructor calls it; it is public for subclasses to extend.
   *
   * @throws {ConnectionError} If the address is in use or not ours.
   */
  // deno-lint-ignore require-await -- A failure must reject, as it does in a subclass.
  override async start(): Promise<void> {
    if (this.#listener) throw new Error("Cannot start the server again");
    try {
      this.#closed.signal.throwIfAborted();
      this.#listener = this.#listen();
    } catch (cause) {
      const why = cause instanceof Deno.errors.AddrInUse ? "the port is in use" : messageOf(cause);
      const address = formatAddress(this.host ?? "*", this.#port);
      const error = new ConnectionError(`Cannot listen on ${address}: ${why}`, { cause });
      this.#connection.reject(error);
      this.markDone();
      throw error;
    }
    this.#port = this.#listener.addr.port;
    this.#accepting = this.#accept(this.#listener);
  }

  /** Like `closeClient`, but leaves `shouldBeConnected` as it is. */
  async basicCloseClient(): Promise<void> {
    this.resetConnectedTask();
    await this.detach();
  }

  /** Closes the client's connection, if any, and calls back. The server goes on listening. */
  async closeClient(): Promise<void> {
    this.shouldBeConnected = false;
    await this.basicCloseClient();
  }

  /** Stops listening, closes the client's connection and resolves `doneTask`. */
  override async close(): Promise<void> {
    if (!this.#closed.signal.aborted) {
      this.#closed.abort(new ConnectionError("the server was closed"));
      this.#listener?.close();
    }
    await this.closeClient();
    this.#connection.reject(new ConnectionError("Cannot wait for a client: the server is closed"));
    await this.#accepting;
    this.markDone();
  }

  #listen(): Listener {
    const [network, port] = [this.network, this.#port];
    if (this.host !== null) return network.listen({ hostname: this.host, port });
    try {
      if (this.#family !== 4) return network.listen({ hostname: "::", port });
    } catch (error) {
      // Any other error means that this computer has no IPv6.
      if (this.#family === 6 || error instanceof Deno.errors.AddrInUse) throw error;
    }
    return network.listen({ hostname: "0.0.0.0", port });
  }

  async #accept(listener: Listener): Promise<void> {
    const { signal } = this.#closed;
    while (!signal.aborted) {
      try {
        await this.#admit(await listener.accept());
      } catch (error) {
        if (signal.aborted) return;
        this.log.warning("Cannot accept a client", error);
        await this.network.clock.sleep(0.1, { signal }).catch(() => {});
      }
    }
  }

  async #admit(socket: Socket): Promise<void> {
    const { signal } = this.#closed;
    if (this.connected) {
      const { eofTask } = this.reader!;
      const limits = { timeout: HANDOVER_TIME, signal, clock: this.network.clock };
      await withTimeout("EOF", limits, () => eofTask).catch(() => {});
    }
    if (this.connected || signal.aborted) {
      if (!signal.aborted) this.log.warning("Refused a client: another is connected");
      return socket.close();
    }
    // Callbacks are not awaited here, or a slow one would leave new clients hanging.
    this.detach();
    this.attach(socket);
    this.#hadClient = true;
    this.#connection.resolve();
    this.callConnectCallback();
  }
}

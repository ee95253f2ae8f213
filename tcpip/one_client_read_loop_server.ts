import { DEFAULT_MAX_HEARTBEAT_INTERVAL } from "./constants.ts";
import { ConnectionError } from "./errors.ts";
import { OneClientServer, type OneClientServerOptions } from "./one_client_server.ts";
import { deadline } from "./support/deadline.ts";

/** Options of a {@link OneClientReadLoopServer}. */
export interface OneClientReadLoopServerOptions<Self = OneClientReadLoopServer>
  extends Omit<OneClientServerOptions<Self>, "monitorConnectionInterval"> {
  /** Closes a client whose heartbeats stop. Default: false. */
  runHeartbeatMonitorTask?: boolean;
  /** Seconds of wall time allowed between heartbeats. Default: 10. */
  maxHeartbeatInterval?: number;
}

/**
 * A one-client server that calls `readAndDispatch` for as long as a client is connected.
 *
 * @example
 * ```ts
 * import { Client, OneClientReadLoopServer } from "@hexrot/stack/tcpip";
 *
 * class Shouter extends OneClientReadLoopServer {
 *   async readAndDispatch() {
 *     await this.writeStr((await this.readStr()).toUpperCase());
 *   }
 * }
 * await using server = new Shouter({ port: 0 });
 * await server.startTask;
 *
 * await using client = new Client({ host: "127.0.0.1", port: server.port });
 * await client.startTask;
 * await client.writeStr("hello");
 * console.log(await client.readStr()); // HELLO
 * ```
 */
export abstract class OneClientReadLoopServer extends OneClientServer {
  /** The `runHeartbeatMonitorTask` option. */
  readonly runHeartbeatMonitorTask: boolean;
  /** The `maxHeartbeatInterval` option. */
  readonly maxHeartbeatInterval: number;
  #cancelDeadline: (() => void) | undefined;
  #served: AbortSignal | undefined;

  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: OneClientReadLoopServerOptions) {
    const { maxHeartbeatInterval = DEFAULT_MAX_HEARTBEAT_INTERVAL } = options;
    if (!(maxHeartbeatInterval > 0)) {
      throw new RangeError(
        `Cannot use maxHeartbeatInterval ${maxHeartbeatInterval}: it must be > 0`,
      );
    }
    super({ ...options, monitorConnectionInterval: 0 });
    this.runHeartbeatMonitorTask = options.runHeartbeatMonitorTask ?? false;
    this.maxHeartbeatInterval = maxHeartbeatInterval;
  }

  /**
   * Reads one message and acts on it. Any error closes the client.
   *
   * @param signal Aborts when this client has gone. After that, a write could reach the next one.
   */
  abstract readAndDispatch(signal: AbortSignal): Promise<void>;

  /** Calls back and then, for a new client, starts the read loop. */
  override async callConnectCallback(): Promise<void> {
    const signal = this.connectionSignal;
    const isNew = this.connected && signal !== this.#served;
    if (isNew) {
      this.#served = signal;
      signal.addEventListener("abort", () => this.#cancelDeadline?.());
      if (this.runHeartbeatMonitorTask) this.handleReceivedHeartbeat();
    }
    await super.callConnectCallback();
    if (isNew && !signal.aborted) this.readLoop();
  }

  /** Serves the present client until it goes or `readAndDispatch` fails, and then closes it. */
  async readLoop(): Promise<void> {
    const signal = this.connectionSignal;
    try {
      while (this.connected && !signal.aborted) await this.readAndDispatch(signal);
    } catch (error) {
      if (!(error instanceof ConnectionError)) this.log.error("Closing the client", error);
    }
    if (signal !== this.connectionSignal) return;
    // Detaching first keeps `shouldBeConnected` true in the callback, which marks a lost client.
    if (!this.connected) await this.detach();
    if (signal === this.connectionSignal) await this.closeClient();
  }

  /**
   * Tells the monitor of a heartbeat. `readAndDispatch` must call it: other data does not count.
   *
   * @throws {Error} Unless `runHeartbeatMonitorTask` is set.
   */
  handleReceivedHeartbeat(): void {
    if (!this.runHeartbeatMonitorTask) {
      throw new Error("Cannot handle a heartbeat: runHeartbeatMonitorTask is off");
    }
    this.#cancelDeadline?.();
    if (this.connectionSignal.aborted) return;
    this.#cancelDeadline = deadline(this.network.clock, this.maxHeartbeatInterval, () => {
      this.log.warning(`Closing the client: no heartbeat in ${this.maxHeartbeatInterval} s`);
      this.closeClient();
    });
  }
}

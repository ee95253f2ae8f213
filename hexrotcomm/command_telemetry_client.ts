import {
  Client,
  type ClientOptions,
  ConnectionError,
  deferred,
  Listeners,
  monotonic,
  type StructType,
  type StructView,
  type TimeoutOptions,
  waitFor,
  type WaitOptions,
} from "../tcpip/mod.ts";
import { CommandQueue, type RunCommandOptions } from "./command_queue.ts";
import { FrameId } from "./enums.ts";
import { FrameScanner, JUNK, MORE } from "./frame_scanner.ts";
import { Command, CommandStatus, Header } from "./structs.ts";

/** Options of a {@link CommandTelemetryClient}. */
export interface CommandTelemetryClientOptions<C extends StructView, T extends StructView>
  extends
    Pick<
      ClientOptions<CommandTelemetryClient<C, T>>,
      "host" | "name" | "log" | "network" | "connectCallback"
    > {
  /** The controller's port. */
  port: number;
  /** The device's configuration struct. */
  configStruct: StructType<C>;
  /** The device's telemetry struct. */
  telemetryStruct: StructType<T>;
  /** Called for each configuration. Reading waits for it, so it must not await a command. */
  configCallback?(client: CommandTelemetryClient<C, T>): unknown;
  /** Called for each telemetry frame. Reading waits for it, so it must not await a command. */
  telemetryCallback?(client: CommandTelemetryClient<C, T>): unknown;
  /** Returns false for telemetry that the device cannot have sent, which is then dropped. */
  checkTelemetry?(telemetry: T): boolean;
  /**
   * Also drops telemetry that junk follows at once, since that junk may have begun inside it. A
   * frame that was cut short is always dropped. Default: false, but a CSC sets it.
   */
  cautious?: boolean;
  /** Seconds of wall time allowed for connecting. Default: 10. */
  connectTimeout?: number;
  /** Seconds of wall time that the controller has to answer a command. Default: 5. */
  commandTimeout?: number;
}

/** How many frames wait for a slow `for await` loop. Beyond that it loses the oldest. */
const MAX_BACKLOG = 1000;
/** The least time between two warnings of junk, in seconds. */
const WARNING_INTERVAL = 1;

/**
 * The client of a Moog controller. It connects once: make a new one to connect again.
 *
 * Each frame is a new value that is never overwritten, so it can be kept.
 */
export class CommandTelemetryClient<
  C extends StructView = StructView,
  T extends StructView = StructView,
> extends Client {
  /** The `configCallback` option. */
  configCallback: CommandTelemetryClientOptions<C, T>["configCallback"];
  /** The `telemetryCallback` option. */
  telemetryCallback: CommandTelemetryClientOptions<C, T>["telemetryCallback"];
  readonly #options: CommandTelemetryClientOptions<C, T>;
  readonly #scanner: FrameScanner;
  readonly #commands: CommandQueue;
  readonly #configured = deferred();
  readonly #frames = new Listeners<T>();
  readonly #ends = new Listeners<ConnectionError>();
  #ended: ConnectionError | undefined;
  #headerData: DataView = new DataView(new ArrayBuffer(Header.size));
  #headerAt = 0;
  #config: C;
  #telemetry: T;
  #warnedAt = -Infinity;

  /** Starts to connect. Await `startTask` before running a command. */
  constructor(options: CommandTelemetryClientOptions<C, T>) {
    const { configStruct, telemetryStruct, connectTimeout = 10, commandTimeout = 5 } = options;
    for (const name of ["configCallback", "telemetryCallback"] as const) {
      if (options[name] === undefined || typeof options[name] === "function") continue;
      throw new TypeError(`Cannot use ${name}: it is not a function`);
    }
    if (!(commandTimeout > 0)) {
      throw new RangeError(`Cannot use commandTimeout ${commandTimeout}: it must be > 0`);
    }
    const scanner = new FrameScanner(
      configStruct.size,
      telemetryStruct.size,
      options.cautious ?? false,
    );
    super({ ...options as ClientOptions, connectTimeout, monitorConnectionInterval: 0 });
    this.configCallback = options.configCallback;
    this.telemetryCallback = options.telemetryCallback;
    this.#options = options;
    this.#scanner = scanner;
    this.#commands = new CommandQueue(
      (command) => this.writeFrom(command),
      commandTimeout,
      this.network.clock,
    );
    this.#config = configStruct.create();
    this.#telemetry = telemetryStruct.create();
    this.doneTask.then(() => this.#end());
  }

  /** The header of the latest frame. */
  get header(): Header {
    return Header.view(this.#headerData, this.#headerAt);
  }

  /** The latest configuration, or zeros. */
  get config(): C {
    return this.#config;
  }

  /** The latest telemetry, or zeros. */
  get telemetry(): T {
    return this.#telemetry;
  }

  /** Resolves once the first configuration is handled. Rejects if that fails, or none comes. */
  get configuredTask(): Promise<void> {
    return this.#configured.promise;
  }

  /** Whether a command has been sent and not yet answered. */
  get commandInFlight(): boolean {
    return this.#commands.busy;
  }

  /** Connects, and starts to read. The constructor calls it. */
  override async start(): Promise<void> {
    await super.start();
    this.readLoop();
  }

  /**
   * Sends a command in its turn, setting its `commander` and `counter`, and waits for its status.
   *
   * @returns The seconds that the controller expects the command to take.
   * @throws {CommandError} If the controller refuses it.
   * @throws {ConnectionError} If there is no connection, and as soon as that is lost.
   * @throws {TimeoutError} If no status comes within `commandTimeout`.
   * @throws {AbortError} If another command interrupts it.
   */
  runCommand(command: Command, options: RunCommandOptions = {}): Promise<number> {
    if (!Command.is(command)) {
      return Promise.reject(new TypeError("Cannot run this: make it with Command.create()"));
    }
    if (!this.connected) return Promise.reject(new ConnectionError("Cannot send: not connected"));
    return this.#commands.run(command, options);
  }

  /** Waits for the next telemetry frame. @throws {ConnectionError} If the connection ends first. */
  nextTelemetry(options: TimeoutOptions = {}): Promise<T> {
    return waitFor<T>("telemetry", { clock: this.network.clock, ...options }, (resolve, reject) => {
      if (this.#ended) reject(this.#ended);
      const stops = [this.#frames.add(resolve), this.#ends.add(reject)];
      return () => stops.forEach((stop) => stop());
    });
  }

  /** Each telemetry frame from now until the connection ends. Up to 1000 wait for a slow loop. */
  async *telemetryFrames(options: WaitOptions = {}): AsyncGenerator<T, void> {
    const backlog: T[] = [];
    const stop = this.#frames.add((frame) => backlog.push(frame) > MAX_BACKLOG && backlog.shift());
    try {
      while (true) {
        options.signal?.throwIfAborted();
        if (backlog.length === 0) await this.nextTelemetry(options);
        yield backlog.shift()!;
      }
    } catch (error) {
      if (error !== this.#ended) throw error;
    } finally {
      stop();
    }
  }

  /** The same as `telemetryFrames()`. */
  [Symbol.asyncIterator](): AsyncGenerator<T, void> {
    return this.telemetryFrames();
  }

  /** Reads frames until the connection ends, and then closes the client. `start` runs it. */
  async readLoop(): Promise<void> {
    const { reader, connectionSignal } = this;
    const scanner = this.#scanner;
    try {
      for (let left = 0; reader;) {
        const bytes = await reader.peek(left + 1);
        const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
        let at = 0;
        while (!this.#ended) {
          const wasLost = scanner.lost;
          const id = scanner.scan(data, at);
          if (id === MORE) break;
          if (id === JUNK) {
            if (!wasLost) this.#warnOfJunk(data, at);
            at++;
            continue;
          }
          const handling = this.#handle(id, data, at);
          at += scanner.sizeOf(id);
          if (handling) await handling;
        }
        reader.skip(at);
        left = bytes.length - at;
      }
    } catch (error) {
      if (!(error instanceof ConnectionError) && !connectionSignal.aborted) {
        this.log.error("Cannot read from the controller", error);
      }
    }
    await this.basicClose();
  }

  /** Fails what waits on the connection, before anyone hears of its loss. */
  protected override connectionChanged(): Promise<void> {
    if (!this.connected) this.#end();
    return super.connectionChanged();
  }

  #end(): void {
    const how = this.shouldBeConnected ? "was lost" : "is closed";
    const error = this.#ended ??= new ConnectionError(`The connection to the controller ${how}`);
    this.#commands.failAll(error);
    this.#configured.reject(error);
    this.#ends.emit(error);
  }

  /** Returns a promise only if a callback does, so that a burst of frames needs no await. */
  #handle(id: FrameId, data: DataView, at: number): Promise<unknown> | void {
    const body = at + Header.size;
    this.#headerData = data;
    this.#headerAt = at;
    if (id === FrameId.COMMAND_STATUS) {
      return this.#commands.answer(this.header.counter, CommandStatus.view(data, body));
    }
    if (id === FrameId.CONFIG) return this.#configure(this.#options.configStruct.view(data, body));
    const telemetry = this.#options.telemetryStruct.view(data, body);
    if (this.#options.checkTelemetry?.(telemetry) === false) return this.#warnOfJunk(data, at);
    this.#frames.emit(this.#telemetry = telemetry);
    try {
      const result = this.telemetryCallback?.(this);
      if (result instanceof Promise) return result.catch((error) => this.#callbackFailed(error));
    } catch (error) {
      this.#callbackFailed(error);
    }
  }

  #callbackFailed(error: unknown): void {
    this.log.error("The telemetry callback failed", error);
  }

  async #configure(config: C): Promise<void> {
    this.#config = config;
    try {
      await this.configCallback?.(this);
      this.#configured.resolve();
    } catch (error) {
      this.log.error("The config callback failed", error);
      this.#configured.reject(error);
    }
  }

  #warnOfJunk(data: DataView, at: number): void {
    const now = monotonic(this.network.clock);
    if (now - this.#warnedAt < WARNING_INTERVAL) return;
    this.#warnedAt = now;
    const header = new Uint8Array(Header.size);
    header.set(new Uint8Array(data.buffer, data.byteOffset + at).subarray(0, header.length));
    const fields = JSON.stringify(Header.decode(header));
    this.log.warning(`Skipping to the next frame: bad data at or after the header ${fields}`);
  }
}

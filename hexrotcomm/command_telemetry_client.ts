import {
  Client,
  type ClientOptions,
  ConnectionError,
  deferred,
  Listeners,
  messageOf,
  orAbort,
  type StructType,
  type StructView,
  TimeoutError,
  type TimeoutOptions,
  waitFor,
  type WaitOptions,
  withTimeout,
} from "../tcpip/mod.ts";
import { CommandQueue, type RunCommandOptions } from "./command_queue.ts";
import { FrameId } from "./enums.ts";
import { FrameError } from "./errors.ts";
import { FrameGauge } from "./frame_gauge.ts";
import { FrameScanner } from "./frame_scanner.ts";
import { counterAt, frameSizes, JUNK, MORE } from "./header_check.ts";
import { StreamLog } from "./stream_log.ts";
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
/** Seconds after the first telemetry in which more bytes may show that its size is not ours. */
const GAUGE_TIME = 1;

/**
 * The client of a Moog controller. It connects once: make a new one to connect again.
 *
 * Each frame is a new value that is never overwritten, so it can be kept.
 *
 * @example
 * ```ts
 * import * as moog from "@hexrot/stack/hexrotcomm";
 *
 * await using controller = new moog.SimpleMockController({ port: 0 });
 * await controller.startTask;
 * await using client = new moog.CommandTelemetryClient({
 *   host: "127.0.0.1",
 *   port: controller.port,
 *   configStruct: moog.SimpleConfig,
 *   telemetryStruct: moog.SimpleTelemetry,
 * });
 * await client.waitForFirstFrames({ timeout: 10 });
 *
 * const { SET_STATE } = moog.SimpleCommandCode;
 * await client.runCommand(moog.makeCommand(SET_STATE, moog.SetStateParam.ENABLE));
 * console.log(await client.nextTelemetry({ timeout: 10 }));
 * ```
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
  readonly #sizes: readonly number[];
  readonly #streamLog: StreamLog;
  readonly #commands: CommandQueue;
  readonly #configured = deferred();
  /** Settles once the first frames are measured, and rejects if their sizes are not ours. */
  readonly #gauged = deferred();
  readonly #frames = new Listeners<T>();
  readonly #ends = new Listeners<ConnectionError>();
  #ended: ConnectionError | undefined;
  #headerData: DataView = new DataView(new ArrayBuffer(Header.size));
  #headerAt = 0;
  #config: C;
  #telemetry: T;
  #hasTelemetry = false;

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
    const sizes = frameSizes(configStruct.size, telemetryStruct.size);
    super({ ...options as ClientOptions, connectTimeout, monitorConnectionInterval: 0 });
    this.configCallback = options.configCallback;
    this.telemetryCallback = options.telemetryCallback;
    this.#options = options;
    this.#sizes = sizes;
    this.#streamLog = new StreamLog(this.log, this.network.clock);
    this.#commands = new CommandQueue(
      (command) => this.writeFrom(command),
      commandTimeout,
      this.network.clock,
      (kind, message) => this.#streamLog.warn(kind, message),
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
   * Waits until it is connected, has a configuration and telemetry, and has seen that their sizes
   * are those of its structs. The time-out applies to each kind of frame.
   *
   * @throws {FrameError} If the sizes differ, naming both, or if only junk came, quoting it.
   * @throws {ConnectionError | TimeoutError} If the frames do not come.
   */
  async waitForFirstFrames(options: TimeoutOptions = {}): Promise<void> {
    const limits = { clock: this.network.clock, ...options };
    const gauged = this.#gauged.promise;
    const wait = (
      what: string,
      task: (signal: AbortSignal) => Promise<unknown>,
    ): Promise<unknown> =>
      withTimeout(what, limits, (signal) => {
        const done = task(signal);
        return Promise.race([done, gauged.then(() => done)]);
      });
    await orAbort(this.startTask, options.signal);
    try {
      await wait("the controller's configuration", () => this.configuredTask);
      if (!this.#hasTelemetry) await wait("telemetry", (signal) => this.nextTelemetry({ signal }));
    } catch (cause) {
      const junk = this.#streamLog.firstJunk;
      if (!junk || !(cause instanceof TimeoutError || cause instanceof ConnectionError)) {
        throw cause;
      }
      throw new FrameError(`${messageOf(cause)}; the controller sent ${junk}`, { cause });
    }
    await withTimeout("more", { ...limits, timeout: GAUGE_TIME }, () => gauged).catch((error) => {
      if (error instanceof FrameError || options.signal?.aborted) throw error;
    });
  }

  /**
   * Sends a command in its turn, setting its `commander` and `counter`, and waits for its status.
   *
   * @returns The seconds that the controller expects the command to take, or 0 if what it says
   * is negative or not finite, which draws a warning.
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
    const scanner = new FrameScanner(this.#sizes, this.#options.cautious ?? false);
    let gauge: FrameGauge | undefined = new FrameGauge(this.#sizes);
    try {
      for (let left = 0; reader;) {
        const bytes = await reader.peek(left + 1);
        const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
        if (gauge && this.#gauge(gauge, bytes.subarray(left))) gauge = undefined;
        let at = 0;
        while (!this.#ended) {
          const wasLost = scanner.lost;
          const id = scanner.scan(data, at);
          if (id === MORE) break;
          if (id === JUNK) {
            if (!wasLost) this.#streamLog.junk(data, at);
            at++;
            continue;
          }
          const handling = this.#handle(id, data, at);
          at += this.#sizes[id];
          if (handling) await handling;
        }
        // Whoever has just had a status gets to send the next command before we read on.
        await undefined;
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

  /** When the connection ends, fails the commands and waits before the connect callback runs. */
  protected override connectionChanged(): Promise<void> {
    if (!this.connected) this.#end();
    return super.connectionChanged();
  }

  #end(): void {
    const how = this.shouldBeConnected ? "was lost" : "is closed";
    const error = this.#ended ??= new ConnectionError(`The connection to the controller ${how}`);
    this.#commands.failAll(error);
    this.#configured.reject(error);
    this.#gauged.resolve();
    this.#ends.emit(error);
  }

  /** Measures frames in the next bytes, and returns whether that is over. */
  #gauge(gauge: FrameGauge, bytes: Uint8Array): boolean {
    gauge.feed(bytes);
    if (!gauge.done) return false;
    const { misfit } = gauge;
    if (misfit) {
      const error = new FrameError(`The controller may have other firmware: ${misfit}`);
      this.log.warning(error.message);
      this.#gauged.reject(error);
    } else this.#gauged.resolve();
    return true;
  }

  /** Acts on a frame. It returns a promise only if a callback does, since an await is slow. */
  #handle(id: FrameId, data: DataView, at: number): Promise<unknown> | void {
    const body = at + Header.size;
    this.#headerData = data;
    this.#headerAt = at;
    if (id === FrameId.COMMAND_STATUS) {
      return this.#commands.answer(counterAt(data, at), CommandStatus.view(data, body));
    }
    if (id === FrameId.CONFIG) return this.#configure(this.#options.configStruct.view(data, body));
    const telemetry = this.#options.telemetryStruct.view(data, body);
    if (this.#options.checkTelemetry?.(telemetry) === false) return this.#streamLog.junk(data, at);
    this.#streamLog.telemetry(counterAt(data, at));
    this.#hasTelemetry = true;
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
    this.#streamLog.config(config);
    try {
      await this.configCallback?.(this);
      this.#configured.resolve();
    } catch (error) {
      this.log.error("The config callback failed", error);
      this.#configured.reject(error);
    }
  }
}

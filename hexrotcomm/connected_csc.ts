import {
  ConnectionError,
  ExpectedError,
  formatAddress,
  messageOf,
  type OneClientServer,
  orAbort,
  type StructView,
  type WaitOptions,
} from "../tcpip/mod.ts";
import { type ConfigOf, ConfigurableCsc, type Controller, type Schema, State } from "../csc/mod.ts";
import type { BaseCscOptions, MoogComponent } from "./base_csc_options.ts";
import type { RunCommandOptions } from "./command_queue.ts";
import type { CommandTelemetryClient } from "./command_telemetry_client.ts";
import { ErrorCode, SetStateParam } from "./enums.ts";
import { FrameError } from "./errors.ts";
import { Link } from "./link.ts";
import { type Command, makeCommand, type MoogTelemetry } from "./structs.ts";

/**
 * The half of the Moog `BaseCsc` that keeps the connection, from `start` until `standby`.
 *
 * @internal
 */
export abstract class ConnectedCsc<
  C extends MoogComponent,
  S extends Schema,
  Config extends StructView,
  Telemetry extends MoogTelemetry,
> extends ConfigurableCsc<C, S> {
  readonly #options: BaseCscOptions<C, S, Config, Telemetry>;
  #config: ConfigOf<S> | undefined;
  #link: Link<Config, Telemetry> | undefined;
  #mock: OneClientServer | undefined;
  #established = false;

  /** Starts the CSC. @throws {RangeError} If the initial state needs a simulation that it lacks. */
  constructor(options: BaseCscOptions<C, S, Config, Telemetry>) {
    if ((options.initialState ?? State.STANDBY) !== State.STANDBY && !options.simulationMode) {
      throw new RangeError("Cannot start in a state other than STANDBY unless simulating");
    }
    for (const name of ["frameTimeout", "firstFrameTimeout"] as const) {
      if ((options[name] ?? 1) > 0) continue;
      throw new RangeError(`Cannot use ${name} ${options[name]}: it must be > 0`);
    }
    super(options);
    this.#options = options;
  }

  /** The package of the main telescope's configuration files. */
  static override getConfigPkg(): string {
    return "ts_config_mttcs";
  }

  /** The controller's host, from the configuration. */
  abstract get host(): string;
  /** The controller's port, from the configuration. */
  abstract get port(): number;
  /** Seconds allowed for connecting, from the configuration. */
  abstract get connectionTimeout(): number;
  /** Makes the controller of a simulation, on a free port. */
  abstract makeMockController(): OneClientServer;
  /** Called for each configuration frame. */
  abstract configCallback(client: CommandTelemetryClient<Config, Telemetry>): void | Promise<void>;
  /** Called for each telemetry frame. */
  protected abstract basicTelemetryCallback(
    client: CommandTelemetryClient<Config, Telemetry>,
  ): void | Promise<void>;

  /** The configuration. @throws {ExpectedError} Before the first `start`. */
  get config(): ConfigOf<S> {
    if (this.#config) return this.#config;
    throw new ExpectedError("Cannot use the configuration before start");
  }

  /** Whether the controller is connected. */
  get connected(): boolean {
    return this.#link?.client.connected ?? false;
  }

  /** The connection. @throws {ConnectionError} If there is none. */
  get link(): Link<Config, Telemetry> {
    this.assertConnected();
    return this.#link!;
  }

  /** The connection's client. @throws {ConnectionError} If there is none. */
  get client(): CommandTelemetryClient<Config, Telemetry> {
    return this.link.client;
  }

  /** The mock controller, while a simulation has its own. */
  get mockController(): ReturnType<this["makeMockController"]> | undefined {
    return this.#mock as ReturnType<this["makeMockController"]> | undefined;
  }

  /** Keeps the configuration. */
  override configure(config: ConfigOf<S>): void | Promise<void> {
    this.#config = config;
  }

  /** Throws a `ConnectionError` unless the controller is connected. */
  assertConnected(): void {
    if (!this.connected) throw new ConnectionError("Not connected to the controller");
  }

  /** Sends a command in its turn, and resolves to the seconds that it is expected to take. */
  async basicRunCommand(command: Command, options?: RunCommandOptions): Promise<number> {
    return await this.link.sequence((send) => send(command), options);
  }

  /** `basicRunCommand` for a code and its parameters. */
  async runCommand(
    code: number,
    params: number[] = [],
    options?: RunCommandOptions,
  ): Promise<number> {
    return await this.basicRunCommand(makeCommand(code, ...params), options);
  }

  /** Sends commands with no other between them, and `delay` seconds apart. */
  async runMultipleCommands(
    commands: readonly Command[],
    { delay = 0, signal }: WaitOptions & { delay?: number } = {},
  ): Promise<void> {
    await this.link.sequence(async (send) => {
      for (const [index, command] of commands.entries()) {
        if (index > 0) await this.clock.sleep(delay, { signal });
        await send(command);
      }
    }, { signal });
  }

  /** Connects, and waits for configuration and telemetry. A failure is also a FAULT. */
  async connect(): Promise<void> {
    await this.disconnect();
    const { signal } = this;
    const limits = { signal, timeout: this.#options.firstFrameTimeout ?? 10, clock: this.clock };
    let code = ErrorCode.CONNECTION_LOST;
    let context = "";
    try {
      const address = this.#options.address ?? await this.#ownAddress();
      signal.throwIfAborted();
      const { client } = this.#link = this.#makeLink(address.host, address.port);
      await orAbort(client.startTask, signal);
      code = ErrorCode.NO_CONFIG;
      context = `Connected to ${formatAddress(address.host, address.port)}, but `;
      await client.waitForFirstFrames(limits);
      this.assertConnected();
      this.#established = true;
    } catch (cause) {
      await this.disconnect();
      signal.throwIfAborted();
      const trouble = cause instanceof FrameError ? "cannot read its frames" : "got no data";
      const report = (context && `${context}${trouble}: `) + messageOf(cause);
      await this.fault(code, report);
      throw new ExpectedError(report, { cause });
    }
  }

  /** Closes the connection, and the mock controller if it has its own. */
  async disconnect(): Promise<void> {
    const [link, mock] = [this.#link, this.#mock];
    this.#established = false;
    this.#mock = undefined;
    await link?.client.close();
    await mock?.close();
  }

  /** Called for each change of `connected`. It reports that, and makes a loss a FAULT. */
  connectCallback(client: CommandTelemetryClient<Config, Telemetry>): void | Promise<void> {
    const { evt } = this as unknown as Controller<MoogComponent>;
    evt.connected.publish({ connected: client.connected });
    if (!client.connected) this.#lose("Lost the connection to the controller");
  }

  async #ownAddress(): Promise<{ host: string; port: number }> {
    if (this.simulationMode === 0) return { host: this.host, port: this.port };
    const mock = this.#mock = this.makeMockController();
    await mock.startTask;
    return { host: mock.host ?? "127.0.0.1", port: mock.port };
  }

  #makeLink(host: string, port: number): Link<Config, Telemetry> {
    const { configStruct, telemetryStruct, commandCode, frameTimeout = 3 } = this.#options;
    if (host === "") throw new ConnectionError("Cannot connect: the configured host is empty");
    return new Link<Config, Telemetry>({
      host,
      port,
      configStruct,
      telemetryStruct,
      frameTimeout,
      clock: this.clock,
      log: this.log,
      network: this.#mock?.network ?? this.domain.network,
      connectTimeout: this.connectionTimeout,
      connectCallback: (client) => this.connectCallback(client),
      configCallback: (client) => this.configCallback(client),
      telemetryCallback: (client) => this.basicTelemetryCallback(client),
      onSilence: () => {
        // It may still hear us, and must not go on moving unwatched.
        const { client } = this.#link!;
        const standby = makeCommand(commandCode.SET_STATE, SetStateParam.STANDBY);
        client.runCommand(standby, { interrupt: true }).catch(() => {});
        this.#lose(`Lost the controller: no telemetry for ${frameTimeout} s`);
      },
    });
  }

  #lose(report: string): void {
    if (!this.#established) return;
    this.#established = false;
    this.#link!.client.close();
    // An earlier fault keeps its report, which is the one that explains the night.
    if (this.disabledOrEnabled) this.fault(ErrorCode.CONNECTION_LOST, report);
    else this.log.error(report);
  }
}

import { ExpectedError } from "../tcpip/mod.ts";
import { type CommandOf, ConfigFiles, MTRotator } from "../csc/mod.ts";
import { BaseCsc } from "./base_csc.ts";
import type { MoogCscOptions } from "./base_csc_options.ts";
import type { CommandTelemetryClient } from "./command_telemetry_client.ts";
import { EnabledSubstate } from "./enums.ts";
import {
  SIMPLE_TELEMETRY_PORT,
  SimpleCommandCode,
  SimpleConfig,
  SimpleMockController,
  SimpleTelemetry,
} from "./mock/simple_mock_controller.ts";
import { taiOf } from "./structs.ts";

/** The configuration of a {@link SimpleCsc}. It allows other keys, as the rotator's files have. */
export const SIMPLE_CONFIG_SCHEMA = {
  title: "MTRotator v2",
  type: "object",
  properties: {
    host: { type: "string" },
    port: { type: "integer", minimum: 0, maximum: 65535 },
    connection_timeout: { type: "number", exclusiveMinimum: 0 },
  },
  required: ["host", "port", "connection_timeout"],
} as const;

/**
 * The smallest Moog CSC: an MTRotator that only has `move`, for a `SimpleMockController`.
 *
 * @example
 * ```ts
 * import { Domain, MTRotator, Remote, setSummaryState, State } from "@hexrot/stack/csc";
 * import { SimpleCsc } from "@hexrot/stack/hexrotcomm";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * await using domain = new Domain({ clock: new VirtualClock() });
 * await new SimpleCsc({ domain }).startTask;
 * const remote = new Remote({ domain, component: MTRotator });
 * await setSummaryState(remote, State.ENABLED);
 * await remote.cmd.move.start({ position: 10 });
 * ```
 */
export class SimpleCsc
  extends BaseCsc<typeof MTRotator, typeof SIMPLE_CONFIG_SCHEMA, SimpleConfig, SimpleTelemetry> {
  /** The `cscVersion` that it reports. */
  static override readonly version: string = "example";
  /** Its only mode is 1, so it always simulates. */
  static override readonly validSimulationModes: readonly number[] = [1];

  /** Starts the CSC a microtask later. It needs no configuration files. */
  constructor(options: MoogCscOptions = {}) {
    const init = `{ host: 127.0.0.1, port: ${SIMPLE_TELEMETRY_PORT}, connection_timeout: 10 }`;
    super({
      ...options,
      simulationMode: options.simulationMode ?? 1,
      site: options.site ?? "",
      configDir: options.configDir ?? new ConfigFiles("example:simple", { "_init.yaml": init }),
      component: MTRotator,
      allowMissingCallbacks: true,
      configSchema: SIMPLE_CONFIG_SCHEMA,
      commandCode: SimpleCommandCode,
      configStruct: SimpleConfig,
      telemetryStruct: SimpleTelemetry,
    });
    this.cmd.move.refuseStale = true;
  }

  /** The controller's host, from the configuration. */
  override get host(): string {
    return this.config.host;
  }

  /** The controller's port, from the configuration. */
  override get port(): number {
    return this.config.port;
  }

  /** Seconds allowed for connecting, from the configuration. */
  override get connectionTimeout(): number {
    return this.config.connection_timeout;
  }

  /** Makes a `SimpleMockController`. */
  override makeMockController(): SimpleMockController {
    const { log, clock, domain: { network } } = this;
    return new SimpleMockController({ port: 0, log, clock, network });
  }

  /** Moves to a position within the controller's limits. */
  async doMove({ position }: CommandOf<typeof MTRotator, "move">): Promise<void> {
    this.assertEnabledSubstate(EnabledSubstate.STATIONARY);
    const { minPosition: min, maxPosition: max } = this.client.config;
    if (!(position >= min && position <= max)) {
      throw new ExpectedError(
        `Cannot move: position is ${position}, the range is ${min} to ${max}`,
      );
    }
    await this.runCommand(SimpleCommandCode.MOVE, [position], { signal: this.enabledSignal });
  }

  /** Publishes `configuration`. */
  override configCallback({ config }: CommandTelemetryClient<SimpleConfig, SimpleTelemetry>): void {
    this.evt.configuration.publish({
      positionAngleLowerLimit: config.minPosition,
      positionAngleUpperLimit: config.maxPosition,
      velocityLimit: config.maxVelocity,
      drivesEnabled: config.drivesEnabled,
    });
  }

  /** Publishes `controllerState` and `rotation`. */
  override telemetryCallback(client: CommandTelemetryClient<SimpleConfig, SimpleTelemetry>): void {
    const { state, enabledSubstate, applicationStatus, cmdPosition, currPosition } =
      client.telemetry;
    this.evt.controllerState.publish({
      controllerState: state,
      enabledSubstate,
      applicationStatus,
    });
    this.tel.rotation.publish({
      demandPosition: cmdPosition,
      actualPosition: currPosition,
      timestamp: taiOf(client.header),
    });
  }
}

import { bool, f64, type Struct, struct, type StructValue, u32 } from "../../tcpip/mod.ts";
import { ControllerState } from "../enums.ts";
import { CommandError } from "../errors.ts";
import type { Command } from "../structs.ts";
import { BaseMockController, type MockControllerOptions } from "./base_mock_controller.ts";
import type { StateMachine } from "./state_machines.ts";

/** The default port of a {@link SimpleMockController}. */
export const SIMPLE_TELEMETRY_PORT = 6210;

/** The commands of a {@link SimpleMockController}. */
export enum SimpleCommandCode {
  /** `param1` is a `SetStateParam`. */
  SET_STATE = 1,
  /** `param1` is 0 for off. */
  ENABLE_DRIVES = 2,
  /** The mock always refuses this command. */
  SET_ENABLED_SUBSTATE = 3,
  /** `param1` is the position. */
  MOVE = 4,
}

/**
 * The fields of `SimpleConfig`.
 *
 * @internal
 */
export const SIMPLE_CONFIG_FIELDS = {
  drivesEnabled: bool,
  minPosition: f64,
  maxPosition: f64,
  maxVelocity: f64,
};
/** The configuration of a {@link SimpleMockController}. */
export const SimpleConfig: Struct<typeof SIMPLE_CONFIG_FIELDS> = struct(SIMPLE_CONFIG_FIELDS, {
  packed: true,
});
/** A value of the struct `SimpleConfig`. */
export type SimpleConfig = StructValue<typeof SIMPLE_CONFIG_FIELDS>;

/**
 * The fields of `SimpleTelemetry`.
 *
 * @internal
 */
export const SIMPLE_TELEMETRY_FIELDS = {
  applicationStatus: u32,
  state: f64,
  enabledSubstate: f64,
  currPosition: f64,
  cmdPosition: f64,
};
/** The telemetry of a {@link SimpleMockController}. */
export const SimpleTelemetry: Struct<typeof SIMPLE_TELEMETRY_FIELDS> = struct(
  SIMPLE_TELEMETRY_FIELDS,
  { packed: true },
);
/** A value of the struct `SimpleTelemetry`. */
export type SimpleTelemetry = StructValue<typeof SIMPLE_TELEMETRY_FIELDS>;

/** Options of a {@link SimpleMockController}. */
export interface SimpleMockControllerOptions extends MockControllerOptions {
  /** The port, or 0 for a free one. Default: 6210. */
  port?: number;
  /** Default: "current". The older machine has the same command codes and structs. */
  stateMachine?: StateMachine;
}

/**
 * The smallest useful mock: one axis that jumps to its target, and then creeps 0.001 a frame.
 *
 * @example
 * ```ts
 * import { ControllerState, SimpleMockController } from "@hexrot/stack/hexrotcomm";
 *
 * await using mock = new SimpleMockController({ port: 0, initialState: ControllerState.ENABLED });
 * await mock.startTask;
 * console.log(`Connect to port ${mock.port}`);
 * ```
 */
export class SimpleMockController extends BaseMockController<SimpleConfig, SimpleTelemetry> {
  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: SimpleMockControllerOptions = {}) {
    super({
      ...options,
      port: options.port ?? SIMPLE_TELEMETRY_PORT,
      commandCode: SimpleCommandCode,
      config: SimpleConfig.create({ minPosition: -25, maxPosition: 25, maxVelocity: 47 }),
      telemetry: SimpleTelemetry.create(),
    });
    this.commandTable
      .set(SimpleCommandCode.ENABLE_DRIVES, (command) => this.doEnableDrives(command))
      .set(SimpleCommandCode.MOVE, (command) => this.doPositionSet(command));
  }

  /** Switches the drives, in any state, and sends the configuration. */
  async doEnableDrives({ param1 }: Command): Promise<void> {
    this.config.drivesEnabled = param1 !== 0;
    await this.writeConfig();
  }

  /** Sets both positions. @throws {CommandError} Unless it is ENABLED and that is in range. */
  doPositionSet({ param1: position }: Command): void {
    this.assertState(ControllerState.ENABLED);
    const { minPosition, maxPosition } = this.config;
    if (!(position >= minPosition && position <= maxPosition)) {
      throw new CommandError(`Position ${position} is outside ${minPosition} to ${maxPosition}`);
    }
    this.telemetry.cmdPosition = this.telemetry.currPosition = position;
  }

  /** Adds 0.001 to the position. */
  override updateTelemetry(_currTai: number): void {
    this.telemetry.currPosition += 0.001;
  }
}

/**
 * The protocol of the Moog controllers that drive the hexapods and the rotator: its structs, a
 * client, mock controllers, and the base of their CSCs.
 *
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
 * await client.startTask;
 *
 * const { SET_STATE, MOVE } = moog.SimpleCommandCode;
 * await client.runCommand(moog.makeCommand(SET_STATE, moog.SetStateParam.ENABLE));
 * await client.runCommand(moog.Command.create({ code: MOVE, param1: 12.5 }));
 * console.log((await client.nextTelemetry()).cmdPosition);
 * ```
 *
 * @module
 */

export { BaseCsc } from "./base_csc.ts";
export type { BaseCscOptions, MoogComponent, MoogCscOptions } from "./base_csc_options.ts";
export type { RunCommandOptions } from "./command_queue.ts";
export {
  CommandTelemetryClient,
  type CommandTelemetryClientOptions,
} from "./command_telemetry_client.ts";
export {
  ApplicationStatus,
  Commander,
  CommandStatusCode,
  ControllerState,
  EnabledSubstate,
  ErrorCode,
  FrameId,
  OfflineSubstate,
  SetStateParam,
} from "./enums.ts";
export { CommandError, FrameError } from "./errors.ts";
export { Link, type LinkOptions, type SendCommand, SETTLE_FRAMES } from "./link.ts";
export {
  BaseMockController,
  type BaseMockControllerOptions,
  type CommandCodes,
  type CommandHandler,
  type CommandKey,
  type MockControllerOptions,
} from "./mock/base_mock_controller.ts";
export {
  SIMPLE_TELEMETRY_PORT,
  SimpleCommandCode,
  SimpleConfig,
  SimpleMockController,
  type SimpleMockControllerOptions,
  SimpleTelemetry,
} from "./mock/simple_mock_controller.ts";
export type { StateMachine } from "./mock/state_machines.ts";
export type { PowerCodes } from "./power.ts";
export { SIMPLE_CONFIG_SCHEMA, SimpleCsc } from "./simple_csc.ts";
export {
  Command,
  CommandStatus,
  Header,
  makeCommand,
  type MoogTelemetry,
  paramsOf,
  REASON_LENGTH,
  taiOf,
} from "./structs.ts";

// The names below are marked `@internal`. They serve the other layers or the types above, and are
// not meant for users. Those that have been released stay, and keep working.
export { ConnectedCsc } from "./connected_csc.ts";
export { MockServer, type MockServerOptions } from "./mock/mock_server.ts";
export { SIMPLE_CONFIG_FIELDS, SIMPLE_TELEMETRY_FIELDS } from "./mock/simple_mock_controller.ts";
export { COMMAND_FIELDS, HEADER_FIELDS, STATUS_FIELDS } from "./structs.ts";

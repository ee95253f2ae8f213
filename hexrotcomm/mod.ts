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

export * from "./base_csc.ts";
export * from "./base_csc_options.ts";
export type { RunCommandOptions } from "./command_queue.ts";
export * from "./command_telemetry_client.ts";
export * from "./connected_csc.ts";
export * from "./enums.ts";
export * from "./errors.ts";
export * from "./link.ts";
export * from "./mock/base_mock_controller.ts";
export * from "./mock/mock_server.ts";
export * from "./mock/simple_mock_controller.ts";
export type { StateMachine } from "./mock/state_machines.ts";
export type { PowerCodes } from "./power.ts";
export * from "./simple_csc.ts";
export * from "./structs.ts";

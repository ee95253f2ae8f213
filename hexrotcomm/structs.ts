import {
  chars,
  f64,
  type Field,
  i64,
  type Struct,
  struct,
  type StructValue,
  type StructView,
  u32,
} from "../tcpip/mod.ts";

/** Bytes in the `reason` of a command's status. */
export const REASON_LENGTH = 50;

const REASON: Field<string> = chars(REASON_LENGTH);

/**
 * The fields of `Command`.
 *
 * @internal
 */
export const COMMAND_FIELDS = {
  commander: u32,
  counter: u32,
  code: u32,
  param1: f64,
  param2: f64,
  param3: f64,
  param4: f64,
  param5: f64,
  param6: f64,
};
/** A command to a controller: 60 bytes, with no header. A client sends nothing else. */
export const Command: Struct<typeof COMMAND_FIELDS> = struct(COMMAND_FIELDS, { packed: true });
/** A value of the struct of this name. */
export type Command = StructValue<typeof COMMAND_FIELDS>;

/**
 * The fields of `Header`.
 *
 * @internal
 */
export const HEADER_FIELDS = { frameId: u32, counter: u32, taiSec: i64, taiNsec: i64 };
/** What comes before each frame from a controller. Its time is TAI, but undefined for a status. */
export const Header: Struct<typeof HEADER_FIELDS> = struct(HEADER_FIELDS, { packed: true });
/** A value of the struct of this name. */
export type Header = StructValue<typeof HEADER_FIELDS>;

/**
 * The fields of `CommandStatus`.
 *
 * @internal
 */
export const STATUS_FIELDS = { status: u32, duration: f64, reason: REASON };
/** The answer to the command whose counter is in the header. `duration` is in seconds. */
export const CommandStatus: Struct<typeof STATUS_FIELDS> = struct(STATUS_FIELDS, { packed: true });
/** A value of the struct of this name. */
export type CommandStatus = StructValue<typeof STATUS_FIELDS>;

/** What the telemetry of every Moog controller has. */
export interface MoogTelemetry extends StructView {
  /** The bits of `ApplicationStatus`. */
  applicationStatus: number;
  /** A `ControllerState`. */
  state: number;
  /** An `EnabledSubstate`. */
  enabledSubstate: number;
}

/** A header's time, in TAI unix seconds. */
export function taiOf(header: Header): number {
  return Number(header.taiSec) + Number(header.taiNsec) / 1e9;
}

/**
 * Makes a command from its code and up to six parameters. The others are 0.
 *
 * @example
 * ```ts
 * import { makeCommand, paramsOf, SimpleCommandCode } from "@hexrot/stack/hexrotcomm";
 *
 * console.log(paramsOf(makeCommand(SimpleCommandCode.MOVE, 12.5))); // [ 12.5, 0, 0, 0, 0, 0 ]
 * ```
 */
export function makeCommand(code: number, ...params: number[]): Command {
  if (params.length > 6) throw new RangeError(`Cannot send ${params.length} parameters: 6 at most`);
  const [param1, param2, param3, param4, param5, param6] = params;
  return Command.create({ code, param1, param2, param3, param4, param5, param6 });
}

/** A command's six parameters. */
export function paramsOf(command: Command): number[] {
  const { param1, param2, param3, param4, param5, param6 } = command;
  return [param1, param2, param3, param4, param5, param6];
}

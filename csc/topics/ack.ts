import { ExpectedError, isAbort, messageOf } from "../../tcpip/mod.ts";
import type { Data, Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { ACKCMD } from "../components/generics.ts";
import { SalRetCode } from "../definition/enums.ts";
import type { RawMessage } from "./message.ts";

/** A longer result is cut, since a bus may refuse a large ack and so leave its sender waiting. */
const MAX_RESULT_LENGTH = 65536;

/** An acknowledgement of a command. */
export type AckCmd = Message<typeof ACKCMD>;

/** What a handler says of a command. It can return one in place of the usual "Done". */
export interface Ack {
  /** The verdict. */
  ack: SalRetCode;
  /** An error number. Default: 0. */
  error?: number;
  /** The verdict in words. */
  result?: string;
  /** With CMD_INPROGRESS: seconds that the sender adds to its deadline. */
  timeout?: number;
}

/** A command ended with a code other than CMD_COMPLETE. */
export class AckError extends ExpectedError {
  /** The class name. */
  override name = "AckError";
  /** The last acknowledgement. */
  readonly ackcmd: AckCmd;

  /** Keeps `ackcmd` with the message. */
  constructor(message: string, ackcmd: AckCmd) {
    super(message);
    this.ackcmd = ackcmd;
  }
}

/** No final acknowledgement came in time. The command may still be running. */
export class AckTimeoutError extends AckError {
  /** The class name. */
  override name = "AckTimeoutError";
}

/** Whether no acknowledgement follows one with this code. */
export function isFinalAck(code: number): boolean {
  return code !== SalRetCode.CMD_ACK && code !== SalRetCode.CMD_INPROGRESS;
}

/** What the sender of a command that got no ack must know. */
export function fateOfCommand(withdrawn: boolean): string {
  return withdrawn ? "it was withdrawn, and will not run" : "it may still run";
}

/**
 * The acknowledgement of a command whose handler threw `error`.
 *
 * @internal
 */
export function ackOfError(error: unknown): Required<Omit<Ack, "timeout">> {
  if (isAbort(error)) return { ack: SalRetCode.CMD_ABORTED, error: 1, result: "Aborted" };
  if (error instanceof Error && error.name === "TimeoutError") {
    return { ack: SalRetCode.CMD_TIMEOUT, error: 1, result: "Timeout" };
  }
  return { ack: SalRetCode.CMD_FAILED, error: 1, result: `Failed: ${messageOf(error)}` };
}

/** The fields that tie an acknowledgement to `command`, which may be malformed. */
export function ackFields(
  topic: TopicInfo,
  command: RawMessage,
  { ack, error = 0, result = "", timeout = 0 }: Ack,
): Data<typeof ACKCMD> & { private_seqNum: number; salIndex?: number } {
  const int = (value: unknown): number => typeof value === "number" ? value | 0 : 0;
  return {
    ...topic.fields.has("salIndex") && { salIndex: int(command.salIndex) },
    private_seqNum: int(command.private_seqNum),
    ack,
    error,
    result: result.length > MAX_RESULT_LENGTH ? `${result.slice(0, MAX_RESULT_LENGTH)}…` : result,
    identity: typeof command.private_identity === "string" ? command.private_identity : "",
    origin: int(command.private_origin),
    cmdtype: topic.cmdtype,
    timeout,
  };
}

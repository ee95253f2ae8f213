import { ExpectedError } from "../tcpip/mod.ts";

/** A controller refuses a command. The message is its reason. */
export class CommandError extends ExpectedError {
  /** The class name. */
  override name = "CommandError";
}

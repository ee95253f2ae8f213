import { ExpectedError } from "../tcpip/mod.ts";

/** A controller refuses a command. The message is its reason. */
export class CommandError extends ExpectedError {
  /** The class name. */
  override name = "CommandError";
}

/** A controller sends data, but not the frames that its client expects. */
export class FrameError extends ExpectedError {
  /** The class name. */
  override name = "FrameError";
}

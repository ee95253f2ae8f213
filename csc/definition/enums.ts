/** A CSC's summary state. */
export enum State {
  /** Configured and connected, but refusing device commands. */
  DISABLED = 1,
  /** Taking all commands. */
  ENABLED = 2,
  /** Stopped by a failure, until `standby`. */
  FAULT = 3,
  /** Not under control, or quitting. */
  OFFLINE = 4,
  /** Waiting for `start` and its configuration. */
  STANDBY = 5,
}

/** The `ack` field of an acknowledgement. */
export enum SalRetCode {
  /** Received. Not final, and never sent. */
  CMD_ACK = 300,
  /** Still running. Not final. */
  CMD_INPROGRESS = 301,
  /** Stuck. Never sent. */
  CMD_STALLED = 302,
  /** Done. */
  CMD_COMPLETE = 303,
  /** Not permitted. Never sent. */
  CMD_NOPERM = -300,
  /** No ack came in time. The sender makes this one. */
  CMD_NOACK = -301,
  /** Refused, or failed. */
  CMD_FAILED = -302,
  /** Cancelled, or replaced by a newer command. */
  CMD_ABORTED = -303,
  /** The handler timed out. */
  CMD_TIMEOUT = -304,
}

/**
 * A state as SAL's messages show it: `<State.STANDBY: 5>`.
 *
 * @internal
 */
export function formatState(state: number): string {
  return state in State ? `<State.${State[state]}: ${state}>` : String(state);
}

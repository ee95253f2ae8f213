import { ExpectedError, handled, type TimeoutOptions, waitFor } from "../tcpip/mod.ts";
import { type AckCmd, type MTHexapod, type Remote, SalRetCode, State } from "../csc/mod.ts";
import { Position, type PositionLike } from "./maths/position.ts";
import type { StepSizes } from "./maths/steps.ts";

/** A move will not reach its target. */
export class MoveInterruptedError extends ExpectedError {
  /** The class name. */
  override name = "MoveInterruptedError";
}

/** Options of {@link moveAndWait}. The signal and the time-out end the wait, and not the move. */
export interface MoveAndWaitOptions extends TimeoutOptions, StepSizes {
  /** Seconds for the ack, and again for the arrival. Default: 300. */
  timeout?: number;
  /** Whether the struts arrive together. Default: true. */
  sync?: boolean;
  /** Takes the position as an offset from the last target. Default: false. */
  relative?: boolean;
  /** Moves in the steps of the CSC's configuration. */
  overwriteStepSizeFromConfig?: boolean;
}

/** Options of {@link waitForArrival}. */
export interface WaitForArrivalOptions extends TimeoutOptions {
  /** Seconds to wait. Default: 300. */
  timeout?: number;
  /** The ack of the move to wait for. An `inPosition` from before it does not count. */
  after?: AckCmd;
}

/** The commands that start a move. */
export const MOVE_COMMANDS = ["move", "moveInSteps", "offset", "offsetInSteps"] as const;

/** Whether an ack answers one of {@link MOVE_COMMANDS}. */
export function answersMove({ cmd }: Remote<typeof MTHexapod>, { cmdtype }: AckCmd): boolean {
  return MOVE_COMMANDS.some((name) => cmdtype === cmd[name].info.cmdtype);
}

/**
 * Waits until the hexapod is in position. It takes nothing from the remote's queues.
 *
 * @throws {MoveInterruptedError} At once on FAULT, `disable`, `stop` or a newer move.
 * @throws {TimeoutError}
 */
export function waitForArrival(
  remote: Remote<typeof MTHexapod>,
  { after, timeout = 300, signal }: WaitForArrivalOptions = {},
): Promise<void> {
  const { evt, cmd, ackcmd, salInfo } = remote;
  // The CSC's own stamps, since topics need not keep their order among each other.
  const since = after?.private_sndStamp ?? -Infinity;
  const limits = { timeout, signal, clock: salInfo.domain.clock };
  return waitFor<void>(`${salInfo.nameIndex} to arrive`, limits, (resolve, reject) => {
    if (!evt.inPosition || !evt.summaryState || !ackcmd) {
      throw new TypeError("Cannot wait: the remote must read inPosition, summaryState and acks");
    }
    const fail = (why: string): void =>
      reject(new MoveInterruptedError(`${salInfo.nameIndex} will not arrive: ${why}`));
    const check = (): void => {
      const [state, latest] = [evt.summaryState.get(), evt.inPosition.get()];
      if (state && state.summaryState !== State.ENABLED && state.private_sndStamp >= since) {
        const report = state.summaryState === State.FAULT && evt.errorCode?.get()?.errorReport;
        fail(`it is in ${State[state.summaryState]}${report ? `: ${report}` : ""}`);
      } else if (latest?.inPosition && latest.private_sndStamp >= since) resolve();
    };
    const checkAck = (answer: AckCmd): void => {
      const { ack, cmdtype } = answer;
      if (ack !== SalRetCode.CMD_INPROGRESS && ack !== SalRetCode.CMD_COMPLETE) return;
      if (cmdtype === cmd.stop.info.cmdtype) fail("it was stopped");
      else if (cmdtype === cmd.disable.info.cmdtype) fail("it was disabled");
      else if (after && answersMove(remote, answer)) fail("a newer move replaced this one");
    };
    const stops = [
      evt.inPosition.subscribe(check),
      evt.summaryState.subscribe(check),
      ackcmd.subscribe(checkAck),
      salInfo.onClose(reject),
    ];
    check();
    return () => stops.forEach((stop) => stop());
  });
}

/**
 * Moves a hexapod, and resolves when it has arrived. Axes that are not given are 0.
 *
 * @throws {AckError} If the move is refused, or replaced before it has started.
 * @throws {MoveInterruptedError} At once on FAULT, `disable`, `stop` or a newer move.
 * @throws {TimeoutError}
 */
export async function moveAndWait(
  remote: Remote<typeof MTHexapod>,
  position: Partial<PositionLike>,
  { timeout = 300, signal, sync = true, relative = false, ...steps }: MoveAndWaitOptions = {},
): Promise<void> {
  const name = `${relative ? "offset" : "move"}${Object.keys(steps).length ? "InSteps" : ""}`;
  const command = remote.cmd[name as "moveInSteps"];
  // The spread keeps a misspelt axis, so that it is refused and not taken for 0.
  const fields = { ...new Position(position), ...position, ...steps, sync };
  await remote.startTask;
  let arrival: Promise<void> | undefined;
  await command.start(fields, {
    timeout,
    signal,
    onAck(after): void {
      // From within the delivery, so that the very next ack is seen.
      if (after.ack !== SalRetCode.CMD_COMPLETE) return;
      arrival = handled(waitForArrival(remote, { after, timeout, signal }));
    },
  });
  await arrival;
}

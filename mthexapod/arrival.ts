import { ExpectedError, handled, type TimeoutOptions, waitFor, wallClock } from "../tcpip/mod.ts";
import {
  type AckCmd,
  type CommonFields,
  type EventOf,
  type MTHexapod,
  type Remote,
  SalRetCode,
  State,
  type TopicInfo,
} from "../csc/mod.ts";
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

/** Seconds to wait for the position of an arrival, if the remote has never had any telemetry. */
const FIRST_SAMPLE_TIME = 5;

/** Whether an ack answers one of {@link MOVE_COMMANDS}. */
export function answersMove({ cmd }: Remote<typeof MTHexapod>, { cmdtype }: AckCmd): boolean {
  return MOVE_COMMANDS.some((name) => cmdtype === cmd[name].info.cmdtype);
}

/**
 * Waits until the hexapod is in position, and `tel.application.get()` shows where. It takes nothing
 * from the remote's queues, and does not rely on one topic's messages coming before another's.
 *
 * @throws {MoveInterruptedError} At once on FAULT, `disable`, `stop` or a newer move.
 * @throws {TimeoutError}
 *
 * @example
 * ```ts
 * import { MemoryBus, MTHexapod, Remote, setSummaryState, State } from "@hexrot/stack/csc";
 * import { Simulation, waitForArrival } from "@hexrot/stack/mthexapod";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * await using simulation = new Simulation({ clock: new VirtualClock(), bus: new MemoryBus() });
 * await simulation.startTask;
 * const hexapod = new Remote({ domain: simulation.domain, component: MTHexapod, index: 1 });
 * await setSummaryState(hexapod, State.ENABLED);
 *
 * const ack = await hexapod.cmd.move.start({ z: 300, sync: true });
 * await waitForArrival(hexapod, { after: ack });
 * ```
 */
export function waitForArrival(
  remote: Remote<typeof MTHexapod>,
  { after, timeout = 300, signal }: WaitForArrivalOptions = {},
): Promise<void> {
  const { evt, tel, cmd, ackcmd, salInfo } = remote;
  const clock = wallClock(salInfo.domain.clock);
  const options = { timeout, signal, clock };
  return waitFor<void>(`${salInfo.nameIndex} to arrive`, options, (resolve, reject) => {
    if (!evt.inPosition || !evt.summaryState || !ackcmd) {
      throw new TypeError("Cannot wait: the remote must read inPosition, summaryState and acks");
    }
    const fail = (why: string): void =>
      reject(new MoveInterruptedError(`${salInfo.nameIndex} will not arrive: ${why}`));
    const moves = MOVE_COMMANDS.map((name) => cmd[name].info);
    let move: CommonFields | undefined = after ?? salInfo.lastCompleted(moves);
    let sequel = salInfo.since(move);
    /** The `inPosition` true that ended the move. */
    let arrival: EventOf<typeof MTHexapod, "inPosition"> | undefined;
    let cancelTimer: (() => void) | undefined;
    const atRest = !move && evt.inPosition.get()?.inPosition;

    /** An event's messages from after the move's ack. Without `after`, only the latest counts. */
    const news = <M extends CommonFields>(
      topic: { info: TopicInfo; get(): M | undefined },
    ): M[] => {
      if (!move) return [topic.get()].filter((event) => event !== undefined);
      const later = sequel.events(topic).filter((event) => sequel.follows(event, move!));
      return after ? later : later.slice(-1);
    };
    /** The CSC repeats false for each new target. That shows it on the topic that the true takes. */
    const wasReplaced = (): boolean => {
      const events = sequel.events(evt.inPosition);
      return events.slice(0, arrival && Math.max(events.indexOf(arrival), 0)).some((event, i) =>
        !event.inPosition && events[i - 1]?.inPosition === false &&
        event.private_origin === events[i - 1].private_origin && sequel.follows(event, after!)
      );
    };
    const check = (): void => {
      const state = news(evt.summaryState).map(({ summaryState }) => summaryState as State)
        .find((state) => state !== State.ENABLED);
      if (state !== undefined) {
        const report = state === State.FAULT && evt.errorCode?.get()?.errorReport;
        return fail(`it is in ${State[state]}${report ? `: ${report}` : ""}`);
      }
      arrival ??= news(evt.inPosition).find(({ inPosition }) => inPosition);
      if (after && wasReplaced()) return fail("a newer move replaced this one");
      if (!arrival) return;
      const sample = tel.application?.get();
      if (atRest || !tel.application || (sample && sequel.follows(sample, arrival))) resolve();
      else if (sample) cancelTimer?.();
      else cancelTimer ??= clock.after(FIRST_SAMPLE_TIME, resolve);
    };
    const checkAck = (answer: AckCmd): void => {
      const { ack, cmdtype, private_seqNum } = answer;
      if (ack !== SalRetCode.CMD_INPROGRESS && ack !== SalRetCode.CMD_COMPLETE) return;
      if (private_seqNum === after?.private_seqNum) return;
      if (arrival && sequel.follows(answer, arrival)) return;
      if (cmdtype === cmd.stop.info.cmdtype) fail("it was stopped");
      else if (cmdtype === cmd.disable.info.cmdtype) fail("it was disabled");
      else if (!answersMove(remote, answer)) return;
      else if (after) fail("a newer move replaced this one");
      else {
        [move, sequel, arrival] = [answer, salInfo.since(answer), undefined];
        check();
      }
    };
    const stops = [
      evt.inPosition.subscribe(check),
      evt.summaryState.subscribe(check),
      tel.application?.subscribe(() => arrival && check()),
      ackcmd.subscribe(checkAck),
      salInfo.onClose(reject),
    ];
    check();
    return () => [...stops, cancelTimer].forEach((stop) => stop?.());
  });
}

/**
 * Moves a hexapod, and resolves when it has arrived and `tel.application.get()` shows that. Axes
 * that are not given are 0.
 *
 * @throws {AckError} If the move is refused, or replaced before it has started.
 * @throws {MoveInterruptedError} At once on FAULT, `disable`, `stop` or a newer move.
 * @throws {TimeoutError}
 *
 * @example
 * ```ts
 * import { MemoryBus, MTHexapod, Remote, setSummaryState, State } from "@hexrot/stack/csc";
 * import { moveAndWait, Simulation } from "@hexrot/stack/mthexapod";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * await using simulation = new Simulation({ clock: new VirtualClock(), bus: new MemoryBus() });
 * await simulation.startTask;
 * const hexapod = new Remote({ domain: simulation.domain, component: MTHexapod, index: 1 });
 * await setSummaryState(hexapod, State.ENABLED);
 *
 * await moveAndWait(hexapod, { z: 3500 }, { stepSizeZ: 1000 });
 * await moveAndWait(hexapod, { z: -10 }, { relative: true });
 * console.log(hexapod.tel.application.get()?.position);
 * ```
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

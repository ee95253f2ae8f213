import { ExpectedError, type TimeoutOptions, waitFor, wallClock } from "../../tcpip/mod.ts";
import type { CommonFields } from "../definition/component.ts";
import type { CscComponent, GENERIC_CSC } from "../components/generics.ts";
import { State } from "../definition/enums.ts";
import type { Remote } from "./remote.ts";
import type { RemoteCommand } from "../topics/remote_command.ts";
import { commandsBetween, type StateCommand, TRANSITIONS } from "../controller/transitions.ts";

/** Options of {@link setSummaryState}. */
export interface SetSummaryStateOptions extends TimeoutOptions {
  /** The configuration override, should `start` be needed. */
  override?: string;
  /** Seconds for each step. Default: 30. */
  timeout?: number;
}

type CscRemote = Remote<typeof GENERIC_CSC>;

function commandOf({ cmd }: CscRemote, name: string): RemoteCommand | undefined {
  return (cmd as unknown as Record<string, RemoteCommand | undefined>)[name];
}

/** The state, once its event has caught up with the ack of a state command. */
function stateAfter(
  { evt: { summaryState }, salInfo }: CscRemote,
  name: StateCommand,
  ack: CommonFields,
  options: TimeoutOptions,
): Promise<State> {
  const sequel = salInfo.since(ack);
  const what = `the summaryState of ${salInfo.nameIndex} after ${name}`;
  return waitFor<State>(what, options, (resolve, reject) => {
    const check = (): void => {
      const state = summaryState.get()?.summaryState;
      const news = sequel.events(summaryState).at(-1);
      // salobj completes a command during which the CSC went to FAULT.
      const faulted = state === State.FAULT && name !== "standby";
      if (state === TRANSITIONS[name].to || (news && (faulted || sequel.follows(news, ack)))) {
        resolve(state!);
      }
    };
    const stops = [summaryState.subscribe(check), salInfo.onClose(reject)];
    check();
    return () => stops.forEach((stop) => stop());
  });
}

/** The state, allowing for the last state command, whose event may still be on its way. */
async function presentState(remote: CscRemote, options: TimeoutOptions): Promise<State> {
  const names = Object.keys(TRANSITIONS).filter((name) => commandOf(remote, name));
  const topics = names.map((name) => commandOf(remote, name)!.info);
  const ack = remote.salInfo.lastCompleted(topics);
  const last = topics.find(({ cmdtype }) => cmdtype === ack?.cmdtype);
  if (last) return await stateAfter(remote, last.name as StateCommand, ack!, options);
  await remote.evt.summaryState.aget(options);
  // More events may have come together with the one that ended the wait.
  return remote.evt.summaryState.get()!.summaryState;
}

/**
 * Brings a CSC to a state, by as many commands as it takes. Each step waits for its ack and for
 * its `summaryState` event, so the remote shows the new state when this resolves.
 *
 * @example
 * ```ts
 * import { setSummaryState, State } from "@hexrot/stack/csc";
 * import { startCsc } from "@hexrot/stack/csc/testing";
 * import { SimpleCsc } from "@hexrot/stack/hexrotcomm";
 *
 * await using rig = await startCsc((domain) => new SimpleCsc({ domain }));
 * const states = await setSummaryState(rig.remote, State.DISABLED);
 * console.log(states.map((state) => State[state])); // [ "STANDBY", "DISABLED" ]
 * ```
 *
 * @returns The states passed, the first included.
 * @throws {RangeError} If `state` is FAULT.
 * @throws {ExpectedError} If the CSC is in another state after a step, such as FAULT.
 * @throws {AckError | TimeoutError} If a step fails, or the CSC's state is not known in time.
 */
export async function setSummaryState<C extends CscComponent>(
  remote: Remote<C>,
  state: State,
  { override = "", timeout = 30, signal }: SetSummaryStateOptions = {},
): Promise<State[]> {
  if (state === State.FAULT) throw new RangeError("Cannot command the state FAULT");
  const csc = remote as unknown as CscRemote;
  const options = { timeout, signal, clock: wallClock(csc.salInfo.domain.clock) };
  await remote.startTask;
  const states = [await presentState(csc, options)];
  for (const name of commandsBetween(states[0], state)) {
    const command = commandOf(csc, name);
    if (!command) {
      throw new ExpectedError(`Cannot leave ${State[states.at(-1)!]}: there is no ${name} command`);
    }
    const fields = name === "start" ? { configurationOverride: override } : {};
    const reached = await stateAfter(csc, name, await command.start(fields, options), options);
    if (reached !== TRANSITIONS[name].to) {
      const report = reached === State.FAULT && csc.evt.errorCode?.get()?.errorReport;
      const fault = `it is in ${State[reached] ?? reached} after ${name}${
        report ? `: ${report}` : ""
      }`;
      throw new ExpectedError(`Cannot bring ${csc.salInfo.nameIndex} to ${State[state]}: ${fault}`);
    }
    states.push(reached);
  }
  return states;
}

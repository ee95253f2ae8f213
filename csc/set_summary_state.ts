import { ExpectedError, type TimeoutOptions } from "../tcpip/mod.ts";
import type { CscComponent, GENERIC_CSC } from "./components/generics.ts";
import { State } from "./enums.ts";
import type { Remote } from "./remote.ts";
import type { RemoteCommand } from "./topics/remote_command.ts";
import { commandsBetween, TRANSITIONS } from "./transitions.ts";

/** Options of {@link setSummaryState}. */
export interface SetSummaryStateOptions extends TimeoutOptions {
  /** The configuration override, should `start` be needed. */
  override?: string;
  /** Seconds for each step. Default: 30. */
  timeout?: number;
}

/**
 * Brings a CSC to a state, by as many commands as it takes.
 *
 * @returns The states passed, the first included.
 * @throws {RangeError} If `state` is FAULT.
 * @throws {AckError | TimeoutError} If a step fails, or the CSC's state is not known in time.
 */
export async function setSummaryState<C extends CscComponent>(
  remote: Remote<C>,
  state: State,
  { override = "", timeout = 30, signal }: SetSummaryStateOptions = {},
): Promise<State[]> {
  if (state === State.FAULT) throw new RangeError("Cannot command the state FAULT");
  const { evt, cmd } = remote as unknown as Remote<typeof GENERIC_CSC>;
  await remote.startTask;
  const states: State[] = [(await evt.summaryState.aget({ timeout, signal })).summaryState];
  for (const name of commandsBetween(states[0], state)) {
    const command = (cmd as unknown as Record<string, RemoteCommand | undefined>)[name];
    if (!command) {
      throw new ExpectedError(`Cannot leave ${State[states.at(-1)!]}: there is no ${name} command`);
    }
    await command.start(name === "start" ? { configurationOverride: override } : {}, {
      timeout,
      signal,
    });
    states.push(TRANSITIONS[name].to);
  }
  return states;
}

import { AckError } from "../topics/ack.ts";
import type { CscComponent } from "../components/generics.ts";
import { SalRetCode, State } from "../definition/enums.ts";
import type { Remote } from "../remote/remote.ts";
import type { RemoteCommand } from "../topics/remote_command.ts";
import { type StateCommand, TRANSITIONS } from "../controller/transitions.ts";
import { AssertionError, assertNextSummaryState } from "./assertions.ts";
import type { CscRig } from "./start_csc.ts";

/** Options of {@link checkStandardTransitions}. */
export interface StandardTransitionsOptions {
  /** The configuration override for `start`. */
  override?: string;
  /** Commands that the CSC takes outside ENABLED, besides `setLogLevel`. */
  skipCommands?: readonly string[];
  /** Seconds for each command. Default: 30. */
  timeout?: number;
}

/**
 * Takes a CSC from STANDBY to ENABLED and back to OFFLINE, after which it is closed. In each state,
 * it checks that every command which does not belong there is refused.
 *
 * @throws {AssertionError | AckError}
 */
export async function checkStandardTransitions<C extends CscComponent>(
  rig: CscRig<{ readonly summaryState: State; readonly doneTask: Promise<void> }, C>,
  { override = "", skipCommands = [], timeout = 30 }: StandardTransitionsOptions = {},
): Promise<void> {
  const remote = rig.remote as unknown as Remote<CscComponent>;
  const commands: RemoteCommand[] = Object.values(remote.cmd as object);
  for (const step of ["start", "enable", "disable", "standby", "exitControl"] as const) {
    const state = rig.csc.summaryState;
    for (const command of commands) {
      const { name } = command.info;
      const allowed = TRANSITIONS[name as StateCommand]?.from.includes(state) ??
        (state === State.ENABLED || name === "setLogLevel" || skipCommands.includes(name));
      if (allowed) continue;
      const outcome = await command.start({}, { timeout }).catch((error) => error);
      if (outcome instanceof AckError && outcome.ackcmd.ack === SalRetCode.CMD_FAILED) continue;
      throw new AssertionError(`${name} was not refused in ${State[state]}`, { cause: outcome });
    }
    remote.evt.summaryState.flush();
    const fields = step === "start" ? { configurationOverride: override } : {};
    await remote.cmd[step].start(fields, { timeout });
    await assertNextSummaryState(remote, TRANSITIONS[step].to, { timeout });
  }
  await rig.csc.doneTask;
}

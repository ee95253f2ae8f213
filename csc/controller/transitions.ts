import { State } from "../definition/enums.ts";

/** The commands that change a CSC's summary state. */
export type StateCommand =
  | "enterControl"
  | "start"
  | "enable"
  | "disable"
  | "standby"
  | "exitControl";

/** The states in which each state command is allowed, and where it leads. */
export const TRANSITIONS: Readonly<
  Record<StateCommand, { readonly from: readonly State[]; readonly to: State }>
> = {
  enterControl: { from: [State.OFFLINE], to: State.STANDBY },
  start: { from: [State.STANDBY], to: State.DISABLED },
  enable: { from: [State.DISABLED], to: State.ENABLED },
  disable: { from: [State.ENABLED], to: State.DISABLED },
  standby: { from: [State.DISABLED, State.FAULT], to: State.STANDBY },
  exitControl: { from: [State.STANDBY], to: State.OFFLINE },
};

const LADDER = [State.OFFLINE, State.STANDBY, State.DISABLED, State.ENABLED];
const UP: readonly StateCommand[] = ["enterControl", "start", "enable"];
const DOWN: readonly StateCommand[] = ["exitControl", "standby", "disable"];

/**
 * The commands that lead from one state to another.
 *
 * @throws {RangeError} If `to` is FAULT, or either is not a state.
 */
export function commandsBetween(from: State, to: State): StateCommand[] {
  const end = LADDER.indexOf(to);
  if (end < 0) throw new RangeError(`Cannot command the state ${State[to] ?? to}`);
  if (from === State.FAULT) return ["standby", ...commandsBetween(State.STANDBY, to)];
  const start = LADDER.indexOf(from);
  if (start < 0) throw new RangeError(`Cannot leave the unknown state ${from}`);
  return start < end ? UP.slice(start, end) : DOWN.slice(end, start).reverse();
}

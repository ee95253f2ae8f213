import type { CommandOf } from "../definition/component.ts";
import type { CscComponent, GENERIC_CSC } from "../components/generics.ts";
import { Controller } from "./controller.ts";

/** The message of `start`. */
export type StartCommand = CommandOf<typeof GENERIC_CSC, "start">;
/** The message of any other state command. */
export type BareCommand = CommandOf<typeof GENERIC_CSC, "enable">;

/**
 * The methods that a CSC overrides to take part in its state changes. Each does nothing here.
 *
 * A state command calls `begin…`, sets the state, calls `end…` and `handleSummaryState`, and then
 * reports the state. An error fails the command and skips the rest. After one in `begin…` or
 * `end…` the state is as it was; after one in `handleSummaryState` the new state stays.
 *
 * @internal
 */
export abstract class CscHooks<C extends CscComponent> extends Controller<C> {
  /** Called at the start, after each transition and on a fault. Start and stop tasks here. */
  handleSummaryState(): void | Promise<void> {}
  /** Called once during the start, before the mode is reported. */
  implementSimulationMode(_mode: number): void | Promise<void> {}
  /** Called in OFFLINE, on the way to STANDBY. */
  beginEnterControl(_data: BareCommand): void | Promise<void> {}
  /** Called in STANDBY, before that is reported. */
  endEnterControl(_data: BareCommand): void | Promise<void> {}
  /** Called in STANDBY, on the way to DISABLED. */
  beginStart(_data: StartCommand): void | Promise<void> {}
  /** Called in DISABLED, before that is reported. */
  endStart(_data: StartCommand): void | Promise<void> {}
  /** Called in DISABLED, on the way to ENABLED. */
  beginEnable(_data: BareCommand): void | Promise<void> {}
  /** Called in ENABLED, before that is reported. */
  endEnable(_data: BareCommand): void | Promise<void> {}
  /** Called in ENABLED, on the way to DISABLED. */
  beginDisable(_data: BareCommand): void | Promise<void> {}
  /** Called in DISABLED, before that is reported. */
  endDisable(_data: BareCommand): void | Promise<void> {}
  /** Called in DISABLED or FAULT, on the way to STANDBY. */
  beginStandby(_data: BareCommand): void | Promise<void> {}
  /** Called in STANDBY, before that is reported. */
  endStandby(_data: BareCommand): void | Promise<void> {}
  /** Called in STANDBY, on the way to OFFLINE. */
  beginExitControl(_data: BareCommand): void | Promise<void> {}
  /** Called in OFFLINE, before that is reported. */
  endExitControl(_data: BareCommand): void | Promise<void> {}
}

/**
 * The hexapods: their kinematics and compensation, their CSC, and a simulator.
 *
 * ```ts
 * import { MTHexapod, Remote, setSummaryState, State } from "@hexrot/stack/csc";
 * import { moveAndWait, Simulation } from "@hexrot/stack/mthexapod";
 * import { ScaledClock } from "@hexrot/stack/tcpip";
 *
 * await using simulation = new Simulation({ clock: new ScaledClock({ speed: 20 }) });
 * await simulation.startTask;
 *
 * const remote = new Remote({ domain: simulation.domain, component: MTHexapod, index: 1 });
 * await setSummaryState(remote, State.ENABLED);
 * await moveAndWait(remote, { z: 300 });
 * console.log((await remote.tel.application.next({ flush: true })).position);
 * ```
 *
 * @module
 */

export { MTHexapod } from "../csc/mod.ts";
export {
  ApplicationStatus,
  ControllerState,
  EnabledSubstate,
  ErrorCode,
} from "../hexrotcomm/mod.ts";
export {
  MOVE_COMMANDS,
  moveAndWait,
  type MoveAndWaitOptions,
  MoveInterruptedError,
  waitForArrival,
  type WaitForArrivalOptions,
} from "./arrival.ts";
export * from "./config_schema.ts";
export * from "./control/camera_watch.ts";
export * from "./control/compensation_inputs.ts";
export * from "./control/compensation_loop.ts";
export * from "./control/compensator.ts";
export { Drive, type DriveHost, type StartMoveOptions } from "./control/drive.ts";
export type { Frame, Tolerance } from "./control/frame.ts";
export type { HexapodClient, Host } from "./control/host.ts";
export * from "./control/idle_watch.ts";
export * from "./control/motion.ts";
export type {
  Aimed,
  CompensationInfo,
  MotionState,
  MoveRequest,
  Rest,
  Target,
  Underway,
} from "./control/motion_state.ts";
export type { Offset } from "./control/offset_memory.ts";
export { MAX_STEPS } from "./control/route.ts";
export * from "./enums.ts";
export * from "./example_config.ts";
export * from "./hexapod_commander.ts";
export * from "./hexapod_csc.ts";
export * from "./maths/compensation.ts";
export * from "./maths/geometry.ts";
export * from "./maths/kinematics.ts";
export * from "./maths/limits.ts";
export * from "./maths/position.ts";
export { FourierSeries, RangedPolynomial, type RangedPolynomialOptions } from "./maths/series.ts";
export * from "./maths/steps.ts";
export * from "./settings.ts";
export * from "./simulator/component.ts";
export { FAULT_KINDS, type FaultKind, type Injectable, MISHAPS } from "./simulator/faults.ts";
export { type Habit, HABITS, pickHabits } from "./simulator/habits.ts";
export * from "./simulator/mock_controller.ts";
export * from "./simulator/simulation.ts";
export * from "./simulator/simulator_controller.ts";
export * from "./status_bits.ts";
export * from "./structs.ts";
export * from "./version.ts";

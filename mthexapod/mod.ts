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
export { CONFIG_SCHEMA, type HexapodConfig, type HexapodsConfig } from "./config_schema.ts";
export { CameraWatch } from "./control/camera_watch.ts";
export { InputSources } from "./control/compensation_inputs.ts";
export { CompensationLoop } from "./control/compensation_loop.ts";
export { Compensator } from "./control/compensator.ts";
export { Drive, type StartMoveOptions } from "./control/drive.ts";
export type { Tolerance } from "./control/frame.ts";
export type { HexapodClient } from "./control/host.ts";
export { IdleWatch } from "./control/idle_watch.ts";
export { Motion } from "./control/motion.ts";
export type {
  CompensationInfo,
  MotionState,
  MoveRequest,
  Rest,
  Target,
  Underway,
} from "./control/motion_state.ts";
export { MAX_STEPS } from "./control/route.ts";
export { CommandCode, SalIndex, SetEnabledSubstateParam, ShutterDetailedState } from "./enums.ts";
export { exampleConfig } from "./example_config.ts";
export { HexapodCommander, type HexapodCommanderOptions } from "./hexapod_commander.ts";
export { type HexapodCommand, HexapodCsc, type HexapodCscOptions } from "./hexapod_csc.ts";
export {
  Compensation,
  type CompensationConfig,
  type CompensationInputs,
} from "./maths/compensation.ts";
export {
  CAMERA_GEOMETRY,
  type Geometry,
  geometryOf,
  M2_GEOMETRY,
  type Point,
  type PositionLimits,
} from "./maths/geometry.ts";
export {
  forwardKinematics,
  type ForwardKinematicsOptions,
  inverseKinematics,
  type KinematicsOptions,
} from "./maths/kinematics.ts";
export {
  LIMIT_NAMES,
  MAX_ACCEL_LIMIT,
  MAX_ANGULAR_VEL_LIMIT,
  MAX_LINEAR_VEL_LIMIT,
  MAX_PIVOT,
  positionFault,
  STRUT_RANGE,
  STRUT_SPEED,
} from "./maths/limits.ts";
export { AXES, Position, type PositionLike } from "./maths/position.ts";
export { FourierSeries, RangedPolynomial, type RangedPolynomialOptions } from "./maths/series.ts";
export { getNextPosition, type StepSizes } from "./maths/steps.ts";
export { checkSettings, type Settings } from "./settings.ts";
export { Simulator } from "./simulator/component.ts";
export { FAULT_KINDS, type FaultKind, type Injectable, MISHAPS } from "./simulator/faults.ts";
export { type Habit, HABITS, pickHabits } from "./simulator/habits.ts";
export {
  MockMTHexapodController,
  type MockMTHexapodControllerOptions,
} from "./simulator/mock_controller.ts";
export { Simulation, type SimulationOptions } from "./simulator/simulation.ts";
export {
  SimulatorController,
  type SimulatorControllerOptions,
} from "./simulator/simulator_controller.ts";
export {
  describeFaults,
  setBits,
  STATUS_BITS,
  type StatusBit,
  type StatusWord,
  type StatusWords,
} from "./status_bits.ts";
export { Config, Telemetry } from "./structs.ts";
export { VERSION } from "./version.ts";

// The names below are marked `@internal`. They serve the other layers or the types above, and are
// not meant for users. Those that have been released stay, and keep working.
export type { CameraWatchHost } from "./control/camera_watch.ts";
export { ESS_INDEX_BASE } from "./control/compensation_inputs.ts";
export type { CompensationLoopHost, LoopParts } from "./control/compensation_loop.ts";
export type { CompensatorHost } from "./control/compensator.ts";
export type { DriveHost } from "./control/drive.ts";
export type { Frame } from "./control/frame.ts";
export type { Host } from "./control/host.ts";
export type { IdleWatchHost } from "./control/idle_watch.ts";
export type { Compensating, MotionHost } from "./control/motion.ts";
export type { Aimed } from "./control/motion_state.ts";
export type { Offset } from "./control/offset_memory.ts";
export {
  accelerationFault,
  axisFault,
  limitsFault,
  limitsFromArray,
  pivotFault,
  strutFault,
  velocityFault,
} from "./maths/limits.ts";
export { settingsOf } from "./settings.ts";
export { CONFIG_FIELDS, TELEMETRY_FIELDS } from "./structs.ts";

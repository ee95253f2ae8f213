import { copyField } from "../../tcpip/mod.ts";
import { ApplicationStatus, ControllerState, EnabledSubstate } from "../../hexrotcomm/mod.ts";
import { AXES, Position, type PositionLike } from "../maths/position.ts";
import type { Telemetry } from "../structs.ts";

/** How far apart two positions may be, on each axis. */
export interface Tolerance {
  /** For x, y and z, in µm. */
  readonly length: number;
  /** For u, v and w, in degrees. */
  readonly angle: number;
}

/** The difference between two measurements of one place. */
export const NOISE: Tolerance = { length: 1, angle: 1e-5 };
/** The difference between a demand and the controller's echo of it, which has been converted. */
export const ROUNDING: Tolerance = { length: 0.1, angle: 1e-6 };
/** In multiples of the noise: how far a hexapod may shift as it settles, or as its brakes close. */
export const SMALL_MISS = 10;
/** How far from its target a hexapod may rest, unless the CSC is given another figure. */
export const DEFAULT_ARRIVAL_TOLERANCE: Tolerance = { length: 100, angle: 0.002 };

/** The largest difference on any axis, as a multiple of `unit`. An axis of NaN is infinitely far. */
export function distance(a: PositionLike, b: PositionLike, unit: Tolerance): number {
  const { abs, max } = Math;
  const largest = max(
    max(abs(a.x - b.x), abs(a.y - b.y), abs(a.z - b.z)) / unit.length,
    max(abs(a.u - b.u), abs(a.v - b.v), abs(a.w - b.w)) / unit.angle,
  );
  return largest >= 0 ? largest : Infinity;
}

/** Whether no axis differs by more than `tolerance`. */
export function within(a: PositionLike, b: PositionLike, tolerance: Tolerance): boolean {
  return distance(a, b, tolerance) <= 1;
}

/** The axes on which `actual` is beyond `tolerance` of `target`, such as "z is 500 µm off". */
export function describeMiss(actual: Position, target: Position, tolerance: Tolerance): string {
  return AXES.flatMap((axis, i) => {
    const [limit, unit] = i < 3 ? [tolerance.length, " µm"] : [tolerance.angle, "°"];
    const miss = Math.abs(actual[axis] - target[axis]);
    return miss <= limit ? [] : `${axis} is ${Number(miss.toPrecision(3))}${unit} off`;
  }).join(", ");
}

/**
 * What one telemetry frame says of motion. Any single frame may be wrong.
 *
 * @internal
 */
export interface Frame {
  /** The controller's state. */
  readonly state: ControllerState;
  /** Whether it is at rest: STATIONARY, or not ENABLED at all. */
  readonly stationary: boolean;
  /** Whether it is on its way to a position, and not braking. */
  readonly travelling: boolean;
  /** Its MOVE_COMPLETE bit. */
  readonly complete: boolean;
  /** The position that it was last sent to. */
  readonly commanded: Position;
  /** Where it measures the hexapod to be. */
  readonly measured: Position;
}

/** Reads a frame. */
export function frameOf(telemetry: Telemetry): Frame {
  const { state, enabledSubstate } = telemetry;
  const enabled = state === ControllerState.ENABLED;
  const [x, y, z] = copyField(telemetry, "measuredXyz");
  const [u, v, w] = copyField(telemetry, "measuredUvw");
  return {
    state,
    stationary: !enabled || enabledSubstate === EnabledSubstate.STATIONARY,
    travelling: enabled && enabledSubstate === EnabledSubstate.MOVING_POINT_TO_POINT,
    complete: (telemetry.applicationStatus & ApplicationStatus.MOVE_COMPLETE) !== 0,
    commanded: Position.fromArray(copyField(telemetry, "commandedPos")),
    measured: new Position({ x, y, z, u, v, w }),
  };
}

/**
 * The position that the latest frames, newest first, agree on. That is the newest, unless the
 * hexapod is at rest and that one stands apart from the two before it.
 */
export function agreedPosition([newest, last, earlier]: readonly Frame[]): Position {
  if (!earlier || !last.stationary || within(newest.measured, last.measured, NOISE)) {
    return newest.measured;
  }
  const [newOff, lastOff] = [newest, last].map((f) =>
    distance(f.measured, earlier.measured, NOISE)
  );
  return newOff < lastOff ? newest.measured : last.measured;
}

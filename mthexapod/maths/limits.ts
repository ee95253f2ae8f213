import type { Geometry, Point, PositionLimits } from "./geometry.ts";
import { inverseKinematics } from "./kinematics.ts";
import { AXES, type PositionLike } from "./position.ts";

// Each `…Fault` function says what is wrong in few words, since a controller has 50 bytes for it.

/** How far a strut's length may be from that at the zero position, in µm. */
export const STRUT_RANGE = 14100;
/** A strut's top speed, in µm/s. */
export const STRUT_SPEED = 500;
/** The highest strut acceleration that can be configured, in µm/s². */
export const MAX_ACCEL_LIMIT = 500;
/** The highest velocity limit that can be configured for xy and z, in µm/s. */
export const MAX_LINEAR_VEL_LIMIT = 2000;
/** The highest velocity limit that can be configured for uv and w, in degrees a second. */
export const MAX_ANGULAR_VEL_LIMIT = 0.1146;
/** How far a pivot may be from the origin along each axis, in µm: 1 km. */
export const MAX_PIVOT = 1e9;

/** The fields of `PositionLimits`, in the controller's order. */
export const LIMIT_NAMES = ["maxXY", "minZ", "maxZ", "maxUV", "minW", "maxW"] as const;

/**
 * Limits from an array in the controller's order.
 *
 * @internal
 */
export function limitsFromArray(values: readonly number[]): PositionLimits {
  const [maxXY, minZ, maxZ, maxUV, minW, maxW] = values;
  return { maxXY, minZ, maxZ, maxUV, minW, maxW };
}

function rangeFault(name: string, value: number, min: number, max: number): string | undefined {
  if (value >= min && value <= max) return undefined;
  if (Number.isNaN(value)) return `${name} is NaN`;
  const limit = value < min ? min : max;
  const short = Number(value.toPrecision(7));
  return `${name} is ${short === limit ? value : short}, the limit is ${limit}`;
}

function positiveFault(name: string, value: number, max: number): string | undefined {
  return value <= 0 ? `${name} is ${value}, it must be above 0` : rangeFault(name, value, 0, max);
}

function negativeFault(name: string, value: number, min: number): string | undefined {
  return value >= 0 ? `${name} is ${value}, it must be below 0` : rangeFault(name, value, min, 0);
}

/**
 * Which axis is outside its limits or not a number, if any is.
 *
 * @internal
 */
export function axisFault(position: PositionLike, limits: PositionLimits): string | undefined {
  const { maxXY, minZ, maxZ, maxUV, minW, maxW } = limits;
  const mins = [-maxXY, -maxXY, minZ, -maxUV, -maxUV, minW];
  const maxs = [maxXY, maxXY, maxZ, maxUV, maxUV, maxW];
  return AXES.map((axis, i) => rangeFault(axis, position[axis], mins[i], maxs[i])).find(Boolean);
}

/**
 * Which of six strut length changes is not strictly within the range, if any is.
 *
 * @internal
 */
export function strutFault(struts: readonly number[]): string | undefined {
  const index = struts.findIndex((change) => !(Math.abs(change) < STRUT_RANGE));
  if (index < 0) return undefined;
  return `strut ${index + 1} needs ${struts[index].toFixed(1)}, the limit is ±${STRUT_RANGE}`;
}

/**
 * Why a hexapod cannot go to `position`, if it cannot. The options default to the geometry's.
 *
 * @example
 * ```ts
 * import { CAMERA_GEOMETRY, Position, positionFault } from "@hexrot/stack/mthexapod";
 *
 * // This prints "z is 20000, the limit is 13100".
 * console.log(positionFault(CAMERA_GEOMETRY, new Position({ z: 20000 })));
 * ```
 */
export function positionFault(
  geometry: Geometry,
  position: PositionLike,
  { limits = geometry.limits, pivot }: { limits?: PositionLimits; pivot?: Point } = {},
): string | undefined {
  return axisFault(position, limits) ??
    strutFault(inverseKinematics(geometry, position, { pivot }));
}

/**
 * Why these limits cannot be configured, if they cannot: each must lie between 0 and `widest`.
 *
 * @internal
 */
export function limitsFault(limits: PositionLimits, widest: PositionLimits): string | undefined {
  return LIMIT_NAMES.map((name) =>
    (name.startsWith("min") ? negativeFault : positiveFault)(name, limits[name], widest[name])
  ).find(Boolean);
}

/**
 * Why this strut acceleration cannot be configured, if it cannot.
 *
 * @internal
 */
export function accelerationFault(acceleration: number): string | undefined {
  return positiveFault("acceleration", acceleration, MAX_ACCEL_LIMIT);
}

/**
 * Why these velocity limits cannot be configured, if they cannot.
 *
 * @internal
 */
export function velocityFault(
  { xy, z, uv, w }: Readonly<Record<"xy" | "z" | "uv" | "w", number>>,
): string | undefined {
  return positiveFault("xy", xy, MAX_LINEAR_VEL_LIMIT) ??
    positiveFault("z", z, MAX_LINEAR_VEL_LIMIT) ??
    positiveFault("uv", uv, MAX_ANGULAR_VEL_LIMIT) ??
    positiveFault("w", w, MAX_ANGULAR_VEL_LIMIT);
}

/**
 * Why this pivot cannot be set, if it cannot.
 *
 * @internal
 */
export function pivotFault(pivot: Point): string | undefined {
  return pivot.map((value, i) => rangeFault(AXES[i], value, -MAX_PIVOT, MAX_PIVOT)).find(Boolean);
}

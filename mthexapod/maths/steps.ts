import { AXES, Position, type PositionLike } from "./position.ts";

/** The most that each axis changes in one step. The sign is ignored, and 0 means no limit. */
export interface StepSizes {
  /** For x and for y, in µm. */
  readonly stepSizeXY?: number;
  /** In µm. */
  readonly stepSizeZ?: number;
  /** For u and for v, in degrees. */
  readonly stepSizeUV?: number;
  /** In degrees. */
  readonly stepSizeW?: number;
}

/**
 * Where the next step from `current` to `target` ends. Each axis moves by its own step size, so
 * some axes may arrive before others.
 *
 * @example
 * ```ts
 * import { getNextPosition, Position } from "@hexrot/stack/mthexapod";
 *
 * const target = new Position({ x: 50, z: 3500 });
 * const next = getNextPosition(new Position(), target, { stepSizeXY: 100, stepSizeZ: 1000 });
 * console.log(next.x, next.z); // 50 1000
 * ```
 */
export function getNextPosition(
  current: PositionLike,
  target: PositionLike,
  { stepSizeXY = 0, stepSizeZ = 0, stepSizeUV = 0, stepSizeW = 0 }: StepSizes,
): Position {
  const sizes = [stepSizeXY, stepSizeXY, stepSizeZ, stepSizeUV, stepSizeUV, stepSizeW];
  return Position.fromArray(AXES.map((axis, i) => {
    const [size, left] = [Math.abs(sizes[i]), target[axis] - current[axis]];
    const arrives = size === 0 || Math.abs(left) <= size;
    return arrives ? target[axis] : current[axis] + Math.sign(left) * size;
  }));
}

// Where a position puts the joints, and whether it is allowed. A position is six numbers here.
/** @import { Geometry, Point, PositionLimits } from "../types.ts" */

/**
 * Where each strut's moving end is. The rotation is Rx(u) Ry(v) Rz(w), about the pivot.
 * @param {readonly Point[]} points @param {readonly number[]} position @param {Point} pivot
 */
export function displace(points, position, pivot) {
  return points.map((point) => {
    const arm = point.map((value, k) => value - pivot[k]);
    for (const axis of [2, 1, 0]) {
      const angle = position[3 + axis] * Math.PI / 180;
      const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
      const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
      [arm[a], arm[b]] = [cos * arm[a] - sin * arm[b], sin * arm[a] + cos * arm[b]];
    }
    return arm.map((value, k) => value + pivot[k] + position[k]);
  });
}

/** @param {Point} a @param {Point} b */
export function distance(a, b) {
  return Math.hypot(...a.map((value, k) => value - b[k]));
}

/**
 * How much longer each strut is than at the zero position, in µm.
 * @param {Geometry} geometry @param {readonly number[]} position @param {Point} pivot
 */
export function strutChanges({ basePositions, mirrorPositions }, position, pivot) {
  return displace(basePositions, position, pivot).map((end, i) =>
    distance(end, mirrorPositions[i]) - distance(basePositions[i], mirrorPositions[i])
  );
}

/** The least and the most of each axis. @param {PositionLimits} limits */
export function axisRanges({ maxXY, minZ, maxZ, maxUV, minW, maxW }) {
  const [xy, uv] = [[-maxXY, maxXY], [-maxUV, maxUV]];
  return [xy, xy, [minZ, maxZ], uv, uv, [minW, maxW]];
}

/**
 * @typedef {object} Envelope
 * @property {Geometry} geometry
 * @property {PositionLimits} limits
 * @property {Point} pivot
 * @property {number} strutRange
 * @property {readonly string[]} axes
 */

/**
 * Why the CSC would refuse a position, if it would, and the axis if one is to blame.
 * @param {readonly number[]} position @param {Envelope} envelope
 * @returns {{ text: string, axis?: number } | undefined}
 */
export function positionProblem(position, { geometry, limits, pivot, strutRange, axes }) {
  for (const [axis, [min, max]] of axisRanges(limits).entries()) {
    const value = position[axis];
    if (value >= min && value <= max) continue;
    if (Number.isNaN(value)) return { axis, text: `${axes[axis]} is not known` };
    const limit = value < min ? min : max;
    const short = Number(value.toPrecision(7));
    const shown = short === limit ? value : short;
    return { axis, text: `${axes[axis]} would be ${shown}, the limit is ${limit}` };
  }
  const changes = strutChanges(geometry, position, pivot);
  const strut = changes.findIndex((change) => !(Math.abs(change) < strutRange));
  if (strut < 0) return undefined;
  const needs = changes[strut].toFixed(1);
  return { text: `strut ${strut + 1} would need ${needs} µm, the limit is ±${strutRange}` };
}

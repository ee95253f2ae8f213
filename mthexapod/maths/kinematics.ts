import type { Geometry, Point } from "./geometry.ts";
import { Position, type PositionLike } from "./position.ts";

/** Options of {@link inverseKinematics}. */
export interface KinematicsOptions {
  /** The point that rotations are about. Default: the geometry's. */
  pivot?: Point;
}

/** Options of {@link forwardKinematics}. */
export interface ForwardKinematicsOptions extends KinematicsOptions {
  /** Where the search starts. Default: zero, which serves for the whole of the travel. */
  guess?: PositionLike;
}

const RADIAN = Math.PI / 180;
const ORIGIN: Point = [0, 0, 0];
const MAX_ITERATIONS = 50;
/** The strut error, in µm, at which the search ends. Rounding leaves about a twentieth of it. */
const TOLERANCE = 1e-8;

/** Numbers per strut in a table: its moving end, its fixed end, and its length at zero. */
const STRIDE = 7;
const tables = new WeakMap<Geometry, Float64Array>();

function tableOf(geometry: Geometry): Float64Array {
  let table = tables.get(geometry);
  if (table) return table;
  const { basePositions, mirrorPositions } = geometry;
  table = Float64Array.from(basePositions.flatMap((moving, i) => {
    const [dx, dy, dz] = moving.map((value, k) => value - mirrorPositions[i][k]);
    return [...moving, ...mirrorPositions[i], Math.sqrt(dx * dx + dy * dy + dz * dz)];
  }));
  if (table.length !== 6 * STRIDE) throw new RangeError("Cannot use a geometry without 6 struts");
  tables.set(geometry, table);
  return table;
}

// The arrays below are reused, so that a search allocates nothing. Sharing them is safe because
// no function of this module awaits or calls back.
const pose = new Float64Array(6);
const changes = new Float64Array(6);
/** Six rows: a strut's derivatives by x, y, z, u, v, w, and then its error. */
const system = new Float64Array(42);

function setPose({ x, y, z, u, v, w }: PositionLike): void {
  pose[0] = x;
  pose[1] = y;
  pose[2] = z;
  pose[3] = u;
  pose[4] = v;
  pose[5] = w;
}

/**
 * Fills `changes` with the struts' length changes at `pose`. With `derive` it also fills `system`
 * with their derivatives. The rotation is about z by w, then about y by v, then about x by u.
 */
function evaluate(table: Float64Array, pivot: Point, derive: boolean): void {
  const px = pivot[0], py = pivot[1], pz = pivot[2];
  const su = Math.sin(pose[3] * RADIAN), cu = Math.cos(pose[3] * RADIAN);
  const sv = Math.sin(pose[4] * RADIAN), cv = Math.cos(pose[4] * RADIAN);
  const sw = Math.sin(pose[5] * RADIAN), cw = Math.cos(pose[5] * RADIAN);
  for (let i = 0, at = 0; i < 6; i++, at += STRIDE) {
    // The arm from the pivot to the moving end, turned about z, then y, then x.
    const x0 = table[at] - px, y0 = table[at + 1] - py, z0 = table[at + 2] - pz;
    const x1 = cw * x0 - sw * y0, y1 = sw * x0 + cw * y0;
    const ax = cv * x1 + sv * z0, z2 = cv * z0 - sv * x1;
    const ay = cu * y1 - su * z2, az = su * y1 + cu * z2;
    const dx = ax + px - table[at + 3] + pose[0];
    const dy = ay + py - table[at + 4] + pose[1];
    const dz = az + pz - table[at + 5] + pose[2];
    const length = Math.sqrt(dx * dx + dy * dy + dz * dz);
    changes[i] = length - table[at + 6];
    if (!derive) continue;
    // A turn lengthens a strut by the moment of its direction about that turn's axis.
    const nx = dx / length, ny = dy / length, nz = dz / length;
    const mx = ay * nz - az * ny, my = az * nx - ax * nz, mz = ax * ny - ay * nx;
    system[at] = nx;
    system[at + 1] = ny;
    system[at + 2] = nz;
    system[at + 3] = RADIAN * mx;
    system[at + 4] = RADIAN * (cu * my + su * mz);
    system[at + 5] = RADIAN * (sv * mx + cv * (cu * mz - su * my));
  }
}

/**
 * Changes the translation in `pose` so that its rotation is about the origin, and no longer about
 * `pivot`. With a `sign` of -1 it does the reverse.
 */
function shiftPivot(pivot: Point, sign: number): void {
  const [u, v, w] = [pose[3] * RADIAN, pose[4] * RADIAN, pose[5] * RADIAN];
  const x1 = Math.cos(w) * pivot[0] - Math.sin(w) * pivot[1];
  const y1 = Math.sin(w) * pivot[0] + Math.cos(w) * pivot[1];
  const z2 = Math.cos(v) * pivot[2] - Math.sin(v) * x1;
  pose[0] += sign * (pivot[0] - Math.cos(v) * x1 - Math.sin(v) * pivot[2]);
  pose[1] += sign * (pivot[1] - Math.cos(u) * y1 + Math.sin(u) * z2);
  pose[2] += sign * (pivot[2] - Math.sin(u) * y1 - Math.cos(u) * z2);
}

/** Solves `system` by Gaussian elimination with row pivoting, and adds the solution to `pose`. */
function newtonStep(): void {
  for (let column = 0; column < 6; column++) {
    const top = column * STRIDE;
    let best = top;
    for (let row = top + STRIDE; row < system.length; row += STRIDE) {
      if (Math.abs(system[row + column]) > Math.abs(system[best + column])) best = row;
    }
    const scale = 1 / system[best + column];
    for (let k = column; k < STRIDE; k++) {
      const value = system[best + k] * scale;
      system[best + k] = system[top + k];
      system[top + k] = value;
    }
    for (let row = 0; row < system.length; row += STRIDE) {
      if (row === top) continue;
      const factor = system[row + column];
      for (let k = column + 1; k < STRIDE; k++) system[row + k] -= factor * system[top + k];
    }
  }
  for (let i = 0; i < 6; i++) pose[i] += system[i * STRIDE + 6];
}

/**
 * How much longer each of the six struts is at `position` than at the zero position, in µm.
 *
 * @example
 * ```ts
 * import { CAMERA_GEOMETRY, inverseKinematics } from "@hexrot/stack/mthexapod";
 *
 * console.log(inverseKinematics(CAMERA_GEOMETRY, { x: 0, y: 0, z: 100, u: 0, v: 0, w: 0.01 }));
 * ```
 */
export function inverseKinematics(
  geometry: Geometry,
  position: PositionLike,
  options?: KinematicsOptions,
): number[] {
  setPose(position);
  evaluate(tableOf(geometry), options?.pivot ?? geometry.pivot, false);
  return [changes[0], changes[1], changes[2], changes[3], changes[4], changes[5]];
}

/**
 * The position at which the struts have these length changes, by Newton's method.
 *
 * @throws {RangeError} If no position has them.
 *
 * @example
 * ```ts
 * import { forwardKinematics, inverseKinematics, M2_GEOMETRY, Position } from "@hexrot/stack/mthexapod";
 *
 * const struts = inverseKinematics(M2_GEOMETRY, new Position({ x: 100, u: 0.01 }));
 * console.log(`${forwardKinematics(M2_GEOMETRY, struts)}`); // x=100 y=0 z=0 u=0.01 v=0 w=0
 * ```
 */
export function forwardKinematics(
  geometry: Geometry,
  struts: ArrayLike<number>,
  options?: ForwardKinematicsOptions,
): Position {
  if (struts.length !== 6) throw new RangeError(`Cannot use ${struts.length} struts: there are 6`);
  const table = tableOf(geometry);
  const pivot = options?.pivot ?? geometry.pivot;
  // The search is about the origin, since a far pivot makes the equations far from linear.
  if (options?.guess) {
    setPose(options.guess);
    shiftPivot(pivot, 1);
  } else pose.fill(0);
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    evaluate(table, ORIGIN, true);
    let worst = 0;
    for (let i = 0; i < 6; i++) {
      const error = system[i * STRIDE + 6] = struts[i] - changes[i];
      worst = Math.max(worst, Math.abs(error));
    }
    if (worst <= TOLERANCE) {
      shiftPivot(pivot, -1);
      return Position.fromArray(pose);
    }
    newtonStep();
  }
  throw new RangeError(`Cannot find a position with the strut changes ${Array.from(struts)}`);
}

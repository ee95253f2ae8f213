/** A hexapod's axes, in the order of every array of six. */
export const AXES = ["x", "y", "z", "u", "v", "w"] as const;

/** Anything that has a position's fields, such as a `move` command. */
export interface PositionLike {
  /** In µm. */
  readonly x: number;
  /** In µm. */
  readonly y: number;
  /** In µm, along the optical axis. */
  readonly z: number;
  /** About x, in degrees. */
  readonly u: number;
  /** About y, in degrees. */
  readonly v: number;
  /** About z, in degrees. */
  readonly w: number;
}

/**
 * A position and orientation, or an offset to one.
 *
 * @example
 * ```ts
 * import { Position } from "@hexrot/stack/mthexapod";
 *
 * const target = new Position({ z: 100 }).add(new Position({ z: 5, u: 0.001 }));
 * console.log(`${target}`); // x=0 y=0 z=105 u=0.001 v=0 w=0
 * ```
 */
export class Position implements PositionLike {
  /** In µm. */
  readonly x: number;
  /** In µm. */
  readonly y: number;
  /** In µm, along the optical axis. */
  readonly z: number;
  /** About x, in degrees. */
  readonly u: number;
  /** About y, in degrees. */
  readonly v: number;
  /** About z, in degrees. */
  readonly w: number;

  /** Copies the axes that are given. The others are 0. */
  constructor({ x = 0, y = 0, z = 0, u = 0, v = 0, w = 0 }: Partial<PositionLike> = {}) {
    this.x = x;
    this.y = y;
    this.z = z;
    this.u = u;
    this.v = v;
    this.w = w;
  }

  /** From x, y, z, u, v, w. @throws {RangeError} Unless there are six. */
  static fromArray(axes: ArrayLike<number>): Position {
    if (axes.length !== 6) throw new RangeError(`Cannot make a position of ${axes.length} values`);
    return new Position({ x: axes[0], y: axes[1], z: axes[2], u: axes[3], v: axes[4], w: axes[5] });
  }

  /** x, y, z, u, v, w. */
  toArray(): number[] {
    return [this.x, this.y, this.z, this.u, this.v, this.w];
  }

  /** The sum, axis by axis. */
  add(other: PositionLike): Position {
    const { x, y, z, u, v, w } = other;
    return new Position({
      x: this.x + x,
      y: this.y + y,
      z: this.z + z,
      u: this.u + u,
      v: this.v + v,
      w: this.w + w,
    });
  }

  /** The difference, axis by axis. */
  subtract(other: PositionLike): Position {
    return Position.fromArray(AXES.map((axis) => this[axis] - other[axis]));
  }

  /** Whether no axis is further from `other` than it is in `tolerance`, which defaults to 0. */
  isNear(other: PositionLike, tolerance?: PositionLike): boolean {
    return AXES.every((axis) => Math.abs(this[axis] - other[axis]) <= (tolerance?.[axis] ?? 0));
  }

  /** For a log: to 0.01 µm and 1e-6°. */
  toString(): string {
    return AXES.map((axis, i) => `${axis}=${Number(this[axis].toFixed(i < 3 ? 2 : 6))}`).join(" ");
  }
}

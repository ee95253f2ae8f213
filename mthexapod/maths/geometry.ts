/** A point as its x, y and z, in µm. */
export type Point = readonly number[];

/** The range of each axis. Those of x, y, u and v are symmetric. */
export interface PositionLimits {
  /** In µm. */
  readonly maxXY: number;
  /** In µm. */
  readonly minZ: number;
  /** In µm. */
  readonly maxZ: number;
  /** In degrees. */
  readonly maxUV: number;
  /** In degrees. */
  readonly minW: number;
  /** In degrees. */
  readonly maxW: number;
}

/** A hexapod as it was built. */
export interface Geometry {
  /** Where each strut's moving end is at the zero position. The vendor calls that the base. */
  readonly basePositions: readonly Point[];
  /** Where each strut's fixed end is. */
  readonly mirrorPositions: readonly Point[];
  /** The point that rotations are about, until another is set. */
  readonly pivot: Point;
  /** The widest limits that can be configured. */
  readonly limits: PositionLimits;
}

/** The camera hexapod. */
export const CAMERA_GEOMETRY: Geometry = {
  basePositions: [
    [227600, 653800, -525000],
    [-227600, 653800, -525000],
    [-680000, -129700, -525000],
    [-452300, -524000, -525000],
    [452300, -524000, -525000],
    [680000, -129700, -525000],
  ],
  mirrorPositions: [
    [472800, 512200, -121400],
    [-472800, 512200, -121400],
    [-680000, 153300, -121400],
    [-207200, -665500, -121400],
    [207200, -665500, -121400],
    [680000, 153300, -121400],
  ],
  pivot: [0, 0, -2758400],
  limits: { maxXY: 11400, minZ: -13100, maxZ: 13100, maxUV: 0.36, minW: -0.1, maxW: 0.1 },
};

/** The M2 hexapod. */
export const M2_GEOMETRY: Geometry = {
  basePositions: [
    [0, 1701800, 114300],
    [-1542350, -719210, 114300],
    [1542350, -719210, 114300],
    [790, 1460490, 228600],
    [-1503370, 7660, 228600],
    [1503370, 7660, 228600],
  ],
  mirrorPositions: [
    [0, 1701800, 607300],
    [-1542350, -719210, 607300],
    [1542350, -719210, 607300],
    [493790, 1460490, 228600],
    [-1256870, -419290, 228600],
    [1256870, -419290, 228600],
  ],
  pivot: [0, 0, -703000],
  limits: { maxXY: 10500, minZ: -8900, maxZ: 8900, maxUV: 0.175, minW: -0.05, maxW: 0.05 },
};

/** The hexapod with this index. @throws {RangeError} Unless that is 1 or 2. */
export function geometryOf(index: number): Geometry {
  if (index === 1 || index === 2) return index === 1 ? CAMERA_GEOMETRY : M2_GEOMETRY;
  throw new RangeError(`Cannot use index ${index}: the camera hexapod is 1 and the M2 hexapod 2`);
}

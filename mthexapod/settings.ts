import { ExpectedError, messageOf } from "../tcpip/mod.ts";
import type { HexapodConfig, HexapodsConfig } from "./config_schema.ts";
import { SalIndex } from "./enums.ts";
import { Compensation } from "./maths/compensation.ts";
import { geometryOf } from "./maths/geometry.ts";
import { positionFault } from "./maths/limits.ts";
import { Position } from "./maths/position.ts";
import type { StepSizes } from "./maths/steps.ts";

/** One hexapod's part of the configuration, checked and ready for use. */
export interface Settings {
  /** Its key in the configuration. */
  readonly key: "camera_config" | "m2_config";
  /** The values as they were read. */
  readonly values: HexapodConfig;
  /** Seconds between looks at the compensation. */
  readonly compensationInterval: number;
  /** The compensation model. */
  readonly model: Compensation;
  /** The steps of corrections, and of moves that ask for them. */
  readonly stepSizes: Required<StepSizes>;
  /** Each filter's offset in z, in µm. */
  readonly filters: ReadonlyMap<string, number>;
}

/**
 * Takes a hexapod's part. @throws {ExpectedError} If it breaks a rule that the schema lacks.
 *
 * @internal
 */
export function settingsOf(config: HexapodsConfig, index: SalIndex): Settings {
  const key = index === SalIndex.CAMERA_HEXAPOD ? "camera_config" : "m2_config";
  const values = config[key];
  try {
    if (!values.apply_compensation_while_exposing && !values.camera) {
      throw new RangeError("camera is needed, since apply_compensation_while_exposing is false");
    }
    const filters = Object.entries(values.filter_offsets ?? {});
    return {
      key,
      values,
      compensationInterval: config.compensation_interval,
      model: new Compensation(values),
      stepSizes: {
        stepSizeXY: values.step_size_xy,
        stepSizeZ: values.step_size_z,
        stepSizeUV: values.step_size_uv,
        stepSizeW: values.step_size_w,
      },
      filters: new Map(filters.map(([name, { z_offset }]) => [name, z_offset])),
    };
  } catch (cause) {
    throw new ExpectedError(`Cannot use ${key}: ${messageOf(cause)}`, { cause });
  }
}

/** Degrees between the pointings that {@link checkSettings} tries. */
const GRID = 5;

function* pointings(): Generator<{ elevation: number; rotation: number }> {
  for (let elevation = 0; elevation <= 90; elevation += GRID) {
    for (let rotation = -90; rotation <= 90; rotation += GRID) yield { elevation, rotation };
  }
}

/**
 * Tries each hexapod's model at elevations from 0 to 90°, rotations of ±90° and every filter, with
 * azimuth and temperature 0. Returns a warning for each hexapod whose compensated zero position
 * would leave the limits or the strut range.
 *
 * @throws {ExpectedError} As {@link settingsOf} does.
 */
export function checkSettings(config: HexapodsConfig): string[] {
  return [SalIndex.CAMERA_HEXAPOD, SalIndex.M2_HEXAPOD].flatMap((index) => {
    const { key, model, filters } = settingsOf(config, index);
    const found: string[] = [];
    let tried = 0;
    for (const { elevation, rotation } of pointings()) {
      const offset = model.getOffset({ elevation, rotation, azimuth: 0, temperature: 0 });
      for (const [filter, z] of [["", 0] as const, ...filters]) {
        tried++;
        const fault = positionFault(geometryOf(index), offset.add(new Position({ z })));
        if (!fault) continue;
        const where = `elevation ${elevation}, rotation ${rotation}${
          filter && `, filter ${filter}`
        }`;
        found.push(`at ${where}, ${fault}`);
      }
    }
    if (found.length === 0) return [];
    return `${key}: compensation is out of range in ${found.length} of ${tried} cases; ${found[0]}`;
  });
}

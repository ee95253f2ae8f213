import { Position } from "./position.ts";
import { checkCoeffs, polynomial, RangedPolynomial } from "./series.ts";

/** What the model depends on. */
export interface CompensationInputs {
  /** The telescope's elevation, from 0 to 90°. */
  readonly elevation: number;
  /** The telescope's azimuth, in degrees. The model wraps it into [0, 360). */
  readonly azimuth: number;
  /** The camera rotator's angle, in degrees. The model wraps it into [-180, 180). */
  readonly rotation: number;
  /** The hexapod's temperature, in °C. */
  readonly temperature: number;
}

/** The model's part of a hexapod's configuration. Each list has an item for each axis. */
export interface CompensationConfig {
  /** As [axis][elevation power][rotation power]. */
  readonly elevation_rotation_coeffs: readonly (readonly (readonly number[])[])[];
  /** As [axis][power]. */
  readonly azimuth_coeffs: readonly (readonly number[])[];
  /** As [axis][power]. */
  readonly temperature_coeffs: readonly (readonly number[])[];
  /** Below this the temperature term is linear. */
  readonly min_temperature: number;
  /** Above this the temperature term is linear. */
  readonly max_temperature: number;
}

interface AxisModel {
  readonly rows: readonly Float64Array[];
  readonly azimuth: Float64Array;
  readonly temperature: RangedPolynomial;
}

function wrap(angle: number, min: number): number {
  if (angle >= min && angle < min + 360) return angle;
  return ((angle - min) % 360 + 360) % 360 + min;
}

/**
 * The model of how the telescope sags and shrinks, and so of the offset that makes up for it.
 *
 * @example
 * ```ts
 * import { Compensation } from "@hexrot/stack/mthexapod";
 *
 * // Only z is compensated, by 2 µm for each degree of elevation and 10 µm for each °C.
 * const zero = [0];
 * const model = new Compensation({
 *   elevation_rotation_coeffs: [[zero], [zero], [[0], [2]], [zero], [zero], [zero]],
 *   azimuth_coeffs: [zero, zero, zero, zero, zero, zero],
 *   temperature_coeffs: [zero, zero, [0, 10], zero, zero, zero],
 *   min_temperature: -20,
 *   max_temperature: 30,
 * });
 * const offset = model.getOffset({ elevation: 60, azimuth: 0, rotation: 0, temperature: 5 });
 * console.log(offset.z); // 170
 * ```
 */
export class Compensation {
  readonly #axes: readonly AxisModel[];

  /** Checks and copies the model. @throws {RangeError} Naming the key that does not fit. */
  constructor(config: CompensationConfig) {
    const { min_temperature: minX, max_temperature: maxX } = config;
    if (!(minX < maxX)) {
      throw new RangeError(
        `min_temperature is ${minX}, and must be below max_temperature, ${maxX}`,
      );
    }
    for (const key of ["elevation_rotation", "azimuth", "temperature"] as const) {
      const { length } = config[`${key}_coeffs`];
      if (length !== 6) throw new RangeError(`${key}_coeffs has ${length} items, and needs 6`);
    }
    this.#axes = config.elevation_rotation_coeffs.map((rows, i) => {
      const name = `elevation_rotation_coeffs[${i}]`;
      // A short row is refused and not padded with zeros, since it is likely a slip in editing.
      if (rows.length === 0 || rows.some(({ length }) => length !== rows[0].length)) {
        throw new RangeError(`${name} needs one or more rows, all of the same length`);
      }
      const coeffs = config.temperature_coeffs[i];
      checkCoeffs(`temperature_coeffs[${i}]`, coeffs);
      return {
        rows: rows.map((row) => checkCoeffs(name, row)),
        azimuth: checkCoeffs(`azimuth_coeffs[${i}]`, config.azimuth_coeffs[i]),
        temperature: new RangedPolynomial({ coeffs, minX, maxX }),
      };
    });
  }

  /** The offset. @throws {RangeError} If the elevation is out of range, or an input not finite. */
  getOffset(inputs: CompensationInputs): Position {
    const { elevation, temperature } = inputs;
    if (!(elevation >= 0 && elevation <= 90)) {
      throw new RangeError(`elevation is ${elevation}, the range is 0 to 90`);
    }
    const azimuth = wrap(inputs.azimuth, 0);
    const rotation = wrap(inputs.rotation, -180);
    if (!Number.isFinite(azimuth + rotation + temperature)) {
      const names = ["azimuth", "rotation", "temperature"] as const;
      const name = names.find((name) => !Number.isFinite(inputs[name]))!;
      throw new RangeError(`${name} is ${inputs[name]}`);
    }
    const offset = [0, 0, 0, 0, 0, 0];
    for (let axis = 0; axis < 6; axis++) {
      const model = this.#axes[axis];
      let sum = 0;
      for (let i = model.rows.length - 1; i >= 0; i--) {
        sum = sum * elevation + polynomial(model.rows[i], rotation);
      }
      offset[axis] = sum + polynomial(model.azimuth, azimuth) +
        model.temperature.evaluate(temperature);
    }
    return Position.fromArray(offset);
  }
}

/** A copy of `coeffs`. @throws {RangeError} Unless there is at least one, and all are finite. */
export function checkCoeffs(name: string, coeffs: readonly number[]): Float64Array {
  if (coeffs.length > 0 && coeffs.every(Number.isFinite)) return Float64Array.from(coeffs);
  throw new RangeError(`Cannot use ${name}: it needs one or more finite numbers`);
}

/** A polynomial's value, with coefficients from power 0 upwards. */
export function polynomial(coeffs: Float64Array, x: number): number {
  let sum = 0;
  for (let i = coeffs.length - 1; i >= 0; i--) sum = sum * x + coeffs[i];
  return sum;
}

/** Options of a {@link RangedPolynomial}. */
export interface RangedPolynomialOptions {
  /** From power 0 upwards. */
  coeffs: readonly number[];
  /** The low end of the range. */
  minX: number;
  /** The high end of the range. */
  maxX: number;
}

/**
 * A polynomial within a range, which goes on beyond it with the slope of its linear term.
 *
 * @example
 * ```ts
 * import { RangedPolynomial } from "@hexrot/stack/mthexapod";
 *
 * const curve = new RangedPolynomial({ coeffs: [1, 2, 3], minX: -1, maxX: 1 });
 * console.log(curve.evaluate(1), curve.evaluate(11)); // 6 26
 * ```
 */
export class RangedPolynomial {
  /** The low end of the range. */
  readonly minX: number;
  /** The high end of the range. */
  readonly maxX: number;
  readonly #coeffs: Float64Array;
  readonly #slope: number;

  /** Copies the coefficients. @throws {RangeError} If there are none, or the range is empty. */
  constructor({ coeffs, minX, maxX }: RangedPolynomialOptions) {
    if (!(minX < maxX)) {
      throw new RangeError(`Cannot use the range ${minX} to ${maxX}: it is empty`);
    }
    this.minX = minX;
    this.maxX = maxX;
    this.#coeffs = checkCoeffs("coeffs", coeffs);
    this.#slope = coeffs[1] ?? 0;
  }

  /** The value at `x`. */
  evaluate(x: number): number {
    const inside = x < this.minX ? this.minX : x > this.maxX ? this.maxX : x;
    return polynomial(this.#coeffs, inside) + this.#slope * (x - inside);
  }
}

/**
 * A Fourier series in an angle a: c0 + c1 sin a + c2 cos a + c3 sin 2a + c4 cos 2a + …
 *
 * @example
 * ```ts
 * import { FourierSeries } from "@hexrot/stack/mthexapod";
 *
 * console.log(new FourierSeries({ coeffs: [1, 2] }).evaluate(90)); // 3
 * ```
 */
export class FourierSeries {
  readonly #coeffs: Float64Array;

  /** Copies the coefficients. @throws {RangeError} If there are none. */
  constructor({ coeffs }: { coeffs: readonly number[] }) {
    this.#coeffs = checkCoeffs("coeffs", coeffs);
  }

  /** The value at `angle`, in degrees. */
  evaluate(angle: number): number {
    const radians = angle * Math.PI / 180;
    return this.#coeffs.reduce(
      (sum, coeff, i) => sum + coeff * (i % 2 ? Math.sin : Math.cos)(Math.ceil(i / 2) * radians),
      0,
    );
  }
}

import { textCodec } from "../encoding.ts";

/** How one member of a struct is stored. `Value` is what it reads as, and `Input` what sets it. */
export interface Field<Value = unknown, Input = Value> {
  /** Bytes that it takes. */
  readonly size: number;
  /** Its alignment in a struct that is not packed. */
  readonly alignment: number;
  /** Reads it. `path` names it in errors. */
  get(data: DataView, offset: number, littleEndian: boolean, path: string): Value;
  /** Writes it, or throws an error that names `path`. */
  set(data: DataView, offset: number, littleEndian: boolean, path: string, value: Input): void;
}

/** What a field reads as. */
export type ValueOf<F> = F extends { get(...args: never[]): infer Value } ? Value : never;

/** What sets a field. */
export type InputOf<F> = F extends
  { set(a: never, b: never, c: never, d: never, value: infer Input): void } ? Input
  : never;

/** The error for a value of the wrong type. */
export function wrongType(path: string, value: unknown, expected: string): TypeError {
  const shown = Deno.inspect(value, { depth: 0, iterableLimit: 4, strAbbreviateSize: 40 });
  return new TypeError(`Cannot set ${path}: ${shown} is not ${expected}`);
}

function checkInteger(
  path: string,
  value: unknown,
  min: number | bigint,
  max: number | bigint,
): void {
  if (typeof value !== "bigint" && typeof value !== "number") {
    throw wrongType(path, value, "a number");
  }
  if ((typeof value === "number" && !Number.isSafeInteger(value)) || value < min || value > max) {
    throw new RangeError(
      `Cannot set ${path}: ${value} is not an exact integer from ${min} to ${max}`,
    );
  }
}

function integer<Value extends number | bigint>(
  size: number,
  signed: boolean,
  get: Field<Value>["get"],
  put: (data: DataView, offset: number, littleEndian: boolean, value: number | Value) => void,
): Field<Value, number | Value> {
  const span = 1n << BigInt(8 * size);
  const bounds = signed ? [-span / 2n, span / 2n - 1n] : [0n, span - 1n];
  const [min, max] = size < 8 ? bounds.map(Number) : bounds;
  return {
    size,
    alignment: size,
    get,
    set(data, offset, littleEndian, path, value): void {
      checkInteger(path, value, min, max);
      put(data, offset, littleEndian, value);
    },
  };
}

/** `uint8_t`. */
export const u8: Field<number> = integer<number>(
  1,
  false,
  (data, at) => data.getUint8(at),
  (data, at, _, value) => data.setUint8(at, Number(value)),
);
/** `int8_t`. */
export const i8: Field<number> = integer<number>(
  1,
  true,
  (data, at) => data.getInt8(at),
  (data, at, _, value) => data.setInt8(at, Number(value)),
);
/** `uint16_t`. */
export const u16: Field<number> = integer<number>(
  2,
  false,
  (data, at, little) => data.getUint16(at, little),
  (data, at, little, value) => data.setUint16(at, Number(value), little),
);
/** `int16_t`. */
export const i16: Field<number> = integer<number>(
  2,
  true,
  (data, at, little) => data.getInt16(at, little),
  (data, at, little, value) => data.setInt16(at, Number(value), little),
);
/** `uint32_t`. */
export const u32: Field<number> = integer<number>(
  4,
  false,
  (data, at, little) => data.getUint32(at, little),
  (data, at, little, value) => data.setUint32(at, Number(value), little),
);
/** `int32_t`. */
export const i32: Field<number> = integer<number>(
  4,
  true,
  (data, at, little) => data.getInt32(at, little),
  (data, at, little, value) => data.setInt32(at, Number(value), little),
);
/** `uint64_t`. It reads as a bigint, and a safe integer sets it too. */
export const u64: Field<bigint, bigint | number> = integer<bigint>(
  8,
  false,
  (data, at, little) => data.getBigUint64(at, little),
  (data, at, little, value) => data.setBigUint64(at, BigInt(value), little),
);
/** `int64_t`. It reads as a bigint, and a safe integer sets it too. */
export const i64: Field<bigint, bigint | number> = integer<bigint>(
  8,
  true,
  (data, at, little) => data.getBigInt64(at, little),
  (data, at, little, value) => data.setBigInt64(at, BigInt(value), little),
);

/** `float`. A value is rounded to 32 bits; one that would overflow is refused. */
export const f32: Field<number> = {
  size: 4,
  alignment: 4,
  get: (data, at, little) => data.getFloat32(at, little),
  set(data, at, little, path, value): void {
    if (typeof value !== "number") throw wrongType(path, value, "a number");
    if (Number.isFinite(value) && !Number.isFinite(Math.fround(value))) {
      throw new RangeError(`Cannot set ${path}: ${value} is too large for a 32-bit float`);
    }
    data.setFloat32(at, value, little);
  },
};

/** `double`. */
export const f64: Field<number> = {
  size: 8,
  alignment: 8,
  get: (data, at, little) => data.getFloat64(at, little),
  set(data, at, little, path, value): void {
    if (typeof value !== "number") throw wrongType(path, value, "a number");
    data.setFloat64(at, value, little);
  },
};

/** `bool`: one byte, true unless 0. */
export const bool: Field<boolean> = {
  size: 1,
  alignment: 1,
  get: (data, at) => data.getUint8(at) !== 0,
  set(data, at, _, path, value): void {
    if (typeof value !== "boolean") throw wrongType(path, value, "a boolean");
    data.setUint8(at, Number(value));
  },
};

/** Checks the length of an array or string field. */
export function checkLength(length: number): void {
  if (!Number.isSafeInteger(length) || length < 1) {
    throw new RangeError(`Cannot declare a field of length ${length}: it must be 1 or more`);
  }
}

/**
 * `char[length]`: UTF-8 text that ends at a NUL or fills the field. Invalid bytes read as U+FFFD,
 * since C code cuts text in the middle of a character.
 */
export function chars(length: number): Field<string> {
  checkLength(length);
  const codec = textCodec("utf-8");
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const slot = (data: DataView, at: number): Uint8Array =>
    new Uint8Array(data.buffer, data.byteOffset + at, length);
  return {
    size: length,
    alignment: 1,
    get(data, at): string {
      const bytes = slot(data, at);
      const end = bytes.indexOf(0);
      return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
    },
    set(data, at, _, path, value): void {
      if (typeof value !== "string" || !value.isWellFormed() || value.includes("\0")) {
        throw wrongType(path, value, "text without NULs or lone surrogates");
      }
      const bytes = codec.encode(value);
      if (bytes.length > length) {
        throw new RangeError(`Cannot set ${path}: it takes ${length} bytes, not ${bytes.length}`);
      }
      slot(data, at).fill(0).set(bytes);
    },
  };
}

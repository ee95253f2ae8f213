import { didYouMean } from "../support/suggest.ts";
import { copierOf, withCopier } from "./copy.ts";
import type { Field, InputOf, ValueOf } from "./fields.ts";
import {
  assertView,
  blocksOf,
  bytesOf,
  checkObject,
  COPIERS,
  DATA,
  OFFSET,
  plain,
  replaceWhole,
  SIZE,
  type StructView,
  View,
} from "./view.ts";

/** The fields of a struct, in the order of their bytes. */
export type Fields = Readonly<Record<string, Field<unknown, never>>>;

/**
 * The fields of a struct, given the struct or the fields themselves.
 *
 * @internal
 */
type FieldsOf<S> = S extends { readonly size: number; readonly fields: infer F } ? F : S;

/** A struct's value: a typed view over its bytes. Write `StructValue<typeof MyStruct>`. */
export type StructValue<S extends Fields | { readonly fields: Fields }> =
  & { -readonly [Name in keyof FieldsOf<S>]: ValueOf<FieldsOf<S>[Name]> }
  & StructView;

/** Values for some of a struct's fields. The others are zero. */
export type StructInput<S extends Fields | { readonly fields: Fields }> = {
  readonly [Name in keyof FieldsOf<S>]?: InputOf<FieldsOf<S>[Name]>;
};

/** A value's fields as ordinary objects and arrays. */
export type Plain<T> = T extends readonly (infer Item)[] ? Plain<Item>[]
  : T extends StructView ? { [Name in Exclude<keyof T, "toJSON">]: Plain<T[Name]> }
  : T;

/** Options of {@link struct}. */
export interface StructOptions {
  /** Leaves no padding. Default: false, which aligns each field as a 64-bit C compiler does. */
  packed?: boolean;
  /** Default: true. A nested struct keeps its own byte order. */
  littleEndian?: boolean;
}

/** What code that handles any struct needs of one. */
export interface StructType<Value extends StructView> {
  /** Bytes in a value, with padding. */
  readonly size: number;
  /** Makes a value of all zeros. */
  create(): Value;
  /** A value over bytes that the caller owns, without a copy. */
  view(data: DataView, offset?: number): Value;
}

/** A struct's layout and codec. It is a field too, so that structs nest. */
export interface Struct<F extends Fields>
  extends Field<StructValue<F>, StructInput<F>>, StructType<StructValue<F>> {
  /** The declaration. */
  readonly fields: F;
  /** Where each field starts. */
  readonly offsets: { readonly [Name in keyof F]: number };
  /** Makes a value. @throws {TypeError | RangeError} Naming a field that is unknown or overflows. */
  create(values?: StructInput<F>): StructValue<F>;
  /** Makes a value from a copy of `bytes`. @throws {RangeError} Unless there are `size` bytes. */
  decode(bytes: Uint8Array): StructValue<F>;
  /** The bytes of `values`, in new memory. */
  encode(values: StructInput<F>): Uint8Array;
  /** Whether `value` is a value of this struct. */
  is(value: unknown): value is StructValue<F>;
  /** A deep copy as plain data, which can be spread, compared and cloned. */
  toObject(value: StructValue<F>): Plain<StructValue<F>>;
}

const roundUp = (offset: number, unit: number): number => Math.ceil(offset / unit) * unit;

/**
 * Declares a C struct. The one declaration gives both the bytes and the TypeScript type.
 *
 * @example
 * ```ts
 * import { array, f64, i64, struct } from "@hexrot/stack/tcpip";
 *
 * const Sample = struct({ aDouble: f64, threeInts: array(i64, 3) });
 * const sample = Sample.create({ aDouble: 1.2e3, threeInts: [-1, 2, 3] });
 * sample.threeInts[0] = 7n;
 * console.log(Sample.decode(Sample.encode(sample)));
 * ```
 */
export function struct<F extends Fields>(fields: F, options: StructOptions = {}): Struct<F> {
  const { packed = false, littleEndian = true } = options;
  class Value extends View {}
  const offsets: Record<string, number> = {};
  const members = new Map<string, { field: Field<unknown, never>; at: number }>();
  const copiers = new Map<string, (data: DataView, offset: number) => unknown>();
  let end = 0;
  let alignment = 1;
  for (const [name, field] of Object.entries(fields)) {
    // A name that begins with a digit is refused, since JavaScript puts integer keys first.
    if (name in View.prototype || /^\d/.test(name)) {
      throw new TypeError(`Cannot declare a field named "${name}"`);
    }
    if (!packed) alignment = Math.max(alignment, field.alignment);
    const at = offsets[name] = packed ? end : roundUp(end, field.alignment);
    end = at + field.size;
    const copy = copierOf(field);
    members.set(name, { field, at });
    copiers.set(name, (data, offset) => copy(data, offset + at, littleEndian, name));
    Object.defineProperty(Value.prototype, name, {
      enumerable: true,
      get(this: View): unknown {
        return field.get(this[DATA], this[OFFSET] + at, littleEndian, name);
      },
      set(this: View, value: never): void {
        field.set(this[DATA], this[OFFSET] + at, littleEndian, name, value);
      },
    });
  }
  const size = roundUp(end, alignment);
  Object.defineProperties(Value.prototype, {
    [SIZE]: { value: size },
    [COPIERS]: { value: copiers },
  });

  const over = (data: DataView, offset: number): StructValue<F> =>
    new Value(data, offset) as unknown as StructValue<F>;

  const [names, readers] = [[...copiers.keys()], [...copiers.values()]];

  function copy(data: DataView, offset: number): Record<string, unknown> {
    const copied: Record<string, unknown> = {};
    for (let i = 0; i < names.length; i++) copied[names[i]] = readers[i](data, offset);
    return copied;
  }

  function fill(data: DataView, prefix: string, values: StructInput<F>): DataView {
    if (values instanceof Value) {
      new Uint8Array(data.buffer).set(bytesOf(values));
      return data;
    }
    for (const name in values) {
      const member = members.get(name);
      if (!member) {
        const hint = didYouMean(name, Object.keys(fields));
        throw new TypeError(`Cannot set ${prefix}${name}: there is no such field${hint}`);
      }
      const value = values[name];
      if (value === undefined) continue;
      member.field.set(data, member.at, littleEndian, prefix + name, value as never);
    }
    return data;
  }

  const newBlock = blocksOf(size);

  function create(values: StructInput<F> = {}): StructValue<F> {
    checkObject("a struct", values);
    return over(fill(newBlock(), "", values), 0);
  }

  return {
    size,
    alignment,
    fields,
    offsets: offsets as Struct<F>["offsets"],
    create,
    encode: (values) => bytesOf(create(values)),
    decode(bytes: Uint8Array): StructValue<F> {
      if (bytes.length === size) return over(new DataView(new Uint8Array(bytes).buffer), 0);
      throw new RangeError(`Cannot decode ${bytes.length} bytes: the struct has ${size}`);
    },
    view(data: DataView, offset: number = 0): StructValue<F> {
      const fits = Number.isInteger(offset) && offset >= 0 && offset + size <= data.byteLength;
      if (fits) return over(data, offset);
      throw new RangeError(`Cannot view ${size} bytes at ${offset}: there are ${data.byteLength}`);
    },
    is: (value): value is StructValue<F> => value instanceof Value,
    toObject: (value) => plain(value, false) as Plain<StructValue<F>>,
    get: withCopier(over, copy),
    set(data, offset, _, path, values): void {
      checkObject(path, values);
      replaceWhole(data, offset, size, (scratch) => fill(scratch, `${path}.`, values));
    },
  };
}

/**
 * One field of a struct value as plain data, which shares nothing with the value. It is the quick
 * way to read a whole array, since it makes no view of the bytes.
 *
 * @example
 * ```ts
 * import { array, copyField, f64, struct } from "@hexrot/stack/tcpip";
 *
 * const sample = struct({ currents: array(f64, 3) }).create({ currents: [1, 2, 3] });
 * console.log(Math.max(...copyField(sample, "currents")));
 * ```
 *
 * @throws {TypeError} If no struct made `value`, or it has no such field.
 */
export function copyField<V extends StructView, Name extends Exclude<keyof V, "toJSON"> & string>(
  value: V,
  name: Name,
): Plain<V[Name]> {
  assertView(value);
  const copy = value[COPIERS].get(name);
  if (!copy) throw new TypeError(`Cannot copy ${name}: there is no such field`);
  return copy(value[DATA], value[OFFSET]) as Plain<V[Name]>;
}

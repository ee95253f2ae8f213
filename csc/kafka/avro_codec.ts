import { messageOf } from "../../tcpip/mod.ts";
import { AvroReader, AvroWriter } from "./avro_binary.ts";
import {
  AvroError,
  type AvroScalar,
  type AvroSchema,
  type FieldLayout,
  layoutOf,
} from "./avro_schema.ts";

/** Turns the messages of one schema into Avro's binary form, and back. */
export interface AvroCodec {
  /** The schema that it was made from. */
  readonly schema: AvroSchema;
  /**
   * Encodes a message. A field that is left out takes its default, and a `long` may be a bigint or
   * a safe integer.
   *
   * @throws {AvroError} Naming the field that is unknown, missing or of the wrong type.
   */
  encode(value: Readonly<Record<string, unknown>>): Uint8Array<ArrayBuffer>;
  /**
   * Decodes one whole message. A `long` is a bigint.
   *
   * @param writer The codec of the schema that it was written with, if that is another. Fields are
   * matched by name: extra ones are dropped, missing ones take their defaults, and numbers widen.
   * @throws {AvroError} Naming the field that is malformed or cannot be matched.
   */
  decode(bytes: Uint8Array, writer?: AvroCodec): Record<string, unknown>;
}

const FITS: Readonly<Record<AvroScalar, (value: unknown) => boolean>> = {
  boolean: (value) => typeof value === "boolean",
  int: (value) => typeof value === "number" && (value | 0) === value,
  long: (value) =>
    typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value),
  float: (value) => typeof value === "number",
  double: (value) => typeof value === "number",
  string: (value) => typeof value === "string",
};

/** Avro lets a reader take a number as any type that comes later in this list. */
const WIDENING: readonly AvroScalar[] = ["int", "long", "float", "double"];

const output = new AvroWriter();

function checked(scalar: AvroScalar, value: unknown): unknown {
  if (FITS[scalar](value)) return scalar === "long" ? BigInt(value as number) : value;
  const shown = Deno.inspect(value, { depth: 0, iterableLimit: 4 }).slice(0, 80);
  throw new TypeError(`${shown} is not of type ${scalar}`);
}

function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  if (ArrayBuffer.isView(value) && "length" in value) return Array.from(value as Uint8Array);
  throw new TypeError("it is not an array");
}

function defaultOf(field: FieldLayout): unknown {
  if (field.default === undefined) throw new TypeError("it is missing, and has no default");
  return field.default;
}

function writeField(field: FieldLayout, value: unknown): void {
  const { scalar } = field;
  if (field.nullable) output.int(value === null ? 0 : 1);
  if (field.nullable && value === null) return;
  if (!field.isArray) return output[scalar](checked(scalar, value) as never);
  const items = itemsOf(value);
  if (items.length > 0) output.int(items.length);
  for (const item of items) output[scalar](checked(scalar, item) as never);
  output.int(0);
}

function resolveField(ours: FieldLayout, theirs: FieldLayout | undefined, value: unknown): unknown {
  const { scalar, isArray } = ours;
  const each = (from: unknown, convert: (item: unknown) => unknown): unknown =>
    isArray ? itemsOf(from).map(convert) : convert(from);
  if ((theirs ? value : ours.default) === null) {
    return ours.nullable ? null : checked(scalar, null);
  }
  if (!theirs) return each(defaultOf(ours), (item) => checked(scalar, item));
  if (theirs.isArray === isArray) {
    if (theirs.scalar === scalar) return value;
    const rank = WIDENING.indexOf(theirs.scalar);
    if (rank >= 0 && rank < WIDENING.indexOf(scalar)) {
      return each(value, (item) => scalar === "long" ? BigInt(item as number) : Number(item));
    }
  }
  const typeOf = (field: FieldLayout): string => field.scalar + (field.isArray ? "[]" : "");
  throw new TypeError(`it was written as ${typeOf(theirs)}, not ${typeOf(ours)}`);
}

/**
 * Makes the codec of a record of scalars, which may be nullable, and arrays of scalars, as every SAL
 * topic is. The bytes are the Avro body alone, without the five that name the schema on Kafka.
 *
 * ```ts
 * import { avroCodec } from "@hexrot/stack/csc/kafka";
 *
 * const level = { name: "level", type: "int", default: 0 };
 * const older = avroCodec({ type: "record", name: "lamp", fields: [level] });
 * const lit = { name: "lit", type: "boolean", default: false };
 * const newer = avroCodec({ type: "record", name: "lamp", fields: [lit, level] });
 *
 * console.log(newer.decode(older.encode({ level: 3 }), older)); // { lit: false, level: 3 }
 * ```
 *
 * @throws {AvroError} If the schema has any other type, or more than 10,000 fields.
 */
export function avroCodec(schema: AvroSchema): AvroCodec {
  const fields = layoutOf(schema);
  const names = new Set(fields.map(({ name }) => name));

  function eachField(verb: string, action: (field: FieldLayout) => void): void {
    for (const field of fields) {
      try {
        action(field);
      } catch (error) {
        throw new AvroError(`Cannot ${verb} ${schema.name}.${field.name}: ${messageOf(error)}`);
      }
    }
  }

  function encode(value: Readonly<Record<string, unknown>>): Uint8Array<ArrayBuffer> {
    if (typeof value !== "object" || value === null) {
      throw new AvroError(`Cannot encode ${schema.name}: the value is not an object`);
    }
    for (const name in value) {
      if (names.has(name)) continue;
      throw new AvroError(`Cannot encode ${schema.name}.${name.slice(0, 128)}: no such field`);
    }
    try {
      eachField("encode", (field) => {
        const given = Object.hasOwn(value, field.name) ? value[field.name] : undefined;
        writeField(field, given === undefined ? defaultOf(field) : given);
      });
    } catch (error) {
      output.take();
      throw error;
    }
    return output.take();
  }

  function decode(bytes: Uint8Array, writer?: AvroCodec): Record<string, unknown> {
    const value: Record<string, unknown> = {};
    if (writer && writer.schema !== schema) {
      const written = writer.decode(bytes);
      const theirs = new Map(layoutOf(writer.schema).map((field) => [field.name, field]));
      eachField("decode", (field) => {
        value[field.name] = resolveField(field, theirs.get(field.name), written[field.name]);
      });
      return value;
    }
    const input = new AvroReader(bytes);
    eachField("decode", ({ name, scalar, isArray, nullable }) => {
      const branch = nullable ? input.int() : 1;
      if (branch === 0) value[name] = null;
      else if (branch !== 1) throw new RangeError(`its union has no branch ${branch}`);
      else value[name] = isArray ? input.array(() => input[scalar]()) : input[scalar]();
    });
    if (input.remaining === 0) return value;
    throw new AvroError(`Cannot decode ${schema.name}: ${input.remaining} bytes are left over`);
  }

  return { schema, encode, decode };
}

import { ExpectedError } from "../../tcpip/mod.ts";
import type { SalType } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { zeroOf } from "../topics/message.ts";

/** A schema is not one that SAL uses, or a value or some bytes do not fit their schema. */
export class AvroError extends ExpectedError {
  /** The class name. */
  override name = "AvroError";
}

/** The Avro types that SAL uses, alone or as the items of an array. */
export type AvroScalar = "boolean" | "int" | "long" | "float" | "double" | "string";

/** One field of an {@link AvroSchema}. */
export interface AvroField {
  /** The field's name. */
  readonly name: string;
  /** An {@link AvroScalar}, or an array of one, or the union `["null", scalar]`. */
  readonly type:
    | string
    | { readonly type: string; readonly items?: string }
    | (readonly string[] & { readonly type?: undefined; readonly items?: undefined });
  /** Its value if the writer lacks it. That of an array gives the array's length in SAL. */
  readonly default?: unknown;
  /** What it means. */
  readonly description?: string;
  /** Its units. */
  readonly units?: string;
}

/** The Avro schema of a topic, as parsed JSON. */
export interface AvroSchema {
  /** Always "record". */
  readonly type: string;
  /** The topic's SAL name. */
  readonly name: string;
  /** `lsst.sal.<Component>`. */
  readonly namespace?: string;
  /** The fields, in wire order. */
  readonly fields: readonly AvroField[];
  /** What the topic means. */
  readonly description?: string;
}

/** What decides a field's bytes. */
export interface FieldLayout {
  readonly name: string;
  readonly scalar: AvroScalar;
  readonly isArray: boolean;
  readonly nullable: boolean;
  readonly default: unknown;
}

const MAX_FIELDS = 10_000;

const AVRO_TYPES: Readonly<Record<SalType, AvroScalar>> = {
  "boolean": "boolean",
  "byte": "int",
  "short": "int",
  "int": "int",
  "long": "int",
  "long long": "long",
  "unsigned short": "int",
  "unsigned int": "long",
  "float": "float",
  "double": "double",
  "string": "string",
};

const SCALARS = [...new Set(Object.values(AVRO_TYPES))];

/** Some JSON, short enough for a message. */
function shown(value: unknown): string {
  return Deno.inspect(value, { depth: 1, breakLength: Infinity }).slice(0, 80);
}

function isName(name: unknown): boolean {
  return typeof name === "string" && /^[A-Za-z_][\w.]{0,255}$/.test(name) && name !== "__proto__";
}

/** Java's tools write a scalar type as an object, to give it attributes. */
function scalarOf(type: unknown): AvroScalar | undefined {
  const name = (type as { type?: unknown } | null)?.type ?? type;
  return SCALARS.find((scalar) => scalar === name);
}

/**
 * Checks a schema, and returns its fields.
 *
 * @throws {AvroError} If it is not a record of scalars and arrays of scalars.
 */
export function layoutOf(schema: AvroSchema): FieldLayout[] {
  if (schema?.type !== "record" || !isName(schema.name) || !Array.isArray(schema.fields)) {
    throw new AvroError("Cannot use the schema: it is not a record with a name and fields");
  }
  const refuse = (fault: string): never => {
    throw new AvroError(`Cannot use the schema of ${schema.name}: ${fault}`);
  };
  if (schema.fields.length > MAX_FIELDS) refuse(`it has more than ${MAX_FIELDS} fields`);
  const seen = new Set<string>();
  return schema.fields.map((field) => {
    if (!isName(field?.name)) refuse(`${shown(field?.name)} is not a field name`);
    const { name, type } = field;
    if (seen.has(name)) refuse(`it has ${name} twice`);
    seen.add(name);
    const isArray = type?.type === "array";
    const nullable = Array.isArray(type) && type.length === 2 && type[0] === "null";
    const scalar = scalarOf(isArray ? type.items : nullable ? type[1] : type) ??
      refuse(`${name} has the type ${shown(type)}, which SAL does not use`);
    return { name, scalar, isArray, nullable, default: field.default };
  });
}

/** The schema of a topic, as the observatory's is, less the descriptions. */
export function schemaOfTopic(component: string, topic: TopicInfo): AvroSchema {
  const all = [...topic.fields.values()];
  const fromAvroFile = all[0] === topic.publicFields[0];
  const fields = all.map(({ name, type, count, units, nullable }, i): AvroField => {
    const items = AVRO_TYPES[type];
    if (nullable) return { name, type: ["null", items], default: null, units };
    if (fromAvroFile && i < topic.publicFields.length && count === 1) {
      return { name, type: items, ...units !== "unitless" && { units } };
    }
    const zero = type === "long long" ? 0 : zeroOf(type);
    return count === 1
      ? { name, type: items, default: zero, units }
      : { name, type: { type: "array", items }, default: Array(count).fill(zero), units };
  });
  return { type: "record", name: topic.salName, namespace: `lsst.sal.${component}`, fields };
}

/** Whether two valid schemas have one name, and the same fields, types and lengths in order. */
export function sameFields(a: AvroSchema, b: AvroSchema): boolean {
  const outline = (schema: AvroSchema): string =>
    layoutOf(schema).map(({ name, scalar, isArray, nullable, default: zeros }) => {
      const length = isArray && Array.isArray(zeros) ? zeros.length : isArray;
      return `${name} ${scalar} ${nullable} ${length}`;
    }).join();
  return a.name === b.name && outline(a) === outline(b);
}

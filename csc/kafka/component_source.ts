import type { WaitOptions } from "../../tcpip/mod.ts";
import type { Component, FieldSpec, TopicSpec } from "../component.ts";
import { describeComponent } from "../component_info.ts";
import { type AvroSchema, layoutOf } from "./avro_schema.ts";
import { kafkaName, subjectOf } from "./format.ts";
import { KafkaError } from "./kafka_error.ts";
import { SchemaRegistry } from "./registry.ts";
import { readRegistryUrl, readSubname, type Variables } from "./settings.ts";

/** Options of {@link componentSource}. */
export interface ComponentSourceOptions extends WaitOptions {
  /** `LSST_SCHEMA_REGISTRY_URL` and `LSST_TOPIC_SUBNAME`, in place of the environment. */
  variables?: Variables;
}

const MAX_TOPICS = 2000;

const GROUPS = [["commands", "command_"], ["events", "logevent_"], ["telemetry", ""]] as const;

/** A topic's own fields. Avro has one type for SAL's five small integers, and one for the others. */
function specOf(schema: AvroSchema): TopicSpec {
  const fields = layoutOf(schema).map((field, i): [string, FieldSpec] => {
    const { units } = schema.fields[i];
    const count = Array.isArray(field.default) ? field.default.length : 0;
    if (field.isArray && count < 2) {
      const fault = "its default does not give the array's length";
      throw new KafkaError(`Cannot define ${schema.name}.${field.name}: ${fault}`);
    }
    return [field.name, {
      type: field.scalar === "long" ? "long long" : field.scalar,
      ...field.isArray && { count },
      ...typeof units === "string" && units !== "unitless" && { units },
    }];
  });
  return Object.fromEntries(fields.filter(([name]) => !/^(salIndex$|private_)/.test(name)));
}

/** A string literal in which every character is visible. */
function literal(text: string): string {
  return JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (char) => {
    return `\\u{${char.codePointAt(0)!.toString(16)}}`;
  });
}

/** A comment of one line that its text cannot end or turn into a directive, or no line at all. */
function comment(indent: string, description: unknown): string[] {
  if (typeof description !== "string") return [];
  const text = description.slice(0, 2000).replace(/[\s\p{C}]+/gu, " ").trim()
    .replaceAll("*/", "*\\/").replaceAll("@", "\\@");
  return text ? [`${indent}/** ${text} */`] : [];
}

function topicLines(name: string, schema: AvroSchema): string[] {
  const descriptions = new Map(schema.fields.map((field) => [field.name, field.description]));
  const fields = Object.entries(specOf(schema)).flatMap(([field, { type, count, units }]) => {
    const parts = [
      `type: "${type}"`,
      count && `count: ${count}`,
      units && `units: ${literal(units)}`,
    ];
    const line = `      ${field}: { ${parts.filter(Boolean).join(", ")} },`;
    return [...comment("      ", descriptions.get(field)), line];
  });
  const body = fields.length > 0 ? [`    ${name}: {`, ...fields, "    },"] : [`    ${name}: {},`];
  return [...comment("    ", schema.description), ...body];
}

/** The latest schema of each of a component's topics but `ackcmd`, by SAL name in order. */
async function fetchSchemas(
  name: string,
  { variables, signal }: ComponentSourceOptions,
): Promise<[string, AvroSchema][]> {
  const registry = new SchemaRegistry(readRegistryUrl(variables));
  const prefix = kafkaName(readSubname(variables), name, "");
  const salNames = (await registry.subjects(prefix, { signal }))
    .flatMap((subject) => /^(\w+)-value$/.exec(subject.slice(prefix.length))?.[1] ?? [])
    .filter((salName) => salName !== "ackcmd")
    .sort();
  if (salNames.length === 0 || salNames.length > MAX_TOPICS) {
    const count = salNames.length === 0 ? "no" : `more than ${MAX_TOPICS}`;
    throw new KafkaError(
      `Cannot define ${name}: ${registry.url} has ${count} schemas for ${prefix}*`,
    );
  }
  const schemas: [string, AvroSchema][] = [];
  for (const salName of salNames) {
    const latest = await registry.version(subjectOf(prefix + salName), "latest", { signal });
    if (latest) schemas.push([salName, latest.codec.schema]);
  }
  return schemas;
}

/**
 * Writes a TypeScript module that exports the definition of a component, from the latest schemas
 * of its topics in the registry. It needs neither a broker nor librdkafka.
 *
 * @throws {KafkaError} If a setting is missing, or the registry does not know the component.
 * @throws {ConnectionError} If the registry cannot be reached.
 * @throws {AvroError | TypeError} If a schema is not that of a SAL topic.
 */
export async function componentSource(
  name: string,
  options: ComponentSourceOptions = {},
): Promise<string> {
  // With a capital, it is neither a reserved word nor the name of the module's one import.
  if (!/^[A-Z]\w{0,127}$/.test(name)) {
    const expected = "a capital letter and then letters, digits or underscores";
    throw new KafkaError(`Cannot define ${literal(name.slice(0, 128))}: expected ${expected}`);
  }
  const schemas = await fetchSchemas(name, options);
  const indexed = schemas.some(([, { fields }]) => fields.some(({ name }) => name === "salIndex"));
  const groups = GROUPS.map(([group, prefix]) => {
    const topics = schemas
      .filter(([salName]) => GROUPS.find(([, start]) => salName.startsWith(start))![0] === group)
      .map(([salName, schema]) => [salName.slice(prefix.length), schema] as const);
    return [group, topics] as const;
  });
  const specs = groups.map(([group, topics]) => {
    return [group, Object.fromEntries(topics.map(([topic, schema]) => [topic, specOf(schema)]))];
  });
  // This also shows that every name is an identifier.
  describeComponent({ name, indexed, ...Object.fromEntries(specs) } as Component);
  return [
    `// Written by \`hexrot interface ${name}\` from the schema registry.`,
    'import type * as csc from "@hexrot/stack/csc";',
    "",
    `/** The interface of ${name}. */`,
    `export const ${name} = {`,
    `  name: "${name}",`,
    `  indexed: ${indexed},`,
    ...groups.flatMap(([group, topics]) => {
      if (topics.length === 0) return [`  ${group}: {},`];
      return [`  ${group}: {`, ...topics.flatMap((topic) => topicLines(...topic)), "  },"];
    }),
    "} as const satisfies csc.Component;",
    "",
  ].join("\n");
}

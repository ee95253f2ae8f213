import { didYouMean, type WaitOptions } from "../../tcpip/mod.ts";
import type { ExplainedComponent } from "../definition/component.ts";
import { describeComponent } from "../definition/component_info.ts";
import { DefinitionBuilder } from "../definition/definition_builder.ts";
import { definitionSource, literal } from "../definition/definition_source.ts";
import { addAvroTopic } from "./avro_topic.ts";
import { kafkaName, subjectOf } from "./format.ts";
import { KafkaError } from "./kafka_error.ts";
import { SchemaRegistry } from "./registry.ts";
import { readRegistryUrl, readSubname, type Variables } from "./settings.ts";

/** Options of {@link componentSource} and {@link readRegistryComponent}. */
export interface ComponentSourceOptions extends WaitOptions {
  /** `LSST_SCHEMA_REGISTRY_URL` and `LSST_TOPIC_SUBNAME`, in place of the environment. */
  variables?: Variables;
}

const MAX_TOPICS = 2000;

/**
 * Makes the definition of a component from the latest schemas of its topics in the registry. It
 * needs neither a broker nor librdkafka. Schemas have descriptions and units, but no enumerations.
 *
 * @example
 * ```ts
 * import { readRegistryComponent } from "@hexrot/stack/csc/kafka";
 *
 * export async function listCommands(name: string): Promise<string[]> {
 *   // Reads LSST_SCHEMA_REGISTRY_URL and LSST_TOPIC_SUBNAME.
 *   const { component } = await readRegistryComponent(name);
 *   return Object.keys(component.commands);
 * }
 * ```
 *
 * @throws {KafkaError} If a setting is missing, or the registry does not know the component.
 * @throws {ConnectionError} If the registry cannot be reached.
 * @throws {AvroError | TypeError} If a schema is not that of a SAL topic.
 */
export async function readRegistryComponent(
  name: string,
  { variables, signal }: ComponentSourceOptions = {},
): Promise<ExplainedComponent> {
  const registry = new SchemaRegistry(readRegistryUrl(variables));
  const subname = readSubname(variables);
  const prefix = kafkaName(subname, name, "");
  const salNames = (await registry.subjects(prefix, { signal }))
    .flatMap((subject) => /^(\w+)-value$/.exec(subject.slice(prefix.length))?.[1] ?? [])
    .filter((salName) => salName !== "ackcmd");
  const refuse = (count: string, hint = ""): never => {
    const fault = `${registry.url} has ${count} schemas for ${prefix}*${hint}`;
    throw new KafkaError(`Cannot define ${name}: ${fault}`);
  };
  if (salNames.length > MAX_TOPICS) refuse(`more than ${MAX_TOPICS}`);
  if (salNames.length === 0) {
    const others = await registry.subjects(`lsst.${subname}.`, { signal });
    refuse("no", didYouMean(name, new Set(others.map((other) => other.split(".").at(-2)!))));
  }
  const builder = new DefinitionBuilder();
  let indexed = false;
  const versions = await Promise.all(
    salNames.sort().map((salName) => {
      return registry.version(subjectOf(prefix + salName), "latest", { signal });
    }),
  );
  for (const [i, salName] of salNames.entries()) {
    const latest = versions[i];
    if (!latest) continue;
    addAvroTopic(builder, salName, latest.codec.schema);
    indexed ||= latest.codec.schema.fields.some(({ name }) => name === "salIndex");
  }
  const explained = builder.build(name, indexed);
  describeComponent(explained.component);
  return explained;
}

/**
 * Writes a TypeScript module that exports the definition that {@link readRegistryComponent} makes.
 *
 * @throws {KafkaError | ConnectionError | AvroError | TypeError} As that function does.
 */
export async function componentSource(
  name: string,
  options: ComponentSourceOptions = {},
): Promise<string> {
  if (!/^[A-Z]\w{0,127}$/.test(name)) {
    const expected = "a capital letter and then letters, digits or underscores";
    throw new KafkaError(`Cannot define ${literal(name.slice(0, 128))}: expected ${expected}`);
  }
  return definitionSource(await readRegistryComponent(name, options), "the schema registry");
}

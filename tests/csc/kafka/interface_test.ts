import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { type Component, describeComponent, MTRotator, Test } from "../../../csc/mod.ts";
import { schemaOfTopic } from "../../../csc/kafka/avro_schema.ts";
import { componentSource, KafkaError } from "../../../csc/kafka/mod.ts";
import { cannedSchemas } from "../../support/registry_proxy.ts";

function schemasOf(definition: Component) {
  const { name, topics } = describeComponent(definition);
  return [...topics.values()].map((topic) => schemaOfTopic(name, topic));
}

async function sourceOf(name: string, subjects: Record<string, unknown>) {
  const schemas = Object.entries(subjects).map((
    [topic, schema],
  ) => [`lsst.${topic}-value`, schema]);
  await using registry = cannedSchemas(Object.fromEntries(schemas));
  const variables = { LSST_SCHEMA_REGISTRY_URL: registry.url, LSST_TOPIC_SUBNAME: "trial" };
  return await componentSource(name, { variables });
}

function load(source: string) {
  return import(`data:application/typescript,${encodeURIComponent(source)}`);
}

const lamp = (...fields: unknown[]) => ({
  "trial.Lamp.power": { type: "record", name: "power", fields },
});

Deno.test("componentSource: a definition gives back the schemas that it came from", async () => {
  for (const definition of [Test, MTRotator]) {
    const { name } = definition;
    const own = schemasOf(definition).map((schema) => [`trial.${name}.${schema.name}`, schema]);
    const strangers = [`sal.${name}.extra`, `trial.${name}2.extra`].map((topic) => [topic, {}]);
    const module = await load(await sourceOf(name, Object.fromEntries([...own, ...strangers])));
    assertEquals(module[name].indexed, definition.indexed);
    assertEquals(schemasOf(module[name]), schemasOf(definition));
  }
});

Deno.test("componentSource: descriptions and units stay text", async () => {
  const text = '*/ extra: { type: "int" }, /* \n\u2028"\\ ${x} \u202e\x1b @ts-nocheck';
  const source = await sourceOf(
    "Lamp",
    lamp({ name: "watts", type: "double", description: `Drawn ${text}`, units: text }),
  );
  assertStringIncludes(source, "/** Drawn ");
  assert(/^[ -~\n]*$/.test(source));
  const { Lamp } = await load(source);
  assertEquals(Lamp.telemetry, { power: { watts: { type: "double", units: text } } });
});

Deno.test("componentSource: what cannot be defined is named", async () => {
  const list = { name: "list", type: { type: "array", items: "int" } };
  for (
    const [name, subjects, type, fault] of [
      ["Lump", lamp(), KafkaError, "no schemas for lsst.trial.Lump.*"],
      ["class", lamp(), KafkaError, "a capital letter"],
      ["Lamp", lamp(list), KafkaError, "power.list: its default does not give"],
      ["Lamp", lamp({ name: "a.b", type: "int" }), TypeError, "Lamp.power.a.b"],
    ] as const
  ) await assertRejects<Error>(() => sourceOf(name, subjects), type, fault);
});

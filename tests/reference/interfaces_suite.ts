import { assertEquals } from "@std/assert";
import * as csc from "../../csc/mod.ts";
import { schemaOfTopic } from "../../csc/kafka/avro_schema.ts";
import { assertAvro } from "../support/originals.ts";
import { readData } from "./data.ts";

const { describeComponent, MTHexapod, MTRotator, Test } = csc;

for (
  const name of [
    "MTHexapod",
    "MTRotator",
    "Test",
    "MTMount",
    "ESS",
    "MTCamera",
    "CCCamera",
  ] as const
) {
  Deno.test(`${name} equals the observatory's interface`, () => {
    const original = readData(`interfaces/${name}.json`);
    const ours = describeComponent(csc[name]);
    assertEquals([ours.name, ours.indexed], [original.name, original.indexed]);
    // Only some topics of a partial component are read, and its acks never are.
    const wanted = (key: string) => !original.partial || key !== "ack_ackcmd";
    const keys = [...ours.topics.keys()].filter(wanted);
    assertEquals(keys.toSorted(), Object.keys(original.topics).filter(wanted).sort());
    for (const key of keys) {
      const [topic, expected] = [ours.topics.get(key)!, original.topics[key]];
      assertEquals([topic.salName, topic.revCode], [expected.salName, expected.revCode]);
      assertEquals([...topic.fields.values()], expected.fields, key);
      if (topic.kind === "command") assertEquals(topic.cmdtype, expected.cmdtype, key);
    }
  });
}

Deno.test("our schemas are the observatory's", () => {
  for (const definition of [MTHexapod, MTRotator, Test]) {
    const { topics } = readData(`interfaces/${definition.name}.json`);
    for (const topic of describeComponent(definition).topics.values()) {
      assertEquals(schemaOfTopic(definition.name, topic), topics[topic.attrName].avroSchema);
    }
  }
});

Deno.test("avroCodec matches the vectors that Apache Avro made", () =>
  assertAvro(
    readData("avro-vectors.json"),
    (name, topic) => readData(`interfaces/${name}.json`).topics[topic].avroSchema,
  ));

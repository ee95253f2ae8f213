import { describeComponent, Test } from "../../csc/mod.ts";
import { schemaOfTopic } from "../../csc/kafka/avro_schema.ts";
import { subjectOf, withHeader } from "../../csc/kafka/format.ts";
import { NativeClient } from "../../csc/kafka/librdkafka.ts";
import { avroCodec } from "../../csc/kafka/mod.ts";
import { readSettings } from "../../csc/kafka/settings.ts";
import type { Cluster } from "../../tools/kafka/cluster.ts";
import { register, topicName, type Variables } from "./support.ts";

/** Writes any bytes to one topic of Test, as a faulty or a foreign peer might. */
export async function rawWriter(cluster: Cluster, variables: Variables, attrName: string) {
  const topic = describeComponent(Test).topics.get(attrName)!;
  const [name, schema] = [
    topicName(variables, `Test.${topic.salName}`),
    schemaOfTopic("Test", topic),
  ];
  const { library, producer } = readSettings(variables);
  const client = await NativeClient.create(library, "producer", producer, () => {});
  client.addTopic(name);
  const id = await register(cluster, subjectOf(name), schema);
  return {
    /** Registers the schema under an id that no reader has seen. */
    newId: () => register(cluster, subjectOf(name), { ...schema, description: name }),
    /** A valid message. */
    encode: (fields: Record<string, unknown>, schemaId = id) =>
      withHeader(schemaId, avroCodec(schema).encode({ salIndex: 1, ...fields })),
    send: (value: Uint8Array<ArrayBuffer>, partition = 0) =>
      client.produce(name, "key", value, partition),
    [Symbol.asyncDispose]: () => client.close(),
  };
}

import type { FieldSpec } from "../definition/component.ts";
import type { DefinitionBuilder } from "../definition/definition_builder.ts";
import { RESERVED_FIELD, topicNames } from "../definition/sal_names.ts";
import { type AvroSchema, layoutOf } from "./avro_schema.ts";
import { KafkaError } from "./kafka_error.ts";

/** Adds the topic that a schema describes. Avro's two integer types stand for all of SAL's. */
export function addAvroTopic(
  builder: DefinitionBuilder,
  salName: string,
  schema: AvroSchema,
): void {
  const { attrName, group } = topicNames(salName);
  const layout = layoutOf(schema);
  const fields = layout.flatMap((field, i): [string, FieldSpec][] => {
    if (RESERVED_FIELD.test(field.name)) return [];
    const { units, description } = schema.fields[i];
    const count = Array.isArray(field.default) ? field.default.length : 0;
    if (field.isArray && count < 2) {
      const fault = "its default does not give the array's length";
      throw new KafkaError(`Cannot define ${schema.name}.${field.name}: ${fault}`);
    }
    builder.describe(`${attrName}.${field.name}`, description);
    return [[field.name, {
      type: field.scalar === "long" ? "long long" : field.scalar,
      ...field.isArray && { count },
      ...typeof units === "string" && units !== "unitless" && { units },
      ...Array.isArray(schema.fields[i].type) && { nullable: true },
    }]];
  });
  const ownFieldsFirst = group === "telemetry" && fields.length > 0 &&
    layout[0].name === fields[0][0];
  builder.describe(attrName, schema.description);
  builder.add(salName, Object.fromEntries(fields), ownFieldsFirst);
}

/**
 * The observatory's bus: SAL on Kafka, compatible with Python's salobj.
 *
 * ```ts
 * import { Domain, MTHexapod, Remote } from "@hexrot/stack/csc";
 * import { KafkaBus } from "@hexrot/stack/csc/kafka";
 *
 * export async function printState(): Promise<void> {
 *   // Reads LSST_KAFKA_BROKER_ADDR, LSST_SCHEMA_REGISTRY_URL and LSST_TOPIC_SUBNAME.
 *   await using bus = new KafkaBus();
 *   await using domain = new Domain({ bus });
 *   const remote = new Remote({ domain, component: MTHexapod, index: 1, readonly: true });
 *   await remote.startTask;
 *   console.log(await remote.evt.summaryState.aget({ timeout: 10 }));
 * }
 * ```
 *
 * @module
 */

export * from "./avro_codec.ts";
export { AvroError, type AvroField, type AvroScalar, type AvroSchema } from "./avro_schema.ts";
export * from "./component_source.ts";
export * from "./kafka_bus.ts";
export * from "./kafka_error.ts";
export type { Variables } from "./settings.ts";

// The types that the signatures above are made of.
export type {
  ExpectedError,
  Logger,
  LoggerOptions,
  LogHandler,
  LogRecord,
  WaitOptions,
} from "../../tcpip/mod.ts";
export type { Bus, Channel, ChannelOptions } from "../bus/bus.ts";
export type * from "../definition/component.ts";
export type { ComponentInfo, FieldInfo, TopicInfo } from "../definition/component_info.ts";
export type { RawMessage } from "../topics/message.ts";

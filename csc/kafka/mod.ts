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

export type {
  ExpectedError,
  Logger,
  LoggerOptions,
  LogHandler,
  LogRecord,
  WaitOptions,
} from "../../tcpip/mod.ts";
export type { Bus, Channel, ChannelOptions } from "../bus/bus.ts";
export type {
  CommandOf,
  CommonFields,
  Component,
  Data,
  DataInput,
  Enumeration,
  EventOf,
  ExplainedComponent,
  FieldSpec,
  Glossary,
  IsArray,
  Message,
  SalType,
  ScalarOf,
  TopicSpec,
} from "../definition/component.ts";
export type { ComponentInfo, FieldInfo, TopicInfo } from "../definition/component_info.ts";
export type { RawMessage } from "../topics/message.ts";
export { type AvroCodec, avroCodec } from "./avro_codec.ts";
export { AvroError, type AvroField, type AvroScalar, type AvroSchema } from "./avro_schema.ts";
export {
  componentSource,
  type ComponentSourceOptions,
  readRegistryComponent,
} from "./component_source.ts";
export { KafkaBus, type KafkaBusOptions } from "./kafka_bus.ts";
export { KafkaError } from "./kafka_error.ts";
export type { Variables } from "./settings.ts";

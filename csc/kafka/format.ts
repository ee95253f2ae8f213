// How SAL's topics and messages are named and wrapped on Kafka.
import type { ComponentInfo, TopicInfo } from "../definition/component_info.ts";
import { AvroError } from "./avro_schema.ts";

/** A zero, and the schema's id in four bytes. */
export const HEADER_SIZE = 5;

/** The Kafka topic of a SAL topic, which every index shares. */
export function kafkaName(subname: string, component: string, salName: string): string {
  return `lsst.${subname}.${component}.${salName}`;
}

/** The name under which the registry keeps a Kafka topic's schemas. */
export function subjectOf(kafkaTopic: string): string {
  return `${kafkaTopic}-value`;
}

/** A message's key. The broker keeps the newest event of each key, so the spaces matter. */
export function keyOf(component: ComponentInfo, index: number, topic: TopicInfo): string {
  if (topic.kind === "telemetry") return "";
  const middle = component.indexed ? `"index": ${index}, ` : "";
  return `{ "name": "${component.name}", ${middle}"topic": "${topic.salName}" }`;
}

/** Puts the header before an Avro body. */
export function withHeader(id: number, body: Uint8Array): Uint8Array<ArrayBuffer> {
  const value = new Uint8Array(HEADER_SIZE + body.length);
  value.set([0, id >>> 24, id >>> 16, id >>> 8, id]);
  value.set(body, HEADER_SIZE);
  return value;
}

/** The start of some bytes in quotes, with all but printable ASCII escaped. */
export function excerpt(bytes: Uint8Array, length: number = 60): string {
  const text = String.fromCharCode(...bytes.subarray(0, length))
    .replace(/["\\]/g, "\\$&")
    .replace(/[^ -~]/g, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `"${text}"${bytes.length > length ? "…" : ""}`;
}

/** @throws {AvroError} If `value` has no header. */
export function schemaIdOf(value: Uint8Array): number {
  if (value.length < HEADER_SIZE || value[0] !== 0) {
    throw new AvroError("it does not start with a schema id");
  }
  return (value[1] << 24 | value[2] << 16 | value[3] << 8 | value[4]) >>> 0;
}

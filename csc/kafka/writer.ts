import { delay } from "@std/async/delay";
import { ackFields } from "../ack.ts";
import type { Message } from "../component.ts";
import type { TopicInfo } from "../component_info.ts";
import { SalRetCode } from "../enums.ts";
import { type AvroCodec, avroCodec } from "./avro_codec.ts";
import { schemaOfTopic } from "./avro_schema.ts";
import { Client } from "./client.ts";
import type { Context } from "./context.ts";
import { HEADER_SIZE, keyOf, subjectOf, withHeader } from "./format.ts";
import { KafkaError } from "./kafka_error.ts";
import type { NativeEvent } from "./native_types.ts";
import { lastValue, type Properties } from "./settings.ts";

/**
 * Milliseconds for which a message waits for a broker, with 0 for no limit. A command must not move
 * hardware long after it was given, and an event is state that a late joiner will need.
 */
const LIFETIMES = { command: 5000, telemetry: 10_000, ack: 300_000, event: 0 } as const;

/** Milliseconds for which a close waits for what is queued. */
const FLUSH_TIME = 5000;

interface Route {
  readonly topic: TopicInfo;
  readonly name: string;
  readonly key: string;
  readonly id: number;
  readonly codec: AvroCodec;
}

/** The half of a channel that writes. */
export class Writer {
  readonly #context: Context;
  readonly #client: Client;
  readonly #routes = new Map<string, Route>();

  constructor(context: Context) {
    this.#context = context;
    this.#client = new Client(context, (event) => this.#handle(event));
  }

  /** Connects, and creates the topics that are missing. */
  async connect(): Promise<void> {
    const { options, settings } = this.#context;
    if (options.writes.length === 0) return;
    const own = lastValue(settings.producer, "message.timeout.ms", "delivery.timeout.ms");
    const properties: Properties = [...settings.producer, ["delivery.report.only.error", "true"]];
    await this.#client.start("producer", properties, options.writes, ({ kind }) => {
      return own === undefined || kind === "command" ? LIFETIMES[kind] : undefined;
    });
  }

  /** Finds or registers a topic's schema. */
  async prepare(topic: TopicInfo): Promise<void> {
    const { options: { component, index }, registry, signal, nameOf } = this.#context;
    const [name, schema] = [nameOf(topic), schemaOfTopic(component.name, topic)];
    const id = await registry.idToWrite(subjectOf(name), schema, { signal });
    const key = keyOf(component, index, topic);
    this.#routes.set(topic.salName, { topic, name, key, id, codec: avroCodec(schema) });
  }

  /** @throws {KafkaError} If the queue is full, or the message is too large. */
  write(topic: TopicInfo, message: Message): void {
    const route = this.#routes.get(topic.salName);
    if (!route) throw new KafkaError(`Cannot write ${topic.name}: it was not declared`);
    const { name, key, id, codec } = route;
    this.#client.native.produce(name, key, withHeader(id, codec.encode(message)));
  }

  /** Sends what is queued, if a broker takes it soon. */
  async close(): Promise<void> {
    const native = this.#client.native;
    const deadline = performance.now() + FLUSH_TIME;
    while (native?.unsent > 0 && performance.now() < deadline) await delay(2);
    if (native?.unsent > 0) {
      this.#context.warn("unsent", `Closed with ${native.unsent} messages not sent to Kafka`);
    }
    await this.#client.close();
  }

  #handle(event: NativeEvent): boolean {
    if (event.type !== "undelivered") return false;
    const { options, signal, warn } = this.#context;
    const { topic, codec } = this.#routes.get(event.topic.split(".").at(-1)!)!;
    const result = `Kafka did not confirm ${topic.name}: ${event.text}`;
    warn(`undelivered ${topic.kind}`, result);
    const acks = options.reads.find(({ kind }) => kind === "ack");
    if (topic.kind === "command" && acks && !signal.aborted) {
      // The sender would otherwise wait out its whole timeout, by default an hour.
      const command = codec.decode(event.value.subarray(HEADER_SIZE));
      const ack = { ack: SalRetCode.CMD_NOACK, error: 1, result };
      options.onMessage(acks, ackFields(topic, command, ack));
    }
    return true;
  }
}

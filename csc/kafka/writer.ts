import { messageOf, systemClock, waitFor } from "../../tcpip/mod.ts";
import { ackFields, fateOfCommand } from "../topics/ack.ts";
import type { Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { SalRetCode } from "../definition/enums.ts";
import type { RawMessage } from "../topics/message.ts";
import { type AvroCodec, avroCodec } from "./avro_codec.ts";
import { schemaOfTopic } from "./avro_schema.ts";
import { Client } from "./client.ts";
import type { Context } from "./context.ts";
import { HEADER_SIZE, keyOf, subjectOf, withHeader } from "./format.ts";
import { AckHold, CommandHold } from "./holds.ts";
import { KafkaError } from "./kafka_error.ts";
import type { NativeEvent } from "./native_types.ts";
import { lastValue, type Properties } from "./settings.ts";

/**
 * Milliseconds for which a message waits for a broker, with 0 for no limit. A command must not move
 * hardware long after it was given, and an event is state that a late joiner will need.
 */
const LIFETIMES = { command: 5000, telemetry: 10_000, ack: 300_000, event: 0 } as const;

/** Seconds for which a close waits for what is queued, and between its looks. */
const FLUSH_TIME = 5, FLUSH_INTERVAL = 0.002;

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
  readonly #acks = new AckHold(systemClock);
  readonly #commands = new CommandHold(systemClock, LIFETIMES.command / 1000);

  constructor(context: Context) {
    this.#context = context;
    this.#client = new Client(
      context,
      (event) => this.#handle(event),
      () => this.#commands.release(true),
    );
  }

  /** Connects, and creates the topics that are missing. */
  async connect(): Promise<void> {
    const { options, settings } = this.#context;
    if (options.writes.length === 0) return;
    const own = lastValue(settings.producer, "message.timeout.ms", "delivery.timeout.ms");
    const onlyErrors = String(!options.writes.some(({ kind }) => kind === "event"));
    const properties: Properties = [...settings.producer, [
      "delivery.report.only.error",
      onlyErrors,
    ]];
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
    const value = withHeader(id, codec.encode(message));
    const send = (tag?: number): void => this.#client.native.produce(name, key, value, -1, tag);
    if (topic.kind === "event") this.#acks.sendEvent(send);
    else if (topic.kind === "ack") this.#acks.sendAck(() => this.#sendHeld(topic, message, send));
    else if (topic.kind === "command" && this.#client.inDoubt) {
      this.#commands.add(message, (due) => {
        if (due) this.#sendHeld(topic, message, send);
        else this.#giveUp(topic, message, "no broker answers", false);
      });
    } else send();
  }

  /** Takes back a command that is still waiting for a broker. */
  withdraw(command: Message): boolean {
    return this.#commands.withdraw(command);
  }

  /** Sends what is queued, if a broker takes it soon. */
  async close(): Promise<void> {
    const native = this.#client.native;
    this.#commands.release(false);
    await waitFor<void>("the last messages", { timeout: FLUSH_TIME }, (resolve) => {
      const look = (): void => {
        if (native?.unsent > 0) cancel = systemClock.after(FLUSH_INTERVAL, look);
        else resolve();
      };
      let cancel: (() => void) | undefined;
      look();
      return () => cancel?.();
    }).catch(() => {
      this.#context.warn("unsent", `Closed with ${native.unsent} messages not sent to Kafka`);
    });
    this.#acks.release();
    await this.#client.close();
  }

  /** A message that was held has no caller left to throw to. */
  #sendHeld(topic: TopicInfo, message: Message, send: () => void): void {
    try {
      send();
    } catch (error) {
      this.#giveUp(topic, message, messageOf(error), false);
    }
  }

  #giveUp(topic: TopicInfo, message: RawMessage, cause: string, mayHaveLeft: boolean): void {
    const { options, signal, warn } = this.#context;
    const fault = `Kafka did not confirm ${topic.name}: ${cause}`;
    warn(`undelivered ${topic.kind}`, fault);
    const acks = options.reads.find(({ kind }) => kind === "ack");
    if (topic.kind !== "command" || !acks || signal.aborted) return;
    // The sender would otherwise wait out its whole timeout, by default an hour.
    const result = `${fault}; ${fateOfCommand(!mayHaveLeft)}`;
    const ack = { ack: SalRetCode.CMD_NOACK, error: 1, result };
    options.onMessage(acks, ackFields(topic, message, ack));
  }

  #handle(event: NativeEvent): boolean {
    if (event.type !== "delivered" && event.type !== "undelivered") return false;
    this.#acks.confirm(event.tag);
    if (event.type === "undelivered") {
      const { topic, codec } = this.#routes.get(event.topic.split(".").at(-1)!)!;
      this.#giveUp(topic, codec.decode(event.value.subarray(HEADER_SIZE)), event.text, true);
    }
    return true;
  }
}

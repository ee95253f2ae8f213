import { delay } from "@std/async/delay";
import { messageOf, monotonic, orAbort, systemClock, waitFor } from "../../tcpip/mod.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { Context } from "./context.ts";
import { KafkaError } from "./kafka_error.ts";
import { NativeClient } from "./librdkafka.ts";
import {
  Code,
  type CreatedEvent,
  type ErrorEvent,
  type NativeEvent,
  type Position,
  type TopicState,
} from "./native_types.ts";
import type { Properties } from "./settings.ts";

/** Milliseconds for one question to a broker. A close may have to wait for one. */
export const ASK_TIME = 2000;

/** The errors that say that a connection failed, which may be one of several, or an idle one. */
const CONNECTION_CODES: readonly number[] = [
  Code.TRANSPORT,
  Code.RESOLVE,
  Code.SSL,
  Code.TIMED_OUT,
  Code.ALL_BROKERS_DOWN,
];

/** The answers about a topic that asking again will change. */
const PASSING_CODES: readonly number[] = [
  Code.UNKNOWN_TOPIC,
  Code.LEADER_NOT_AVAILABLE,
  Code.REQUEST_TIMED_OUT,
  Code.TOPIC_ALREADY_EXISTS,
];

/** Before 2.6.1 librdkafka sent a malformed nonce, which Kafka 4 reports as a wrong password. */
const FIRST_SOUND_SCRAM = 0x02060100;
const OLD_SCRAM_ADVICE = ". SCRAM on Kafka 4 needs librdkafka 2.6.1 or later, and this one is " +
  "older: set HEXROT_LIBRDKAFKA to the path of a newer one";

/** Every partition of these topics, at offset 0. */
export function partitionsOf(topics: readonly TopicState[]): Position[] {
  return topics.flatMap(({ topic, partitions }) =>
    Array.from({ length: partitions }, (_, partition) => ({ topic, partition, offset: 0 }))
  );
}

/** A producer or a consumer that creates its topics, keeps trying, and logs its outages. */
export class Client {
  readonly #context: Context;
  /** Returns whether it dealt with the event. */
  readonly #onEvent: (event: NativeEvent) => boolean;
  readonly #onAnswer: (() => void) | undefined;
  #native: NativeClient | undefined;
  #onCreated: ((event: CreatedEvent) => void) | undefined;
  #state: "new" | "ready" | "probing" = "new";
  #trouble = "";
  #doubtEnded = -Infinity;

  /** `onAnswer` is called whenever `inDoubt` ends. */
  constructor(context: Context, onEvent: (event: NativeEvent) => boolean, onAnswer?: () => void) {
    this.#onAnswer = onAnswer;
    this.#context = context;
    this.#onEvent = onEvent;
  }

  /** The client itself, once `start` has resolved. */
  get native(): NativeClient {
    return this.#native!;
  }

  /** Whether a connection has failed, and no broker has answered since. */
  get inDoubt(): boolean {
    return this.#state === "probing";
  }

  /** Whether every connection has held for the last minute. */
  get steady(): boolean {
    return !this.inDoubt && monotonic(systemClock) - this.#doubtEnded > 60;
  }

  /**
   * Connects, and creates the topics that are missing.
   *
   * @param lifetimeOf Milliseconds for which a topic's messages are kept for sending.
   * @returns The end of every partition. Their leaders have answered, so all can be used.
   */
  async start(
    role: "producer" | "consumer",
    properties: Properties,
    topics: readonly TopicInfo[],
    lifetimeOf?: (topic: TopicInfo) => number | undefined,
  ): Promise<Position[]> {
    const { settings, nameOf } = this.#context;
    // A topic that the broker made by itself would not be compacted.
    const all: Properties = [...properties, ["allow.auto.create.topics", "false"]];
    this.#native = await NativeClient.create(
      settings.library,
      role,
      all,
      (event) => this.#handle(event),
    )
      .catch((error) => Promise.reject(new KafkaError(settings.redact(messageOf(error)))));
    for (const topic of topics) this.native.addTopic(nameOf(topic), lifetimeOf?.(topic));
    const partitions = partitionsOf(await this.#ensure(topics));
    const ends = await this.offsets(partitions, "end");
    this.#state = "ready";
    return partitions.map((partition, i) => ({ ...partition, offset: ends[i] }));
  }

  /** The state of the topics, as soon as a broker answers. */
  describe(): Promise<TopicState[]> {
    return this.#persist(() => this.native.describe(ASK_TIME));
  }

  /** The first offset of each partition or the one after its last, as soon as its leader answers. */
  offsets(partitions: readonly Position[], which: "start" | "end"): Promise<number[]> {
    if (partitions.length === 0) return Promise.resolve([]);
    return this.#persist(() => this.native.offsets(partitions, which === "end", ASK_TIME));
  }

  async close(): Promise<void> {
    await this.#native?.close();
  }

  async #ensure(topics: readonly TopicInfo[]): Promise<TopicState[]> {
    const { settings, nameOf, signal } = this.#context;
    const asked = new Set<string>();
    for (let pause = 10;; pause = Math.min(pause * 2, 500)) {
      const states = await this.describe();
      const failed = states.filter(({ code, partitions }) => code !== 0 || partitions === 0);
      if (failed.length === 0 && states.length === topics.length) return states;
      for (const { topic, code, text } of failed) {
        if (code === 0 || PASSING_CODES.includes(code)) this.#context.blame(`${topic}: ${text}`);
        else throw new KafkaError(`Cannot use ${topic}: ${text}`);
      }
      const missing = topics
        .map((topic) => ({ name: nameOf(topic), compact: topic.kind === "event" }))
        .filter(({ name }) => !asked.has(name))
        .filter(({ name }) => failed.some((s) => s.topic === name && s.code === Code.UNKNOWN_TOPIC))
        .map((topic) => ({ ...topic, partitions: 1, replicas: settings.replicationFactor }));
      if (missing.length > 0) {
        const { results } = await waitFor<CreatedEvent>("new topics", { signal }, (resolve) => {
          this.#onCreated = resolve;
          this.native.createTopics(missing);
          return () => this.#onCreated = undefined;
        });
        for (const { topic, code, text } of results) {
          if (code === 0 || code === Code.TOPIC_ALREADY_EXISTS) asked.add(topic);
          // A broker that has stalled is fenced for a moment, which has no code of its own.
          else if (text.includes("currently fenced")) this.#context.blame(`${topic}: ${text}`);
          else if (!PASSING_CODES.includes(code)) {
            throw new KafkaError(`Cannot create ${topic}: ${text}`);
          }
        }
      }
      await delay(pause, { signal });
    }
  }

  /** Repeats a question until it is answered, or the channel ends. */
  async #persist<T>(ask: () => Promise<T>): Promise<T> {
    const { signal } = this.#context;
    for (let pause = 10;; pause = Math.min(pause * 2, 500)) {
      signal.throwIfAborted();
      try {
        return await orAbort(ask(), signal);
      } catch (error) {
        this.#context.blame(this.#trouble || messageOf(error));
      }
      await delay(pause, { signal });
    }
  }

  #handle(event: NativeEvent): void {
    if (this.#onEvent(event)) return;
    if (event.type === "created") this.#onCreated?.(event);
    else if (event.type === "error") this.#handleError(event);
    else if (event.type === "log") {
      const { options, settings, warn } = this.#context;
      const text = `librdkafka: ${settings.redact(event.text)}`;
      // A failure also comes as an error, and a shared file has settings for the other role.
      if (event.level > 4 || /^(FAIL|CONFWARN)$/.test(event.tag)) options.log.debug(text);
      else warn(event.tag, text);
    }
  }

  #handleError({ code, fatal, topic, text: unsafe }: ErrorEvent): void {
    const { settings, warn, lose, blame, spawn } = this.#context;
    const text = settings.redact(topic ? `${topic}: ${unsafe}` : unsafe);
    if (fatal || (code === Code.AUTHENTICATION && this.#state === "new")) {
      const old = text.includes("SCRAM") && this.native.version < FIRST_SOUND_SCRAM;
      const advice = old ? OLD_SCRAM_ADVICE : "";
      return lose(new KafkaError(`Cannot use Kafka at ${settings.brokers}: ${text}${advice}`));
    }
    if (code !== Code.ALL_BROKERS_DOWN) blame(this.#trouble = text);
    if (!CONNECTION_CODES.includes(code)) warn(`error ${code}`, `Kafka: ${text}`);
    else if (this.#state === "ready") spawn(this.#probe());
  }

  /** Tells an outage from one dropped connection, and logs its start and its end. */
  async #probe(): Promise<void> {
    const { options, settings, signal, warn } = this.#context;
    this.#state = "probing";
    const answered = await this.native.describe(ASK_TIME).then(() => true, () => false);
    if (!answered && !signal.aborted) {
      const reason = this.#trouble || "no broker answers";
      warn("outage", `Lost Kafka at ${settings.brokers}, and will keep trying: ${reason}`);
      await this.describe();
      options.log.info(`Kafka at ${settings.brokers} answers again`);
    }
    this.#trouble = "";
    this.#state = "ready";
    this.#doubtEnded = monotonic(systemClock);
    if (!signal.aborted) this.#onAnswer?.();
  }
}

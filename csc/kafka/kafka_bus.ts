import { ConnectionError } from "../../tcpip/mod.ts";
import type { Bus, Channel, ChannelOptions } from "../bus/bus.ts";
import { KafkaChannel } from "./kafka_channel.ts";
import { SchemaRegistry } from "./registry.ts";
import { readSettings, type Settings, type Variables } from "./settings.ts";

/** Options of a {@link KafkaBus}. */
export interface KafkaBusOptions {
  /** The `LSST_*` variables, in place of the whole environment. */
  variables?: Variables;
  /** Seconds that a `Controller` or `Remote` may take to join. Default: 60. */
  startTimeout?: number;
}

/**
 * The observatory's bus: Kafka, with Avro messages and a schema registry, as Python's salobj uses
 * it. Once a party has joined, it outlasts any outage of the brokers.
 *
 * It needs Linux, librdkafka, `--allow-ffi`, and `--allow-net` for the registry.
 *
 * @example
 * ```ts
 * import { Domain } from "@hexrot/stack/csc";
 * import { KafkaBus } from "@hexrot/stack/csc/kafka";
 *
 * // With no `variables` it reads them from the environment.
 * await using bus = new KafkaBus({
 *   variables: {
 *     LSST_KAFKA_BROKER_ADDR: "127.0.0.1:9092",
 *     LSST_SCHEMA_REGISTRY_URL: "http://127.0.0.1:8081",
 *     LSST_TOPIC_SUBNAME: "test",
 *   },
 * });
 * // Nothing connects until a `Remote` or a `Controller` is made on this domain.
 * await using domain = new Domain({ bus });
 * ```
 */
export class KafkaBus implements Bus {
  /** The topics' namespace, from `LSST_TOPIC_SUBNAME`. The telescope's is `sal`. */
  readonly subname: string;
  readonly #settings: Settings;
  readonly #registry: SchemaRegistry;
  readonly #startTimeout: number;
  readonly #channels = new Set<KafkaChannel>();
  #closed = false;

  /**
   * Reads the settings. Nothing is loaded or connected until a channel is opened.
   *
   * @throws {KafkaError} Naming the variable that is missing or wrong.
   * @throws {RangeError} If `startTimeout` is not positive.
   */
  constructor({ variables, startTimeout = 60 }: KafkaBusOptions = {}) {
    if (!(startTimeout > 0)) {
      throw new RangeError(`Cannot use startTimeout ${startTimeout}: it must be positive`);
    }
    this.#settings = readSettings(variables);
    this.#registry = new SchemaRegistry(this.#settings.registryUrl);
    this.#startTimeout = startTimeout;
    this.subname = this.#settings.subname;
  }

  /**
   * See {@link Bus.open}.
   *
   * @throws {ConnectionError} If no broker answers in time, or the registry cannot be reached.
   * @throws {KafkaError} If librdkafka cannot be loaded, or it, a broker or the registry refuses.
   */
  async open(options: ChannelOptions): Promise<Channel> {
    options.signal?.throwIfAborted();
    if (this.#closed) throw new ConnectionError("Cannot join the bus: it is closed");
    const channel: KafkaChannel = new KafkaChannel(options, this.#settings, this.#registry, () => {
      this.#channels.delete(channel);
    });
    this.#channels.add(channel);
    await channel.open(this.#startTimeout);
    return channel;
  }

  /** See {@link Bus.close}. */
  async close(): Promise<void> {
    this.#closed = true;
    const channels = [...this.#channels];
    for (const channel of channels) channel.lose(new ConnectionError("The bus was closed"));
    await Promise.all(channels.map((channel) => channel.close()));
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

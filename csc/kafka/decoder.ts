import { delay } from "@std/async/delay";
import { ConnectionError, messageOf, withTimeout } from "../../tcpip/mod.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { RawMessage } from "../topics/message.ts";
import type { AvroCodec } from "./avro_codec.ts";
import { layoutOf } from "./avro_schema.ts";
import type { Context } from "./context.ts";
import { excerpt, HEADER_SIZE, schemaIdOf } from "./format.ts";

/** How many bytes of one channel may wait for schemas. Newer messages are skipped. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;

/** Seconds for which messages wait for their schema. A command must not run much later. */
const PATIENCE = { command: 5, telemetry: 10, ack: 30, event: 300 } as const;

/** Milliseconds for which a schema that could not be had is not asked for again. */
const RETRY_TIME = 1000;

function narrowed(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(narrowed);
  return value !== null && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/**
 * Decodes one topic's messages in order, each with its writer's schema, and skips bad ones. Matching
 * the fields to ours is left to the topic, which can refuse a command by name. While a schema is
 * being fetched only this topic waits.
 */
export class Decoder {
  readonly #context: Context;
  readonly #topic: TopicInfo;
  readonly #onMessage: (message: RawMessage) => void;
  /** The fields that a schema has as `long`, and that are not bigints to us. */
  readonly #narrow = new WeakMap<AvroCodec, string[]>();
  #waiting: (Uint8Array | (() => void))[] | undefined;
  #failure: { id: number; error: unknown; until: number } | undefined;

  constructor(context: Context, topic: TopicInfo, onMessage: (message: RawMessage) => void) {
    this.#context = context;
    this.#topic = topic;
    this.#onMessage = onMessage;
  }

  /** Takes the value of a Kafka message. */
  push(value: Uint8Array): void {
    let message;
    try {
      const id = schemaIdOf(value);
      if (this.#waiting) return this.#hold(value);
      const codec = this.#context.registry.cached(id);
      if (!codec) return this.#awaitSchema(id, value);
      message = this.#decode(codec, value);
    } catch (error) {
      const { name } = this.#topic;
      const fault = `${messageOf(error)} (${value.length} bytes: ${excerpt(value)})`;
      return this.#context.warn(`bad ${name}`, `Skipped a bad ${name} message: ${fault}`);
    }
    this.#onMessage(message);
  }

  /** Calls `action` when all that was pushed so far has been dealt with. */
  whenDone(action: () => void): void {
    if (this.#waiting) this.#waiting.push(action);
    else action();
  }

  #decode(codec: AvroCodec, value: Uint8Array): RawMessage {
    const message = codec.decode(value.subarray(HEADER_SIZE));
    let names = this.#narrow.get(codec);
    if (!names) {
      const { salName, fields } = this.#topic;
      // Its fields would be taken as missing, and a command would run with zeros.
      if (codec.schema.name.split(".").at(-1) !== salName) {
        throw new TypeError(`it has the schema of ${codec.schema.name}`);
      }
      names = layoutOf(codec.schema)
        .filter(({ name, scalar }) => scalar === "long" && fields.get(name)?.type !== "long long")
        .map(({ name }) => name);
      this.#narrow.set(codec, names);
    }
    for (const name of names) message[name] = narrowed(message[name]);
    return message;
  }

  #hold(value: Uint8Array): void {
    const { backlog } = this.#context;
    if (backlog.bytes + value.length > MAX_WAITING_BYTES) {
      throw new RangeError("16 MiB of others are waiting for the schema registry");
    }
    backlog.bytes += value.length;
    (this.#waiting ??= []).push(value);
  }

  #awaitSchema(id: number, value: Uint8Array): void {
    const failure = this.#failure;
    if (failure?.id === id && performance.now() < failure.until) throw failure.error;
    this.#hold(value);
    this.#context.spawn(this.#fetch(id));
  }

  async #fetch(id: number): Promise<void> {
    const { registry, signal, warn } = this.#context;
    const timeout = PATIENCE[this.#topic.kind];
    try {
      await withTimeout(`schema ${id}`, { signal, timeout }, async (signal) => {
        while (true) {
          try {
            return await registry.byId(id, { signal });
          } catch (error) {
            if (!(error instanceof ConnectionError)) throw error;
            warn("registry", error.message);
          }
          await delay(RETRY_TIME, { signal });
        }
      });
    } catch (error) {
      signal.throwIfAborted();
      this.#failure = { id, error, until: performance.now() + RETRY_TIME };
    }
    const items = this.#waiting!;
    this.#waiting = undefined;
    for (const item of items) {
      if (typeof item === "function") this.whenDone(item);
      else {
        this.#context.backlog.bytes -= item.length;
        this.push(item);
      }
    }
  }
}

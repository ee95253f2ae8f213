import {
  type Clock,
  ConnectionError,
  messageOf,
  outside,
  systemClock,
  systemRandom,
  type WaitOptions,
  withTimeout,
} from "../../tcpip/mod.ts";
import { type AvroCodec, avroCodec } from "./avro_codec.ts";
import { AvroError, type AvroSchema, sameFields } from "./avro_schema.ts";
import { excerpt } from "./format.ts";
import { KafkaError } from "./kafka_error.ts";
import { Lanes } from "./lanes.ts";

/** A schema that the registry holds. */
export interface Registered {
  readonly id: number;
  readonly codec: AvroCodec;
}

const MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";
/** Seconds for one request. */
const TIMEOUT = 20;
const MAX_ANSWER_BYTES = 16 * 2 ** 20;
/** How many of a subject's newest versions are compared with ours. */
const MAX_VERSIONS = 20;
/** How many schemas are kept, and how many characters in all. The one that came first goes first. */
const MAX_CACHED = 5000, MAX_CACHED_SIZE = 64 * 2 ** 20;
/** Apicurio 2 ends its list of subjects here, and does not say so. */
const APICURIO_LIST_LIMIT = 1000;
/** The most seconds before each further try. Confluent's client also makes three. */
const BACK_OFF = [1, 2, 4];
/** The most seconds of a `Retry-After` header that are heeded. */
const MAX_RETRY_AFTER = 10;

interface Answer {
  readonly status: number;
  readonly retryAfter: number;
  /** The body, which ends early if it is too large. */
  readonly bytes: Uint8Array;
}

async function readAnswer({ status, headers, body }: Response): Promise<Answer> {
  const chunks = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    if ((size += chunk.length) > MAX_ANSWER_BYTES) break;
    chunks.push(chunk);
  }
  const retryAfter = Math.min(Number(headers.get("retry-after")) || 0, MAX_RETRY_AFTER);
  return { status, retryAfter, bytes: await new Blob(chunks).bytes() };
}

function jsonIn(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** Whether an answer with this status may be another one next time. */
function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

function basicAuthorization({ username, password }: URL): string {
  const unescaped = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) => {
    return String.fromCharCode(parseInt(hex, 16));
  });
  return `Basic ${btoa(unescaped)}`;
}

/**
 * A client of a schema registry with Confluent's REST interface. Its methods throw a
 * `ConnectionError` if the registry is unreachable or failing, and a `KafkaError` if it refuses.
 */
export class SchemaRegistry {
  /** The address, without any password. */
  readonly url: string;
  readonly #headers: Record<string, string> = { "accept": MEDIA_TYPE, "content-type": MEDIA_TYPE };
  readonly #codecs = new Map<number, { codec: AvroCodec; size: number }>();
  readonly #lanes = new Lanes(6);
  readonly #clock: Clock;
  #cachedSize = 0;

  /** `clock` times the pauses before a request is tried again. */
  constructor(url: URL, clock: Clock = systemClock) {
    this.#clock = clock;
    this.url = url.origin + url.pathname.replace(/\/+$/, "");
    if (url.username) this.#headers.authorization = basicAuthorization(url);
  }

  /** The codec of a schema that has been seen. */
  cached(id: number): AvroCodec | undefined {
    return this.#codecs.get(id)?.codec;
  }

  /** Fetches the schema with this id. */
  async byId(id: number, options: WaitOptions): Promise<AvroCodec> {
    const answer = await this.#request(`fetch schema ${id}`, `/schemas/ids/${id}`, options);
    if (answer === undefined) throw new KafkaError(`the registry has no schema ${id}`);
    return this.#keep(answer, { id }).codec;
  }

  /** The subjects whose names start with `prefix`. */
  async subjects(prefix: string, options: WaitOptions): Promise<string[]> {
    const path = `/subjects?subjectPrefix=${encodeURIComponent(prefix)}`;
    const names = await this.#request("list the schemas", path, options);
    if (!Array.isArray(names)) throw this.#notRegistry(names);
    // An older registry ignores the parameter.
    const wanted = names.filter((name) => typeof name === "string" && name.startsWith(prefix));
    if (names.length === APICURIO_LIST_LIMIT && wanted.length < names.length) {
      const fault = `${this.url} gives only its first ${names.length}, so some may be missing`;
      throw new KafkaError(`Cannot list the schemas: ${fault}`);
    }
    return wanted;
  }

  /**
   * One version of a subject, if there is one.
   *
   * @throws {AvroError} If the schema is not one that SAL uses.
   */
  async version(
    subject: string,
    version: number | "latest",
    options: WaitOptions,
  ): Promise<Registered | undefined> {
    const path = `/subjects/${subject}/versions/${version}`;
    const answer = await this.#request(`fetch ${subject}`, path, options);
    return answer && this.#keep(answer);
  }

  /** The id to write with: that of a version with the fields of `schema`, or else a new one. */
  async idToWrite(subject: string, schema: AvroSchema, options: WaitOptions): Promise<number> {
    const latest = await this.#usable(subject, "latest", options);
    if (latest && sameFields(latest.codec.schema, schema)) return latest.id;
    if (latest !== undefined) {
      const all = await this.#request(`fetch ${subject}`, `/subjects/${subject}/versions`, options);
      if (!Array.isArray(all) || !all.every(Number.isInteger)) throw this.#notRegistry(all);
      for (const version of all.sort((a, b) => b - a).slice(1, MAX_VERSIONS)) {
        const older = await this.#usable(subject, version, options);
        if (older && sameFields(older.codec.schema, schema)) return older.id;
      }
    }
    return await this.#register(subject, schema, options);
  }

  /** Fetches a subject's latest schema ahead of its messages. If it has none, it gets `schema`. */
  async prepareToRead(subject: string, schema: AvroSchema, options: WaitOptions): Promise<void> {
    if (await this.#usable(subject, "latest", options) !== undefined) return;
    await this.#register(subject, schema, options);
  }

  /** Like `version`, with null for a schema that SAL does not use. */
  #usable(
    subject: string,
    version: number | "latest",
    options: WaitOptions,
  ): Promise<Registered | null | undefined> {
    return this.version(subject, version, options).catch((error) => {
      if (error instanceof AvroError) return null;
      throw error;
    });
  }

  async #register(subject: string, ours: AvroSchema, options: WaitOptions): Promise<number> {
    const schema = JSON.stringify(ours);
    const body = JSON.stringify({ schema, schemaType: "AVRO" });
    const path = `/subjects/${subject}/versions`;
    const answer = await this.#request(`register ${subject}`, path, options, body);
    return this.#keep(answer ?? {}, { schema }).id;
  }

  /** `known` is what was in the request, and so may be missing from the answer. */
  #keep(answer: object, known?: { id: number } | { schema: string }): Registered {
    const { id, schema }: { id?: unknown; schema?: unknown } = { ...answer, ...known };
    if (typeof id !== "number" || id >>> 0 !== id || typeof schema !== "string") {
      throw this.#notRegistry(answer);
    }
    let codec = this.cached(id);
    if (!codec) {
      try {
        codec = avroCodec(JSON.parse(schema));
      } catch (error) {
        if (error instanceof AvroError) throw error;
        throw new AvroError(
          `Schema ${id} is not JSON: ${excerpt(new TextEncoder().encode(schema))}`,
        );
      }
      this.#codecs.set(id, { codec, size: schema.length });
      this.#cachedSize += schema.length;
      for (const [oldest, { size }] of this.#codecs) {
        if (this.#codecs.size <= MAX_CACHED && this.#cachedSize <= MAX_CACHED_SIZE) break;
        this.#codecs.delete(oldest);
        this.#cachedSize -= size;
      }
    }
    return { id, codec };
  }

  #notRegistry(answer: unknown): KafkaError {
    const bytes = answer instanceof Uint8Array
      ? answer
      : new TextEncoder().encode(JSON.stringify(answer ?? "not found"));
    const fault = `it does not answer as a schema registry does, but with ${excerpt(bytes)}`;
    return new KafkaError(`Cannot use ${this.url}: ${fault}`);
  }

  /** Gets, or posts `body`. Resolves to undefined for "not found". */
  async #request(
    action: string,
    path: string,
    options: WaitOptions,
    body?: string,
  ): Promise<object | undefined> {
    const { status, bytes } = await this.#persist(path, options, body);
    const answer = jsonIn(bytes);
    if (status === 404 && !body) return undefined;
    if (status >= 300) {
      const detail = (answer as { message?: unknown } | undefined)?.message;
      const reason = typeof detail === "string" ? detail.slice(0, 500) : excerpt(bytes);
      const message = `Cannot ${action}: the registry at ${this.url} answered ${status}: ${reason}`;
      throw isPassing(status) ? new ConnectionError(message) : new KafkaError(message);
    }
    if (typeof answer !== "object" || answer === null) throw this.#notRegistry(bytes);
    return answer;
  }

  /** Repeats a request that fails in a way that may pass. Registering twice does no harm. */
  async #persist(path: string, options: WaitOptions, body?: string): Promise<Answer> {
    const send = async (signal: AbortSignal): Promise<Answer> => {
      const init = { method: body ? "POST" : "GET", headers: this.#headers, body, signal };
      return await readAnswer(await fetch(this.url + path, init));
    };
    const sendInTime = (): Promise<Answer> =>
      withTimeout("an answer", { ...options, timeout: TIMEOUT }, send);
    for (let tries = 0;; tries++) {
      const last = tries === BACK_OFF.length;
      let least = 0;
      try {
        const answer = await outside(this.#clock, this.#lanes.run(sendInTime, options));
        if (last || !isPassing(answer.status)) return answer;
        least = answer.retryAfter;
      } catch (error) {
        options.signal?.throwIfAborted();
        if (last || !(error instanceof TypeError)) {
          const reason = messageOf((error as Error).cause ?? error)
            .replace(/^error sending request.*?\): /, "");
          throw new ConnectionError(`Cannot reach the schema registry at ${this.url}: ${reason}`);
        }
      }
      // By chance, so that components that start together do not all come back together.
      const pause = BACK_OFF[tries] * (0.25 + 0.75 * systemRandom());
      await this.#clock.sleep(Math.max(pause, least), options);
    }
  }
}

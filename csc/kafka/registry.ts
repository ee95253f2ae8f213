import { ConnectionError, messageOf, type WaitOptions, withTimeout } from "../../tcpip/mod.ts";
import { type AvroCodec, avroCodec } from "./avro_codec.ts";
import { AvroError, type AvroSchema, sameFields } from "./avro_schema.ts";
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
/** How many schemas are kept. The one that came first goes first. */
const MAX_CACHED = 5000;

/** The body as JSON, or undefined if it is not that or is too large. */
async function readJson(response: Response): Promise<unknown> {
  const decoder = new TextDecoder();
  const chunks = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    if ((size += chunk.length) > MAX_ANSWER_BYTES) return undefined;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(decoder.decode(await new Blob(chunks).bytes()));
  } catch {
    return undefined;
  }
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
  readonly #codecs = new Map<number, AvroCodec>();
  readonly #lanes = new Lanes(6);

  constructor(url: URL) {
    this.url = url.origin + url.pathname.replace(/\/+$/, "");
    if (url.username) this.#headers.authorization = basicAuthorization(url);
  }

  /** The codec of a schema that has been seen. */
  cached(id: number): AvroCodec | undefined {
    return this.#codecs.get(id);
  }

  /** Fetches the schema with this id. */
  async byId(id: number, options: WaitOptions): Promise<AvroCodec> {
    const answer = await this.#request(`fetch schema ${id}`, `/schemas/ids/${id}`, options);
    if (answer === undefined) throw new KafkaError(`the registry has no schema ${id}`);
    return this.#keep({ ...answer, id }).codec;
  }

  /** The subjects whose names start with `prefix`. */
  async subjects(prefix: string, options: WaitOptions): Promise<string[]> {
    const path = `/subjects?subjectPrefix=${encodeURIComponent(prefix)}`;
    const names = await this.#request("list the schemas", path, options);
    if (!Array.isArray(names)) throw this.#notRegistry();
    // An older registry ignores the parameter.
    return names.filter((name) => typeof name === "string" && name.startsWith(prefix));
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
      if (!Array.isArray(all) || !all.every(Number.isInteger)) throw this.#notRegistry();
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
    return this.#keep({
      ...await this.#request(`register ${subject}`, path, options, body),
      schema,
    }).id;
  }

  #keep({ id, schema }: { id?: unknown; schema?: unknown }): Registered {
    if (typeof id !== "number" || id >>> 0 !== id || typeof schema !== "string") {
      throw this.#notRegistry();
    }
    let codec = this.#codecs.get(id);
    if (!codec) {
      try {
        codec = avroCodec(JSON.parse(schema));
      } catch (error) {
        throw error instanceof AvroError ? error : new AvroError(`Schema ${id} is not JSON`);
      }
      this.#codecs.set(id, codec);
      if (this.#codecs.size > MAX_CACHED) this.#codecs.delete(this.#codecs.keys().next().value!);
    }
    return { id, codec };
  }

  #notRegistry(): KafkaError {
    return new KafkaError(`Cannot use ${this.url}: it does not answer as a schema registry does`);
  }

  /** Gets, or posts `body`. Resolves to undefined for "not found". */
  async #request(
    action: string,
    path: string,
    options: WaitOptions,
    body?: string,
  ): Promise<object | undefined> {
    const send = async (signal: AbortSignal): Promise<[number, unknown]> => {
      const init = { method: body ? "POST" : "GET", headers: this.#headers, body, signal };
      const response = await fetch(this.url + path, init);
      return [response.status, await readJson(response)];
    };
    const [status, answer] = await this.#lanes
      .run(() => withTimeout("an answer", { ...options, timeout: TIMEOUT }, send), options)
      .catch((error) => {
        options.signal?.throwIfAborted();
        const reason = messageOf(error?.cause ?? error).replace(
          /^error sending request.*?\): /,
          "",
        );
        throw new ConnectionError(`Cannot reach the schema registry at ${this.url}: ${reason}`);
      });
    if (status === 404) return undefined;
    if (status >= 300) {
      const detail = (answer as { message?: unknown } | undefined)?.message;
      const reason = typeof detail === "string" ? `: ${detail.slice(0, 500)}` : "";
      const message = `Cannot ${action}: the registry at ${this.url} answered ${status}${reason}`;
      throw status >= 500 ? new ConnectionError(message) : new KafkaError(message);
    }
    if (typeof answer !== "object" || answer === null) throw this.#notRegistry();
    return answer;
  }
}

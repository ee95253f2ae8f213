// Every pointer and native call of the Kafka bus. Nothing that this module exports holds either.
// Numbers and struct offsets are those of rdkafka.h, whose ABI is stable, on 64-bit Linux.
import { messageOf } from "../../tcpip/mod.ts";
import { KafkaError } from "./kafka_error.ts";
import { Lanes } from "./lanes.ts";
import type { NativeEvent, NewTopic, Position, TopicState } from "./native_types.ts";
import type { Properties } from "./settings.ts";
import { SYMBOLS } from "./symbols.ts";

const EVENT = { DELIVERY: 1, FETCH: 2, LOG: 4, ERROR: 8, CREATE_TOPICS: 100 } as const;
const MESSAGE_COPY = 2, NO_CONSUMER_CLOSE = 8, RTLD_NOW_NODELETE = 0x1002, EFD_CLOEXEC = 0x80000;
const ONE = new BigUint64Array([1n]);

/** How many events one client hands over before the event loop gets a turn. */
const BATCH = 256;

/** Deno's threads for blocking calls are few, and also serve files and DNS. */
const lanes = new Lanes(8);

type Api = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

const cString = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(`${text}\0`);
const view = (pointer: Deno.PointerValue): Deno.UnsafePointerView =>
  new Deno.UnsafePointerView(pointer!);
const text = (pointer: Deno.PointerValue): string => pointer ? view(pointer).getCString() : "";
const pointerIn = (cell: BigUint64Array): Deno.PointerValue => Deno.UnsafePointer.create(cell[0]);
const reasonIn = (bytes: Uint8Array): string => new TextDecoder().decode(bytes).split("\0")[0];

/** The structs of a C array, by its address, length and stride. */
function structs(first: Deno.PointerValue, count: number, size: number): Deno.UnsafePointerView[] {
  return Array.from({ length: count }, (_, i) => view(Deno.UnsafePointer.offset(first!, i * size)));
}

function load(name: string): Deno.DynamicLibrary<typeof SYMBOLS> {
  if (Deno.build.os !== "linux") throw new KafkaError("Cannot use Kafka: it needs Linux");
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") {
    const advice = "run with --allow-ffi, as `deno task hexrot` does";
    throw new KafkaError(`Cannot use Kafka without the permission to load librdkafka: ${advice}`);
  }
  try {
    const library = Deno.dlopen(name, SYMBOLS);
    // Its TLS and SASL libraries leave destructors with threads, so it must never be unmapped.
    library.symbols.dlopen(cString(name), RTLD_NOW_NODELETE);
    return library;
  } catch (cause) {
    const advice = "Install it (apt-get install librdkafka1, or dnf install librdkafka), " +
      "or set HEXROT_LIBRDKAFKA to its path";
    throw new KafkaError(`Cannot load librdkafka: ${messageOf(cause)}. ${advice}`, { cause });
  }
}

/** The loaded library, and the one thread that sleeps until any of its clients has an event. */
class Library {
  static readonly #loaded = new Map<string, Library>();
  readonly api: Api;
  readonly bell: number;
  readonly #name: string;
  readonly #library: Deno.DynamicLibrary<typeof SYMBOLS>;
  readonly #users = new Set<() => void>();
  #listening: Promise<void> | undefined;

  private constructor(name: string) {
    this.#name = name;
    this.#library = load(name);
    this.api = this.#library.symbols;
    this.bell = this.api.eventfd(0, EFD_CLOEXEC);
    if (this.bell >= 0) return;
    this.#library.close();
    throw new KafkaError("Cannot use Kafka: too many files are open");
  }

  /** Has `wake` called whenever the bell rings. */
  static join(name: string, wake: () => void): Library {
    const library = Library.#loaded.get(name) ?? new Library(name);
    Library.#loaded.set(name, library);
    library.#users.add(wake);
    library.#listening ??= library.#listen();
    return library;
  }

  ring(): void {
    this.api.write(this.bell, ONE, 8n);
  }

  async leave(wake: () => void): Promise<void> {
    if (!this.#users.delete(wake) || this.#users.size > 0) return;
    Library.#loaded.delete(this.#name);
    this.ring();
    await this.#listening;
    this.api.close(this.bell);
    this.#library.close();
  }

  async #listen(): Promise<void> {
    const count = new BigUint64Array(1);
    while (this.#users.size > 0) {
      await this.api.read(this.bell, count, 8n);
      for (const wake of this.#users) wake();
      // Handing the next read to its thread is slow, so the promises that send an ack go first.
      for (let turn = 0; turn < 16; turn++) await undefined;
    }
  }
}

/** One producer or consumer. Its waits take milliseconds, and it is safe to use after `close`. */
export class NativeClient {
  readonly #wake = (): void => this.#drain();
  readonly #library: Library;
  readonly #api: Api;
  readonly #onEvent: (event: NativeEvent) => void;
  readonly #topics = new Map<string, Deno.PointerObject>();
  readonly #calls = new Set<Promise<unknown>>();
  readonly #life = new AbortController();
  #handle: Deno.PointerValue = null;
  #queue: Deno.PointerValue = null;
  #closed: Promise<void> | undefined;

  private constructor(library: string, onEvent: (event: NativeEvent) => void) {
    this.#library = Library.join(library, this.#wake);
    this.#api = this.#library.api;
    this.#onEvent = onEvent;
  }

  /** Makes a client, which connects in the background. `onEvent` must not throw. */
  static async create(
    library: string,
    role: "producer" | "consumer",
    properties: Properties,
    onEvent: (event: NativeEvent) => void,
  ): Promise<NativeClient> {
    const client = new NativeClient(library, onEvent);
    try {
      await client.#start(role === "consumer", [...properties, ["log.queue", "true"]]);
      return client;
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  /** The library's version, as 0xMMmmrrxx. */
  get version(): number {
    return this.#running().rd_kafka_version();
  }

  /** How many messages and reports are still to be dealt with. */
  get unsent(): number {
    return this.#closed ? 0 : this.#api.rd_kafka_outq_len(this.#handle);
  }

  /** Makes a topic known. A message to it is given up after `lifetime` ms, or never if that is 0. */
  addTopic(name: string, lifetime?: number): void {
    const api = this.#running();
    if (this.#topics.has(name)) return;
    const conf = api.rd_kafka_default_topic_conf_dup(this.#handle);
    if (lifetime !== undefined) {
      const [key, value] = [cString("message.timeout.ms"), cString(String(lifetime))];
      api.rd_kafka_topic_conf_set(conf, key, value, new Uint8Array(512), 512n);
    }
    const topic = api.rd_kafka_topic_new(this.#handle, cString(name), conf);
    if (!topic) throw new KafkaError(`Cannot use ${name}: ${this.#say(api.rd_kafka_last_error())}`);
    this.#topics.set(name, topic);
  }

  /**
   * Queues a copy of a message to a known topic. Without a partition, the key decides. A message
   * with a `tag` other than 0 is reported when it has been delivered, and not only if that fails.
   */
  produce(
    name: string,
    key: string,
    value: Uint8Array<ArrayBuffer>,
    partition: number = -1,
    tag: number = 0,
  ): void {
    const api = this.#running();
    const topic = this.#topics.get(name);
    if (!topic) throw new KafkaError(`Cannot write ${name}: it was not declared`);
    // With its terminator, an empty key still has an address, and so is not sent as null.
    const keyBytes = cString(key);
    const [size, keySize] = [BigInt(value.length), BigInt(keyBytes.length - 1)];
    const id = BigInt(tag);
    if (api.rd_kafka_produce(topic, partition, MESSAGE_COPY, value, size, keyBytes, keySize, id)) {
      throw new KafkaError(`Cannot write ${name}: ${this.#say(api.rd_kafka_last_error())}`);
    }
  }

  /** Asks a broker about the known topics. */
  describe(timeout: number): Promise<TopicState[]> {
    return this.#call(async (api) => {
      const cell = new BigUint64Array(1);
      this.#check(await api.rd_kafka_metadata(this.#handle, 0, null, cell, timeout));
      const metadata = view(pointerIn(cell));
      const topics = structs(metadata.getPointer(24), metadata.getInt32(16), 32).map((topic) => {
        const [name, code] = [text(topic.getPointer(0)), topic.getInt32(24)];
        return { topic: name, partitions: topic.getInt32(8), code, text: this.#say(code) };
      });
      api.rd_kafka_metadata_destroy(metadata.pointer);
      return topics.filter(({ topic }) => this.#topics.has(topic));
    });
  }

  /** Asks the leaders for the first offset of each partition, or for the one after the last. */
  offsets(
    of: readonly Omit<Position, "offset">[],
    end: boolean,
    timeout: number,
  ): Promise<number[]> {
    return this.#withList(of.map((one) => ({ ...one, offset: end ? -1 : -2 })), async (list) => {
      this.#check(await this.#api.rd_kafka_offsets_for_times(this.#handle, list, timeout));
      return structs(view(list).getPointer(8), of.length, 64).map((item) => {
        this.#check(item.getInt32(48));
        const offset = Number(item.getBigInt64(16));
        if (offset < 0) throw new KafkaError("a partition has no offset yet");
        return offset;
      });
    });
  }

  /** Reads from these positions, in place of any others. */
  assign(positions: readonly Position[]): Promise<void> {
    return this.#withList(positions, async (list) => {
      this.#check(await this.#api.rd_kafka_assign(this.#handle, list));
    });
  }

  /** Asks for topics to be made. The answer is a `created` event. */
  createTopics(topics: readonly NewTopic[]): void {
    const api = this.#running();
    const made: Deno.PointerObject[] = [];
    try {
      for (const { name, partitions, replicas, compact } of topics) {
        const reason = new Uint8Array(512);
        const topic = api.rd_kafka_NewTopic_new(cString(name), partitions, replicas, reason, 512n);
        if (!topic) throw new KafkaError(`Cannot create ${name}: ${reasonIn(reason)}`);
        made.push(topic);
        if (!compact) continue;
        api.rd_kafka_NewTopic_set_config(topic, cString("cleanup.policy"), cString("compact"));
      }
      const array = BigUint64Array.from(made, (topic) => Deno.UnsafePointer.value(topic));
      api.rd_kafka_CreateTopics(this.#handle, array, BigInt(made.length), null, this.#queue);
    } finally {
      for (const topic of made) api.rd_kafka_NewTopic_destroy(topic);
    }
  }

  /** Stops events at once, drops what is unsent, and frees everything. */
  close(): Promise<void> {
    this.#life.abort(new KafkaError("the client is closed"));
    return this.#closed ??= this.#destroy();
  }

  async #start(isConsumer: boolean, properties: Properties): Promise<void> {
    const api = this.#api;
    const reason = new Uint8Array(512);
    const conf = api.rd_kafka_conf_new();
    api.rd_kafka_conf_set_events(conf, EVENT.DELIVERY | EVENT.LOG | EVENT.ERROR);
    const refused = properties.find(([name, value]) => {
      return api.rd_kafka_conf_set(conf, cString(name), cString(value), reason, 512n) !== 0;
    });
    if (!refused) this.#handle = await api.rd_kafka_new(Number(isConsumer), conf, reason, 512n);
    if (!this.#handle) {
      api.rd_kafka_conf_destroy(conf);
      const what = refused ? `setting ${refused[0]}` : "settings";
      throw new KafkaError(`Cannot use the Kafka ${what}: ${reasonIn(reason)}`);
    }
    api.rd_kafka_set_log_queue(this.#handle, null);
    if (isConsumer) this.#check(api.rd_kafka_poll_set_consumer(this.#handle));
    this.#queue = api[`rd_kafka_queue_get_${isConsumer ? "consumer" : "main"}`](this.#handle);
    api.rd_kafka_queue_io_event_enable(this.#queue, this.#library.bell, ONE, 8n);
    // Only an empty queue rings when it gets an event, and this one may have some already.
    this.#library.ring();
  }

  async #destroy(): Promise<void> {
    const api = this.#api;
    await Promise.allSettled(this.#calls);
    for (const topic of this.#topics.values()) api.rd_kafka_topic_destroy(topic);
    if (this.#queue) {
      api.rd_kafka_queue_io_event_enable(this.#queue, -1, null, 0n);
      api.rd_kafka_queue_destroy(this.#queue);
    }
    if (this.#handle) await api.rd_kafka_destroy_flags(this.#handle, NO_CONSUMER_CLOSE);
    await this.#library.leave(this.#wake);
  }

  #running(): Api {
    this.#life.signal.throwIfAborted();
    return this.#api;
  }

  #say(code: number): string {
    return text(this.#api.rd_kafka_err2str(code));
  }

  #check(code: number): void {
    if (code !== 0) throw new KafkaError(this.#say(code));
  }

  /** Runs a call that waits. The handle is not freed until it returns. */
  #call<T>(action: (api: Api) => Promise<T>): Promise<T> {
    const call = lanes.run(() => action(this.#running()), { signal: this.#life.signal });
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }

  #withList<T>(of: readonly Position[], use: (list: Deno.PointerValue) => Promise<T>): Promise<T> {
    return this.#call((api) => {
      const list = api.rd_kafka_topic_partition_list_new(of.length);
      for (const { topic, partition, offset } of of) {
        api.rd_kafka_topic_partition_list_add(list, cString(topic), partition);
        api.rd_kafka_topic_partition_list_set_offset(
          list,
          cString(topic),
          partition,
          BigInt(offset),
        );
      }
      return use(list).finally(() => api.rd_kafka_topic_partition_list_destroy(list));
    });
  }

  #drain(): void {
    for (let count = 0; this.#queue && !this.#closed; count++) {
      if (count === BATCH) return this.#library.ring();
      // Polling an empty queue costs a system call, and every client hears the bell.
      if (!this.#api.rd_kafka_queue_length(this.#queue)) return;
      const event = this.#api.rd_kafka_queue_poll(this.#queue, 0);
      if (!event) return;
      const copies = this.#copy(event);
      this.#api.rd_kafka_event_destroy(event);
      for (const copy of copies) if (!this.#closed) this.#onEvent(copy);
    }
  }

  #copy(event: Deno.PointerObject): NativeEvent[] {
    const api = this.#api;
    const type = api.rd_kafka_event_type(event);
    if (type === EVENT.FETCH || type === EVENT.DELIVERY) {
      const messages: NativeEvent[] = [];
      for (let next; (next = api.rd_kafka_event_message_next(event));) {
        const message = view(next);
        const [code, partition] = [message.getInt32(0), message.getInt32(16)];
        const tag = type === EVENT.DELIVERY ? Number(message.getBigUint64(64)) : 0;
        if (type === EVENT.DELIVERY && code === 0) {
          if (tag !== 0) messages.push({ type: "delivered", tag });
          continue;
        }
        const topic = text(api.rd_kafka_topic_name(message.getPointer(8)));
        const value = new Uint8Array(Number(message.getBigUint64(32)));
        if (value.length > 0) view(message.getPointer(24)).copyInto(value);
        const offset = Number(message.getBigInt64(56));
        if (type === EVENT.FETCH) {
          messages.push({ type: "record", topic, partition, offset, value });
        } else messages.push({ type: "undelivered", tag, topic, value, text: this.#say(code) });
      }
      return messages;
    }
    if (type === EVENT.LOG) {
      const [tag, line, level] = [new BigUint64Array(1), new BigUint64Array(1), new Int32Array(1)];
      api.rd_kafka_event_log(event, tag, line, level);
      return [{
        type: "log",
        level: level[0],
        tag: text(pointerIn(tag)),
        text: text(pointerIn(line)),
      }];
    }
    const code = api.rd_kafka_event_error(event);
    const reason = text(api.rd_kafka_event_error_string(event));
    if (type === EVENT.CREATE_TOPICS) {
      const count = new BigUint64Array(1);
      const array = code ? null : api.rd_kafka_CreateTopics_result_topics(event, count);
      const results = structs(array, Number(count[0]), 8).map((cell) => ({
        topic: text(api.rd_kafka_topic_result_name(cell.getPointer())),
        code: api.rd_kafka_topic_result_error(cell.getPointer()),
        text: text(api.rd_kafka_topic_result_error_string(cell.getPointer())),
      }));
      return [{ type: "created", code, text: reason, results }];
    }
    if (type !== EVENT.ERROR) return [];
    const where = api.rd_kafka_event_topic_partition(event);
    const at = where &&
      { topic: text(view(where).getPointer()), partition: view(where).getInt32(8) };
    if (where) api.rd_kafka_topic_partition_destroy(where);
    const fatal = api.rd_kafka_event_error_is_fatal(event) !== 0;
    return [{ type: "error", code, text: reason, fatal, ...at }];
  }
}

import { after, monotonic, orAbort, systemClock, waitFor } from "../../tcpip/mod.ts";
import { nameAndIndex, type TopicInfo } from "../definition/component_info.ts";
import { schemaOfTopic } from "./avro_schema.ts";
import { ASK_TIME, Client, partitionsOf } from "./client.ts";
import type { Context } from "./context.ts";
import { subjectOf } from "./format.ts";
import { Inbox } from "./inbox.ts";
import { Code, type NativeEvent, type Position } from "./native_types.ts";
import { lastValue, type Properties } from "./settings.ts";

/** How far one partition has been read. */
interface Cursor extends Position {
  readonly inbox: Inbox;
  /** The next to read. */
  offset: number;
  /** The last message that was read, which only the same topic will have at the same offset. */
  last?: Position & { readonly value: Uint8Array };
  /** Set while `last` is read again, to learn whether the topic is the same. */
  checking?: boolean;
  /** Set from the choice of a new place until the first answer from there. */
  moved?: boolean;
  /** Set while messages from before `end` are being read. */
  history?: { readonly end: number; finish(): void };
}

/**
 * Why a partition has lost its place: the broker no longer has the offset, the broker said that
 * the topic is gone, or the topic is known to be a new one of the same name. An "unsure" loss is of
 * an offset that may be the one before a move: librdkafka's error comes late, and names no offset.
 */
type Loss = "offset" | "gone" | "replaced" | "unsure";

/** Seconds between looks for a topic that is gone. */
const SEARCH_INTERVAL = 0.5;
/** Seconds between a controller's questions to the brokers that hold its commands. */
const CONTACT_INTERVAL = 2;
/** Seconds without an answer that make a gap. */
const MIN_GAP = 5;

/** What the users' files cannot change. */
const FIXED: Properties = [
  ["enable.auto.commit", "false"],
  // "earliest" would run every stored command again after a broker lost the end of a log.
  ["auto.offset.reset", "error"],
  // History ends here if its last offset holds no message.
  ["enable.partition.eof", "true"],
  // Otherwise a topic can be deleted and made again without a word from librdkafka.
  ["topic.metadata.propagation.max.ms", "0"],
];

function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

function randomSuffix(): string {
  return crypto.getRandomValues(new Uint8Array(12)).toBase64({ alphabet: "base64url" });
}

/**
 * The half of a channel that reads. It assigns itself every partition and never joins its group, so
 * there is no rebalance to wait for, and nothing on the broker to delete.
 */
export class Reader {
  readonly #context: Context;
  readonly #client: Client;
  readonly #inboxes = new Map<string, Inbox>();
  readonly #cursors = new Map<string, Cursor>();
  readonly #lost = new Map<Cursor, Loss>();
  #ends: Position[] = [];
  /** When the brokers that hold the commands last answered, in monotonic time. */
  #contact = Infinity;
  #onLost: (() => void) | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#client = new Client(context, (event) => this.#handle(event));
    for (const topic of context.options.reads) {
      this.#inboxes.set(context.nameOf(topic), new Inbox(context, topic));
    }
  }

  /** Connects, creates the topics that are missing, and notes where they end. */
  async connect(): Promise<void> {
    const { options: { component, index, identity, reads }, settings } = this.#context;
    if (reads.length === 0) return;
    const group = `${identity}-${nameAndIndex(component, index)}-${randomSuffix()}`;
    const properties: Properties = [...settings.consumer, ["group.id", group], ...FIXED];
    this.#ends = await this.#client.start("consumer", properties, reads);
  }

  /** Fetches a topic's schema, so that its first message need not wait for that. */
  prepare(topic: TopicInfo): Promise<void> {
    const { options, registry, signal, nameOf } = this.#context;
    const schema = schemaOfTopic(options.component.name, topic);
    return registry.prepareToRead(subjectOf(nameOf(topic)), schema, { signal });
  }

  /** Starts delivery, and resolves when history has been delivered. */
  async start(): Promise<void> {
    if (this.#ends.length === 0) return;
    const histories = await this.#moveTo(this.#ends.map((end) => this.#add(end)));
    this.#context.spawn(this.#watch());
    this.#context.spawn(this.#keepContact());
    await orAbort(Promise.all(histories), this.#context.signal);
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  #add(position: Position): Cursor {
    const cursor = { ...position, inbox: this.#inboxes.get(position.topic)! };
    this.#cursors.set(`${position.topic}/${position.partition}`, cursor);
    return cursor;
  }

  /** Reads from `ends`, or before them if history is wanted. Returns a promise for each history. */
  async #moveTo(ends: readonly Cursor[]): Promise<Promise<void>[]> {
    const { options: { component, history }, settings } = this.#context;
    const depth = component.indexed ? settings.historyOf(component.name) : 1;
    const events = ends.filter(({ inbox, offset }) => {
      return history && inbox.topic.kind === "event" && offset > 0;
    });
    const starts = await this.#client.offsets(events, "start");
    const histories = events.map((cursor, i) =>
      new Promise<void>((resolve) => {
        const end = cursor.offset;
        if (starts[i] >= end) return resolve();
        cursor.offset = Math.max(starts[i], end - depth);
        cursor.history = { end, finish: cursor.inbox.beginHistory(resolve) };
      })
    );
    await this.#client.native.assign(this.#usable);
    return histories;
  }

  get #usable(): Cursor[] {
    return [...this.#cursors.values()].filter((cursor) => !this.#lost.has(cursor));
  }

  /** A network that only stalls breaks no connection, so only a question can show the gap. */
  async #keepContact(): Promise<void> {
    const { options, signal } = this.#context;
    if (!options.reads.some(({ kind }) => kind === "command")) return;
    this.#contact = monotonic(systemClock);
    while (true) {
      await systemClock.sleep(CONTACT_INTERVAL, { signal });
      const commands = this.#usable.filter(({ inbox }) => inbox.topic.kind === "command");
      const answer = this.#client.native.offsets(commands, true, ASK_TIME);
      if (!await answer.then(() => true, () => false)) continue;
      this.#reportGap();
      this.#contact = monotonic(systemClock);
    }
  }

  #reportGap(): void {
    const seconds = monotonic(systemClock) - this.#contact;
    if (seconds >= MIN_GAP) this.#context.options.onGap?.(seconds);
  }

  /** Finds new partitions, and a new place in those that lost theirs. */
  async #watch(): Promise<void> {
    const { settings, signal } = this.#context;
    const period = Number(lastValue(settings.consumer, "topic.metadata.refresh.interval.ms"));
    while (true) {
      await waitFor<void>("a change of partitions", { signal }, (resolve) => {
        this.#onLost = resolve;
        const usual = period > 0 ? period / 1000 : Infinity;
        return after(this.#lost.size > 0 ? SEARCH_INTERVAL : usual, resolve);
      });
      this.#onLost = undefined;
      const present = partitionsOf(await this.#client.describe());
      const known = present.map(({ topic, partition }) =>
        this.#cursors.get(`${topic}/${partition}`)
      );
      const lost = [...this.#lost].filter(([cursor]) => known.includes(cursor));
      if (lost.length === 0 && !known.includes(undefined)) continue;
      // Until it is unassigned, a lost partition may still deliver from its old place.
      if (lost.length > 0) await this.#client.native.assign(this.#usable);
      // All of a new partition is news. Only commands are too dangerous to take late.
      const fresh = present.filter((_, i) => !known[i]).map((position) => this.#add(position));
      const commands = fresh.filter(({ inbox }) => inbox.topic.kind === "command");
      const asked = [...lost.map(([cursor]) => cursor), ...commands];
      const ends = await this.#client.offsets(asked, "end");
      const moved = asked.filter((cursor, i) => this.#place(cursor, ends[i]));
      await this.#moveTo(moved);
    }
  }

  /** Chooses where to read on in a partition that ends at `end`. Returns whether that is the end. */
  #place(cursor: Cursor, end: number): boolean {
    const { topic, offset, last, inbox } = cursor;
    const loss = this.#lost.get(cursor);
    this.#lost.delete(cursor);
    cursor.moved = loss !== "unsure";
    // If the error was about this place, asking again will repeat it.
    if (loss === "unsure") return false;
    // A broker that is starting can deny a topic that it has, and old events must not come again.
    cursor.checking = loss === "gone" && last !== undefined && end >= offset;
    if (cursor.checking) {
      cursor.offset = last!.offset;
      return false;
    }
    cursor.last = undefined;
    // A log also gets shorter when a broker loses its end, but only if that broker went down.
    const shrank = end < offset && (loss === "gone" || this.#client.steady);
    const isNew = loss === "replaced" || shrank || (loss === "gone" && offset === 0);
    const fromStart = isNew && (inbox.topic.kind !== "command" || offset === 0);
    cursor.offset = fromStart ? 0 : end;
    if (loss) {
      const fault = isNew
        ? `${topic} was deleted and made again`
        : `Kafka no longer has the next message of ${topic}`;
      const remedy = `reading on from its ${fromStart ? "start" : "end"}`;
      this.#context.warn(`lost ${topic}`, `${fault}; ${remedy}`);
    }
    return !fromStart;
  }

  #lose(cursor: Cursor, loss: Loss): void {
    const ofTopic = loss === "gone" || loss === "replaced";
    if (ofTopic || !this.#lost.has(cursor)) this.#lost.set(cursor, loss);
    this.#onLost?.();
  }

  #handle(event: NativeEvent): boolean {
    if (event.type !== "record" && event.type !== "error") return false;
    const cursor = this.#cursors.get(`${event.topic}/${event.partition}`);
    if (!cursor) return false;
    if (event.type === "record") {
      // A new assignment fetches again what was delivered while it was being made.
      if (event.offset < cursor.offset || this.#lost.has(cursor)) return true;
      cursor.offset = event.offset + 1;
      cursor.moved = false;
      if (cursor.checking) {
        cursor.checking = false;
        // A later offset shows that compaction has taken the message out of the same topic.
        if (event.offset === cursor.last!.offset) {
          if (!sameBytes(event.value, cursor.last!.value)) this.#lose(cursor, "replaced");
          return true;
        }
      }
      cursor.last = event;
      if (cursor.inbox.topic.kind === "command") this.#reportGap();
      cursor.inbox.push(event.value);
      if (cursor.offset < (cursor.history?.end ?? 0)) return true;
    } else if (event.code === Code.AUTO_OFFSET_RESET || event.code === Code.LOG_TRUNCATION) {
      this.#lose(cursor, cursor.moved ? "unsure" : "offset");
      // History that is being read goes on from the same place.
      if (cursor.moved) return true;
    } else if (event.code === Code.UNKNOWN_TOPIC || event.code === Code.UNKNOWN_PARTITION) {
      this.#context.warn(
        `gone ${cursor.topic}`,
        `Kafka no longer has ${cursor.topic}; waiting for it`,
      );
      this.#lose(cursor, "gone");
    } else if (event.code === Code.PARTITION_EOF) cursor.moved = false;
    else return false;
    cursor.history?.finish();
    cursor.history = undefined;
    return true;
  }
}

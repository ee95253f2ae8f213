import { after, orAbort, waitFor } from "../../tcpip/mod.ts";
import { nameAndIndex, type TopicInfo } from "../component_info.ts";
import { schemaOfTopic } from "./avro_schema.ts";
import { Client, partitionsOf } from "./client.ts";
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
  /** Set while messages from before `end` are being read. */
  history?: { readonly end: number; finish(): void };
}

/** What the users' files cannot change. */
const FIXED: Properties = [
  ["enable.auto.commit", "false"],
  // "earliest" would run every stored command again after a broker lost the end of a log.
  ["auto.offset.reset", "error"],
  // History ends here if its last offset holds no message.
  ["enable.partition.eof", "true"],
];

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
  /** The partitions that no longer have the offset that was next. */
  readonly #lost = new Set<Cursor>();
  #ends: Position[] = [];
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
    const usable = [...this.#cursors.values()].filter((cursor) => !this.#lost.has(cursor));
    await this.#client.native.assign(usable);
    return histories;
  }

  /** Finds new partitions, and a new place in those that lost theirs. */
  async #watch(): Promise<void> {
    const { settings, signal } = this.#context;
    const period = Number(lastValue(settings.consumer, "topic.metadata.refresh.interval.ms"));
    while (true) {
      await waitFor<void>("a change of partitions", { signal }, (resolve) => {
        this.#onLost = resolve;
        if (this.#lost.size > 0) resolve();
        return after(period > 0 ? period / 1000 : Infinity, resolve);
      });
      const added = partitionsOf(await this.#client.describe())
        .filter(({ topic, partition }) => !this.#cursors.has(`${topic}/${partition}`));
      const lost = [...this.#lost];
      if (added.length + lost.length === 0) continue;
      // All of a new partition is news. Only commands are too dangerous to take late.
      const fresh = added.map((position) => this.#add(position));
      const moved = [...lost, ...fresh.filter(({ inbox }) => inbox.topic.kind === "command")];
      const ends = await this.#client.offsets(moved, "end");
      moved.forEach((cursor, i) => {
        cursor.offset = ends[i];
        this.#lost.delete(cursor);
      });
      await this.#moveTo(moved);
      for (const { topic } of lost) {
        const fault = `Kafka no longer has the next message of ${topic}`;
        this.#context.warn(`lost ${topic}`, `${fault}; reading on from its end`);
      }
    }
  }

  #handle(event: NativeEvent): boolean {
    if (event.type !== "record" && event.type !== "error") return false;
    const cursor = this.#cursors.get(`${event.topic}/${event.partition}`);
    if (!cursor) return false;
    if (event.type === "record") {
      // A new assignment fetches again what was delivered while it was being made.
      if (event.offset < cursor.offset) return true;
      cursor.offset = event.offset + 1;
      cursor.inbox.push(event.value);
      if (cursor.offset < (cursor.history?.end ?? 0)) return true;
    } else if (event.code === Code.AUTO_OFFSET_RESET || event.code === Code.LOG_TRUNCATION) {
      this.#lost.add(cursor);
      this.#onLost?.();
    } else if (event.code !== Code.PARTITION_EOF) return false;
    cursor.history?.finish();
    cursor.history = undefined;
    return true;
  }
}

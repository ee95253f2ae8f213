import type { DatabaseSync, StatementSync } from "node:sqlite";
import { messageOf } from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import type { ComponentInfo, TopicInfo } from "../definition/component_info.ts";
import { openReadOnly, readContents, RecordingError, type RecordingRun } from "./file.ts";
import { ARRIVAL, type Cell, placesOf, quote, readRow, selectSql, tableOf } from "./layout.ts";

/** A message of a recording. */
export interface RecordedMessage {
  /** Its place among all the messages of the file, from 1. */
  readonly arrival: number;
  /** When the recorder received it, in TAI unix seconds. It never decreases with `arrival`. */
  readonly time: number;
  /** Whose message it is. */
  readonly component: ComponentInfo;
  /** Its topic. */
  readonly topic: TopicInfo;
  /** Its fields, as they were on the bus. */
  readonly data: Message;
}

/** Says whether to read a topic, or names the only fields to read of it, which is faster. */
export type TopicSelector = (
  component: ComponentInfo,
  topic: TopicInfo,
) => boolean | readonly string[] | undefined;

/** Options of {@link Recording.messages}. */
export interface MessagesOptions {
  /** Leaves out what came before this time, in TAI unix seconds. */
  from?: number;
  /** Leaves out what came at this time or later. */
  to?: number;
  /** Default: every field of every topic. */
  select?: TopicSelector;
}

/** How many rows are read at once: few at first, so that a jump to another moment is cheap. */
const [FIRST_PAGE, LARGEST_PAGE] = [4, 512];

/** The queries of one topic's table. */
class Table {
  readonly #prepare: (sql: string) => StatementSync;
  readonly #name: string;
  readonly #select: string;
  readonly #read: (row: Cell[]) => RecordedMessage;

  constructor(
    prepare: (sql: string) => StatementSync,
    component: ComponentInfo,
    readonly topic: TopicInfo,
    fields: true | readonly string[],
  ) {
    const places = placesOf(topic).filter(({ field }) =>
      fields === true || fields.includes(field.name)
    );
    const columns = selectSql(places);
    this.#prepare = prepare;
    this.#name = quote(tableOf(component.name, topic));
    this.#select = `SELECT ${[...columns, "private_rcvStamp", ARRIVAL]} FROM ${this.#name}`;
    this.#read = (row) => {
      const [time, arrival] = [row[columns.length] as number, row[columns.length + 1] as number];
      return { arrival, time, component, topic, data: readRow(places, row) };
    };
  }

  /** An arrival such that, in this table, the messages up to it are those from before `time`. */
  lastBefore(time: number, last: number): number {
    if (!Number.isFinite(time)) return time > 0 ? last : 0;
    const next = `SELECT private_rcvStamp, ${ARRIVAL} FROM ${this.#name} WHERE ${ARRIVAL} >= ?`;
    let [low, high] = [0, last];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      const [row] = this.#rows(`${next} ORDER BY ${ARRIVAL} LIMIT 1`, middle) as number[][];
      if (row && row[0] < time) low = Math.min(row[1], high);
      else high = middle - 1;
    }
    return low;
  }

  /** Reads in pages, so that no lock is held while the caller takes its time. */
  *between(after: number, last: number): Generator<RecordedMessage, void> {
    const sql =
      `${this.#select} WHERE ${ARRIVAL} > ? AND ${ARRIVAL} <= ? ORDER BY ${ARRIVAL} LIMIT ?`;
    for (let size = FIRST_PAGE; after < last; size = Math.min(2 * size, LARGEST_PAGE)) {
      const rows = this.#rows(sql, after, last, size);
      for (const row of rows) yield this.#read(row);
      after = rows.length < size ? last : rows.at(-1)!.at(-1) as number;
    }
  }

  /** The newest message of each index. */
  newest(last: number): RecordedMessage[] {
    const group = this.topic.fields.has("salIndex") ? "GROUP BY salIndex" : "";
    const arrivals = `SELECT max(${ARRIVAL}) FROM ${this.#name} WHERE ${ARRIVAL} <= ? ${group}`;
    return this.#rows(`${this.#select} WHERE ${ARRIVAL} IN (${arrivals})`, last).map(this.#read);
  }

  #rows(sql: string, ...values: number[]): Cell[][] {
    try {
      return this.#prepare(sql).all(...values) as unknown as Cell[][];
    } catch (cause) {
      throw new RecordingError(`Cannot read the table ${this.#name}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}

/** Merges sequences that are each in the order of arrival. */
function* merged(sources: Iterator<RecordedMessage, void>[]): Generator<RecordedMessage, void> {
  // The next to come is last. The few busy topics stay near that end, so an insertion is short.
  const heads: { message: RecordedMessage; source: Iterator<RecordedMessage, void> }[] = [];
  const advance = (source: Iterator<RecordedMessage, void>): void => {
    const { value: message } = source.next();
    if (!message) return;
    let at = heads.length;
    for (; at > 0 && heads[at - 1].message.arrival < message.arrival; at--) {
      heads[at] = heads[at - 1];
    }
    heads[at] = { message, source };
  };
  sources.forEach(advance);
  for (let head; (head = heads.pop()); advance(head.source)) yield head.message;
}

/**
 * Reads a recording, and never changes it. If a recorder is still writing the file, this shows what
 * it held when it was opened. Memory does not grow with the size of the file.
 *
 * @example
 * ```ts
 * import { Recording } from "@hexrot/stack/csc/record";
 *
 * function printCommands(path: string): void {
 *   using recording = new Recording({ path });
 *   const commands = recording.messages({ select: (_, topic) => topic.kind === "command" });
 *   for (const { time, topic, data } of commands) {
 *     console.log(time, topic.name, data.private_identity);
 *   }
 * }
 * ```
 */
export class Recording implements Disposable {
  /** The components that it holds, each with its `definition`. */
  readonly components: readonly ComponentInfo[];
  /** The runs of the recorder, in order. Nothing is known of the time between two. */
  readonly runs: readonly RecordingRun[];
  /** When the first run began, in TAI unix seconds. */
  readonly start: number;
  /** When the last run ended. No message is later. */
  readonly end: number;
  /** How many messages it holds. */
  readonly length: number;
  readonly #database: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();

  /** Opens a file. @throws {RecordingError} If it is missing, no recording, or of a newer format. */
  constructor({ path }: { path: string }) {
    let database: DatabaseSync | undefined;
    try {
      this.#database = database = openReadOnly(path);
      const contents = readContents(database);
      if (!contents?.runs.length) throw new Error("it is empty");
      const { runs, components } = contents;
      this.components = components;
      this.runs = runs;
      this.start = runs[0].start;
      this.end = runs.reduce((latest, { end }) => Math.max(latest, end), this.start);
      this.length = runs.reduce((most, { lastArrival }) => Math.max(most, lastArrival), 0);
    } catch (cause) {
      database?.close();
      throw new RecordingError(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
    }
  }

  /** The messages, in the order of their arrival. They are read as they are asked for. */
  messages(
    { from = -Infinity, to = Infinity, select }: MessagesOptions = {},
  ): Generator<RecordedMessage, void> {
    return merged(
      this.#tables(select).map((table) =>
        table.between(table.lastBefore(from, this.length), table.lastBefore(to, this.length))
      ),
    );
  }

  /**
   * The state of things at a moment: the newest message of each event and index from before it, in
   * the order of their arrival. `messages({ from: before })` goes on from there.
   */
  latestEvents(before: number, select?: TopicSelector): RecordedMessage[] {
    return this.#tables(select).filter(({ topic }) => topic.kind === "event")
      .flatMap((table) => table.newest(table.lastBefore(before, this.length)))
      .sort((a, b) => a.arrival - b.arrival);
  }

  /** Closes the file. It is always safe to call. */
  close(): void {
    if (this.#database.isOpen) this.#database.close();
  }

  /** Calls `close`. */
  [Symbol.dispose](): void {
    this.close();
  }

  #tables(select: TopicSelector = () => true): Table[] {
    return this.components.flatMap((component) =>
      [...component.topics.values()].flatMap((topic) => {
        const fields = select(component, topic);
        return fields ? new Table((sql) => this.#prepare(sql), component, topic, fields) : [];
      })
    );
  }

  #prepare(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) {
      this.#statements.set(sql, statement = this.#database.prepare(sql));
      // Deno has this method, but its types do not. Objects would cost several times as much.
      (statement as unknown as { setReturnArrays(on: boolean): void }).setReturnArrays(true);
    }
    return statement;
  }
}

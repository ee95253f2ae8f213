import { type Clock, type Logger, messageOf, utcFromTai } from "../../tcpip/mod.ts";
import {
  type Bus,
  describeComponent,
  type GatewayService,
  MTHexapod,
  type RawMessage,
  type StaticFile,
  type TopicInfo,
} from "../../csc/mod.ts";
import { HEXAPOD_INDICES } from "./facts.ts";
import type { Included } from "./included_offset.ts";
import { Journal, type JournalUpdate } from "./journal.ts";
import { type Row, SPANS } from "./quantities.ts";
import { Trace } from "./trace.ts";

/** Seconds between attempts to join a bus that was lost. */
const RETRY_DELAY = 2;

/** The topics that the log and the plots are made from. */
export const HISTORY_TOPICS: readonly TopicInfo[] = [
  ...describeComponent(MTHexapod).topics.values(),
]
  .filter(({ kind, name }) => {
    return kind !== "event" || /^(logMessage|summaryState|compensation(Mode|Offset))$/.test(name);
  });

/** One hexapod's part of {@link HistoryUpdate}. */
export interface HexapodUpdate {
  readonly log: JournalUpdate;
  readonly included?: Included;
  readonly rows: Row[];
}

/** The body of `history.json`. */
export interface HistoryUpdate {
  /** Changes when all that a page holds is void: at a restart, or a jump in a replay. */
  readonly epoch: string;
  /** The present, in UTC unix seconds. */
  readonly time: number;
  /** The rows replace those that start at this time or later. */
  readonly from: number;
  /** By index. */
  readonly hexapods: Readonly<Record<number, HexapodUpdate>>;
}

/** What a page's plots and log are taken from. */
export interface Past extends Pick<HistoryUpdate, "epoch" | "time"> {
  journal(index: number): Journal;
  trace(index: number, span: number): Trace;
}

/**
 * Answers `history.json?span=SECONDS`. A page that adds the `epoch` and the `time` of its last
 * answer, and each log's revision as `log1` and `log2`, gets only what is new.
 */
export function historyFile({ pathname, searchParams }: URL, past: Past): StaticFile | undefined {
  const span = Number(searchParams.get("span") ?? SPANS[0]);
  if (pathname !== "/history.json" || !SPANS.includes(span)) return undefined;
  const { epoch, time } = past;
  const known = (name: string): number => {
    return searchParams.get("epoch") === epoch && Number(searchParams.get(name)) || 0;
  };
  const from = past.trace(HEXAPOD_INDICES[0], span)
    .startOf(Math.min(Math.max(known("time"), time - span), time));
  const hexapods = HEXAPOD_INDICES.map((index) => {
    const journal = past.journal(index);
    const fields = { log: journal.since(known(`log${index}`)), included: journal.offset.value };
    return `"${index}":${withJson(fields, "rows", past.trace(index, span).json(from))}`;
  });
  const body = withJson({ epoch, time, from }, "hexapods", `{${hexapods.join()}}`);
  return { type: "application/json; charset=utf-8", body };
}

/** The JSON of `fields`, with one more whose value is JSON already. */
function withJson(fields: object, name: string, json: string): string {
  return `${JSON.stringify(fields).slice(0, -1)},"${name}":${json}}`;
}

/** What a {@link History} listens to, and its source of time. */
export interface HistoryOptions {
  bus: Bus;
  clock: Clock;
  log: Logger;
}

/** Keeps the last hour of both hexapods from a bus, so that a page starts with plots and a log. */
export class History implements GatewayService, Past {
  readonly epoch: string;
  readonly #options: HistoryOptions;
  readonly #hexapods = new Map(HEXAPOD_INDICES.map((index) => {
    const stamps = new Map<string, unknown>();
    return [index, { journal: new Journal(), traces: SPANS.map((it) => new Trace(it)), stamps }];
  }));
  readonly #life = new AbortController();
  readonly #following: Promise<void>;

  /** Starts to listen, and joins the bus again whenever it is lost. */
  constructor(options: HistoryOptions) {
    this.#options = options;
    this.epoch = String(this.time);
    this.#following = this.#follow();
  }

  get time(): number {
    return utcFromTai(this.#options.clock.now());
  }

  journal(index: number): Journal {
    return this.#hexapods.get(index)!.journal;
  }

  trace(index: number, span: number): Trace {
    return this.#hexapods.get(index)!.traces[SPANS.indexOf(span)];
  }

  answer(url: URL): StaticFile | undefined {
    return historyFile(url, this);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#life.abort();
    await this.#following;
  }

  async #follow(): Promise<void> {
    const { clock, log } = this.#options;
    const { signal } = this.#life;
    while (!signal.aborted) {
      // The page shows a lost bus, and `hexrot console` refuses to start without one.
      await this.#listen().catch((error) => log.debug(`No history: ${messageOf(error)}`));
      await clock.sleep(RETRY_DELAY, { signal }).catch(() => {});
    }
  }

  /** Listens until the bus is lost or this closes. */
  async #listen(): Promise<void> {
    const { bus, log } = this.#options;
    const { signal } = this.#life;
    const ended = Promise.withResolvers<unknown>();
    let live = false;
    const channel = await bus.open({
      ...{ component: describeComponent(MTHexapod), index: 0, identity: "console" },
      ...{ reads: HISTORY_TOPICS, writes: [], history: true, log, signal },
      onMessage: (topic, message) => this.#add(topic, message, live),
      onLoss: ended.resolve,
    });
    live = true;
    signal.addEventListener("abort", ended.resolve);
    if (!signal.aborted) await ended.promise;
    signal.removeEventListener("abort", ended.resolve);
    await channel.close();
  }

  #add(topic: TopicInfo, message: RawMessage, live: boolean): void {
    const hexapod = this.#hexapods.get(Number(message.salIndex));
    if (!hexapod) return;
    const { journal, traces, stamps } = hexapod;
    const stamp = Number(message.private_sndStamp);
    // Each new connection brings the newest earlier events again.
    if (!live && stamps.get(topic.attrName) === stamp) return;
    stamps.set(topic.attrName, stamp);
    const time = live || !(stamp > 0) ? this.time : Math.min(utcFromTai(stamp), this.time);
    journal.add(topic, message, time);
    if (topic.kind !== "telemetry") return;
    for (const trace of traces) trace.add(topic.name, message, time);
  }
}

import { utcFromTai } from "../../tcpip/mod.ts";
import { MTHexapod } from "../../csc/mod.ts";
import type { Recording, TopicSelector } from "../../csc/record/mod.ts";
import { Cursor } from "./cursor.ts";
import { HEXAPOD_INDICES } from "./facts.ts";
import { HISTORY_TOPICS, type Past } from "./history.ts";
import { Journal } from "./journal.ts";
import { QUANTITIES } from "./quantities.ts";
import { INTERVALS, Trace } from "./trace.ts";

const logged: TopicSelector = ({ name }, { kind, attrName }) => {
  return name === MTHexapod.name && kind !== "telemetry" &&
    HISTORY_TOPICS.some((topic) => topic.attrName === attrName);
};

const plotted: TopicSelector = ({ name }, topic) => {
  const fields = QUANTITIES.filter((it) => it.topic === topic.salName).map(({ field }) => field);
  return name === MTHexapod.name && fields.length > 0 && ["salIndex", ...fields];
};

/** A store for each hexapod, by index, and how far they have been filled. */
interface Filling<Store> {
  readonly cursor: Cursor;
  readonly stores: ReadonlyMap<unknown, Store>;
}

/** The plots and the log at a moment of a recording. Each is read only when a page asks for it. */
export class RecordedPast implements Past {
  readonly #recording: Recording;
  readonly #started: number;
  #tai: number;
  #jumps = 0;
  #journals: Filling<Journal> | undefined;
  /** By span. */
  readonly #traces = new Map<number, Filling<Trace>>();

  /** `started` tells this replay from an earlier one at the same address. */
  constructor(recording: Recording, started: number) {
    this.#recording = recording;
    this.#started = started;
    this.#tai = recording.start;
  }

  get epoch(): string {
    return `${this.#started}-${this.#jumps}`;
  }

  get time(): number {
    return utcFromTai(this.#tai);
  }

  /** Makes `tai` the present. */
  moveTo(tai: number): void {
    if (tai < this.#tai) {
      this.#jumps++;
      this.#journals = undefined;
      this.#traces.clear();
    }
    this.#tai = tai;
  }

  journal(index: number): Journal {
    const { cursor, stores } = this.#journals ??= this.#start(-Infinity, logged, () => {
      return new Journal();
    });
    for (const { topic, data, time } of cursor.advance(this.#tai)) {
      stores.get(data.salIndex)?.add(topic, data, utcFromTai(time));
    }
    return stores.get(index)!;
  }

  trace(index: number, span: number): Trace {
    const from = this.#tai - span - span / INTERVALS;
    let filling = this.#traces.get(span);
    if (!filling || filling.cursor.time < from) {
      this.#traces.set(span, filling = this.#start(from, plotted, () => new Trace(span)));
    }
    for (const { topic, data, time } of filling.cursor.advance(this.#tai)) {
      filling.stores.get(data.salIndex)?.add(topic.name, data, utcFromTai(time));
    }
    return filling.stores.get(index)!;
  }

  #start<Store>(from: number, select: TopicSelector, make: () => Store): Filling<Store> {
    const stores = new Map(HEXAPOD_INDICES.map((index) => [index, make()]));
    return { cursor: new Cursor(this.#recording, from, select), stores };
  }
}

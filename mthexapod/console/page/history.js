// The page's copy of the server's history: the rows of the plots, and the log.
/** @import { Entry, HistoryUpdate, Included, Row } from "../types.ts" */
import { facts } from "./facts.js";

/** Milliseconds between requests, and those allowed for one. */
const [INTERVAL, TIMEOUT] = [500, 20_000];

/** What the server remembers of one hexapod. */
export class Past {
  /** @type {Row[]} */
  rows = [];
  /** Oldest first. @type {Entry[]} */
  log = [];
  revision = 0;
  /** @type {Included | undefined} */
  included;
}

class History {
  /** Seconds that the plots show. */
  span = facts.spans[0];
  /** The newest answer's time and span, which are those of the rows. */
  shown = { time: NaN, span: this.span };
  /** By index. */
  hexapods = new Map(facts.hexapods.map(({ index }) => [index, new Past()]));
  #epoch = "";
  #wake = () => {};

  /** Asks again without the usual pause. */
  refresh() {
    this.#wake();
  }

  /** Keeps asking for what is new, one request at a time, while `wanted` says so. */
  async follow(/** @type {() => boolean} */ wanted) {
    while (true) {
      const woken = new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
        setTimeout(resolve, INTERVAL);
      });
      // The bar reports a server that cannot be reached, and the next answer fills the gap.
      if (wanted()) await this.#ask().catch(() => {});
      await woken;
    }
  }

  async #ask() {
    const { span, shown } = this;
    const query = new URLSearchParams({ span: String(span), epoch: this.#epoch });
    if (span === shown.span) query.set("time", String(shown.time));
    for (const [index, { revision }] of this.hexapods) query.set(`log${index}`, String(revision));
    const response = await fetch(`history.json?${query}`, { signal: AbortSignal.timeout(TIMEOUT) });
    /** @type {HistoryUpdate} */
    const { epoch, time, from, hexapods } = await response.json();
    for (const [index, past] of this.hexapods) {
      const { rows, log, included } = hexapods[index];
      if (epoch !== this.#epoch) past.log = [];
      if (epoch !== this.#epoch || span !== shown.span) past.rows = [];
      past.rows = [...past.rows.filter(([at]) => at >= time - span && at < from), ...rows];
      const entries = new Map([...past.log, ...log.changed].map((entry) => [entry.id, entry]));
      past.log = log.kept?.flatMap((id) => entries.get(id) ?? []) ?? past.log;
      past.revision = log.revision;
      past.included = included;
    }
    this.#epoch = epoch;
    this.shown = { time, span };
  }
}

export const history = new History();

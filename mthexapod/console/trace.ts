import type { RawMessage } from "../../csc/mod.ts";
import { QUANTITIES, type Row, ROW_LENGTH } from "./quantities.ts";

/** How many intervals a span is cut into. */
export const INTERVALS = 600;

const BY_TOPIC = Map.groupBy(QUANTITIES, ({ topic }): string => topic);

/** The newest `span` seconds of one hexapod's telemetry, in a fixed amount of memory. */
export class Trace {
  readonly span: number;
  /** Oldest first. A row keeps its JSON, so that many viewers cost little more than one. */
  readonly #rows: { row: Row; json: string | undefined }[] = [];

  constructor(span: number) {
    this.span = span;
  }

  /** The start of the interval that holds `time`. */
  startOf(time: number): number {
    return Math.floor(time * INTERVALS / this.span) * this.span / INTERVALS;
  }

  /** Takes a message of the telemetry topic with this bare name. */
  add(topic: string, message: RawMessage, time: number): void {
    const rows = this.#rows;
    const start = this.startOf(time);
    // The calendar has stepped back, and a line cannot run backwards.
    while (rows.length > 0 && rows.at(-1)!.row[0] > start) rows.pop();
    if (rows.at(-1)?.row[0] !== start) {
      rows.push({ row: [start, ...Array(ROW_LENGTH - 1).fill(null)], json: undefined });
      while (rows[0].row[0] < start - this.span) rows.shift();
    }
    const last = rows.at(-1)!;
    const { row } = last;
    last.json = undefined;
    for (const { field, item, labels, digits, column } of BY_TOPIC.get(topic) ?? []) {
      const values = message[field] as ArrayLike<number> | undefined;
      const scale = 10 ** digits;
      for (let line = 0, at = column; line < labels.length; line++, at += 2) {
        const value = Math.round((values?.[item + line] ?? NaN) * scale) / scale;
        if (!Number.isFinite(value)) continue;
        row[at] = Math.min(row[at] ?? value, value);
        row[at + 1] = Math.max(row[at + 1] ?? value, value);
      }
    }
  }

  /** The rows that start at `from` or later, as a JSON array. */
  json(from: number): string {
    const wanted = this.#rows.filter(({ row }) => row[0] >= from);
    return `[${wanted.map((it) => it.json ??= JSON.stringify(it.row)).join()}]`;
  }
}

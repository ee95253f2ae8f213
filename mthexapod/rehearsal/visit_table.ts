import { DatabaseSync } from "node:sqlite";
import { parse } from "@std/csv/parse";
import { concat, didYouMean } from "../../tcpip/mod.ts";
import { decodeText } from "../../csc/mod.ts";

/** The columns that every visit needs, beside `band` or `filter`. */
const NEEDED = ["observationStartMJD", "altitude", "azimuth", "rotTelPos", "visitTime"] as const;
const COLUMNS = [...NEEDED, "band", "filter", "observationId", "night"] as const;

/** A column that a rehearsal reads. */
export type Column = typeof COLUMNS[number];

/** A row of a file of visits, not yet checked. A column that the file lacks is undefined. */
export interface Row extends Partial<Record<Column, string>> {
  /** Where it is: `line 12` or `row 12`. */
  readonly place: string;
}

const MAX_TEXT_BYTES = 128 << 20;
const MAX_TITLE_LINES = 100;
/** How many lines one record may take, through line breaks in quoted cells. */
const MAX_RECORD_LINES = 20;
const SEPARATORS = [",", ";", "\t", "|"];

/** A header as it is compared: without letter case, punctuation, or a unit in brackets. */
function normal(name: string): string {
  return name.toLowerCase().replace(/\s*[([][^([]*[)\]]\s*$/, "").replace(/[^a-z\d]/g, "");
}

function columnOf(name: string): Column | undefined {
  return COLUMNS.find((column) => column.toLowerCase() === normal(name));
}

/** Where each column is in a header. @throws {Error} If one is missing or there twice. */
function locate(header: readonly string[]): Map<Column, number> {
  const places = new Map<Column, number>();
  for (const [i, name] of header.entries()) {
    const column = columnOf(name);
    if (column && places.has(column)) throw new Error(`it has the column ${column} twice`);
    if (column) places.set(column, i);
  }
  const others = header.filter((name) => !columnOf(name));
  const missing = NEEDED.filter((column) => !places.has(column))
    .map((column) => `${column}${didYouMean(column, others)}`);
  if (!places.has("band") && !places.has("filter")) missing.push("band or filter");
  if (missing.length > 0) throw new Error(`it has no column ${missing.join(", and no ")}`);
  return places;
}

/** The record that begins on a line, and how many lines it takes. */
function recordAt(lines: readonly string[], at: number, separator: string): [string[], number] {
  const options = { separator, trimLeadingSpace: separator !== "\t" };
  const attempt = (length: number, lazyQuotes: boolean): string[] | undefined => {
    try {
      const records = parse(lines.slice(at, at + length).join("\n"), { ...options, lazyQuotes });
      if (records.length <= 1) return (records[0] ?? []).map((cell) => cell.trim());
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  };
  for (let length = 1; length <= MAX_RECORD_LINES; length++) {
    const cells = attempt(length, false);
    if (cells) return [cells, length];
  }
  // A stray quote, as in 0.7", must not swallow the visits that follow.
  return [attempt(1, true) ?? lines[at].split(separator).map((cell) => cell.trim()), 1];
}

/** The header is the line that names the most columns, with the separator that makes it so. */
function findHeader(lines: readonly string[]): { at: number; separator: string } {
  let best = { at: -1, separator: "", known: 0 };
  for (let at = 0; at < Math.min(lines.length, MAX_TITLE_LINES) && best.known < 6; at++) {
    for (const separator of SEPARATORS) {
      const known = recordAt(lines, at, separator)[0].filter(columnOf).length;
      if (known > best.known) best = { at, separator, known };
    }
  }
  if (best.known > 0) return best;
  throw new Error(
    lines.some((line) => line.trim())
      ? `it has no header with the columns ${NEEDED.join(", ")} and band, between commas, ` +
        "semicolons or tabs"
      : "it is empty",
  );
}

function* csvRows(text: string): Generator<Row> {
  const lines = text.split("\n");
  const { at: first, separator } = findHeader(lines);
  const [header, height] = recordAt(lines, first, separator);
  const places = [...locate(header)];
  for (let at = first + height, length; at < lines.length; at += length) {
    let cells: string[];
    [cells, length] = recordAt(lines, at, separator);
    const repeatsHeader = places.every(([, i]) => cells[i] === header[i]);
    if (repeatsHeader || /^(#|```)/.test(lines[at]) || cells.every((cell) => !cell)) continue;
    const place = `line ${at + 1}`;
    if (cells.slice(header.length).some(Boolean)) {
      throw new Error(`${place} has ${cells.length} cells, but the header has ${header.length}`);
    }
    yield { place, ...Object.fromEntries(places.map(([column, i]) => [column, cells[i] ?? ""])) };
  }
}

function* sqliteRows(path: string, night: number | undefined): Generator<Row> {
  using database = new DatabaseSync(path, { readOnly: true });
  const header = database.prepare("SELECT name FROM pragma_table_info('observations')").all()
    .map(({ name }) => name as string);
  if (header.length === 0) throw new Error("it has no table named observations");
  const places = locate(header);
  const quoted = (i: number): string => `"${header[i].replaceAll('"', '""')}"`;
  const columns = [...places].map(([column, i]) => `CAST(${quoted(i)} AS TEXT) AS ${column}`);
  // A survey has millions of visits, so SQLite picks the night. One visit of each other night says
  // which there are.
  const nights = places.has("night") && night !== undefined && quoted(places.get("night")!);
  const wanted = nights
    ? `WHERE ${nights} = ${night} OR rowid IN (SELECT min(rowid) FROM observations GROUP BY ${nights})`
    : "";
  const sql = `SELECT 'row ' || rowid AS place, ${columns} FROM observations ${wanted}`;
  for (const row of database.prepare(sql).iterate()) {
    yield Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, cell ?? ""])) as never;
  }
}

/** The rows of a CSV or SQLite file. It may leave out rows that are not of `night`. */
export async function readRows(path: string, night: number | undefined): Promise<Iterable<Row>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (await Deno.open(path)).readable) {
    const magic = size === 0 ? String.fromCharCode(...chunk.subarray(0, 15)) : "";
    if (magic === "SQLite format 3") return sqliteRows(await Deno.realPath(path), night);
    if (magic.startsWith("PK\x03\x04")) throw new Error("it is a workbook: save it as CSV");
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_TEXT_BYTES) throw new Error(`it is larger than ${MAX_TEXT_BYTES >> 20} MiB`);
  }
  return csvRows(decodeText(path, concat(chunks)));
}

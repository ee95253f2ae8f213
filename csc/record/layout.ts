import type { Message, SalType } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";
import { type RawMessage, zeroOf } from "../topics/message.ts";

/** What one cell of a table holds. */
export type Cell = number | bigint | string | null;

/** Where a table keeps a field. */
export interface Place {
  readonly field: FieldInfo;
  /** The quoted names of its columns. */
  readonly columns: readonly string[];
  /** Whether it is an array that is kept as JSON text in one column. */
  readonly packed: boolean;
}

/** The column that numbers the messages of all tables in the order of their arrival. */
export const ARRIVAL = "private_arrival";

/** SQLite's limit, less one for {@link ARRIVAL} and one for a query's own use. */
const MAX_COLUMNS = 1998;

/** A name as SQL takes it, whatever it contains. */
export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The name that Rubin's Engineering Facility Database gives a topic. */
export function tableOf(component: string, topic: TopicInfo): string {
  return `lsst.sal.${component}.${topic.salName}`;
}

/** A topic's columns. Arrays are flattened, but for the largest if they would not all fit. */
export function placesOf(topic: TopicInfo): Place[] {
  const fields = [...topic.fields.values()];
  const packed = new Set<FieldInfo>();
  let width = fields.reduce((sum, { count }) => sum + count, 0);
  for (const field of fields.toSorted((a, b) => b.count - a.count)) {
    if (width <= MAX_COLUMNS || field.count === 1) break;
    packed.add(field);
    width -= field.count - 1;
  }
  // SQL ignores letter case, and an array's item may be called what another field is.
  const taken = new Set<string>();
  const unique = (name: string): string => {
    while (taken.has(name.toLowerCase())) name += "_";
    taken.add(name.toLowerCase());
    return quote(name);
  };
  return fields.map((field) => {
    const { name, count } = field;
    const whole = count === 1 || packed.has(field);
    const names = whole ? [name] : Array.from({ length: count }, (_, i) => `${name}${i}`);
    return { field, columns: names.map(unique), packed: packed.has(field) };
  });
}

function isReal(type: SalType): boolean {
  return type === "double" || type === "float";
}

/** The statement that makes a topic's table. */
export function createSql(table: string, places: readonly Place[]): string {
  const columns = places.flatMap(({ field: { type }, columns, packed }) => {
    const sqlType = packed || type === "string" ? "TEXT" : isReal(type) ? "REAL" : "INTEGER";
    return columns.map((column) => `${column} ${sqlType}`);
  });
  return `CREATE TABLE ${quote(table)} (${columns.join(", ")}, ${ARRIVAL} INTEGER PRIMARY KEY)`;
}

/** A peer's message is unchecked. A missing value is zero, and one of the wrong type is NULL. */
function toCell(type: SalType, value: unknown): Cell {
  if (value === undefined) value = zeroOf(type);
  if (type === "string") return typeof value === "string" ? value : null;
  if (typeof value === "number") return isReal(type) || Number.isSafeInteger(value) ? value : null;
  if (typeof value === "boolean") return +value;
  const fits = type === "long long" && typeof value === "bigint" &&
    BigInt.asIntN(64, value) === value;
  return fits ? value as bigint : null;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function fromCell(type: SalType, cell: Cell): unknown {
  if (cell === null) return isReal(type) ? NaN : zeroOf(type);
  if (type === "string") return decoder.decode(cell as unknown as Uint8Array);
  return type === "boolean" ? cell !== 0 : type === "long long" ? BigInt(cell) : Number(cell);
}

/** JSON has no 64-bit integers and no infinities, so a packed array has them as text. */
function toJson(_: string, cell: unknown): unknown {
  const exotic = typeof cell === "bigint" || cell === Infinity || cell === -Infinity;
  return exotic ? String(cell) : cell;
}

/** Appends a message to `cells`, received at `time`. Returns about how many bytes that takes. */
export function writeRow(
  places: readonly Place[],
  message: RawMessage,
  time: number,
  cells: Cell[],
): number {
  let bytes = 0;
  for (const { field: { name, type, count, nullable }, columns, packed } of places) {
    const value = name === "private_rcvStamp" ? time : message[name];
    if (count === 1) cells.push(toCell(type, nullable ? value ?? null : value));
    else {
      const items: Cell[] = packed ? [] : cells;
      for (let i = 0; i < count; i++) {
        if (value === undefined) items.push(toCell(type, value));
        else items.push(Array.isArray(value) && i < value.length ? toCell(type, value[i]) : null);
      }
      if (packed) cells.push(JSON.stringify(items, toJson));
    }
    const last = cells[cells.length - 1];
    bytes += typeof last === "string" ? 8 + last.length : 8 * columns.length;
  }
  return bytes;
}

/** What to select for {@link readRow}. Read as they are, text ends at a NUL and integers at 2⁵³. */
export function selectSql(places: readonly Place[]): string[] {
  return places.flatMap(({ field: { type }, columns }) => {
    const cast = type === "string" ? "BLOB" : type === "long long" ? "TEXT" : undefined;
    return cast ? columns.map((column) => `CAST(${column} AS ${cast})`) : columns;
  });
}

/** The fields that `places` name, from a row that begins with them. */
export function readRow(places: readonly Place[], row: readonly Cell[]): Message {
  const message: Record<string, unknown> = {};
  let at = 0;
  for (const { field: { name, type, count, nullable }, packed } of places) {
    if (count === 1) {
      const cell = row[at++];
      message[name] = nullable && cell === null ? null : fromCell(type, cell);
    } else if (packed) {
      message[name] = JSON.parse(row[at++] as string).map((cell: Cell) => fromCell(type, cell));
    } else {
      const items = [];
      for (let i = 0; i < count; i++) items.push(fromCell(type, row[at++]));
      message[name] = items;
    }
  }
  return message as Message;
}

// A parsed file is plain data, in which `off` and `"off"` look alike. This module remembers, for
// each list and mapping that came from a file, which of its scalars were ambiguous, so that the
// validator can settle them by the schema.
import { Ambiguous } from "./scalars.ts";
import type { Mapping } from "./values.ts";

/** A key or a list index, and its value. Either may be ambiguous. */
export type Entry = readonly [key: string | Ambiguous, value: unknown];

/** Which reading of an ambiguous scalar stands in the plain data. */
export type Reading = "plain" | "python";

const doubtful = new WeakMap<object, Map<string, Entry>>();

/** The text of a key. */
export function nameOf(key: Entry[0]): string {
  return typeof key === "string" ? key : key.text;
}

/** `value`, or its `reading` if it is ambiguous. */
export function read(value: unknown, reading: Reading): unknown {
  return value instanceof Ambiguous ? value[reading] : value;
}

function remember<T extends object>(container: T, entries: readonly Entry[]): T {
  const found = entries.filter(([key, value]) =>
    key instanceof Ambiguous || value instanceof Ambiguous
  );
  if (found.length > 0) doubtful.set(container, new Map(found.map((e) => [nameOf(e[0]), e])));
  return container;
}

/** A plain mapping of `entries`. Unlike assignment, this makes `__proto__` an ordinary key. */
export function toMapping(entries: readonly Entry[], reading: Reading): Mapping {
  const plain = entries.map(([key, value]) => [nameOf(key), read(value, reading)]);
  return remember(Object.fromEntries(plain), entries);
}

/** A plain list of `items`. */
export function toList(items: readonly unknown[], reading: Reading): unknown[] {
  const list = items.map((item) => read(item, reading));
  if (!items.some((item) => item instanceof Ambiguous)) return list;
  return remember(list, items.map((item, index) => [String(index), item]));
}

/** The entry as it was given to `toMapping` or `toList`, unless a program has changed it since. */
function recall(known: Entry | undefined, key: string, value: unknown): Entry {
  const same = known && (read(known[1], "plain") === value || read(known[1], "python") === value);
  return same ? known : [key, value];
}

/** The entries of a mapping, with the ambiguous keys and values as `Ambiguous`. */
export function entriesOf(mapping: Mapping): Entry[] {
  const known = doubtful.get(mapping);
  const entries = Object.entries(mapping);
  return known ? entries.map(([key, value]) => recall(known.get(key), key, value)) : entries;
}

/** The items of a list, with the ambiguous ones as `Ambiguous`. */
export function itemsOf(list: readonly unknown[]): unknown[] {
  const known = doubtful.get(list);
  return known ? Array.from(list, (item, i) => recall(known.get(`${i}`), "", item)[1]) : [...list];
}

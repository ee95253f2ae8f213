// Parsers differ in how they type scalars and treat repeated keys, and none tells where a value
// stood or whether it had quotes. So each scalar gets a mark before parsing, which carries those
// facts through and makes every key unique, and `unmark` makes the decisions afterwards.
import { cannotRead, NOT_UTF8 } from "./config_error.ts";
import { MAX_BYTES, MAX_DEPTH, MAX_FAULTS, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { plainValue } from "./scalars.ts";
import { isMapping, type KeyPath, type Mapping, showPath } from "./values.ts";

/** A code point that Unicode reserves for a program's internal use. */
export const MARK = "\ufdd0";

const MARKED = /^\ufdd0([pq])(\d+)_\d+\ufdd0/;

/** The prefix for a scalar, which is typed by its spelling if `plain`. */
export function mark(plain: boolean, line: number, serial: number): string {
  return `${MARK}${plain ? "p" : "q"}${line}_${serial}${MARK}`;
}

/** Turns a parsed tree of marked scalars into plain data, with aliases and `<<` written out. */
export function unmark(name: string, tree: unknown): unknown {
  const faults: string[] = [];
  let values = 0;
  let characters = 0;

  function fault(line: string, path: KeyPath, problem: string): void {
    if (faults.length > MAX_FAULTS) return;
    faults.push([line && `line ${line}`, showPath(path), problem].filter(Boolean).join(": "));
  }

  function scalar(marked: string, path: KeyPath): { text: string; plain: boolean; line: string } {
    const [prefix = "", kind = "q", line = ""] = MARKED.exec(marked) ?? [];
    const text = marked.slice(prefix.length);
    if ((characters += text.length) > 4 * MAX_BYTES) throw cannotRead(name, TOO_MANY);
    if (text.includes("\ufffd")) fault(line, path, NOT_UTF8);
    return { text, plain: kind === "p", line };
  }

  function mapping(node: Mapping, path: KeyPath): Mapping {
    const entries = new Map<string, unknown>();
    const lines = new Map<string, string>();
    for (const [marked, child] of Object.entries(node)) {
      const { text: key, plain, line } = scalar(marked, path);
      const value = visit(child, [...path, key]);
      if (plain && key === "<<") {
        for (const base of [value].flat()) {
          if (!isMapping(base)) {
            fault(line, path, "expected a mapping, or a list of them, after <<");
          } else for (const [k, v] of Object.entries(base)) if (!entries.has(k)) entries.set(k, v);
        }
        continue;
      }
      const first = lines.get(key);
      if (first) fault(line, [...path, key], `duplicate key, first given on line ${first}`);
      else lines.set(key, line);
      entries.set(key, value);
    }
    // Unlike assignment, this makes `__proto__` an ordinary key.
    return Object.fromEntries(entries);
  }

  function visit(node: unknown, path: KeyPath): unknown {
    if (++values > MAX_VALUES) throw cannotRead(name, TOO_MANY);
    if (typeof node === "string") {
      const { text, plain } = scalar(node, path);
      return plain ? plainValue(text) : text;
    }
    if (typeof node !== "object" || node === null) return node ?? null;
    if (path.length >= MAX_DEPTH) throw cannotRead(name, TOO_DEEP);
    return Array.isArray(node)
      ? node.map((item, index) => visit(item, [...path, index]))
      : mapping(node as Mapping, path);
  }

  const value = visit(tree, []);
  if (faults.length > 0) throw cannotRead(name, ...faults);
  return value;
}

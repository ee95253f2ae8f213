// Parsers differ in how they type scalars and treat repeated keys, and none tells where a value
// stood or whether it had quotes. So each scalar gets a mark before parsing, which carries those
// facts through and makes every key unique, and `unmark` makes the decisions afterwards.
import { cannotRead, NOT_UTF8, shorten } from "./config_error.ts";
import { MAX_BYTES, MAX_DEPTH, MAX_FAULTS, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { ambiguityOf, plainValue, wouldRound } from "./scalars.ts";
import { entriesOf, type Entry, nameOf, read, toList, toMapping } from "./spellings.ts";
import { isMapping, type KeyPath, type Mapping, showPath } from "./values.ts";

/** A code point that Unicode reserves for a program's internal use. */
export const MARK = "\ufdd0";

const MARKED = /^\ufdd0([ptq])(\d+)_\d+\ufdd0/;

/** A scalar's type follows from its spelling, is beyond doubt (by a tag, or in JSON), or is text. */
export type Style = "plain" | "typed" | "quoted";

/** The prefix for a scalar. `serial` differs for each. */
export function mark(style: Style, line: number, serial: number): string {
  return `${MARK}${style[0]}${line}_${serial}${MARK}`;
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

  function scalar(marked: string, path: KeyPath): { text: string; style: string; line: string } {
    const [prefix = "", style = "q", line = ""] = MARKED.exec(marked) ?? [];
    const text = marked.slice(prefix.length);
    if ((characters += text.length) > 4 * MAX_BYTES) throw cannotRead(name, TOO_MANY);
    if (text.includes("\ufffd")) fault(line, path, NOT_UTF8);
    return { text, style, line };
  }

  function mapping(node: Mapping, path: KeyPath): Mapping {
    const entries = new Map<string, Entry>();
    const lines = new Map<string, string>();
    for (const [marked, child] of Object.entries(node)) {
      const { text: key, style, line } = scalar(marked, path);
      const value = visit(child, [...path, key]);
      if (style === "p" && key === "<<") {
        // The mapping's own keys come first, then a later `<<`, then the earlier item of a list.
        for (const base of [value].flat().reverse()) {
          if (!isMapping(base)) {
            fault(line, path, "expected a mapping, or a list of them, after <<");
            continue;
          }
          for (const entry of entriesOf(base)) {
            if (!lines.has(nameOf(entry[0]))) entries.set(nameOf(entry[0]), entry);
          }
        }
        continue;
      }
      const first = lines.get(key);
      if (first) fault(line, [...path, key], `duplicate key, first given on line ${first}`);
      else lines.set(key, line);
      // A key is always text here, so it is in doubt only if Python reads something else.
      const doubt = style === "p" ? ambiguityOf(key) : undefined;
      entries.set(key, [doubt && doubt.python !== key ? doubt : key, value]);
    }
    return toMapping([...entries.values()], "plain");
  }

  function visit(node: unknown, path: KeyPath): unknown {
    if (++values > MAX_VALUES) throw cannotRead(name, TOO_MANY);
    if (typeof node === "string") {
      const { text, style, line } = scalar(node, path);
      if (style === "q") return text;
      // Nothing uses the values under `metadata`.
      if (wouldRound(text) && path[0] !== "metadata") {
        fault(line, path, `the integer ${shorten(text)} is too large to be held exactly`);
      }
      return (style === "p" ? ambiguityOf(text) : undefined) ?? plainValue(text);
    }
    if (typeof node !== "object" || node === null) return node ?? null;
    if (path.length >= MAX_DEPTH) throw cannotRead(name, TOO_DEEP);
    return Array.isArray(node)
      ? toList(node.map((item, index) => visit(item, [...path, index])), "plain")
      : mapping(node as Mapping, path);
  }

  const value = read(visit(tree, []), "plain");
  if (faults.length > 0) throw cannotRead(name, ...faults);
  return value;
}

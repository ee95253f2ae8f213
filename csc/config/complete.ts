import { ConfigError } from "./config_error.ts";
import type { Fault, FaultFinder } from "./fault_finder.ts";
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { Ambiguous, oldBoolean } from "./scalars.ts";
import type { Keywords, Rule, SchemaRules } from "./schema_rules.ts";
import { entriesOf, type Entry, itemsOf, nameOf, toList, toMapping } from "./spellings.ts";
import { isMapping, type KeyPath, type Mapping } from "./values.ts";

function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) throw new ConfigError(`Cannot validate the configuration: ${TOO_DEEP}`);
}

/** A deep copy within the limits, so also free of cycles, without keys that are undefined. */
function copy(original: unknown, onValue?: () => void): unknown {
  let values = 0;
  function visit(value: unknown, depth: number): unknown {
    if (++values > MAX_VALUES) {
      throw new ConfigError(`Cannot validate the configuration: ${TOO_MANY}`);
    }
    onValue?.();
    if (!Array.isArray(value) && !isMapping(value)) return value;
    checkDepth(depth);
    if (Array.isArray(value)) {
      return toList(itemsOf(value).map((item) => visit(item, depth + 1)), "python");
    }
    const entries = entriesOf(value).filter(([, child]) => child !== undefined);
    return toMapping(entries.map(([key, child]) => [key, visit(child, depth + 1)]), "python");
  }
  return visit(original, 0);
}

/**
 * A copy of `input` with the schema's defaults. An ambiguous scalar has Python's reading, unless
 * the schema refuses that. {@link unsettled} finds those that are still in doubt.
 */
export function complete(rules: SchemaRules, finder: FaultFinder, input: unknown): unknown {
  /** The value of a key that is left out: its default, or a mapping of its own keys' defaults. */
  function fallbackOf(part: Rule, depth: number): unknown {
    const fallback = rules.defaultOf(part);
    if (fallback !== undefined) return copy(fallback);
    if (typeof part === "boolean" || part.type !== "object") return undefined;
    const inner = Object.values(part.properties ?? {});
    if (!inner.some((rule) => typeof rule === "object" && rule.default !== undefined)) return;
    // An optional section that needs more than its defaults must stay optional.
    const made = visit(part, {}, depth + 1);
    return finder.accepts(part, made) ? made : undefined;
  }

  function mapping(rule: Keywords, value: Mapping, depth: number): Mapping {
    checkDepth(depth);
    const { properties = {} } = rule;
    const entries = entriesOf(value);
    for (const [key, part] of Object.entries(properties)) {
      const fallback = Object.hasOwn(value, key) ? undefined : fallbackOf(part, depth);
      if (fallback !== undefined) entries.push([key, fallback]);
    }
    const visited = entries.map(([key, child]): Entry => {
      const name = nameOf(key);
      const parts = rules.forKey(rule, name);
      // A key that the schema names, or matches as text, is meant as text.
      const isText = parts[0] !== (rule.additionalProperties ?? true) ||
        Object.hasOwn(properties, name);
      return [isText ? name : key, parts.reduce((v, part) => visit(part, v, depth + 1), child)];
    });
    return toMapping(visited, "python");
  }

  /** Completes `value` by the first alternative that fits it as written, or else with defaults. */
  function alternative(parts: Rule[], value: unknown, depth: number): unknown {
    const fitting = parts.find((part) => finder.accepts(part, value));
    if (fitting !== undefined) return visit(fitting, value, depth);
    for (const part of parts) {
      const completed = visit(part, value, depth);
      if (finder.accepts(part, completed)) return completed;
    }
    return value;
  }

  function settle(rule: Keywords, value: Ambiguous): unknown {
    if (!finder.accepts(rule, value.python)) return value.plain;
    // Text that only looks like a number, such as the commit `1e5`, is text where no number fits.
    return value.python === value.text && !finder.accepts(rule, value.plain) ? value.text : value;
  }

  function visit(given: Rule, value: unknown, depth: number): unknown {
    finder.step();
    const rule = rules.resolve(given);
    if (typeof rule === "boolean") return value;
    if (value instanceof Ambiguous) value = settle(rule, value);
    if (typeof value === "string") {
      const flag = oldBoolean(value);
      const wanted = flag !== undefined && !finder.accepts(rule, value) &&
        ([rule.type].flat().includes("boolean") || finder.accepts(rule, flag));
      return wanted ? flag : value;
    }
    if (Array.isArray(value)) {
      checkDepth(depth);
      const items = itemsOf(value).map((item, i) => visit(rules.forItem(rule, i), item, depth + 1));
      value = toList(items, "python");
    } else if (isMapping(value)) {
      value = mapping(rule, value, depth);
      for (const [key, part] of Object.entries(rule.dependencies ?? {})) {
        if (Array.isArray(part) || !Object.hasOwn(value as Mapping, key)) continue;
        value = visit(part, value, depth);
      }
    } else return value;
    for (const part of rule.allOf ?? []) value = visit(part, value, depth);
    if (rule.anyOf) value = alternative(rule.anyOf, value, depth);
    if (rule.oneOf) value = alternative(rule.oneOf, value, depth);
    if (rule.if === undefined) return value;
    return visit((finder.accepts(rule.if, value) ? rule.then : rule.else) ?? true, value, depth);
  }

  return visit(rules.root, copy(input, () => finder.allowValue()), 0);
}

/** The ambiguous keys and values that {@link complete} has left. Booleans are not reported. */
export function* unsettled(value: unknown, path: KeyPath = []): Generator<Fault> {
  if (value instanceof Ambiguous) {
    if (typeof value.python !== "boolean") yield { path, problem: value.problem };
  } else if (Array.isArray(value)) {
    for (const [index, item] of itemsOf(value).entries()) {
      if (typeof item === "object") yield* unsettled(item, [...path, index]);
    }
  } else if (isMapping(value)) {
    for (const [key, child] of entriesOf(value)) {
      const here = [...path, nameOf(key)];
      if (key instanceof Ambiguous) yield { path: here, problem: `the key ${key.problem}` };
      yield* unsettled(child, here);
    }
  }
}

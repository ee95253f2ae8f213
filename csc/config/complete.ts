import { ConfigError } from "./config_error.ts";
import type { FaultFinder } from "./fault_finder.ts";
import { MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { oldBoolean } from "./scalars.ts";
import type { Keywords, Rule, SchemaRules } from "./schema_rules.ts";
import { isMapping, type Mapping } from "./values.ts";

function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) throw new ConfigError(`Cannot validate the configuration: ${TOO_DEEP}`);
}

/** A deep copy within the limits, so also free of cycles, without keys that are undefined. */
function copy(original: unknown): unknown {
  let values = 0;
  function visit(value: unknown, depth: number): unknown {
    if (++values > MAX_VALUES) {
      throw new ConfigError(`Cannot validate the configuration: ${TOO_MANY}`);
    }
    if (!Array.isArray(value) && !isMapping(value)) return value;
    checkDepth(depth);
    if (Array.isArray(value)) return Array.from(value, (item) => visit(item, depth + 1));
    const entries = Object.entries(value).filter(([, child]) => child !== undefined);
    return Object.fromEntries(entries.map(([key, child]) => [key, visit(child, depth + 1)]));
  }
  return visit(original, 0);
}

/** A copy of `input` with the schema's defaults, and booleans for `yes`, `no`, `on` and `off`. */
export function complete(rules: SchemaRules, finder: FaultFinder, input: unknown): unknown {
  function mapping(rule: Keywords, value: Mapping, depth: number): Mapping {
    checkDepth(depth);
    const entries = Object.entries(value);
    for (const [key, part] of Object.entries(rule.properties ?? {})) {
      const fallback = Object.hasOwn(value, key) ? undefined : rules.defaultOf(part);
      if (fallback !== undefined) entries.push([key, copy(fallback)]);
    }
    return Object.fromEntries(entries.map(([key, child]) => [
      key,
      rules.forKey(rule, key).reduce((next, part) => visit(part, next, depth + 1), child),
    ]));
  }

  /** An alternative that fits the value as written comes before one that fits it completed. */
  function alternative(parts: Rule[], value: unknown, depth: number): unknown {
    const fitting = parts.find((part) => finder.accepts(part, value));
    if (fitting !== undefined) return visit(fitting, value, depth);
    for (const part of parts) {
      const completed = visit(part, value, depth);
      if (finder.accepts(part, completed)) return completed;
    }
    return value;
  }

  function visit(given: Rule, value: unknown, depth: number): unknown {
    finder.step();
    const rule = rules.resolve(given);
    if (typeof rule === "boolean") return value;
    if (typeof value === "string") {
      const flag = oldBoolean(value);
      const wanted = flag !== undefined && !finder.accepts(rule, value) &&
        ([rule.type].flat().includes("boolean") || finder.accepts(rule, flag));
      return wanted ? flag : value;
    }
    if (Array.isArray(value)) {
      checkDepth(depth);
      value = value.map((item, index) => visit(rules.forItem(rule, index), item, depth + 1));
    } else if (isMapping(value)) value = mapping(rule, value, depth);
    else return value;
    for (const part of rule.allOf ?? []) value = visit(part, value, depth);
    if (rule.anyOf) value = alternative(rule.anyOf, value, depth);
    if (rule.oneOf) value = alternative(rule.oneOf, value, depth);
    if (rule.if === undefined) return value;
    return visit((finder.accepts(rule.if, value) ? rule.then : rule.else) ?? true, value, depth);
  }

  return visit(rules.root, copy(input), 0);
}

import { didYouMean, nearest } from "../../tcpip/mod.ts";
import { ConfigError, shorten } from "./config_error.ts";
import { MAX_FAULTS, MAX_VALUES } from "./limits.ts";
import { ambiguityOf, plainValue } from "./scalars.ts";
import { type Keywords, type Rule, type SchemaRules, TYPES } from "./schema_rules.ts";
import { fingerprint, isMapping, type KeyPath, type Mapping, show, showPath } from "./values.ts";

/** One way in which a value breaks a schema. */
export interface Fault {
  /** Where the value is, or should be. */
  readonly path: KeyPath;
  /** What is wrong. */
  readonly problem: string;
  /** Whether the last key of the path is absent. */
  readonly missing?: boolean;
}

// The work of a validation is limited, because in a recursive schema it can double with each level.
const BASE_STEPS = 500_000;
const STEPS_PER_VALUE = 1000;
const MAX_STEPS = 10 * MAX_VALUES;

/** Advice for text that was meant as a number or a boolean. */
function hint(value: unknown, types: string[]): string {
  if (typeof value !== "string") return "";
  const meant = plainValue(value);
  if (types.some((type) => TYPES[type][1](meant))) return "; remove the quotes";
  if (!types.includes("number") && !types.includes("integer")) return "";
  const doubt = ambiguityOf(value);
  if (typeof doubt?.python === "number") return `; ${doubt.advice}`;
  if (/^[-+]?[\d.]*,[\d,.]+(?:[eE][-+]?\d+)?$/.test(value)) {
    return "; write a decimal point, not a decimal comma, and no thousands separator";
  }
  return /^[\u2010-\u2015\u2212][\d.]/.test(value) ? '; write the minus sign as "-"' : "";
}

function* sizeProblems(size: number, unit: string, min = 0, max = Infinity): Generator<string> {
  if (size >= min && size <= max) return;
  const [bound, limit] = size < min ? ["at least ", min] : ["at most ", max];
  yield `expected ${min === max && min > 0 ? "" : bound}${limit} ${unit}${
    limit === 1 ? "" : "s"
  }, got ${size}`;
}

function* numberProblems(rule: Keywords, value: number): Generator<string> {
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, multipleOf } = rule;
  const got = `, got ${value}`;
  // Each test is negated so that NaN fails it.
  if (minimum !== undefined && !(value >= minimum)) yield `expected at least ${minimum}${got}`;
  if (maximum !== undefined && !(value <= maximum)) yield `expected at most ${maximum}${got}`;
  if (above !== undefined && !(value > above)) yield `expected more than ${above}${got}`;
  if (below !== undefined && !(value < below)) yield `expected less than ${below}${got}`;
  if (multipleOf === undefined) return;
  // A fraction gets some slack, because 0.3 / 0.1 is not quite 3 in binary.
  const ratio = value / multipleOf;
  const slack = Number.isInteger(multipleOf) ? -1 : 2 * Number.EPSILON * Math.abs(ratio);
  if (value % multipleOf !== 0 && !(Math.abs(ratio - Math.round(ratio)) <= slack)) {
    yield `expected a multiple of ${multipleOf}${got}`;
  }
}

/** The problem of a value of the wrong type or outside an enum. It is then the only one reported. */
function kindProblem(rule: Keywords, value: unknown): string | undefined {
  const types = [rule.type ?? []].flat();
  if (types.length > 0 && !types.some((type) => TYPES[type][1](value))) {
    const names = types.map((type) => TYPES[type][0]).join(" or ");
    return `expected ${names || "nothing"}, got ${show(value)}${hint(value, types)}`;
  }
  for (const choices of [rule.enum, rule.const === undefined ? undefined : [rule.const]]) {
    if (!choices || choices.map(fingerprint).includes(fingerprint(value))) continue;
    const names = shorten(choices.map((choice) => JSON.stringify(choice)).join(" or "), 200);
    const words = choices.filter((choice) => typeof choice === "string");
    const advice = typeof value === "string" ? didYouMean(value, words) : "";
    return `expected ${names}, got ${show(value)}${advice}`;
  }
}

/** Finds the faults of values, within one budget of work. It changes nothing. */
export class FaultFinder {
  readonly #rules: SchemaRules;
  #steps = 0;
  #budget = BASE_STEPS;

  /** Makes a finder for one validation. */
  constructor(rules: SchemaRules) {
    this.#rules = rules;
  }

  /** Raises the budget for one more value to validate. */
  allowValue(): void {
    this.#budget = Math.min(this.#budget + STEPS_PER_VALUE, MAX_STEPS);
  }

  /** Counts a unit of work, and throws a `ConfigError` when the budget is spent. */
  step(): void {
    if (++this.#steps > this.#budget) {
      throw new ConfigError("The values are too complex to validate");
    }
  }

  /** Whether `value` has no fault. */
  accepts(rule: Rule, value: unknown): boolean {
    return this.find(rule, value, []).next().done === true;
  }

  /** The faults of `value`, found only as they are asked for. */
  *find(given: Rule, value: unknown, path: KeyPath): Generator<Fault, undefined> {
    this.step();
    const rule = this.#rules.resolve(given);
    if (rule === true) return;
    const problem = rule === false ? "no value is allowed here" : kindProblem(rule, value);
    if (problem !== undefined) yield { path, problem };
    if (rule === false || problem !== undefined) return;
    for (const problem of this.#ownProblems(rule, value)) yield { path, problem };
    if (isMapping(value)) yield* this.#inMapping(rule, value, path);
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) {
        yield* this.find(this.#rules.forItem(rule, index), item, [...path, index]);
      }
    }
    for (const part of rule.allOf ?? []) yield* this.find(part, value, path);
    if (rule.anyOf) yield* this.#inAlternatives(rule.anyOf, Infinity, value, path);
    if (rule.oneOf) yield* this.#inAlternatives(rule.oneOf, 1, value, path);
    if (rule.if !== undefined) {
      yield* this.find((this.accepts(rule.if, value) ? rule.then : rule.else) ?? true, value, path);
    }
  }

  *#ownProblems(rule: Keywords, value: unknown): Generator<string> {
    if (typeof value === "number") yield* numberProblems(rule, value);
    if (typeof value === "string") {
      yield* sizeProblems([...value].length, "character", rule.minLength, rule.maxLength);
      if (rule.pattern !== undefined && !this.#rules.matches(rule.pattern, value)) {
        yield `expected text that matches ${rule.pattern}, got ${show(value)}`;
      }
    }
    if (Array.isArray(value)) {
      const { contains } = rule;
      yield* sizeProblems(value.length, "item", rule.minItems, rule.maxItems);
      if (rule.uniqueItems && new Set(value.map(fingerprint)).size < value.length) {
        yield "expected items that all differ";
      }
      if (contains !== undefined && !value.some((item) => this.accepts(contains, item))) {
        yield `expected an item that matches ${shorten(JSON.stringify(contains))}`;
      }
    }
    if (isMapping(value)) {
      yield* sizeProblems(Object.keys(value).length, "key", rule.minProperties, rule.maxProperties);
    }
    if (rule.not !== undefined && this.accepts(rule.not, value)) {
      yield `expected anything but ${shorten(JSON.stringify(rule.not))}, got ${show(value)}`;
    }
  }

  *#inMapping(rule: Keywords, value: Mapping, path: KeyPath): Generator<Fault> {
    const known = Object.keys(rule.properties ?? {});
    const patterns = Object.keys(rule.patternProperties ?? {}).join(" or ");
    const absent = (key: string): boolean => !Object.hasOwn(value, key);
    const misspelt = new Set<string | undefined>();
    for (const [key, child] of Object.entries(value)) {
      const here = [...path, key];
      for (const { problem } of this.find(rule.propertyNames ?? true, key, here)) {
        yield { path: here, problem: `bad key: ${problem}` };
      }
      for (const part of this.#rules.forKey(rule, key)) {
        if (part !== false) {
          yield* this.find(part, child, here);
          continue;
        }
        const others = known.filter((name) => name !== key);
        misspelt.add(nearest(key, others));
        const advice = didYouMean(key, others) || (patterns && `; a key must match ${patterns}`);
        yield { path: here, problem: `unknown key${advice}` };
      }
    }
    // A misspelt key has been reported as unknown, so it is not reported as missing too.
    for (const key of rule.required?.filter((key) => absent(key) && !misspelt.has(key)) ?? []) {
      yield { path: [...path, key], problem: "missing required key", missing: true };
    }
    for (const [key, needs] of Object.entries(rule.dependencies ?? {})) {
      if (absent(key)) continue;
      if (!Array.isArray(needs)) yield* this.find(needs, value, path);
      else {
        for (const need of needs.filter(absent)) {
          yield {
            path: [...path, need],
            problem: `missing key, which ${key} needs`,
            missing: true,
          };
        }
      }
    }
  }

  *#inAlternatives(parts: Rule[], most: number, value: unknown, path: KeyPath): Generator<Fault> {
    const failures: { first: Fault; rest: Generator<Fault>; rightKind: boolean }[] = [];
    for (const part of parts) {
      const rest = this.find(part, value, path);
      const first = rest.next().value;
      if (!first && most > 1) return;
      const rule = this.#rules.resolve(part);
      const rightKind = typeof rule === "object" && kindProblem(rule, value) === undefined;
      if (first) failures.push({ first, rest, rightKind });
    }
    const passed = parts.length - failures.length;
    if (passed > most) yield { path, problem: `matches ${passed} alternatives, expected only one` };
    if (passed > 0) return;
    const likely = failures.filter(({ rightKind }) => rightKind);
    if (likely.length === 1) {
      yield likely[0].first;
      yield* likely[0].rest.take(MAX_FAULTS);
      return;
    }
    const reasons = (likely.length > 0 ? likely : failures).map(({ first }) =>
      [showPath(first.path.slice(path.length)), first.problem].filter(Boolean).join(": ")
    );
    yield { path, problem: `matches no alternative (${shorten(reasons.join(" / "), 300)})` };
  }
}

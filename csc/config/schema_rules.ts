import { isMapping, type Mapping } from "./values.ts";

/** A schema or a part of one, after {@link SchemaRules} has checked its form. */
export type Rule = boolean | Keywords;

/** The keywords that have an effect. */
export interface Keywords {
  $ref?: string;
  default?: unknown;
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  items?: Rule | Rule[];
  additionalItems?: Rule;
  contains?: Rule;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  properties?: Record<string, Rule>;
  patternProperties?: Record<string, Rule>;
  additionalProperties?: Rule;
  propertyNames?: Rule;
  required?: string[];
  dependencies?: Record<string, Rule | string[]>;
  minProperties?: number;
  maxProperties?: number;
  allOf?: Rule[];
  anyOf?: Rule[];
  oneOf?: Rule[];
  not?: Rule;
  if?: Rule;
  then?: Rule;
  else?: Rule;
}

/** Each JSON type: its name in messages, and its test. */
export const TYPES: Record<string, readonly [string, (value: unknown) => boolean]> = {
  null: ["null", (value) => value === null],
  boolean: ["true or false", (value) => typeof value === "boolean"],
  integer: ["an integer", Number.isInteger],
  number: ["a number", Number.isFinite],
  string: ["a string", (value) => typeof value === "string"],
  array: ["a list", Array.isArray],
  object: ["a mapping", isMapping],
};

const isString = (value: unknown): boolean => typeof value === "string";
const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isString);
const isType = (value: unknown): boolean => isString(value) && Object.hasOwn(TYPES, `${value}`);
const isList = (value: unknown): boolean => Array.isArray(value) && value.length > 0;

const FORMS: readonly (readonly [string, string, (value: unknown) => boolean])[] = [
  ["type", "a JSON type or a list of them", (v) => isList([v].flat()) && [v].flat().every(isType)],
  ["minimum maximum exclusiveMinimum exclusiveMaximum", "a number", Number.isFinite],
  ["multipleOf", "a number above 0", (v) => Number.isFinite(v) && Number(v) > 0],
  [
    "minLength maxLength minItems maxItems minProperties maxProperties",
    "a count",
    (v) => Number.isInteger(v) && Number(v) >= 0,
  ],
  ["$ref pattern", "a string", isString],
  ["uniqueItems", "true or false", (v) => typeof v === "boolean"],
  ["required", "a list of names", isNames],
  ["enum allOf anyOf oneOf", "a list that is not empty", isList],
  ["properties patternProperties dependencies definitions $defs", "a mapping", isMapping],
];

/** Validation keywords of other drafts. To ignore one would accept what its author refuses. */
const UNSUPPORTED = new Set(
  ("prefixItems minContains maxContains dependentRequired dependentSchemas unevaluatedItems " +
    "unevaluatedProperties $dynamicRef $recursiveRef divisibleBy disallow extends").split(" "),
);

function refuse(where: string, problem: string): never {
  throw new TypeError(`Cannot use the schema: ${where}: ${problem}`);
}

/** The parts of a schema that `keyword` holds, by their pointers from it. */
function partsOf(keyword: string, value: unknown): [string, unknown][] {
  const many =
    /^(?:properties|patternProperties|dependencies|definitions|\$defs|(?:all|any|one)Of)$/;
  const one = /^(?:items|additional(?:Items|Properties)|contains|propertyNames|not|if|then|else)$/;
  if (many.test(keyword) || (keyword === "items" && Array.isArray(value))) {
    return Object.entries(value as Mapping)
      .filter(([, part]) => keyword !== "dependencies" || !isNames(part))
      .map(([key, part]) => [`/${key}`, part]);
  }
  return one.test(keyword) ? [["", value]] : [];
}

/** A schema whose form is known to be right, with its references and patterns made ready. */
export class SchemaRules {
  /** The whole schema. */
  readonly root: Rule;
  readonly #places = new Map<Keywords, string>();
  readonly #targets = new Map<string, Rule>();
  readonly #patterns = new Map<string, RegExp>();

  /** Throws a `TypeError` that names the place where `schema` cannot be followed. */
  constructor(schema: unknown) {
    this.root = schema as Rule;
    this.#inspect(schema, "#");
    const cleared = new Set<Rule>();
    for (const rule of this.#places.keys()) this.#refuseLoops(rule, [], cleared);
  }

  /** What `rule` stands for. In draft 7, `$ref` replaces the keywords beside it. */
  resolve(rule: Rule): Rule {
    if (typeof rule === "boolean" || rule.$ref === undefined) return rule;
    return this.resolve(this.#targets.get(rule.$ref)!);
  }

  /** The default that `rule`, or what it refers to, gives. */
  defaultOf(rule: Rule): unknown {
    if (typeof rule === "boolean") return undefined;
    if (rule.default !== undefined || rule.$ref === undefined) return rule.default;
    return this.defaultOf(this.#targets.get(rule.$ref)!);
  }

  /** Whether `text` matches one of the schema's patterns. */
  matches(pattern: string, text: string): boolean {
    return this.#patterns.get(pattern)!.test(text);
  }

  /** The rules for the value of `key` in a mapping. */
  forKey(rule: Keywords, key: string): Rule[] {
    const { properties = {}, patternProperties = {}, additionalProperties = true } = rule;
    const rules = Object.hasOwn(properties, key) ? [properties[key]] : [];
    for (const [pattern, part] of Object.entries(patternProperties)) {
      if (this.matches(pattern, key)) rules.push(part);
    }
    return rules.length > 0 ? rules : [additionalProperties];
  }

  /** The rule for the item at `index` of a list. */
  forItem({ items = true, additionalItems = true }: Keywords, index: number): Rule {
    return Array.isArray(items) ? items[index] ?? additionalItems : items;
  }

  #inspect(schema: unknown, where: string): void {
    if (typeof schema === "boolean") return;
    if (!isMapping(schema)) refuse(where, "expected a schema");
    const rule: Keywords = schema;
    if (this.#places.has(rule)) return;
    this.#places.set(rule, where);
    for (const [keyword, value] of Object.entries(schema)) {
      if (value === undefined) continue;
      if (UNSUPPORTED.has(keyword)) refuse(where, `the keyword "${keyword}" is not supported`);
      const form = FORMS.find(([keywords]) => keywords.split(" ").includes(keyword));
      if (form && !form[2](value)) refuse(`${where}/${keyword}`, `expected ${form[1]}`);
      for (const [tail, part] of partsOf(keyword, value)) {
        this.#inspect(part, `${where}/${keyword}${tail}`);
      }
    }
    if (rule.pattern !== undefined) this.#compile(rule.pattern, where);
    for (const pattern of Object.keys(rule.patternProperties ?? {})) this.#compile(pattern, where);
    if (rule.$ref !== undefined) this.#link(rule.$ref, where);
  }

  #compile(pattern: string, where: string): void {
    // Unicode mode refuses needless escapes such as `\_`, which other validators allow.
    for (const flags of ["u", ""]) {
      try {
        this.#patterns.set(pattern, new RegExp(pattern, flags));
        return;
      } catch {
        continue;
      }
    }
    refuse(where, `"${pattern}" is not a regular expression`);
  }

  #link(ref: string, where: string): void {
    if (!/^#(?:\/(?:[^%]|%[\da-f]{2})*)?$/i.test(ref)) {
      refuse(where, `the $ref "${ref}" is not a local pointer`);
    }
    let target: unknown = this.root;
    for (const step of ref.split("/").slice(1)) {
      const key = decodeURIComponent(step).replaceAll("~1", "/").replaceAll("~0", "~");
      if (typeof target !== "object" || target === null || !Object.hasOwn(target, key)) {
        refuse(where, `the $ref "${ref}" points to nothing`);
      }
      target = (target as Mapping)[key];
    }
    this.#targets.set(ref, target as Rule);
    this.#inspect(target, ref);
  }

  /** A rule may come back to itself only inside a value, or validation would never end. */
  #refuseLoops(rule: Rule | undefined, trail: Rule[], cleared: Set<Rule>): void {
    if (typeof rule !== "object" || cleared.has(rule)) return;
    if (trail.includes(rule)) refuse(this.#places.get(rule)!, "it refers to itself");
    const next = rule.$ref !== undefined ? [this.#targets.get(rule.$ref)] : [
      ...[rule.allOf, rule.anyOf, rule.oneOf, rule.not, rule.if, rule.then, rule.else].flat(),
      ...Object.values(rule.dependencies ?? {}).flatMap((part) => Array.isArray(part) ? [] : part),
    ];
    for (const part of next) this.#refuseLoops(part, [...trail, rule], cleared);
    cleared.add(rule);
  }
}

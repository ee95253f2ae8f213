import { messageOf } from "../../tcpip/mod.ts";
import { pythonPattern } from "./python_pattern.ts";
import { isMapping, type Mapping } from "./values.ts";

/** A schema or a part of one, after {@link SchemaRules} has checked its form. */
export type Rule = boolean | Keywords;

/** The keywords that have an effect. */
export interface Keywords {
  $id?: unknown;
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
const isNumber = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(value);
const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isString);
const isType = (value: unknown): boolean => isString(value) && Object.hasOwn(TYPES, `${value}`);
const isList = (value: unknown): boolean => Array.isArray(value) && value.length > 0;

const FORMS: readonly (readonly [string, string, (value: unknown) => boolean])[] = [
  ["type", "a JSON type or a list of them", (v) => isList([v].flat()) && [v].flat().every(isType)],
  ["minimum maximum exclusiveMinimum exclusiveMaximum", "a number", isNumber],
  ["multipleOf", "a number above 0", (v) => Number.isFinite(v) && Number(v) > 0],
  [
    "minLength maxLength minItems maxItems minProperties maxProperties",
    "a count",
    (v) => Number.isInteger(v) && Number(v) >= 0,
  ],
  ["$ref pattern", "a string", isString],
  ["uniqueItems", "true or false", (v) => typeof v === "boolean"],
  ["required", "a list of names", isNames],
  ["enum", "a list", Array.isArray],
  ["allOf anyOf oneOf", "a list that is not empty", isList],
  ["properties patternProperties dependencies definitions $defs", "a mapping", isMapping],
];

/** Validation keywords of other drafts. To ignore one would accept what its author refuses. */
const UNSUPPORTED = new Set(
  ("prefixItems minContains maxContains dependentRequired dependentSchemas unevaluatedItems " +
    "unevaluatedProperties $dynamicRef $recursiveRef divisibleBy disallow extends").split(" "),
);

/** The address of a schema that has no `$id`. Nothing is ever fetched from an address. */
const NO_ADDRESS = "schema:/";

/** What a JSON pointer such as `/definitions/a` points to, or undefined. */
function follow(start: unknown, pointer: string): unknown {
  return pointer.split("/").slice(1).reduce((node, step) => {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    const found = typeof node === "object" && node !== null && Object.hasOwn(node, key);
    return found ? (node as Mapping)[key] : undefined;
  }, start);
}

/** The document and the decoded fragment that `ref` names, or nothing if it is malformed. */
function locate(ref: string, base: string): [document: string, fragment: string] | [] {
  const [, path, fragment] = /^([^#]*)#?(.*)$/s.exec(ref)!;
  try {
    return [path ? new URL(path, base).href : base, decodeURIComponent(fragment)];
  } catch {
    return [];
  }
}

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
  /** Each rule that has a `$ref`, and the address that this is relative to. */
  readonly #bases = new Map<Keywords, string>();
  /** The rules that have an `$id`, by `address#name`. */
  readonly #named = new Map<string, Rule>();
  readonly #targets = new Map<Keywords, Rule>();
  readonly #patterns = new Map<string, RegExp>();

  /** Throws a `TypeError` that names the place where `schema` cannot be followed. */
  constructor(schema: unknown) {
    this.root = schema as Rule;
    this.#named.set(`${NO_ADDRESS}#`, this.root);
    this.#inspect(schema, "#", NO_ADDRESS);
    for (const [rule, base] of this.#bases) this.#link(rule, base);
    const cleared = new Set<Rule>();
    for (const rule of this.#places.keys()) this.#refuseLoops(rule, [], cleared);
  }

  /** What `rule` stands for. In draft 7, `$ref` replaces the keywords beside it. */
  resolve(rule: Rule): Rule {
    if (typeof rule === "boolean" || rule.$ref === undefined) return rule;
    return this.resolve(this.#targets.get(rule)!);
  }

  /** The default that `rule`, or what it refers to, gives. */
  defaultOf(rule: Rule): unknown {
    if (typeof rule === "boolean") return undefined;
    if (rule.default !== undefined || rule.$ref === undefined) return rule.default;
    return this.defaultOf(this.#targets.get(rule)!);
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

  #inspect(schema: unknown, where: string, base: string): void {
    if (typeof schema === "boolean") return;
    if (!isMapping(schema)) refuse(where, "expected a schema");
    const rule: Keywords = schema;
    if (this.#places.has(rule)) return;
    this.#places.set(rule, where);
    if (typeof rule.$id === "string" && rule.$ref === undefined) {
      const [document = base, name] = locate(rule.$id, base);
      if (!this.#named.has(`${document}#${name}`)) this.#named.set(`${document}#${name}`, rule);
      base = document;
    }
    for (const [keyword, value] of Object.entries(schema)) {
      if (value === undefined) continue;
      if (UNSUPPORTED.has(keyword)) refuse(where, `the keyword "${keyword}" is not supported`);
      const form = FORMS.find(([keywords]) => keywords.split(" ").includes(keyword));
      if (form && !form[2](value)) refuse(`${where}/${keyword}`, `expected ${form[1]}`);
      for (const [tail, part] of partsOf(keyword, value)) {
        this.#inspect(part, `${where}/${keyword}${tail}`, base);
      }
    }
    if (rule.pattern !== undefined) this.#compile(rule.pattern, where);
    for (const pattern of Object.keys(rule.patternProperties ?? {})) this.#compile(pattern, where);
    if (rule.$ref !== undefined) this.#bases.set(rule, base);
  }

  #compile(pattern: string, where: string): void {
    try {
      this.#patterns.set(pattern, pythonPattern(pattern));
    } catch (error) {
      refuse(
        where,
        `"${pattern}" is not a regular expression that can be used: ${messageOf(error)}`,
      );
    }
  }

  #link(rule: Keywords, base: string): void {
    const [ref, where] = [rule.$ref!, this.#places.get(rule)!];
    const [document = "", fragment = ""] = locate(ref, base);
    const start = this.#named.get(`${document}#`);
    if (start === undefined) {
      refuse(where, `the $ref "${ref}" is not a local pointer; other documents are not read`);
    }
    // A schema that was pasted into another often keeps its `$id`, and shares the definitions.
    const target = /^[^/]/.test(fragment)
      ? this.#named.get(`${document}#${fragment}`)
      : follow(start, fragment) ?? (ref[0] === "#" ? follow(this.root, fragment) : undefined);
    if (target === undefined) refuse(where, `the $ref "${ref}" points to nothing`);
    this.#targets.set(rule, target as Rule);
    this.#inspect(target, ref, document);
  }

  /** A rule may come back to itself only inside a value, or validation would never end. */
  #refuseLoops(rule: Rule | undefined, trail: Rule[], cleared: Set<Rule>): void {
    if (typeof rule !== "object" || cleared.has(rule)) return;
    if (trail.includes(rule)) refuse(this.#places.get(rule)!, "it refers to itself");
    const next = rule.$ref !== undefined ? [this.#targets.get(rule)] : [
      ...[rule.allOf, rule.anyOf, rule.oneOf, rule.not, rule.if, rule.then, rule.else].flat(),
      ...Object.values(rule.dependencies ?? {}).flatMap((part) => Array.isArray(part) ? [] : part),
    ];
    for (const part of next) this.#refuseLoops(part, [...trail, rule], cleared);
    cleared.add(rule);
  }
}

import { didYouMean, ExpectedError } from "../../tcpip/mod.ts";
import type { Message, SalType } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";

/** Fields by name, not yet checked against a topic. */
export type RawMessage = Readonly<Record<string, unknown>>;

/** A field is unknown, or its value has the wrong type or length. */
export class FieldError extends ExpectedError {
  /** The class name. */
  override name = "FieldError";
}

/** What a field of this type holds until it is set. */
export function zeroOf(type: SalType): boolean | string | number | bigint {
  return type === "boolean" ? false : type === "string" ? "" : type === "long long" ? 0n : 0;
}

/** The value as every bus can carry it, or undefined if it does not have this type. */
function scalar(type: SalType, value: unknown): unknown {
  switch (type) {
    case "double":
      return typeof value === "number" ? value : undefined;
    case "float":
      return typeof value === "number" ? Math.fround(value) : undefined;
    case "boolean":
      return typeof value === "boolean" ? value : undefined;
    case "string":
      return typeof value === "string" ? value : undefined;
    case "long long":
      if (Number.isSafeInteger(value)) return BigInt(value as number);
      return typeof value === "bigint" && BigInt.asIntN(64, value) === value ? value : undefined;
    case "unsigned int":
      return Number.isSafeInteger(value) ? (value as number) + 0 : undefined;
    default:
      return typeof value === "number" && (value | 0) === value ? value | 0 : undefined;
  }
}

const EXPECTED: Partial<Record<SalType, string>> = {
  "double": "a number",
  "float": "a number",
  "boolean": "a boolean",
  "string": "a string",
  "long long": "a 64-bit integer",
  "unsigned int": "an integer",
};

function wrong(path: string, value: unknown, expected: string): FieldError {
  const shown = Deno.inspect(value, { depth: 0, iterableLimit: 4, strAbbreviateSize: 40 });
  return new FieldError(`Cannot use ${path}: ${shown.slice(0, 80)} is not ${expected}`);
}

function wrongItem(topic: TopicInfo, field: FieldInfo, item: unknown, index: string): never {
  const expected = EXPECTED[field.type] ?? "a 32-bit integer";
  throw wrong(`${topic.name}.${field.name}${index}`, item, expected);
}

function checkValue(topic: TopicInfo, field: FieldInfo, value: unknown, warn?: Warn): unknown {
  const { name, type, count } = field;
  if (count === 1) return scalar(type, value) ?? wrongItem(topic, field, value, "");
  if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && "length" in value)) {
    throw wrong(`${topic.name}.${name}`, value, "an array");
  }
  const items = value as ArrayLike<unknown>;
  const length = items.length;
  if (length !== count) {
    const fault = `${topic.name}.${name}: it takes ${count} items, not ${length}`;
    if (topic.kind === "command") throw new FieldError(`Cannot use ${fault}`);
    warn?.(`Wrong length in ${fault}`);
  }
  if (type === "double") {
    // This loop sees only numbers, so V8 keeps them unboxed. Most arrays are of this type.
    const numbers = new Array<number>(length);
    for (let i = 0; i < length; i++) {
      const item = items[i];
      numbers[i] = typeof item === "number" ? item : wrongItem(topic, field, item, `[${i}]`);
    }
    return numbers;
  }
  const checked = new Array(length);
  for (let i = 0; i < length; i++) {
    const item = items[i];
    checked[i] = scalar(type, item) ?? wrongItem(topic, field, item, `[${i}]`);
  }
  return checked;
}

type Warn = (message: string) => void;

/**
 * Copies checked `values` into `target`, skipping null and undefined. Returns whether any differs
 * from what was there.
 *
 * @param unknown What to do with a name that the topic lacks.
 * @throws {FieldError}
 */
export function assignFields(
  topic: TopicInfo,
  target: Record<string, unknown>,
  values: RawMessage,
  unknown: "refuse" | "drop",
  warn?: Warn,
): boolean {
  if (typeof values !== "object" || values === null) throw wrong(topic.name, values, "an object");
  let changed = false;
  for (const name in values) {
    const field = topic.fields.get(name);
    if (!field && unknown === "refuse") {
      const hint = didYouMean(name, topic.publicFields.map((other) => other.name));
      const path = `${topic.name}.${name.slice(0, 128)}`;
      throw new FieldError(`Cannot use ${path}: there is no such field${hint}`);
    }
    const value = values[name];
    if (!field || value === null || value === undefined) continue;
    const checked = checkValue(topic, field, value, warn);
    changed ||= !sameValue(target[name], checked);
    target[name] = checked;
  }
  return changed;
}

interface Template {
  readonly zeros: Message;
  readonly fields: readonly FieldInfo[];
  readonly arrays: readonly string[];
  /** The last message that this process wrote from checked values. */
  vouched?: Message;
}

const templates = new WeakMap<TopicInfo, Template>();

function templateOf(topic: TopicInfo): Template {
  let template = templates.get(topic);
  if (!template) {
    const fields = [...topic.fields.values()];
    // V8 then lets each field hold any value. Otherwise the first fraction in a field changes the
    // layout of all such messages, after which long ones become hash tables that copy slowly.
    const zeros = Object.fromEntries(fields.map(({ name }) => [name, null])) as Message;
    for (const { name, type, count } of fields.filter(({ nullable }) => !nullable)) {
      zeros[name] = 0;
      zeros[name] = count === 1 ? zeroOf(type) : Array(count).fill(zeroOf(type));
    }
    const arrays = fields.filter(({ count }) => count > 1).map(({ name }) => name);
    template = { zeros, fields, arrays, vouched: undefined };
    templates.set(topic, template);
  }
  return template;
}

/** A copy of `message` that shares its arrays. */
export function cloneMessage(message: Message): Message {
  // With messages of many shapes, V8 does this three times as fast as a spread.
  return Object.assign({}, message);
}

/** A copy of `message` that shares no array with it; by default, a message of zeros. */
export function copyMessage(topic: TopicInfo, message?: Message): Message {
  const { zeros, arrays } = templateOf(topic);
  const copy = cloneMessage(message ?? zeros);
  for (const name of arrays) copy[name] = (copy[name] as unknown[]).slice();
  return copy;
}

function fits({ type, count }: FieldInfo, value: unknown): boolean {
  if (count === 1) return value !== undefined && Object.is(scalar(type, value), value);
  if (!Array.isArray(value) || value.length !== count) return false;
  for (let i = 0; i < count; i++) {
    const item = value[i];
    if (item === undefined || !Object.is(scalar(type, item), item)) return false;
  }
  return true;
}

/** Spares a message a second check, if it is the next that a reader in this process receives. */
export function vouchFor(topic: TopicInfo, message: Message): void {
  templateOf(topic).vouched = message;
}

/** Whether `raw` has just the topic's fields, in order and needing no conversion, as most have. */
function isWhole(topic: TopicInfo, raw: RawMessage): raw is Message {
  const { fields, vouched } = templateOf(topic);
  if (vouched && raw === vouched) return true;
  let count = 0;
  for (const name in raw) {
    const field = fields[count++];
    if (name !== field?.name || !fits(field, raw[name])) return false;
  }
  return count === fields.length && Object.getPrototypeOf(raw) === Object.prototype;
}

/**
 * Makes a whole, checked message from what a peer sent. Missing fields are zero. An unknown field
 * is dropped from an event or telemetry, whose writer may have a newer interface, but a command
 * that we cannot fully obey is refused.
 *
 * @throws {FieldError} Naming the field.
 */
export function conformMessage(topic: TopicInfo, raw: RawMessage, warn?: Warn): Message {
  if (isWhole(topic, raw)) return copyMessage(topic, raw);
  const message = copyMessage(topic);
  assignFields(topic, message, raw, topic.kind === "command" ? "refuse" : "drop", warn);
  return message;
}

/** Whether two field values are the same: by element, with NaN equal to NaN and 0 to -0. */
export function sameValue(a: unknown, b: unknown): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !sameValue(a[i], b[i])) return false;
  return true;
}

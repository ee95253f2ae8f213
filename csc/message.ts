import { didYouMean, ExpectedError } from "../tcpip/mod.ts";
import type { Message, SalType } from "./component.ts";
import type { FieldInfo, TopicInfo } from "./component_info.ts";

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

function checkValue(topic: TopicInfo, field: FieldInfo, value: unknown, warn?: Warn): unknown {
  const { name, type, count } = field;
  const fail = (item: unknown, index: string): never => {
    throw wrong(`${topic.name}.${name}${index}`, item, EXPECTED[type] ?? "a 32-bit integer");
  };
  if (count === 1) return scalar(type, value) ?? fail(value, "");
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
  const checked = [];
  for (let i = 0; i < length; i++) {
    const item = items[i];
    checked.push(scalar(type, item) ?? fail(item, `[${i}]`));
  }
  return checked;
}

type Warn = (message: string) => void;

/**
 * Copies checked `values` into `target`, skipping null and undefined.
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
): void {
  if (typeof values !== "object" || values === null) throw wrong(topic.name, values, "an object");
  for (const name in values) {
    const field = topic.fields.get(name);
    if (!field && unknown === "refuse") {
      const hint = didYouMean(name, topic.publicFields.map((other) => other.name));
      const path = `${topic.name}.${name.slice(0, 128)}`;
      throw new FieldError(`Cannot use ${path}: there is no such field${hint}`);
    }
    const value = values[name];
    if (!field || value === null || value === undefined) continue;
    target[name] = checkValue(topic, field, value, warn);
  }
}

interface Template {
  readonly zeros: Message;
  readonly arrays: readonly string[];
}

const templates = new WeakMap<TopicInfo, Template>();

function templateOf(topic: TopicInfo): Template {
  let template = templates.get(topic);
  if (!template) {
    const fields = [...topic.fields.values()];
    const zeros = Object.fromEntries(fields.map(({ name, type, count }) => {
      return [name, count === 1 ? zeroOf(type) : Array(count).fill(zeroOf(type))];
    })) as Message;
    template = { zeros, arrays: fields.filter(({ count }) => count > 1).map(({ name }) => name) };
    templates.set(topic, template);
  }
  return template;
}

/** A copy of `message` that shares no array with it; by default, a message of zeros. */
export function copyMessage(topic: TopicInfo, message?: Message): Message {
  const { zeros, arrays } = templateOf(topic);
  const copy = { ...message ?? zeros };
  for (const name of arrays) copy[name] = (copy[name] as unknown[]).slice();
  return copy;
}

/**
 * Makes a whole, checked message from what a peer sent. Missing fields are zero. An unknown field
 * is dropped from an event or telemetry, whose writer may have a newer interface, but a command
 * that we cannot fully obey is refused.
 *
 * @throws {FieldError} Naming the field.
 */
export function conformMessage(topic: TopicInfo, raw: RawMessage, warn?: Warn): Message {
  const message = copyMessage(topic);
  assignFields(topic, message, raw, topic.kind === "command" ? "refuse" : "drop", warn);
  return message;
}

/** Whether two field values are the same: by element, with NaN equal to NaN and 0 to -0. */
export function sameValue(a: unknown, b: unknown): boolean {
  if (a === b || Object.is(a, b)) return true;
  return Array.isArray(a) && Array.isArray(b) && a.length === b.length &&
    a.every((item, i) => sameValue(item, b[i]));
}

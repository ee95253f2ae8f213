import { levelName } from "../../tcpip/mod.ts";
import type { Enumeration, Glossary, Message } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";
import { formatState } from "../definition/enums.ts";
import { visibleFields } from "./parse_line.ts";
import { enumerationOf } from "./parse_value.ts";

/** A value's name, or the names of its bits if the members are flags. Undefined if it has none. */
function nameOf(enumeration: Enumeration, value: number | bigint): string | undefined {
  const members = Object.entries(enumeration).map(([name, n]) => ({ name, bits: BigInt(n) }));
  const wanted = BigInt(value);
  const exact = members.filter(({ bits }) => bits === wanted);
  if (exact.length > 0) return exact.map(({ name }) => name).join("/");
  // Fewer than four powers of two could as well be a count: 0, 1, 2.
  const flags = members.filter(({ bits }) => bits !== 0n);
  if (flags.length < 4 || flags.some(({ bits }) => bits & (bits - 1n))) return undefined;
  return flags.filter(({ bits }) => wanted & bits).map(({ name }) => name).join("|") || undefined;
}

function formatValue(
  field: FieldInfo,
  value: unknown,
  digits: number,
  members?: Enumeration,
): string {
  if (Array.isArray(value)) {
    return `[${value.map((item) => formatValue(field, item, digits, members)).join(", ")}]`;
  }
  if (field.type === "string" || field.type === "boolean" || value === null) {
    return JSON.stringify(value);
  }
  if (field.type === "float" || field.type === "double") {
    return (value as number).toFixed(digits).replace(/^-(?=[0.]+$)/, "");
  }
  const name = members && nameOf(members, value as number);
  return name ? `${name} (${value})` : String(value);
}

/** A message's own fields as `a=1, b=2.0000`. */
export function formatFields(topic: TopicInfo, message: Message, glossary: Glossary): string {
  if (topic.attrName === "evt_summaryState") return formatState(message.summaryState as number);
  if (topic.attrName === "evt_logMessage") {
    const { name, level, message: text, traceback } = message;
    return `${levelName(level as number)} ${name}: ${text}${traceback ? `\n${traceback}` : ""}`;
  }
  return visibleFields(topic).map((field) => {
    const members = enumerationOf(glossary, topic, field);
    return `${field.name}=${formatValue(field, message[field.name], 4, members)}`;
  }).join(", ");
}

/** Whether a field other than `timestamp` differs at two decimals. */
export function differsVisibly(topic: TopicInfo, a: Message, b: Message): boolean {
  return visibleFields(topic).some((field) =>
    field.name !== "timestamp" &&
    formatValue(field, a[field.name], 2) !== formatValue(field, b[field.name], 2)
  );
}

/** One line of JSON. NaN is null, and an integer too large for a double is a string. */
export function jsonLine(value: unknown): string {
  const json = JSON.stringify(value, (_, item) => {
    if (typeof item !== "bigint") return item;
    return Number.isSafeInteger(Number(item)) ? Number(item) : String(item);
  });
  return json.replace(/\p{Cc}/gu, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);
}

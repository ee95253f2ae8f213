import { levelName } from "../../tcpip/mod.ts";
import type { Message } from "../component.ts";
import type { FieldInfo, TopicInfo } from "../component_info.ts";
import { formatState } from "../enums.ts";
import { visibleFields } from "./parse_line.ts";

function formatValue(field: FieldInfo, value: unknown, digits: number): string {
  if (Array.isArray(value)) {
    return `[${value.map((item) => formatValue(field, item, digits)).join(", ")}]`;
  }
  if (field.type === "string") return JSON.stringify(value);
  if (field.type !== "float" && field.type !== "double") return String(value);
  return (value as number).toFixed(digits).replace(/^-(?=[0.]+$)/, "");
}

/** A message's own fields as `a=1, b=2.0000`. */
export function formatFields(topic: TopicInfo, message: Message): string {
  if (topic.attrName === "evt_summaryState") return formatState(message.summaryState as number);
  if (topic.attrName === "evt_logMessage") {
    const { name, level, message: text, traceback } = message;
    return `${levelName(level as number)} ${name}: ${text}${traceback ? `\n${traceback}` : ""}`;
  }
  return visibleFields(topic)
    .map((field) => `${field.name}=${formatValue(field, message[field.name], 4)}`).join(", ");
}

/** Whether a field other than `timestamp` differs at two decimals. */
export function differsVisibly(topic: TopicInfo, a: Message, b: Message): boolean {
  return visibleFields(topic).some((field) =>
    field.name !== "timestamp" &&
    formatValue(field, a[field.name], 2) !== formatValue(field, b[field.name], 2)
  );
}

/** A command's fields with their units, for `help`. */
export function formatUsage(topic: TopicInfo): string {
  return visibleFields(topic).map(({ name, type, count, units }) => {
    const hint = type === "boolean" ? "true|false" : units === "unitless" ? "" : units;
    return `${name}${count > 1 ? `[${count}]` : ""}${hint && `(${hint})`}`;
  }).join(" ");
}

/** One line of JSON. NaN is null, and an integer too large for a double is a string. */
export function jsonLine(value: unknown): string {
  const json = JSON.stringify(value, (_, item) => {
    if (typeof item !== "bigint") return item;
    return Number.isSafeInteger(Number(item)) ? Number(item) : String(item);
  });
  return json.replace(/\p{Cc}/gu, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);
}

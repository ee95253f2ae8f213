import { ExpectedError } from "../../tcpip/mod.ts";
import { DECIMAL } from "../cmdline/argument_parser.ts";
import type { Enumeration, Glossary } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";

/** A person's text, short enough for a message, with nothing invisible in it. */
export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 40)).replace(/(?! )[\p{C}\p{Z}]/gu, (char) => {
    return `\\u{${char.codePointAt(0)!.toString(16)}}`;
  });
}

/** The enumeration that a field holds, if the glossary knows of one. */
export function enumerationOf(
  { enumerations, fieldEnumerations }: Glossary,
  topic: TopicInfo,
  field: FieldInfo,
): Enumeration | undefined {
  const name = fieldEnumerations?.[`${topic.attrName}.${field.name}`];
  return name === undefined ? undefined : enumerations?.[name];
}

/** An enumeration as `A=1, B=2`. */
export function listMembers(enumeration: Enumeration): string {
  return Object.entries(enumeration).map(([name, value]) => `${name}=${value}`).join(", ");
}

/** How to mend something that is nearly a number. */
function advice(text: string, { units }: FieldInfo): string {
  if (/\d[,'\s]\d/.test(text)) {
    return "; write decimals after a point, thousands with no mark, and a space between values";
  }
  const hasUnit = units !== "unitless" && /^[-+]?[\d.]+\s*[\p{L}°%/]+$/u.test(text);
  return hasUnit ? `; give it bare, in ${units}` : "";
}

function parseScalar(
  field: FieldInfo,
  path: string,
  typed: string,
  members?: Enumeration,
): unknown {
  const { type } = field;
  // Documents print a minus sign or a dash where a keyboard has a hyphen.
  const text = typed.trim().replace(/[\u2010-\u2013\u2212]/g, "-");
  const refuse = (fault: string): never => {
    throw new ExpectedError(`Cannot use ${path}: ${quoted(typed)} ${fault}`);
  };
  if (typed.includes("\ufffd")) refuse("has bytes that are not UTF-8; save the script as UTF-8");
  if (type === "string") return typed;
  if (type === "boolean") {
    if (/^(0|f|false|n|no|off)$/i.test(text)) return false;
    return /^(1|t|true|y|yes|on)$/i.test(text) || refuse("is not true or false");
  }
  if (type === "float" || type === "double") {
    if (/^nan$/i.test(text)) return NaN;
    if (/^[-+]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
    if (!DECIMAL.test(text)) refuse(`is not a number${advice(text, field)}`);
    const value = Number(text);
    return isFinite(type === "float" ? Math.fround(value) : value) ? value : refuse("is too large");
  }
  if (!/^([-+]?\d{1,20}|0x[\da-f]{1,16})$/i.test(text)) {
    refuse(
      `is not an integer${
        members ? `; the values are ${listMembers(members)}` : advice(text, field)
      }`,
    );
  }
  return type === "long long" ? BigInt(text) : Number(text);
}

/**
 * Reads one field's value. An array's items are separated by commas, and may stand in brackets.
 *
 * @throws {ExpectedError} Naming the field, and what is wrong with the text.
 */
export function parseValue(
  topic: TopicInfo,
  field: FieldInfo,
  text: string,
  glossary: Glossary,
): unknown {
  const members = enumerationOf(glossary, topic, field);
  const parse = (item: string): unknown =>
    parseScalar(field, `${topic.name}.${field.name}`, item, members);
  return field.count > 1 ? text.replace(/^\[(.*)\]$/, "$1").split(",").map(parse) : parse(text);
}

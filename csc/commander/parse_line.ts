import { didYouMean, ExpectedError } from "../../tcpip/mod.ts";
import type { Glossary } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";
import { parseValue, quoted } from "./parse_value.ts";

/** The quotes that a word processor puts in place of plain ones, and what closes each. */
const CURLY_QUOTES: Readonly<Record<string, string>> = { "“": "”", "‘": "’", "„": "“" };

/** Invisible characters that come along from a web page or the start of a file. */
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/;

/** A space that a typesetter puts between thousands. It must not make two values of one number. */
const DIGIT_GROUP = /(?<=\d)[\u00a0\u2007\u2009\u202f](?=\d{3}(?!\d))/y;

/**
 * Splits a line into words as a shell does, with quotes, backslashes and `#` comments.
 *
 * @throws {ExpectedError} If a quote or a backslash is left open.
 */
export function splitLine(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let closing = "";
  for (let i = 0; i < line.length; i++) {
    let char = line[DIGIT_GROUP.lastIndex = i];
    if (char === "\\" && (!closing || (closing === '"' && /["\\]/.test(line[i + 1] ?? "")))) {
      if (++i === line.length) {
        throw new ExpectedError("Cannot read the line: it ends in a backslash");
      }
      char = line[i];
    } else if (closing) {
      if (char === closing) closing = char = "";
    } else if (char === '"' || char === "'") [closing, char] = [char, ""];
    else if (CURLY_QUOTES[char] && (!word || line[i - 1] === "=")) {
      [closing, char] = [CURLY_QUOTES[char], ""];
    } else if (INVISIBLE.test(char)) continue;
    else if (/\s/.test(char) && !DIGIT_GROUP.test(line)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    } else if (char === "#" && word === undefined) break;
    word = (word ?? "") + char;
  }
  if (closing) throw new ExpectedError(`Cannot read the line: a ${closing} is not closed`);
  return word === undefined ? words : [...words, word];
}

/** The name that `word` spells: exactly, or else the only one but for case, `_` and `-`. */
export function matchName(word: string, names: readonly string[]): string | undefined {
  if (names.includes(word)) return word;
  const plain = (name: string): string => name.toLowerCase().replace(/(?<=.)[_-]/g, "");
  const wanted = plain(word);
  const found = names.filter((name) => plain(name) === wanted);
  return found.length === 1 ? found[0] : undefined;
}

/** The fields that a person sees: older interfaces pad empty topics with a boolean placeholder. */
export function visibleFields(topic: TopicInfo): FieldInfo[] {
  return topic.publicFields.filter(({ name, type }) => {
    return type !== "boolean" ||
      (name !== "ignored" && (name !== "value" || topic.kind !== "command"));
  });
}

const NAMED = /^([A-Za-z]\w*)=(.*)$/s;

/**
 * Turns words into a command's fields: values in order, then `name=value`, with or without spaces
 * around the `=`. An array's items are separated by commas.
 *
 * @throws {ExpectedError} Naming the field or the word that does not fit.
 */
export function parseFields(
  topic: TopicInfo,
  words: readonly string[],
  glossary: Glossary = {},
): Record<string, unknown> {
  const fields = visibleFields(topic);
  const names = topic.publicFields.map(({ name }) => name);
  const values: Record<string, unknown> = {};
  const refuse = (fault: string): never => {
    throw new ExpectedError(`Cannot run ${topic.name}: ${fault}`);
  };
  const rest = [...words];
  let lastNamed: FieldInfo | undefined;
  for (let position = 0, word; (word = rest.shift()) !== undefined; position++) {
    if (word === ";" && rest.length === 0 && fields[position]?.type !== "string") break;
    const spaced = /^[A-Za-z]\w*$/.test(word) && rest[0]?.startsWith("=");
    if (spaced && (fields[position]?.type !== "string" || lastNamed || matchName(word, names))) {
      const sign = rest.shift()!;
      word += sign === "=" && !NAMED.test(rest[0] ?? "") ? sign + (rest.shift() ?? "") : sign;
    }
    let [, name, text = word] = NAMED.exec(word) ?? [];
    const field = name === undefined
      ? !lastNamed && fields[position]
      : topic.fields.get(matchName(name, names) ?? "") ??
        refuse(`it has no field ${quoted(name)}${didYouMean(name, names)}`);
    if (!field || field.type !== "string") {
      if (
        /^(;|&&?|\|\|?)/.test(word) || (word.endsWith(";") && rest.length > 0) || /;./.test(word)
      ) {
        refuse("a line takes one command");
      }
      const meant = name === undefined && matchName(/^-*(\w*)/.exec(word)![1], names);
      if (meant && !(field && field.type === "boolean" && meant.length === 1)) {
        refuse(`${quoted(word)} is not a value; write ${meant}=VALUE`);
      }
    }
    if (!field) {
      if (!lastNamed) refuse(`it takes ${fields.length} values, not ${words.length}`);
      return refuse(strayFault(word, lastNamed!));
    }
    if (Object.hasOwn(values, field.name)) refuse(`${field.name} is given twice`);
    if (name !== undefined) lastNamed = field;
    if (field.type !== "string") {
      // No other value can be empty or end in a comma, so the next word belongs to this one.
      const goesOn = (): boolean =>
        (name !== undefined && text === "") ||
        (field.count > 1 && (text.endsWith(",") || /^\[[^\]]*$/.test(text)));
      while (goesOn() && rest.length > 0 && !NAMED.test(rest[0]) && !rest[1]?.startsWith("=")) {
        text += rest.shift()!.replace(/^(?![,\]])/, /^$|[,[]$/.test(text) ? "" : ",");
      }
      text = text.replace(/(?<=.)[,;]$/, "");
    }
    values[field.name] = parseValue(topic, field, text, glossary);
  }
  return values;
}

/** Why a word without a name cannot stand after `previous=value`. */
function strayFault(word: string, previous: FieldInfo): string {
  const { name, type, units } = previous;
  if (type === "string") return `${quoted(word)} has no name; write ${name}="text with spaces"`;
  if (units !== "unitless" && /^[\p{L}°%/]{1,12}$/u.test(word)) {
    return `${quoted(word)} has no name; ${name} is a bare number, in ${units}`;
  }
  return `${quoted(word)} has no name, and cannot follow a value that has one`;
}

import { didYouMean, ExpectedError } from "../../tcpip/mod.ts";
import { DECIMAL } from "../cmdline/argument_parser.ts";
import type { FieldInfo, TopicInfo } from "../component_info.ts";

/**
 * Splits a line into words as a shell does, with quotes, backslashes and `#` comments.
 *
 * @throws {ExpectedError} If a quote or a backslash is left open.
 */
export function splitLine(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let i = 0; i < line.length; i++) {
    let char = line[i];
    if (quote ? char === quote : char === '"' || char === "'") {
      quote = quote ? "" : char;
      char = "";
    } else if (char === "\\" && (!quote || (quote === '"' && /["\\]/.test(line[i + 1] ?? "")))) {
      if (++i === line.length) {
        throw new ExpectedError("Cannot read the line: it ends in a backslash");
      }
      char = line[i];
    } else if (!quote && /\s/.test(char)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    } else if (!quote && char === "#" && word === undefined) break;
    word = (word ?? "") + char;
  }
  if (quote) throw new ExpectedError(`Cannot read the line: a ${quote} is not closed`);
  return word === undefined ? words : [...words, word];
}

/** The fields that a person sees: older interfaces pad empty topics with a boolean placeholder. */
export function visibleFields(topic: TopicInfo): FieldInfo[] {
  return topic.publicFields.filter(({ name, type }) => {
    return type !== "boolean" || (name !== "ignored" && name !== "value");
  });
}

function parseScalar({ type }: FieldInfo, path: string, text: string): unknown {
  const refuse = (expected: string): never => {
    throw new ExpectedError(
      `Cannot use ${path}: ${JSON.stringify(text.slice(0, 40))} is not ${expected}`,
    );
  };
  if (type === "string") return text;
  if (type === "boolean") {
    if (/^(0|f|false)$/i.test(text)) return false;
    return /^(1|t|true)$/i.test(text) || refuse("true or false");
  }
  if (type === "float" || type === "double") {
    if (/^nan$/i.test(text)) return NaN;
    if (/^[-+]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
    return DECIMAL.test(text) ? Number(text) : refuse("a number");
  }
  if (!/^[-+]?\d{1,20}$/.test(text)) refuse("an integer");
  return type === "long long" ? BigInt(text) : Number(text);
}

/**
 * Turns words into a command's fields: values in order, then `name=value`. An array's items are
 * separated by commas.
 *
 * @throws {ExpectedError} Naming the field or the word that does not fit.
 */
export function parseFields(topic: TopicInfo, words: readonly string[]): Record<string, unknown> {
  const fields = visibleFields(topic);
  const names = fields.map(({ name }) => name);
  const values: Record<string, unknown> = {};
  const refuse = (fault: string): never => {
    throw new ExpectedError(`Cannot run ${topic.name}: ${fault}`);
  };
  let named = false;
  words.forEach((word, position) => {
    const [, name, text = word] = /^([A-Za-z]\w*)=(.*)$/s.exec(word) ?? [];
    if (named && !name) refuse("a value without a name cannot follow one with a name");
    named = name !== undefined;
    const field = fields[named ? names.indexOf(name) : position] ?? refuse(
      named
        ? `it has no field "${name.slice(0, 40)}"${didYouMean(name, names)}`
        : `it takes ${names.length} values, not ${words.length}`,
    );
    if (Object.hasOwn(values, field.name)) refuse(`${field.name} is given twice`);
    const parse = (item: string): unknown =>
      parseScalar(field, `${topic.name}.${field.name}`, item);
    values[field.name] = field.count > 1 ? text.split(",").map(parse) : parse(text);
  });
  return values;
}

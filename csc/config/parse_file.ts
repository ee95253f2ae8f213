import { parse as parseJsonc } from "@std/jsonc/parse";
import { parse as parseYaml } from "@std/yaml/parse";
import { messageOf } from "../../tcpip/mod.ts";
import { cannotRead, type ConfigError, FENCE, NOT_UTF8 } from "./config_error.ts";
import { decodeText } from "./decode_text.ts";
import { MAX_BYTES, MAX_DEPTH, TOO_DEEP, TOO_LARGE } from "./limits.ts";
import { MARK, mark, unmark } from "./marks.ts";
import { show } from "./values.ts";
import { markYaml } from "./yaml_scanner.ts";

const JSONC_TOKEN =
  /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|\/\/[^\n]*|\/\*[^]*?(?:\*\/|$)|[\n[\]{}]|(?<![\w.+-])-?[1-9]\d{15,}(?![\w.]|\s*:)/g;

/** The error for a line that cannot be parsed. Parsers word their reasons differently, so it quotes the line. */
function syntaxError(name: string, text: string, line: number, advice: string): ConfigError {
  const lines = text.trimEnd().split("\n");
  const number = Math.min(line, lines.length);
  const found = lines[number - 1].trim();
  let problem = `unexpected ${show(found)}; ${advice}`;
  if (found.startsWith("```")) problem = FENCE;
  // In Shift JIS, the second byte of a character can be a backslash.
  else if (/\ufffd\\/.test(found)) problem = NOT_UTF8;
  return cannotRead(name, `line ${number}: ${problem}`);
}

function readYaml(name: string, text: string): unknown {
  const marked = markYaml(name, text);
  try {
    return parseYaml(marked, { schema: "failsafe" });
  } catch (error) {
    if (error instanceof RangeError) throw cannotRead(name, TOO_DEEP);
    const line = Number(/ at line (\d+), column/.exec(messageOf(error))?.[1] ?? Infinity);
    throw syntaxError(name, text, line, "check the indentation, colons and quotes around it");
  }
}

function readJsonc(name: string, text: string): unknown {
  let line = 1;
  let depth = 0;
  const marked = text.replace(JSONC_TOKEN, (token: string, offset: number) => {
    if (token[0] === '"') return `"${mark("quoted", line, offset)}${token.slice(1)}`;
    // The parser would round a long integer.
    if (/^[-\d]/.test(token)) return `"${mark("typed", line, offset)}${token}"`;
    if (token[0] === "/") {
      if (token[1] === "*" && !token.slice(2).endsWith("*/")) {
        throw cannotRead(name, `line ${line}: the comment is never closed`);
      }
      const breaks = token.split("\n").length - 1;
      line += breaks;
      return ` ${"\n".repeat(breaks)}`;
    }
    if (token === "\n") line++;
    else depth += token === "[" || token === "{" ? 1 : -1;
    if (depth > MAX_DEPTH) throw cannotRead(name, TOO_DEEP);
    return token;
  });
  if (marked.trim() === "") return null;
  try {
    return parseJsonc(marked);
  } catch (error) {
    const position = Number(/ at position (\d+)$/.exec(messageOf(error))?.[1] ?? marked.length);
    const line = marked.slice(0, position).split("\n").length;
    const advice = /(?:^|[:,[])\s*-?(?:NaN|Infinity)\b/.test(marked.split("\n")[line - 1])
      ? "JSON has no NaN or Infinity"
      : "check the commas, brackets and quotes around it";
    throw syntaxError(name, text, line, advice);
  }
}

/**
 * Decodes and parses one file: as JSON with comments if `name` ends in `.json` or `.jsonc`, and
 * otherwise as YAML. An empty file gives null.
 *
 * A scalar that only a schema can settle, such as `off` or `010`, is text here. A `ConfigValidator`
 * that is given the result still knows that it had no quotes.
 *
 * @example
 * ```ts
 * import { parseConfigFile } from "@hexrot/stack/csc";
 *
 * console.log(parseConfigFile("a.yaml", new TextEncoder().encode("gain: -.5"))); // { gain: -0.5 }
 * ```
 *
 * @throws {ConfigError} If the file is malformed, above 4 MiB, nested more than 64 levels deep, or
 * holds more than 500,000 values.
 */
export function parseConfigFile(name: string, bytes: Uint8Array): unknown {
  if (bytes.length > MAX_BYTES) throw cannotRead(name, TOO_LARGE);
  const text = decodeText(name, bytes).replaceAll(MARK, "\ufffd");
  return unmark(name, /\.jsonc?$/i.test(name) ? readJsonc(name, text) : readYaml(name, text));
}

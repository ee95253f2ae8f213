// A schema's patterns mean what they mean to Python's `re`, because salobj reads the same schemas.
// JavaScript spells some things differently, and gives `$`, `.`, `\d`, `\w`, `\s` and `\b` other
// meanings. Its own additions, such as `\p{L}`, are errors in Python and so are passed through.

const SETS: Record<string, readonly [unicode: string, ascii: string]> = {
  d: ["\\p{Nd}", "0-9"],
  s: ["\\t-\\r\\x1c-\\x1f\\x85\\p{Z}", "\\t-\\r "],
  w: ["\\p{L}\\p{N}_", "a-zA-Z0-9_"],
};

const ESCAPE = String.raw`\\(?:x..|u[^{]{4}|U.{8}|[pPuN]\{[^}]*\}|k<\w+>|c[a-zA-Z]|` +
  String.raw`0[0-7]{0,2}|[1-7][0-7]{2}|[1-9]\d?|.)`;
const MEMBER = new RegExp(`(${ESCAPE}|.)(?:-(${ESCAPE}|.))?`, "gsu");
const TOKEN = new RegExp(
  [
    ESCAPE,
    String.raw`\[(?:\^|(?!\^))(?:\\.|[^\\])(?:\\.|[^\\\]])*\]|\[\^?\]`, // a set of characters
    String.raw`\(\?(?:#[^)]*\)|P=\w+\)|P?<\w+>|<?[=!]|[aimsux]*(?:-[imsx]+)?[:)]|.)`,
    String.raw`(?:[*+?]|\{(?:\d+|\d*,\d*)\})[?+]?`, // a repeat
    ".",
  ].join("|"),
  "ysu",
);

const literal = (code: number): string => `\\u{${code.toString(16)}}`;

/** One character, or one escape that stands for a character or a set of them. */
function character(token: string, ascii: boolean, inSet: boolean): string {
  if (token[0] !== "\\") return literal(token.codePointAt(0)!);
  const rest = token.slice(1);
  const set = SETS[rest.toLowerCase()];
  if (set) return `[${rest < "a" ? "^" : ""}${set[Number(ascii)]}]`;
  if (rest === "a") return literal(7);
  if (rest[0] === "U") return literal(Number(`0x${rest.slice(1)}`));
  if (rest[0] === "N") throw new SyntaxError("characters by name are not supported");
  if (/^(?:0|\d{3})/.test(rest) || (inSet && /^[0-7]+$/.test(rest))) {
    return literal(parseInt(rest, 8));
  }
  return /^[a-zA-Z\d]/.test(rest) ? token : literal(rest.codePointAt(0)!);
}

function characterSet(token: string, ascii: boolean): string {
  const opening = token.startsWith("[^") ? "[^" : "[";
  const members = token.slice(opening.length, -1).replace(MEMBER, (_, first, last) => {
    const ends = [first, last].filter(Boolean).map((end) => character(end, ascii, true));
    return ends.join(ends.some((end) => /^\[|^\\[pP]/.test(end)) ? "\\-" : "-");
  });
  return `${opening}${members}]`;
}

function boundary(wanted: boolean, ascii: boolean): string {
  const word = character("\\w", ascii, false);
  const edge = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
  // In Python, `\B` never matches an empty text.
  return wanted ? `(?:${edge})` : `(?!${edge}|^$)`;
}

/** A token that neither opens nor closes a group, under the `flags` that hold for it. */
function translate(token: string, flags: string): string {
  const [ascii, lines] = [flags.includes("a"), flags.includes("m")];
  if (token === ".") return flags.includes("s") ? "[\\s\\S]" : "[^\\n]";
  if (token === "^") return lines ? "(?<=^|\\n)" : "^";
  if (token === "$") return lines ? "(?=\\n|$)" : "(?=\\n?$)";
  if (token === "\\A") return "^";
  if (token === "\\Z" || token === "\\z") return "$";
  if (token === "\\b" || token === "\\B") return boundary(token === "\\b", ascii);
  if (token === "[" || token === "\\") throw new SyntaxError(`"${token}" is never completed`);
  if (token[0] === "[") return characterSet(token, ascii);
  if (token === "{" || !"*+?{".includes(token[0])) return character(token, ascii, false);
  if (/.\+$/.test(token)) throw new SyntaxError("possessive repeats are not supported");
  return token.replace("{,", "{0,");
}

/** The whole pattern, or a group that is open. */
interface Scope {
  flags: string;
  /** The numbers and names of the group itself, and of those that have closed inside it. */
  readonly own: string[];
  readonly inner: string[];
  hasAlternatives?: boolean;
}

/**
 * The regular expression that matches what `re.search(pattern, text)` does in Python.
 *
 * @throws {SyntaxError} If it is malformed, or has something that JavaScript lacks.
 */
export function pythonPattern(pattern: string): RegExp {
  const scopes: Scope[] = [{ flags: "", own: [], inner: [] }];
  // A reference to a group that took no part fails in Python, and matches "" in JavaScript.
  const skippable: string[] = [];
  let groups = 0;
  let source = "";
  for (let at = 0; at < pattern.length;) {
    TOKEN.lastIndex = at;
    const [token] = TOKEN.exec(pattern)!;
    at += token.length;
    const scope = scopes.at(-1)!;
    const verbose = scope.flags.includes("x");
    const [, on, off = "", ending] = /^\(\?([aimsux]*)(?:-(\w+))?([:)])$/.exec(token) ?? [];
    const target = /^(?:\\([1-9]\d?)|\(\?P=(\w+)\))$/.exec(token)?.slice(1).join("");
    if (token.startsWith("(?#") || (verbose && /^[ \t-\r]$/.test(token))) continue;
    if (verbose && token === "#") at = `${pattern}\n`.indexOf("\n", at);
    else if (ending === ")") {
      if (source !== "" || on === "") throw new SyntaxError("flags must come at the start");
      scope.flags += on;
    } else if (target) {
      if (skippable.includes(target)) {
        throw new SyntaxError("a reference to a group that may be skipped is not supported");
      }
      source += token[0] === "(" ? `\\k<${target}>` : token;
    } else if (token === "(?>" || token === "(?(") {
      throw new SyntaxError("atomic and conditional groups are not supported");
    } else if (ending === ":") {
      const cleared = off + (on.includes("u") ? "a" : "");
      const flags = [...scope.flags + on].filter((flag) => !cleared.includes(flag)).join("");
      scopes.push({ flags, own: [], inner: [] });
      source += on.includes("i") ? "(?i:" : off.includes("i") ? "(?-i:" : "(?:";
    } else if (token[0] === "(") {
      const name = /^\($|(?<=<)\w+/.exec(token)?.[0];
      scopes.push({ flags: scope.flags, own: name ? [`${++groups}`, name] : [], inner: [] });
      source += token.replace("(?P<", "(?<");
    } else if (token === ")") {
      if (scopes.length === 1) throw new SyntaxError("unmatched ')'");
      scopes.pop();
      const held = [...scope.own, ...scope.inner];
      scopes.at(-1)!.inner.push(...held);
      if (/^(?:[?*]|\{0?[,}])/.test(pattern.slice(at))) skippable.push(...held);
      else if (scope.hasAlternatives) skippable.push(...scope.inner);
      source += token;
    } else if (token === "|") {
      scope.hasAlternatives = true;
      skippable.push(...scope.inner);
      source += token;
    } else source += translate(token, scope.flags);
  }
  try {
    // The engine's own search would also try between the two halves of a surrogate pair.
    return new RegExp(`^[\\s\\S]*?(?:${source})`, scopes[0].flags.includes("i") ? "iv" : "v");
  } catch (cause) {
    // The engine's message quotes the translation, which the schema's author has never seen.
    throw new SyntaxError(String(cause).split(": ").at(-1)!.toLowerCase(), { cause });
  }
}

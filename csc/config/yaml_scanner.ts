import { cannotRead, FENCE } from "./config_error.ts";
import { MAX_DEPTH, MAX_FAULTS, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { mark } from "./marks.ts";
import { plainValue } from "./scalars.ts";
import { show } from "./values.ts";
import { blockScalarEnd, DOCUMENT_MARKER, matchAt, plainEnd, quotedEnd } from "./yaml_extents.ts";

const NAME = /[^ \t\n,[\]{}]+/y;
const DECIMAL_COMMA = /(?<=\[|[ \t\n])[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?=,?[ \t\n]|,?\])/y;
const FALSE_SPACE = /(?:^|:)([^\P{Zs} ]|\u200b)|([^\P{Zs} ]|\u200b)$/u;
/** Characters that end a line, and so also a comment, in Python's YAML 1.1 but not in YAML 1.2. */
const HIDDEN_BREAK = /[\x85\u2028\u2029]/;
const TAG_TYPES = new Map([["!!int", "number"], ["!!float", "number"], ["!!bool", "boolean"], [
  "!!null",
  "object",
]]);
const NO_VALUE = "an anchor or a tag must be followed by a value";
const NOT_A_KEY = "a key must be a name, not a list, a mapping, an anchor, a tag or an alias";

/** An open `[` or `{`. */
interface Flow {
  readonly bracket: string;
  readonly line: number;
  wantsKey: boolean;
  hasSpacedComma: boolean;
  readonly decimalCommas: string[];
}

/**
 * Splits YAML into tokens, to mark its scalars (see `marks.ts`) and to name the mistakes that
 * parsers pass over or word in their own ways. Structure is left to the parser.
 */
class YamlScanner {
  readonly #name: string;
  readonly #text: string;
  readonly #output: string[] = [];
  readonly #faults: string[] = [];
  readonly #flows: Flow[] = [];
  readonly #anchors = new Set<string>();
  #at = 0;
  #line = 1;
  #lineStart = 0;
  #scalars = 0;
  /** The column of the last key or dash. Lines to the right of it continue its value. */
  #indent = -1;
  /** The column at which this line's key or value starts, counting its anchor and tag. */
  #column: number | undefined;
  /** Whether a key has already stood on the present line. */
  #afterKey = false;
  /** Whether this line's node has an anchor or a tag. */
  #anchored = false;
  /** Whether the last indicator was a colon, whose list may start in its key's column. */
  #underKey = false;
  #tag = "";
  #last: "none" | "indicator" | "property" | "plain" | "quoted" | "other" = "none";
  #ended = false;
  /** Where in the output the last token stands, if it was a dash. */
  #dash: number | undefined;
  /** Where in the output the anchor and the tag stand that wait for their value. */
  #properties: number[] = [];

  constructor(name: string, text: string) {
    this.#name = name;
    this.#text = `${text}\n`;
  }

  scan(): string {
    const hidden = HIDDEN_BREAK.exec(this.#text);
    if (hidden) {
      const line = this.#text.slice(0, hidden.index).split("\n").length;
      this.#fail(`${show(hidden[0])} is an invisible line break; remove it`, line);
    }
    while (this.#at < this.#text.length && this.#faults.length <= MAX_FAULTS) this.#token();
    const open = this.#flows.at(-1);
    if (open) this.#fail(`"${open.bracket}" is never closed`, open.line);
    if (this.#last === "property") this.#fail(NO_VALUE, this.#line - 1);
    if (this.#faults.length > 0) throw cannotRead(this.#name, ...this.#faults);
    return this.#output.join("");
  }

  /** Throws for `problem`, or for the earlier faults, such as a tab, that are its likely cause. */
  #fail(problem: string, line = this.#line): never {
    const faults = this.#faults.length > 0 ? this.#faults : [`line ${line}: ${problem}`];
    throw cannotRead(this.#name, ...faults);
  }

  #match(pattern: RegExp, at = this.#at): string {
    return matchAt(pattern, this.#text, at);
  }

  /** Moves past `token`, and writes `output` for it. */
  #take(token: string, output = token): void {
    for (let i = token.indexOf("\n"); i >= 0; i = token.indexOf("\n", i + 1)) {
      this.#line++;
      this.#lineStart = this.#at + i + 1;
    }
    this.#at += token.length;
    this.#output.push(output);
  }

  #token(): void {
    const char = this.#text[this.#at];
    const flow = this.#flows.at(-1);
    if (char === " " || char === "\t" || char === "\n") return this.#space();
    if (char === "#") return this.#take(this.#match(/[^\n]*/y), "#");
    if (this.#at === this.#lineStart && !flow) {
      const directive = this.#last === "none" && this.#match(/%(?:YAML|TAG)[ \t][^\n]*/y);
      if (directive) return this.#take(directive, "");
      if (this.#match(DOCUMENT_MARKER)) {
        this.#ended ||= this.#last !== "none";
        return this.#take("---", "");
      }
    }
    if (this.#ended) this.#fail("a second document starts; a file may hold only one");
    const alone = this.#match(flow ? /[ \t\n,[\]{}]/y : /[ \t\n]/y, this.#at + 1) !== "";
    if (char === "?" && (alone || flow)) this.#fail(NOT_A_KEY);
    if (char === ":" && (alone || (flow && this.#last === "quoted"))) return this.#colon(flow);
    const dash = char === "-" && alone && !flow;
    this.#checkPlace(char, dash, flow);
    this.#column ??= this.#at - this.#lineStart;
    // After an empty item, parsers put the next item of an outer list into the inner one.
    if (this.#dash !== undefined && this.#column <= this.#indent) {
      this.#output[this.#dash] += ` ${mark("typed", this.#line, 0)}~`;
    }
    this.#dash = dash ? this.#output.length : undefined;
    if (this.#last !== "property") this.#properties = [];
    if (char === "&" || char === "!") this.#properties.push(this.#output.length);
    if (dash) return this.#indicator(char);
    if (char === "[" || char === "{") return this.#open(char, flow);
    if (flow && (char === "]" || char === "}")) return this.#close(char, flow);
    if (flow && char === ",") return this.#comma(flow);
    if (char === '"' || char === "'") return this.#quoted(char);
    if (char === "&" || char === "*") return this.#anchorOrAlias(char, flow);
    if (char === "!") return this.#tagName();
    if (!flow && (char === "|" || char === ">")) return this.#blockScalar();
    if (this.#match(/```/y)) this.#fail(FENCE);
    if ("]},|>%@`".includes(char)) {
      this.#fail(`unexpected "${char}"; text that starts so needs quotes`);
    }
    this.#plain(flow);
  }

  /** Refuses the misplaced tokens that one parser accepts and another does not. */
  #checkPlace(char: string, dash: boolean, flow: Flow | undefined): void {
    const startsLine = this.#column === undefined && !this.#afterKey;
    if (this.#last === "property") {
      const margin = this.#indent + (dash && this.#underKey ? 0 : 1);
      if (flow ? ",]}".includes(char) : startsLine && this.#at - this.#lineStart < margin) {
        this.#fail(NO_VALUE);
      }
    }
    const afterValue = this.#last === "quoted" || this.#last === "plain" || this.#last === "other";
    if (flow ? afterValue && !",]}".includes(char) : !startsLine && (afterValue || dash)) {
      const advice = flow ? "is a comma or a closing bracket missing" : "should a new line start";
      this.#fail(`unexpected ${show(this.#match(/[^\n]*/y))}; ${advice} before it?`);
    }
  }

  /**
   * Moves an anchor and a tag next to the value that ends at `end`, unless that is a key. Parsers
   * take an anchor at the end of a line for that of a mapping, and its aliases then come out empty.
   */
  #attachProperties(end: number): void {
    if (this.#properties.length === 0 || this.#match(/[ \t]*:/y, end)) return;
    for (const index of this.#properties) {
      this.#output.push(`${this.#output[index]} `);
      this.#output[index] = "";
    }
  }

  #space(): void {
    if (this.#text[this.#at] === "\n") {
      if (this.#flows.length === 0) this.#startLine();
      return this.#take("\n");
    }
    const space = this.#match(/[ \t]+/y);
    const indents = this.#at === this.#lineStart && this.#flows.length === 0 &&
      !"#\n".includes(this.#text[this.#at + space.length]);
    if (indents && space.includes("\t")) {
      this.#faults.push(`line ${this.#line}: a tab is used to indent; YAML needs spaces`);
    }
    this.#take(space, " ".repeat(space.length));
  }

  #startLine(): void {
    [this.#column, this.#afterKey, this.#anchored] = [undefined, false, false];
  }

  #indicator(char: string): void {
    if (this.#flows.length === 0) {
      this.#indent = this.#column ?? 0;
      this.#column = undefined;
      this.#afterKey = this.#underKey = char === ":";
    }
    [this.#anchored, this.#tag, this.#last] = [false, "", "indicator"];
    this.#take(char);
  }

  #colon(flow: Flow | undefined): void {
    const named = this.#last === "plain" || this.#last === "quoted";
    if (!named || this.#anchored || this.#column === undefined) this.#fail(NOT_A_KEY);
    if (flow) flow.wantsKey = false;
    else if (this.#afterKey) {
      this.#fail('a second ":" on the line; start a new line, or add quotes');
    }
    this.#indicator(":");
  }

  #open(bracket: string, outer: Flow | undefined): void {
    if (outer?.wantsKey) this.#fail(NOT_A_KEY);
    if (this.#flows.length >= MAX_DEPTH) throw cannotRead(this.#name, TOO_DEEP);
    this.#flows.push({
      bracket,
      line: this.#line,
      wantsKey: bracket === "{",
      hasSpacedComma: false,
      decimalCommas: [],
    });
    this.#attachProperties(this.#at);
    this.#indicator(bracket);
  }

  #close(bracket: string, flow: Flow): void {
    if (bracket !== (flow.bracket === "[" ? "]" : "}")) {
      this.#fail(`"${bracket}" does not close the "${flow.bracket}" of line ${flow.line}`);
    }
    // `[1,5]` is two numbers, but `[1,5, 2]` is more likely a slip than three.
    if (flow.hasSpacedComma) this.#faults.push(...flow.decimalCommas);
    this.#flows.pop();
    this.#last = "other";
    this.#take(bracket);
  }

  #comma(flow: Flow): void {
    if (this.#last === "indicator" && flow.wantsKey === (flow.bracket === "{")) {
      this.#fail("a value is missing before a comma");
    }
    flow.wantsKey = flow.bracket === "{";
    flow.hasSpacedComma ||= this.#match(/[ \t]+[^ \t\n#\]]/y, this.#at + 1) !== "";
    this.#indicator(",");
  }

  #anchorOrAlias(char: string, flow: Flow | undefined): void {
    const name = this.#match(NAME, this.#at + 1);
    if (char === "&") this.#anchors.add(name);
    else if (flow?.wantsKey) this.#fail(NOT_A_KEY);
    else if (!this.#anchors.has(name)) this.#fail(`the alias ${show(char + name)} has no anchor`);
    this.#anchored = true;
    this.#last = char === "&" ? "property" : "other";
    this.#take(char + name);
  }

  #tagName(): void {
    const tag = this.#match(NAME);
    if (!/^!!(?:str|int|float|bool|null|seq|map)$/.test(tag)) {
      this.#fail(`the tag ${show(tag)} is not supported`);
    }
    [this.#tag, this.#last, this.#anchored] = [tag, "property", true];
    this.#take(tag, tag === "!!seq" || tag === "!!map" ? tag : "!!str");
  }

  #mark(kind: "plain" | "quoted", text: string): string {
    if (++this.#scalars > 2 * MAX_VALUES) throw cannotRead(this.#name, TOO_MANY);
    const type = TAG_TYPES.get(this.#tag);
    const actual: string = type ? typeof plainValue(text) : "";
    if (type && actual !== type) this.#fail(`${show(text)} does not fit the tag ${this.#tag}`);
    const style = type ? "typed" : this.#tag === "!!str" ? "quoted" : kind;
    [this.#tag, this.#last] = ["", kind];
    return mark(style, this.#line, this.#scalars);
  }

  #quoted(quote: string): void {
    const end = quotedEnd(this.#text, this.#at) ?? this.#fail(`the quote ${quote} is never closed`);
    const token = this.#text.slice(this.#at, end);
    if (quote === '"' && /(?<!\\)(?:\\\\)*\\\n[ \t]*\n/.test(token)) {
      this.#fail("parsers differ on an empty line after a backslash; remove one of them");
    }
    // Parsers differ on spaces before a line break, which YAML drops.
    const rest = token.slice(1).replace(/(?<![ \t\\])[ \t]+\n/g, "\n");
    this.#attachProperties(end);
    this.#take(token, quote + this.#mark("quoted", rest.slice(0, -1)) + rest);
  }

  #plain(flow: Flow | undefined): void {
    const pair = flow?.bracket === "[" && this.#match(DECIMAL_COMMA);
    if (pair && flow.decimalCommas.length <= MAX_FAULTS) {
      flow.decimalCommas.push(
        `line ${this.#line}: ${show(pair)} looks like a decimal comma; ` +
          "write a point, or a space after the comma if these are two numbers",
      );
    }
    const end = plainEnd(this.#text, this.#at, this.#indent, flow !== undefined);
    const token = this.#text.slice(this.#at, end);
    const space = FALSE_SPACE.exec(token)?.slice(1).join("");
    if (space) this.#fail(`${show(space)} is a no-break or other special space; type a plain one`);
    if (this.#text[end] === ":" && token.includes("\n")) {
      const lines = `lines ${this.#line} to ${this.#line + token.split("\n").length - 1}`;
      this.#fail(`${lines} run together; check their indentation, colons and commas`);
    }
    this.#attachProperties(end);
    this.#take(token, this.#mark("plain", token.trimEnd()) + token);
  }

  #blockScalar(): void {
    if (this.#indent < 0) this.#fail("a block of text must be the value of a key or a list item");
    if (TAG_TYPES.has(this.#tag)) this.#fail(`a block of text does not fit the tag ${this.#tag}`);
    const end = blockScalarEnd(this.#text, this.#at, this.#indent);
    const token = this.#text.slice(this.#at, end);
    this.#attachProperties(this.#at);
    // The constructor added the text's last line break, so a `|+` block must not keep that one.
    this.#take(token, end === this.#text.length ? token.slice(0, -1) : token);
    [this.#tag, this.#last] = ["", "other"];
    this.#startLine();
  }
}

/** The same YAML on the same lines, with its scalars marked and its comments emptied. */
export function markYaml(name: string, text: string): string {
  return new YamlScanner(name, text).scan();
}

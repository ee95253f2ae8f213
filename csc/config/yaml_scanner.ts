import { cannotRead } from "./config_error.ts";
import { MAX_DEPTH, MAX_FAULTS, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import { mark } from "./marks.ts";
import { show } from "./values.ts";

const QUOTED = { '"': /"[^"\\]*(?:\\[^][^"\\]*)*"/y, "'": /'[^']*(?:''[^']*)*'(?!')/y };
const PLAIN_END = {
  block: /\n|:(?=[ \t\n])|[ \t]#/g,
  flow: /[\n,[\]{}]|:(?=[ \t\n,[\]{}])|[ \t]#/g,
};
const DOCUMENT_MARKER = /(?:---|\.\.\.)(?=[ \t\n])/y;
const NAME = /[^ \t\n,[\]{}]+/y;
const DECIMAL_COMMA = /(?<=\[|[ \t\n])[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?=,?[ \t\n]|,?\])/y;
const NOT_A_KEY = "a key must be a name, not a list, a mapping or an alias";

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
  /** The column at which this line's node starts, its anchor and tag included. */
  #column: number | undefined;
  #tag = "";
  #last: "none" | "indicator" | "property" | "plain" | "quoted" | "other" = "none";
  #ended = false;

  constructor(name: string, text: string) {
    this.#name = name;
    this.#text = `${text}\n`;
  }

  scan(): string {
    while (this.#at < this.#text.length && this.#faults.length <= MAX_FAULTS) this.#token();
    const open = this.#flows.at(-1);
    if (open) this.#fail(`"${open.bracket}" is never closed`, open.line);
    if (this.#faults.length > 0) throw cannotRead(this.#name, ...this.#faults);
    return this.#output.join("");
  }

  #fail(problem: string, line = this.#line): never {
    throw cannotRead(this.#name, ...this.#faults, `line ${line}: ${problem}`);
  }

  #match(pattern: RegExp, at = this.#at): string {
    pattern.lastIndex = at;
    return pattern.exec(this.#text)?.[0] ?? "";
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
    if (char === "#") return this.#take(this.#match(/[^\n]*/y), "");
    if (this.#at === this.#lineStart && !flow) {
      if (char === "%" && this.#last === "none") return this.#take(this.#match(/[^\n]*/y), "");
      if (this.#match(DOCUMENT_MARKER)) {
        this.#ended ||= this.#last !== "none";
        return this.#take("---", "");
      }
    }
    if (this.#ended) this.#fail("a second document starts; a file may hold only one");
    this.#column ??= this.#at - this.#lineStart;
    const alone = this.#match(flow ? /[ \t\n,[\]{}]/y : /[ \t\n]/y, this.#at + 1) !== "";
    if (char === "?" && alone) this.#fail(NOT_A_KEY);
    if (char === ":" && (alone || (flow && this.#last === "quoted"))) return this.#colon(flow);
    if (char === "-" && alone && !flow) return this.#indicator(char);
    if (char === "[" || char === "{") return this.#open(char, flow);
    if (flow && (char === "]" || char === "}")) return this.#close(char, flow);
    if (flow && char === ",") return this.#comma(flow);
    if (char === '"' || char === "'") return this.#quoted(char);
    if (char === "&" || char === "*") return this.#anchorOrAlias(char, flow);
    if (char === "!") return this.#tagName();
    if (!flow && (char === "|" || char === ">")) return this.#blockScalar();
    if ("]},|>%@`".includes(char)) {
      this.#fail(`unexpected "${char}"; text that starts so needs quotes`);
    }
    this.#plain(flow);
  }

  #space(): void {
    if (this.#text[this.#at] === "\n") {
      this.#column = undefined;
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

  #indicator(char: string): void {
    if (this.#flows.length === 0) this.#indent = this.#column ?? 0;
    [this.#column, this.#tag, this.#last] = [undefined, "", "indicator"];
    this.#take(char);
  }

  #colon(flow: Flow | undefined): void {
    if (this.#last !== "plain" && this.#last !== "quoted") this.#fail(NOT_A_KEY);
    if (flow) flow.wantsKey = false;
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
    this.#last = char === "&" ? "property" : "other";
    this.#take(char + name);
  }

  #tagName(): void {
    const tag = this.#match(NAME);
    if (!/^!!(?:str|int|float|bool|null|seq|map)$/.test(tag)) {
      this.#fail(`the tag ${show(tag)} is not supported`);
    }
    [this.#tag, this.#last] = [tag, "property"];
    this.#take(tag, tag === "!!seq" || tag === "!!map" ? tag : "!!str");
  }

  #mark(kind: "plain" | "quoted"): string {
    if (++this.#scalars > 2 * MAX_VALUES) throw cannotRead(this.#name, TOO_MANY);
    const tag = this.#tag === "!!map" ? "" : this.#tag;
    [this.#tag, this.#last] = ["", kind];
    return mark(tag ? tag !== "!!str" : kind === "plain", this.#line, this.#scalars);
  }

  #quoted(quote: '"' | "'"): void {
    const token = this.#match(QUOTED[quote]) || this.#fail(`the quote ${quote} is never closed`);
    this.#take(token, quote + this.#mark("quoted") + token.slice(1));
  }

  #plain(flow: Flow | undefined): void {
    const pair = flow?.bracket === "[" && this.#match(DECIMAL_COMMA);
    if (pair && flow.decimalCommas.length <= MAX_FAULTS) {
      flow.decimalCommas.push(
        `line ${this.#line}: ${show(pair)} looks like a decimal comma; ` +
          "write a point, or a space after the comma if these are two numbers",
      );
    }
    const stop = flow ? PLAIN_END.flow : PLAIN_END.block;
    let end = this.#at + 1;
    while (true) {
      stop.lastIndex = end;
      end = stop.exec(this.#text)?.index ?? this.#text.length;
      const next = this.#text[end] === "\n" ? this.#continuation(end, flow) : undefined;
      if (next === undefined) break;
      end = next;
    }
    const token = this.#text.slice(this.#at, end);
    if (this.#text[end] === ":" && token.includes("\n")) {
      const lines = `lines ${this.#line} to ${this.#line + token.split("\n").length - 1}`;
      this.#fail(`${lines} run together; check their indentation, colons and commas`);
    }
    this.#take(token, this.#mark("plain") + token);
  }

  /** Where a plain scalar goes on after the line break at `end`, if it does. */
  #continuation(end: number, flow: Flow | undefined): number | undefined {
    const gap = this.#match(/[ \t\n]+/y, end);
    const next = end + gap.length;
    const lead = gap.slice(gap.lastIndexOf("\n") + 1);
    if (next === this.#text.length || this.#text[next] === "#") return undefined;
    if (lead === "" && this.#match(DOCUMENT_MARKER, next)) return undefined;
    if (flow) return ",[]{}".includes(this.#text[next]) ? undefined : next;
    return lead.length > this.#indent && !lead.includes("\t") ? next : undefined;
  }

  #blockScalar(): void {
    const header = this.#match(/[^\n]*\n/y);
    const step = /^.[-+]?([1-9])/.exec(header)?.[1];
    let indent = step ? this.#indent + Number(step) : undefined;
    let end = this.#at + header.length;
    for (let line; (line = this.#match(/[^\n]*\n/y, end)); end += line.length) {
      const lead = line.search(/[^ ]/);
      if (line[lead] === "\n") continue;
      indent ??= Math.max(lead, this.#indent + 1);
      if (lead < indent || this.#match(DOCUMENT_MARKER, end)) break;
    }
    const token = this.#text.slice(this.#at, end);
    // The last line break of the text is the scanner's own, and no part of a kept ending.
    this.#take(token, end === this.#text.length ? token.slice(0, -1) : token);
    [this.#column, this.#tag, this.#last] = [undefined, "", "other"];
  }
}

/** The same YAML on the same lines, with its scalars marked and without comments. */
export function markYaml(name: string, text: string): string {
  return new YamlScanner(name, text).scan();
}

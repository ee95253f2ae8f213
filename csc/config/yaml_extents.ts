// Where the tokens of YAML end. Each function takes a text whose last character is a line break.

const BLOCK_STOP = /\n|:(?=[ \t\n])|[ \t]#/g;
const FLOW_STOP = /[\n,[\]{}]|:(?=[ \t\n,[\]{}])|[ \t]#/g;

/** `---` or `...`, which counts only at the start of a line. */
export const DOCUMENT_MARKER = /(?:---|\.\.\.)(?=[ \t\n])/y;

/** What the sticky `pattern` matches at `at`, or "". */
export function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

/** The end of the quoted scalar that starts at `at`, or undefined if it is never closed. */
export function quotedEnd(text: string, at: number): number | undefined {
  const quote = text[at];
  for (let i = at + 1; i < text.length; i++) {
    if (text.startsWith(quote === '"' ? "\\" : "''", i)) i++;
    else if (text[i] === quote) return i + 1;
  }
}

/**
 * The end of the scalar without quotes that starts at `at`. It goes on over lines that are
 * indented more than `indent`, or over any inside brackets.
 */
export function plainEnd(text: string, at: number, indent: number, inFlow: boolean): number {
  const stop = inFlow ? FLOW_STOP : BLOCK_STOP;
  stop.lastIndex = at + 1;
  while (true) {
    const end = stop.exec(text)!.index;
    if (text[end] !== "\n") return end;
    const gap = matchAt(/[ \t\n]+/y, text, end);
    const next = end + gap.length;
    const lead = gap.slice(gap.lastIndexOf("\n") + 1);
    if (next === text.length || text[next] === "#") return end;
    if (lead === "" && matchAt(DOCUMENT_MARKER, text, next)) return end;
    if (inFlow ? ",[]{}".includes(text[next]) : lead.length <= indent || lead.includes("\t")) {
      return end;
    }
    stop.lastIndex = next;
  }
}

/** The end of the `|` or `>` scalar that starts at `at`, under a key or dash at column `indent`. */
export function blockScalarEnd(text: string, at: number, indent: number): number {
  const header = matchAt(/[^\n]*\n/y, text, at);
  const step = /^.[-+]?([1-9])/.exec(header)?.[1];
  let margin = step ? indent + Number(step) : undefined;
  let end = at + header.length;
  for (let line; (line = matchAt(/[^\n]*\n/y, text, end)); end += line.length) {
    const lead = line.search(/[^ ]/);
    if (line[lead] === "\n") continue;
    margin ??= Math.max(lead, indent + 1);
    if (lead < margin) break;
  }
  return end;
}

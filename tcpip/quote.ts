/** The most characters, or bytes, of a quotation. */
const LENGTH = 60;
const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  '"': '\\"',
  "\\": "\\\\",
};

function escape(char: string): string {
  const code = char.codePointAt(0)!;
  const hex = code.toString(16).padStart(2, "0");
  return ESCAPES[char] ?? (code > 0xff ? `\\u{${hex}}` : `\\x${hex}`);
}

/**
 * The start of what a peer sent, as one short line for an error or a log. Whatever cannot be seen
 * is escaped, and so is every byte that is not ASCII.
 *
 * @example
 * ```ts
 * import { quote } from "@hexrot/stack/tcpip";
 *
 * console.log(quote(new Uint8Array([0x4f, 0x4b, 0xff, 0x0a]))); // "OK\xff\n"
 * ```
 *
 * @internal
 */
export function quote(data: Uint8Array | string): string {
  const isText = typeof data === "string";
  const shown = isText
    ? data.slice(0, LENGTH).replace(/[\p{C}\p{Zl}\p{Zp}"\\]/gu, escape)
    : String.fromCharCode(...data.subarray(0, LENGTH)).replace(/[^ -~]|["\\]/g, escape);
  const rest = data.length > LENGTH ? `… (${data.length} ${isText ? "characters" : "bytes"})` : "";
  return `"${shown}"${rest}`;
}

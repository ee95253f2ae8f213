import { cannotRead } from "./config_error.ts";

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return Array.from({ length: bytes.length >> 2 }, (_, index) => {
    const code = view.getUint32(4 * index, littleEndian);
    return String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
  }).join("");
}

/** Without a byte-order mark, the zero bytes of the first character tell the encoding. */
function decode(bytes: Uint8Array): string {
  const [a, b, c, d] = bytes;
  if (a === 0 && b === 0) return decodeUtf32(bytes, false);
  if (b === 0 || (a === 0xff && b === 0xfe)) {
    if (c === 0 && d === 0) return decodeUtf32(bytes, true);
    return new TextDecoder("utf-16le").decode(bytes);
  }
  return new TextDecoder(a === 0 || (a === 0xfe && b === 0xff) ? "utf-16be" : "utf-8")
    .decode(bytes);
}

/**
 * The text of a file, with `\n` ending each line. Bytes of a legacy code page become U+FFFD,
 * which is harmless in a comment and refused in a value, because the page cannot be known.
 *
 * @internal
 */
export function decodeText(name: string, bytes: Uint8Array): string {
  const text = decode(bytes).replace(/\r\n?/g, "\n").replace(/^\ufeff+/gm, "");
  if (text.includes("\0")) throw cannotRead(name, "it is not a text file");
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

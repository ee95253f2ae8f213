import { UnicodeError } from "./errors.ts";
import { quote } from "./quote.ts";

/** The encodings of strings and JSON. Python's other spellings, such as `utf_16_le`, work too. */
export type Encoding = "utf-8" | "ascii" | "latin-1" | "utf-16le" | (string & Record<never, never>);

/** Converts text strictly, both ways. */
export interface TextCodec {
  /** Bytes per code unit: a terminator starts only at a multiple of this. */
  readonly unit: number;
  /** @throws {UnicodeError} If a character does not fit. */
  encode(text: string): Uint8Array;
  /** @throws {UnicodeError} If the bytes are not valid. */
  decode(bytes: Uint8Array): string;
}

function unicode(label: string, unit: number, encode: (text: string) => Uint8Array): TextCodec {
  const decoder = new TextDecoder(label, { fatal: true, ignoreBOM: true });
  return {
    unit,
    encode(text: string): Uint8Array {
      if (text.isWellFormed()) return encode(text);
      throw new UnicodeError(`Cannot encode as ${label}: the text has a lone surrogate`);
    },
    decode(bytes: Uint8Array): string {
      try {
        return decoder.decode(bytes);
      } catch (cause) {
        const fault = `the bytes are not valid ${label}: ${quote(bytes)}`;
        throw new UnicodeError(`Cannot decode: ${fault}`, { cause });
      }
    },
  };
}

// TextDecoder takes "ascii" and "latin1" to mean windows-1252, so it cannot serve here.
function singleByte(label: string, max: number): TextCodec {
  const check = (data: Uint8Array | string, code: number, index: number): number => {
    if (code <= max) return code;
    const verb = typeof data === "string" ? "encode" : "decode";
    const fault = `0x${code.toString(16)} at position ${index} of ${quote(data)}`;
    throw new UnicodeError(`Cannot ${verb} as ${label}: ${fault}`);
  };
  return {
    unit: 1,
    encode: (text) =>
      new Uint8Array(text.length).map((_, i) => check(text, text.codePointAt(i)!, i)),
    decode: (bytes) =>
      Array.from(bytes, (byte, i) => String.fromCharCode(check(bytes, byte, i))).join(""),
  };
}

function encodeUtf16(text: string): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) view.setUint16(2 * i, text.charCodeAt(i), true);
  return new Uint8Array(view.buffer);
}

/** @throws {RangeError} If the encoding is not one of {@link Encoding}. */
export function textCodec(encoding: Encoding): TextCodec {
  switch (encoding.toLowerCase().replace(/[-_]/g, "")) {
    case "utf8": {
      const encoder = new TextEncoder();
      return unicode("utf-8", 1, (text) => encoder.encode(text));
    }
    case "utf16le":
      return unicode("utf-16le", 2, encodeUtf16);
    case "ascii":
    case "usascii":
      return singleByte("ascii", 0x7f);
    case "latin1":
    case "iso88591":
      return singleByte("latin-1", 0xff);
    default:
      throw new RangeError(`Unknown encoding "${encoding}": use utf-8, ascii, latin-1 or utf-16le`);
  }
}

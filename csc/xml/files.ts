import { messageOf } from "../../tcpip/mod.ts";
import { decodeText } from "../config/decode_text.ts";
import { XmlError } from "./xml_error.ts";

/** The observatory's largest file has 1.4 MB. */
const MAX_FILE_BYTES = 16 * 2 ** 20;

/** What `action` gives, or undefined if there is nothing at `path`. */
async function ifPresent<T>(path: string, action: () => Promise<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (cause) {
    const { NotFound, NotADirectory } = Deno.errors;
    if (cause instanceof NotFound || cause instanceof NotADirectory) return undefined;
    const reason = messageOf(cause).replace(/ \(os error.*/s, "");
    throw new XmlError(`Cannot read ${path}: ${reason}`, { cause });
  }
}

/** What is at `path`, if anything is. */
export function statOf(path: string): Promise<Deno.FileInfo | undefined> {
  return ifPresent(path, () => Deno.stat(path));
}

/** The sorted names in a folder, or none if there is no such folder. */
export async function namesIn(folder: string): Promise<string[]> {
  const entries = await ifPresent(folder, () => Array.fromAsync(Deno.readDir(folder)));
  return (entries ?? []).map(({ name }) => name).sort();
}

/** The text of a file in any Unicode encoding, or in the code page that its XML header names. */
export async function readText(path: string): Promise<string> {
  const text = await ifPresent(path, async () => {
    const { isFile, size } = await Deno.stat(path);
    if (!isFile) throw new TypeError("it is not a file");
    if (size > MAX_FILE_BYTES) throw new RangeError("it is larger than 16 MiB");
    const bytes = await Deno.readFile(path);
    const header = String.fromCharCode(...bytes.subarray(0, 100));
    const [, page] = /^<\?xml[^>]* encoding=["'](?!utf)([\w-]+)/i.exec(header) ?? [];
    return page ? new TextEncoder().encode(new TextDecoder(page).decode(bytes)) : bytes;
  });
  if (text === undefined) throw new XmlError(`Cannot read ${path}: there is no such file`);
  try {
    return decodeText(path, text);
  } catch (cause) {
    throw new XmlError(messageOf(cause), { cause });
  }
}

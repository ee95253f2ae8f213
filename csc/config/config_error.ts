import { ExpectedError, printable } from "../../tcpip/mod.ts";
import { MAX_FAULTS } from "./limits.ts";

const MAX_FAULT_LENGTH = 500;

/** The fault of a value in a legacy code page. */
export const NOT_UTF8 = "the text is not UTF-8; save the file as UTF-8";

/** The fault of a file that was pasted with its Markdown around it. */
export const FENCE = "``` is a Markdown fence; remove it";

/** Cuts `text` to about `length` characters. */
export function shorten(text: string, length = 60): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

/** A configuration that cannot be read, or that its schema does not accept. */
export class ConfigError extends ExpectedError {
  /** The class name. */
  override name = "ConfigError";
  /** One line for each fault. After the first 20, a last line says that there are more. */
  readonly faults: readonly string[];

  /** Makes an error whose message is all of `faults` on one line. */
  constructor(faults: string | readonly string[], options?: ErrorOptions) {
    const all = typeof faults === "string" ? [faults] : [...new Set(faults)];
    const lines = all.slice(0, MAX_FAULTS).map((fault) =>
      printable(shorten(fault, MAX_FAULT_LENGTH).replace(/[\n\t\u2028\u2029]+/g, " "))
    );
    if (all.length > MAX_FAULTS) lines.push("More faults are not shown");
    super(lines.join(" | "), options);
    this.faults = lines;
  }
}

/** The error for a file that cannot be read, for one reason or several. */
export function cannotRead(name: string, ...reasons: string[]): ConfigError {
  return new ConfigError(reasons.map((reason) => `Cannot read ${shorten(name, 200)}: ${reason}`));
}

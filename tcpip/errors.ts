import { quote } from "./quote.ts";
import { ExpectedError } from "./support/errors.ts";

/** There is no connection, or it was lost. */
export class ConnectionError extends ExpectedError {
  /** The class name. */
  override name = "ConnectionError";
}

/** The peer closed the connection before a read had all that it needed. */
export class IncompleteReadError extends ConnectionError {
  /** The class name. */
  override name = "IncompleteReadError";
  /** The bytes that did arrive. */
  readonly partial: Uint8Array;
  /** How many were asked for, unless the read was for a separator. */
  readonly expected: number | undefined;

  /** Makes the error and its message. */
  constructor(partial: Uint8Array, expected?: number) {
    const wanted = expected === undefined ? "bytes and no separator" : `of ${expected} bytes`;
    const sent = partial.length > 0 ? `: ${quote(partial)}` : "";
    super(`Cannot read: the peer closed the connection after ${partial.length} ${wanted}${sent}`);
    this.partial = partial;
    this.expected = expected;
  }
}

/** A read or a write would pass a size limit. The connection stays open. */
export class LimitOverrunError extends RangeError {
  /** The class name. */
  override name = "LimitOverrunError";
}

/** Text does not fit an encoding, or bytes are not valid in it. */
export class UnicodeError extends Error {
  /** The class name. */
  override name = "UnicodeError";
}

/** A failure that the caller can understand from its message alone, so no trace is logged. */
export class ExpectedError extends Error {
  /** The class name. */
  override name = "ExpectedError";
}

/** Whether `value` is of class `type`, or is what an `AbortSignal` gives in place of a `base`. */
function isInstance(type: object, base: object, name: string, value: unknown): boolean {
  return Function.prototype[Symbol.hasInstance].call(type, value) ||
    (type === base && value instanceof DOMException && value.name === name);
}

/** A time limit passed. */
export class TimeoutError extends Error {
  /** The class name, which is also that of the error from `AbortSignal.timeout`. */
  override name = "TimeoutError";

  /** Makes `instanceof` true of the `DOMException` from `AbortSignal.timeout` too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, TimeoutError, "TimeoutError", value);
  }
}

/** Work was abandoned, because its owner closed or something newer replaced it. */
export class AbortError extends Error {
  /** The class name, which is also that of an `AbortSignal`'s default reason. */
  override name = "AbortError";

  /** Makes `instanceof` true of the `DOMException` that is a signal's default reason too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, AbortError, "AbortError", value);
  }
}

/** Whether `error` means that work was abandoned, and not that it failed. */
export function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}

/**
 * The message of anything that can be thrown.
 *
 * @internal
 */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

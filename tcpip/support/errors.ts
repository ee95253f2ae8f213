/** A failure that the caller can understand from its message alone, so no trace is logged. */
export class ExpectedError extends Error {
  /** The class name. */
  override name = "ExpectedError";
}

/** A time limit passed. */
export class TimeoutError extends Error {
  /** The class name, which is also that of the error from `AbortSignal.timeout`. */
  override name = "TimeoutError";
}

/** Work was abandoned, because its owner closed or something newer replaced it. */
export class AbortError extends Error {
  /** The class name, which is also that of an `AbortSignal`'s default reason. */
  override name = "AbortError";
}

/** Whether `error` means that work was abandoned, and not that it failed. */
export function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

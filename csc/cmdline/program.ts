import {
  AbortError,
  after,
  ExpectedError,
  isAbort,
  Logger,
  logToStderr,
  messageOf,
  printable,
} from "../../tcpip/mod.ts";
import { HelpRequest, UsageError } from "./argument_parser.ts";
import { onFatalSignal, REQUESTS } from "./signals.ts";
import { beginOutput, endOutput, finishOutput, print } from "./standard_streams.ts";

/** Options of {@link runProgram}. */
export interface ProgramOptions {
  /** Signals that the program listens to itself, and that must not end it. */
  ownSignals?: readonly Deno.Signal[];
}

/** Seconds that a program has to close after an uncaught error, which may have left it stuck. */
const CLOSE_TIMEOUT = 30;

/**
 * Prints a line of a program's output, with nothing in it that could drive the terminal. It never
 * throws, and within {@link runProgram} it never waits for a pipe or a file.
 */
export function printLine(text: string): void {
  print("stdout", printable(text));
}

/** Prints an error as one line on standard error, in the manner of {@link printLine}. */
export function printError(error: unknown): void {
  print("stderr", printable(messageOf(error)).replace(/\s*\n\s*/g, " "));
}

/** Calls `listener` in place of ending the process. Returns a function that stops. */
function onUncaught(listener: (error: unknown) => void): () => void {
  const handle = (event: ErrorEvent | PromiseRejectionEvent): void => {
    // The program's own listener has dealt with it.
    if (event.defaultPrevented) return;
    event.preventDefault();
    listener("reason" in event ? event.reason : event.error);
  };
  const types = ["error", "unhandledrejection"] as const;
  for (const type of types) addEventListener(type, handle);
  return () => types.forEach((type) => removeEventListener(type, handle));
}

/**
 * Runs `main` as the whole of a program, and sets `Deno.exitCode`: what `main` returns or 0, 1
 * after an error and 2 after a usage error.
 *
 * Whatever would end the process aborts the signal instead, and `main` is expected to close what it
 * opened. SIGINT, SIGTERM, SIGHUP and SIGQUIT are requests. Any other such signal, and an uncaught
 * error or rejection, counts as an error.
 */
export async function runProgram(
  main: (signal: AbortSignal) => Promise<number | void>,
  { ownSignals = [] }: ProgramOptions = {},
): Promise<void> {
  const interrupted = new AbortController();
  const { signal } = interrupted;
  const failed = Promise.withResolvers<void>();
  let failure: unknown;
  // A repeat is ignored: `deno task` passes on a Ctrl-C that the terminal has delivered already.
  const interrupt = (cause?: string): void => {
    if (cause) failure ??= new ExpectedError(cause);
    interrupted.abort(new AbortError("Interrupted"));
  };
  await using cleanUp = new AsyncDisposableStack();
  cleanUp.defer(onFatalSignal(ownSignals, (name) => {
    interrupt(REQUESTS.includes(name) ? undefined : `Ended by ${name}`);
  }));
  cleanUp.defer(onUncaught((error) => {
    new Logger({ handler: logToStderr }).critical("Closing after an uncaught error", error);
    if (!failure && !cleanUp.disposed) cleanUp.defer(after(CLOSE_TIMEOUT, failed.resolve));
    interrupt(`Ended by an uncaught error: ${messageOf(error)}`);
  }));
  beginOutput();
  let stuck = false;
  try {
    const givenUp = failed.promise.then(() => void (stuck = true));
    Deno.exitCode = await Promise.race([main(signal), givenUp]) ?? 0;
  } catch (error) {
    if (error instanceof HelpRequest) printLine(error.message);
    else if (!(signal.aborted && isAbort(error))) failure ??= error ?? String(error);
  }
  await finishOutput(signal).catch((error) => failure ??= error);
  if (failure !== undefined) {
    printError(failure);
    Deno.exitCode = failure instanceof UsageError ? 2 : 1;
  }
  // A write cannot be cancelled, and one that is held up would keep the process alive for ever.
  if (await endOutput() || stuck) after(0.1, () => Deno.exit());
}

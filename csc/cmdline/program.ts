import { AbortError, isAbort, messageOf, printable } from "../../tcpip/mod.ts";
import { HelpRequest, UsageError } from "./argument_parser.ts";

/** Prints a line of a program's output, with nothing in it that could drive the terminal. */
export function printLine(text: string): void {
  console.log("%s", printable(text));
}

/** Prints an error as one line on standard error. */
export function printError(error: unknown): void {
  console.error("%s", printable(messageOf(error)).replace(/\s*\n\s*/g, " "));
}

/**
 * Runs `main` as the whole of a program, and sets `Deno.exitCode`: what `main` returns or 0, 1
 * after an error and 2 after a usage error. SIGINT and SIGTERM abort the signal, and `main` is
 * expected to close what it opened.
 */
export async function runProgram(
  main: (signal: AbortSignal) => Promise<number | void>,
): Promise<void> {
  const interrupted = new AbortController();
  // A repeat is ignored: `deno task` passes on a Ctrl-C that the terminal has delivered already.
  const interrupt = (): void => interrupted.abort(new AbortError("Interrupted"));
  const signals: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT"] : ["SIGINT", "SIGTERM"];
  for (const name of signals) Deno.addSignalListener(name, interrupt);
  try {
    Deno.exitCode = await main(interrupted.signal) ?? 0;
  } catch (error) {
    if (error instanceof HelpRequest) return printLine(error.message);
    if (interrupted.signal.aborted && isAbort(error)) return;
    printError(error);
    Deno.exitCode = error instanceof UsageError ? 2 : 1;
  } finally {
    for (const name of signals) Deno.removeSignalListener(name, interrupt);
  }
}

import { ExpectedError, Output, queueLogs, standardError } from "../../tcpip/mod.ts";

/** Seconds that each stream gets at the end of a program, unless it holds a command's result. */
const FLUSH_TIMEOUT = 1;

/** What `runProgram` is running: a command prints a result, and a server only says it is ready. */
let role: "command" | "server" | undefined;
const standardOutput = new Output(Deno.stdout, { limit: 64 << 20 });

/** Prints a line on standard output or standard error. It never throws. */
export function print(stream: "stdout" | "stderr", line: string): void {
  const output = stream === "stdout" ? standardOutput : standardError;
  // Others write here too, a script's `console.log` or a terminal's prompt, and order must be kept.
  const direct = !role || (role === "command" && Deno[stream].isTerminal());
  try {
    if (direct && !output.busy) return console[stream === "stdout" ? "log" : "error"]("%s", line);
  } catch {
    // The queue counts the line as dropped, if it cannot write it either.
  }
  output.print(line);
}

/** Has lines wait in a queue from now on, so that no reader can hold the program up. */
export function beginOutput(): void {
  role = "command";
  queueLogs();
}

/** Says that the program is a server: it never waits for a terminal, or for its output at exit. */
export function becomeServer(): void {
  role &&= "server";
}

/**
 * Writes what is left of standard output. A command waits for its reader until `signal` aborts.
 *
 * @throws {ExpectedError} If a command's result is incomplete, unless the reader chose to leave.
 */
export async function finishOutput(signal: AbortSignal): Promise<void> {
  if (role === "command") await standardOutput.flush({ signal });
  await standardOutput.flush({ timeout: FLUSH_TIMEOUT });
  const { failure, dropped } = standardOutput;
  if (role !== "command" || !failure || failure instanceof Deno.errors.BrokenPipe) return;
  const lines = dropped === 1 ? "1 line" : `${dropped} lines`;
  throw new ExpectedError(`Cannot write ${lines} to standard output: ${failure.message}`);
}

/** Writes what is left of standard error, and returns whether a reader still holds up a write. */
export async function endOutput(): Promise<boolean> {
  await standardError.flush({ timeout: FLUSH_TIMEOUT });
  role = undefined;
  return standardOutput.busy || standardError.busy;
}

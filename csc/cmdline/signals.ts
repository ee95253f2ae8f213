import { systemClock } from "../../tcpip/mod.ts";

/** The signals by which a person or a service manager asks a program to end. */
export const REQUESTS: readonly string[] = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"];

/**
 * The other signals that end a process by default. Those of a crash (SIGBUS, SIGFPE, SIGILL and
 * SIGSEGV) are left out, since no code can run after one. Deno ignores SIGPIPE.
 */
const ACCIDENTS = ["ABRT", "ALRM", "EMT", "PROF", "SYS", "TRAP", "USR1", "USR2", "VTALRM", "XCPU"]
  .concat(Deno.build.os === "linux" ? ["IO", "PWR", "STKFLT"] : [])
  .map((name) => `SIG${name}`);

/** How many SIGPROFs in quick succession show that they come from V8's profiler. */
const PROFILING = 4;

/**
 * Calls `listener` for each signal that would end the process, but those in `except`. Returns a
 * function that stops.
 */
export function onFatalSignal(
  except: readonly string[],
  listener: (name: string) => void,
): () => Promise<void> {
  const listeners = new Map([...REQUESTS, ...ACCIDENTS].map((name) => {
    return [name, (): void => listener(name)];
  }));
  let ticks = 0;
  listeners.set("SIGPROF", async () => {
    if (++ticks > 1) return;
    // Signals that come within one turn of the event loop count as one, so this takes several.
    for (let turn = 0; turn < 10; turn++) await systemClock.sleep(0.005);
    if (ticks < PROFILING) listener("SIGPROF");
  });
  // A log that reaches the limit on a file's size must not end us: the write fails instead.
  listeners.set("SIGXFSZ", () => {});
  for (const name of except) listeners.delete(name);
  for (const [name, handle] of listeners) {
    try {
      Deno.addSignalListener(name as Deno.Signal, handle);
    } catch {
      // This system has no such signal.
      listeners.delete(name);
    }
  }
  return async () => {
    // Once its listener is removed, Deno lets the profiler's next signal end the process.
    await systemClock.sleep(0.002);
    if (ticks > 0) listeners.delete("SIGPROF");
    for (const [name, handle] of listeners) Deno.removeSignalListener(name as Deno.Signal, handle);
  };
}

import { LogLevel, logToStderr } from "./logger.ts";

const warned = new Set<string>();

/**
 * The value of an environment variable, or undefined if it is unset or we may not read it.
 *
 * @param otherwise What happens without it, such as "Kafka is not used". If this is given and the
 * permission is missing, a warning says so, once.
 *
 * @internal
 */
export function readEnv(name: string, otherwise?: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable: name });
  if (state === "granted") return Deno.env.get(name);
  if (otherwise && !warned.has(name)) {
    warned.add(name);
    const flag = `--allow-env=${name.replace(/_.*/, "_*")}`;
    const message = `Cannot read ${name} without ${flag}, so ${otherwise}`;
    logToStderr({ name: "", level: LogLevel.WARNING, message, traceback: "" });
  }
}

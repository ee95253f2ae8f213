import { ExpectedError, messageOf, readEnv, withTimeout } from "../../tcpip/mod.ts";
import { MAX_BYTES } from "./limits.ts";

/** Seconds that one git command may take. */
const TIME_LIMIT = 10;

/** Reads a stream to its end, or returns undefined as soon as it is above {@link MAX_BYTES}. */
export async function readLimited(
  stream: ReadableStream<Uint8Array<ArrayBuffer>>,
): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const chunk of stream) {
    if ((size += chunk.length) > MAX_BYTES) return undefined;
    chunks.push(chunk);
  }
  return await new Blob(chunks).bytes();
}

function spawn(directory: string, args: string[]): Deno.ChildProcess {
  if (Deno.permissions.querySync({ name: "run", command: "git" }).state !== "granted") {
    throw new ExpectedError("git is not installed, or may not be run (--allow-run=git)");
  }
  const env: Record<string, string> = {
    LC_ALL: "C",
    GIT_OPTIONAL_LOCKS: "0",
    GIT_TERMINAL_PROMPT: "0",
    GIT_NO_LAZY_FETCH: "1",
    GIT_LITERAL_PATHSPECS: "1",
  };
  for (const name of ["PATH", "HOME"]) {
    const value = readEnv(name);
    if (value !== undefined) env[name] = value;
  }
  try {
    return new Deno.Command("git", {
      args: ["-C", directory, "-c", "core.fsmonitor=false", ...args],
      // Under a scoped --allow-run, Deno refuses to pass on LD_* variables.
      clearEnv: true,
      env,
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (cause) {
    const problem = cause instanceof Deno.errors.NotFound
      ? "git is not installed"
      : messageOf(cause);
    throw new ExpectedError(problem, { cause });
  }
}

/** Runs git in `directory` and returns its output. The message of a failure is only the reason. */
export async function git(
  directory: string,
  args: string[],
  timeout: number = TIME_LIMIT,
): Promise<Uint8Array> {
  const child = spawn(directory, args);
  try {
    return await withTimeout("git", { timeout }, async (signal) => {
      const read = async (stream: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<Uint8Array> => {
        const bytes = await readLimited(stream.pipeThrough(new TransformStream(), { signal }));
        if (!bytes) throw new ExpectedError("git gave more than 4 MiB of output");
        return bytes;
      };
      const [stdout, stderr, { success, code }] = await Promise.all([
        read(child.stdout),
        read(child.stderr),
        child.status,
      ]);
      if (success) return stdout;
      const [line] = new TextDecoder().decode(stderr).split("\n");
      const problem = line.replace(/^fatal: | \(or any .*/g, "");
      throw new ExpectedError(problem || `git ended with status ${code}`);
    });
  } catch (error) {
    try {
      child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    await child.status;
    throw error;
  }
}

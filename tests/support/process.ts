import { TextLineStream } from "@std/streams/text-line-stream";

export const ROOT = decodeURIComponent(new URL("../..", import.meta.url).pathname);

/** Variables that would send a child to some other bus, configuration or folder. */
const FOREIGN = /^(LSST_|HEXROT_|TS_CONFIG_|INIT_CWD$)/;

export interface ProcessOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** Written to standard input, which is then closed. Without it the input stays open. */
  input?: string;
  /** A line of `sh` that runs the command as `"$@"`, such as `exec "$@" 2>/dev/full`. */
  shell?: string;
  /** Leaves these streams unread until `resume` is called. */
  stall?: ("stdout" | "stderr")[];
}

/** A child process whose output is kept. Disposing of it kills it. */
export class Process implements AsyncDisposable {
  child;
  stdout: string[] = [];
  stderr: string[] = [];
  /** The exit status, once all output has been read. */
  done: Promise<number>;
  #waiting = new Set<() => void>();
  #ended = false;
  #resumed = Promise.withResolvers<void>();

  constructor(command: string, args: string[], options: ProcessOptions = {}) {
    const { env, cwd, input, shell, stall = [] } = options;
    if (shell) [command, args] = ["sh", ["-c", shell, "sh", command, ...args]];
    const inherited = Object.entries(Deno.env.toObject()).filter(([name]) => !FOREIGN.test(name));
    this.child = new Deno.Command(command, {
      args,
      cwd,
      clearEnv: true,
      env: { ...Object.fromEntries(inherited), NO_COLOR: "1", ...env },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const writer = this.child.stdin.getWriter();
    const written = input === undefined ? undefined : writer.write(new TextEncoder().encode(input))
      .then(() => writer.close()).catch(() => {});
    this.done = Promise.all([
      this.child.status,
      ...(["stdout", "stderr"] as const).map(async (name) => {
        if (stall.includes(name)) await this.#resumed.promise;
        await this.#collect(this.child[name], this[name]);
      }),
    ]).then(async ([status]) => {
      this.#ended = true;
      for (const check of this.#waiting) check();
      await (written ?? writer.close().catch(() => {}));
      return status.code;
    });
  }

  /** Resolves to the first line of output that matches, and rejects if the process ends first. */
  line(pattern: RegExp, lines = this.stdout) {
    return new Promise<string>((resolve, reject) => {
      const check = () => {
        const found = lines.find((line) => pattern.test(line));
        if (found === undefined && !this.#ended) return;
        this.#waiting.delete(check);
        if (found !== undefined) resolve(found);
        else reject(new Error(`It ended with no line like ${pattern}:\n${this.stderr.join("\n")}`));
      };
      this.#waiting.add(check);
      check();
    });
  }

  /** Starts to read the streams that were stalled. */
  resume() {
    this.#resumed.resolve();
  }

  /** The exit status and the output. */
  async result() {
    return { code: await this.done, out: this.stdout.join("\n"), err: this.stderr.join("\n") };
  }

  async [Symbol.asyncDispose]() {
    try {
      this.child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    this.resume();
    await this.done;
  }

  async #collect(stream: ReadableStream<Uint8Array<ArrayBuffer>>, lines: string[]) {
    const text = stream.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream());
    for await (const line of text) {
      lines.push(line);
      for (const check of this.#waiting) check();
    }
  }
}

/** Starts a script, whose path is from the root, with these flags of `deno run`. */
export function script(path: string, flags: string[], args: string[], options?: ProcessOptions) {
  const run = ["run", "--quiet", "--config", `${ROOT}deno.json`, ...flags];
  return new Process(Deno.execPath(), [...run, ROOT + path, ...args], options);
}

/** Starts `hexrot ARGS` with the permissions that its task has. */
export function hexrot(args: string[], options?: ProcessOptions) {
  const set = args[0] === "mock" && !args.includes("--kafka") ? "mock" : "hexrot";
  return script("mthexapod/cli/main.ts", [`-P=${set}`], args, options);
}

export const FREE_PORTS = ["--camera-port", "0", "--m2-port", "0", "--port", "0"];

/** Waits for the line of JSON that a server prints when it is ready, and adds its fields. */
export async function whenReady(process: Process) {
  const ready: { camera: number; m2: number; url: string } = JSON.parse(await process.line(/^\{/));
  return Object.assign(process, ready);
}

/** Starts `hexrot mock` on free ports. */
export function startMock(args: string[] = [], options?: ProcessOptions) {
  return whenReady(hexrot(["mock", ...FREE_PORTS, "--json", ...args], options));
}

import { TextLineStream } from "@std/streams/text-line-stream";
import { withTimeout } from "../../tcpip/mod.ts";
import { timeout, type Variables } from "./support.ts";

export function pathOf(relativeToRoot: string) {
  return decodeURIComponent(new URL(`../../${relativeToRoot}`, import.meta.url).pathname);
}

/** A process on the bus that prints lines of JSON. It sees no `LSST_*` variable but those given. */
export class Peer {
  #child;
  #lines;
  #errors;

  constructor(program: string, args: string[], variables: Variables) {
    const inherited = Object.entries(Deno.env.toObject()).filter(([name]) => !/^LSST_/.test(name));
    const env = { ...Object.fromEntries(inherited), NO_COLOR: "1", ...variables };
    const io = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.#child = new Deno.Command(program, { args, env, clearEnv: true, ...io }).spawn();
    this.#lines = this.#child.stdout.pipeThrough(new TextDecoderStream())
      .pipeThrough(new TextLineStream()).getReader();
    this.#errors = new Response(this.#child.stderr).text();
  }

  /** Runs a module of this project with one of its permission sets. */
  static deno(permissions: string, module: string, args: string[], variables: Variables) {
    const options = ["--quiet", `--config=${pathOf("deno.json")}`, `-P=${permissions}`];
    return new Peer(Deno.execPath(), ["run", ...options, pathOf(module), ...args], variables);
  }

  static salobj(python: string, args: string[], variables: Variables) {
    const script = pathOf("tests/interop/salobj_peer.py");
    return new Peer(python, [script, ...args], { LSST_SITE: "test", ...variables });
  }

  async next() {
    const { value } = await withTimeout(
      "a line",
      { timeout: 3 * timeout },
      () => this.#lines.read(),
    );
    if (value === undefined) throw new Error(`The peer ended:\n${await this.#errors}`);
    return JSON.parse(value);
  }

  /** Ends its input, sends `signal` if there is one, and waits for it to exit. */
  finish(signal?: Deno.Signal) {
    if (signal) this.#child.kill(signal);
    return withTimeout("the peer to exit", { timeout }, async () => {
      await this.#child.stdin.close().catch(() => {});
      const lines = [];
      for (let line; !(line = await this.#lines.read()).done;) lines.push(line.value);
      return { code: (await this.#child.status).code, lines, errors: await this.#errors };
    });
  }

  async [Symbol.asyncDispose]() {
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has exited.
    }
    await this.finish();
  }
}

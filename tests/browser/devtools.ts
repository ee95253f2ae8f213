import { Process } from "../support/process.ts";

// deno-lint-ignore no-explicit-any -- The protocol's messages are read in a few places only.
export type Fields = Record<string, any>;

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-dev-shm-usage",
  "--hide-scrollbars",
  "--remote-debugging-port=0",
];

/** Chromium will not start as root with its sandbox on. */
async function isRoot() {
  const { stdout } = await new Deno.Command("id", { args: ["-u"] }).output();
  return new TextDecoder().decode(stdout).trim() === "0";
}

/** A headless Chromium, and as much of the DevTools protocol as the suites need. */
export class Chromium implements AsyncDisposable {
  onEvent: (method: string, params: Fields) => void = () => {};
  #socket;
  #cleanup;
  #pending = new Map<number, PromiseWithResolvers<Fields>>();
  #closed = Promise.withResolvers<void>();
  #id = 0;

  private constructor(socket: WebSocket, cleanup: AsyncDisposableStack) {
    this.#socket = socket;
    this.#cleanup = cleanup;
    socket.onmessage = ({ data }) => {
      const { id, method, params, result, error } = JSON.parse(data);
      if (method) return this.onEvent(method, params);
      if (error) this.#pending.get(id)?.reject(new Error(error.message));
      else this.#pending.get(id)?.resolve(result);
      this.#pending.delete(id);
    };
    socket.onclose = () => {
      for (const { reject } of this.#pending.values()) reject(new Error("Chromium has gone"));
      this.#closed.resolve();
    };
  }

  /** Starts the `chromium` on PATH, or the program that `CHROMIUM` names, with a new profile. */
  static async launch() {
    await using cleanup = new AsyncDisposableStack();
    const profile = await Deno.makeTempDir({ prefix: "hexrot-chromium-" });
    cleanup.defer(() => Deno.remove(profile, { recursive: true }));
    const flags = [
      ...FLAGS,
      `--user-data-dir=${profile}`,
      ...await isRoot() ? ["--no-sandbox"] : [],
    ];
    const program = Deno.env.get("CHROMIUM") ?? "chromium";
    const process = cleanup.use(new Process(program, [...flags, "about:blank"]));
    const line = await process.line(/^DevTools listening on ws:/, process.stderr);
    const socket = new WebSocket(line.slice(line.indexOf("ws:")));
    await new Promise((resolve, reject) => {
      socket.onopen = resolve;
      socket.onerror = () => reject(new Error("Cannot reach Chromium's DevTools"));
    });
    return new Chromium(socket, cleanup.move());
  }

  send(method: string, params: Fields = {}, sessionId?: string) {
    if (this.#socket.readyState !== WebSocket.OPEN) throw new Error("Chromium has gone");
    const answer = Promise.withResolvers<Fields>();
    this.#pending.set(++this.#id, answer);
    this.#socket.send(JSON.stringify({ id: this.#id, method, params, sessionId }));
    return answer.promise;
  }

  async [Symbol.asyncDispose]() {
    // It may hang up before it answers.
    if (this.#socket.readyState === WebSocket.OPEN) {
      await this.send("Browser.close").catch(() => {});
    }
    await this.#closed.promise;
    await this.#cleanup.disposeAsync();
  }
}

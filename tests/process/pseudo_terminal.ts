import { waitFor } from "../../tcpip/mod.ts";
import { ROOT } from "../support/process.ts";

const COLUMNS = 80;

const shellWord = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** What a terminal of endless height shows after `output`. It knows what a line editor sends. */
function render(output: string) {
  const rows: string[][] = [[]];
  let [row, column] = [0, 0];
  // deno-lint-ignore no-control-regex
  for (const [char, digits, code] of output.matchAll(/\x1b\[([\d?;]*)([A-Za-z])|./gsu)) {
    const count = Number(digits || 1);
    if (code === "A") row = Math.max(0, row - count);
    else if (code === "B" || char === "\n") row += count;
    else if (code === "C") column += count;
    else if (code === "D") column -= count;
    else if (code === "G" || char === "\r") column = count - 1;
    else if (code === "J" || code === "K") rows[row].splice(column);
    else if (!code) {
      if (column === COLUMNS) [row, column] = [row + 1, 0];
      (rows[row] ??= [])[column++] = char;
    }
    if (code === "J") rows.length = row + 1;
    rows[row] ??= [];
  }
  const texts = Array.from(rows, (cells = []) => Array.from(cells, (cell) => cell ?? " ").join(""));
  // A full row goes on in the next, so that a test can match a long line.
  return texts.map((text) => text.length < COLUMNS ? `${text.trimEnd()}\n` : text).join("")
    .trimEnd();
}

/** `hexrot ARGS` on a real pseudo-terminal, which util-linux's `script` provides. */
export class PseudoTerminal implements AsyncDisposable {
  /** The exit status, once all output has been read. */
  readonly done: Promise<number>;
  readonly #child;
  readonly #keys;
  #output = "";
  #changed = () => {};

  /** `after` is shell text that follows the command, such as a pipe. */
  constructor(args: string[], after = "") {
    const run = ["run", "--quiet", "--no-prompt", "--config", `${ROOT}deno.json`, "-P=hexrot"];
    const words = [Deno.execPath(), ...run, `${ROOT}mthexapod/cli/main.ts`, ...args];
    const command = `set -m; stty cols ${COLUMNS} rows 24; ${
      words.map(shellWord).join(" ")
    } ${after}`;
    this.#child = new Deno.Command("script", {
      args: ["--quiet", "--flush", "--return", "--command", command, "/dev/null"],
      env: { SHELL: "/bin/sh", TERM: "xterm", NO_COLOR: "1" },
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    this.#keys = this.#child.stdin.getWriter();
    const read = this.#child.stdout.pipeThrough(new TextDecoderStream()).pipeTo(
      new WritableStream({
        write: (text) => {
          this.#output += text;
          this.#changed();
        },
      }),
    );
    this.done = read.then(async () => (await this.#child.status).code);
  }

  get screen() {
    return render(this.#output);
  }

  /** Sends keys, and waits until the screen matches. */
  async type(keys: string, expected: RegExp) {
    await this.#keys.write(new TextEncoder().encode(keys));
    await this.shows(expected);
  }

  async shows(expected: RegExp) {
    await waitFor<void>(String(expected), { timeout: 60 }, (resolve) => {
      (this.#changed = () => void (expected.test(this.screen) && resolve()))();
      return () => this.#changed = () => {};
    }).catch((error) => {
      throw new Error(`${error.message} on:\n${this.screen}`);
    });
  }

  async [Symbol.asyncDispose]() {
    try {
      // Closing the terminal hangs up on whatever runs on it.
      this.#child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    await this.done;
    await this.#keys.close().catch(() => {});
  }
}

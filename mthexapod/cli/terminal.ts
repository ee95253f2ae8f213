import process from "node:process";
import {
  clearScreenDown,
  createInterface,
  cursorTo,
  type Interface,
  moveCursor,
} from "node:readline";
import { after, printable, waitFor } from "../../tcpip/mod.ts";
import type { CscCommander } from "../../csc/mod.ts";
import { type LineRunner, TypedLines } from "./typed_lines.ts";

/** Lines that come within this many seconds of each other were pasted. */
const PASTE_GAP = 0.02;
/** Seconds between looks at whether the prompt has changed. */
const REFRESH = 0.1;
const HISTORY_LINES = 1000;

/** A prompt with editing, history and completion, which stays below whatever is printed. */
export class Terminal {
  /** Shown in the prompt while it is not empty. */
  progress = "";
  /** Set while the prompt is on the screen. */
  #editor: Interface | undefined;

  /** Calls `print`, which prints whole lines, with the prompt out of its way. */
  above(print: () => void): void {
    const editor = this.#editor;
    if (!editor) return print();
    const { rows } = editor.getCursorPos();
    moveCursor(process.stdout, 0, -rows);
    cursorTo(process.stdout, 0);
    clearScreenDown(process.stdout);
    print();
    // The editor starts by going up over the rows that it takes to be its own.
    process.stdout.write("\n".repeat(rows));
    editor.prompt(true);
  }

  /**
   * Runs what is typed until `exit`, Ctrl-D, Ctrl-C on an empty line, or `signal`. Without a
   * terminal on standard output there is no prompt.
   */
  async run(
    commander: LineRunner & Pick<CscCommander, "headline" | "completionsOf">,
    report: (text: string) => void,
    signal: AbortSignal,
  ): Promise<"exit" | "interrupt"> {
    const terminal = Deno.stdout.isTerminal();
    const editor = createInterface({
      input: process.stdin,
      output: terminal ? process.stdout : undefined,
      terminal,
      historySize: HISTORY_LINES,
      completer: (line: string): [string[], string] => {
        const words = commander.completionsOf(line);
        const finished = words.length === 1 && !words[0].endsWith("=");
        return [finished ? [`${words[0]} `] : words, /\S*$/.exec(line)![0]];
      },
    });
    let cancelRefresh: (() => void) | undefined;
    const refresh = (): void => {
      const prompt = printable(`${commander.headline}${this.progress && `, ${this.progress}`}> `);
      if (prompt !== editor.getPrompt() && this.#editor) {
        editor.setPrompt(prompt);
        editor.prompt(true);
      }
      cancelRefresh = after(REFRESH, refresh);
    };
    return await waitFor<"exit" | "interrupt">("a line", { signal }, (resolve) => {
      const lines = new TypedLines(commander, report, () => resolve("exit"));
      const arrived: string[] = [];
      let cancelGap: (() => void) | undefined;
      const take = (line: string): void => {
        this.#editor?.prompt();
        if (!line.trim()) return;
        arrived.push(line);
        cancelGap?.();
        cancelGap = after(PASTE_GAP, () => lines.add(arrived.splice(0)));
      };
      const closed = (): void => {
        if (this.#editor) process.stdout.write("\n");
        this.#editor = undefined;
        take("exit");
      };
      const interrupt = (): void => {
        if (!editor.line) return resolve("interrupt");
        editor.write("", { ctrl: true, name: "e" });
        editor.write("", { ctrl: true, name: "u" });
      };
      // Ctrl-Z would suspend this process but not `deno task`, and leave no way to type `stop`.
      editor.on("SIGTSTP", () => {});
      editor.on("line", take).on("close", closed).on("SIGINT", interrupt);
      // An error means that the terminal has gone away.
      editor.on("error", () => resolve("interrupt"));
      process.stdout.on("error", () => resolve("interrupt"));
      if (terminal) this.#editor = editor;
      refresh();
      return () => {
        cancelGap?.();
        cancelRefresh?.();
        if (this.#editor) {
          cursorTo(process.stdout, 0);
          clearScreenDown(process.stdout);
        }
        this.#editor = undefined;
        editor.off("close", closed).close();
        lines.drop();
        if (lines.busy) report("Left before the end; what was commanded goes on");
      };
    });
  }
}

import type { CscCommander } from "../../csc/mod.ts";

/** What {@link TypedLines} needs of a commander. */
export type LineRunner = Pick<CscCommander, "runLine" | "intentOf">;

/** How many pasted lines may wait for their turn. */
const MAX_WAITING = 10_000;

/**
 * Decides when the lines from a terminal run. A typed line runs at once, so that `stop` works during
 * a `wait`. Pasted lines run in order, and the first failure drops the rest.
 */
export class TypedLines {
  readonly #commander: LineRunner;
  readonly #report: (text: string) => void;
  readonly #exit: () => void;
  #waiting: string[] = [];
  #running = 0;

  /** `report` takes a note about dropped lines, and `exit` is called for the line `exit`. */
  constructor(commander: LineRunner, report: (text: string) => void, exit: () => void) {
    this.#commander = commander;
    this.#report = report;
    this.#exit = exit;
  }

  /** Whether some line has started and not yet ended. */
  get busy(): boolean {
    return this.#running > 0;
  }

  /** Takes the lines that came together. */
  add(lines: readonly string[]): void {
    const intents = lines.map((line) => this.#commander.intentOf(line));
    const alone = lines.length === 1;
    if (alone && intents[0] === "look") return void this.#commander.runLine(lines[0]);
    if (intents[0] === "stop" || (alone && intents[0] !== "other")) this.drop();
    if (this.#waiting.length + lines.length > MAX_WAITING) {
      return this.#report(`Cannot take the pasted lines: the limit is ${MAX_WAITING}`);
    }
    if (this.#waiting.length > 0) this.#waiting.push(...lines);
    else this.#runAll(this.#waiting = [...lines]);
  }

  /** Forgets the lines that have not started. */
  drop(): void {
    const { length } = this.#waiting.splice(0);
    if (length > 0) {
      this.#report(`Dropped ${length} ${length === 1 ? "line" : "lines"} that had not run`);
    }
  }

  async #runAll(lines: string[]): Promise<void> {
    for (let line; (line = lines.shift()) !== undefined;) {
      if (this.#commander.intentOf(line) === "exit") return this.#exit();
      this.#running++;
      const running = this.#commander.runLine(line).finally(() => this.#running--);
      // A slow link can deliver a typed `stop` together with the line before it.
      if (lines.length > 0 && this.#commander.intentOf(lines[0]) === "stop") continue;
      if (await running || lines !== this.#waiting) continue;
      this.drop();
    }
  }
}

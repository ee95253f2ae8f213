import { didYouMean, ExpectedError } from "../../tcpip/mod.ts";

/** The command line is wrong. A program ends with status 2. */
export class UsageError extends ExpectedError {
  /** The class name. */
  override name = "UsageError";
}

/** `--help` or `--version` was given. A program prints the message and ends with status 0. */
export class HelpRequest extends Error {
  /** The class name. */
  override name = "HelpRequest";
}

/** What any argument declares. */
export interface ArgumentSpec {
  /** One line for `--help`. */
  help: string;
  /** Default: "string". */
  type?: "string" | "number" | "integer";
  /** The only values allowed. */
  choices?: readonly string[];
}

/** An argument that starts with `--`. */
export interface OptionSpec extends ArgumentSpec {
  /** What help calls its value, such as `DIR`. Without this it is a switch. */
  value?: string;
  /** A letter that stands for it after one `-`. */
  short?: string;
}

/** An argument that is known by its place. */
export interface PositionalSpec extends ArgumentSpec {
  /** Takes all the words that are left, if any. */
  rest?: boolean;
}

/** A parsed command line. */
export interface Arguments {
  /** Whether an option or positional was given. */
  has(name: string): boolean;
  /** Its value, or the last one if it was repeated. */
  string(name: string): string | undefined;
  /** Its value as a number. */
  number(name: string): number | undefined;
  /** All its values. */
  list(name: string): string[];
}

/** Options of an {@link ArgumentParser}. */
export interface ArgumentParserOptions {
  /** The command as the user types it. */
  program: string;
  /** What it does. */
  description?: string;
  /** Adds `--version`. */
  version?: string;
}

/**
 * A decimal number. Stricter than `Number`, which takes "" and "0x10".
 *
 * @internal
 */
export const DECIMAL: RegExp = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

function checked(label: string, spec: ArgumentSpec, text: string): string {
  const refuse = (expected: string): never => {
    throw new UsageError(`Cannot use ${label} ${JSON.stringify(text)}: expected ${expected}`);
  };
  if (spec.choices?.includes(text) === false) refuse(spec.choices.join(" or "));
  if (spec.type === "integer" && !/^[-+]?\d{1,15}$/.test(text)) refuse("an integer");
  if (spec.type === "number" && !(DECIMAL.test(text) && isFinite(Number(text)))) refuse("a number");
  return text;
}

/**
 * Declares, parses and explains a command line.
 *
 * @example
 * ```ts
 * import { ArgumentParser } from "@hexrot/stack/csc";
 *
 * const parser = new ArgumentParser({ program: "heater", description: "Run the heater." })
 *   .option("watts", { value: "N", type: "number", help: "The power to start with" });
 * console.log(parser.parse(["--watts", "40"]).number("watts")); // 40
 * ```
 */
export class ArgumentParser {
  readonly #about: ArgumentParserOptions;
  readonly #options = new Map<string, OptionSpec>();
  readonly #positionals = new Map<string, PositionalSpec>();

  /** Makes a parser that knows `--help`, and `--version` if there is one. */
  constructor(about: ArgumentParserOptions) {
    this.#about = about;
    this.option("help", { short: "h", help: "Show this help" });
    if (about.version) this.option("version", { help: "Show the version" });
  }

  /** Declares `--name`. */
  option(name: string, spec: OptionSpec): this {
    this.#options.set(name, spec);
    return this;
  }

  /** Declares the next positional argument. */
  positional(name: string, spec: PositionalSpec): this {
    this.#positionals.set(name, spec);
    return this;
  }

  /** The text of `--help`. */
  get help(): string {
    const positionals = [...this.#positionals].map(([name, { rest, help }]) => {
      return [rest ? `[${name.toUpperCase()}...]` : name.toUpperCase(), help];
    });
    const options = [...this.#options].map(([name, { short, value, help }]) => {
      return [`${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`, help];
    });
    const rows = [...positionals, ...options];
    const width = Math.max(...rows.map(([label]) => label.length));
    const { program, description } = this.#about;
    return [
      ["Usage:", program, "[options]", ...positionals.map(([label]) => label)].join(" "),
      ...description ? [description] : [],
      rows.map(([label, help]) => `  ${label.padEnd(width)}  ${help}`).join("\n"),
    ].join("\n\n");
  }

  /**
   * Parses words. Options may stand anywhere before `--`, and a negative number is not one.
   *
   * @throws {UsageError | HelpRequest}
   */
  parse(args: readonly string[]): Arguments {
    const values = new Map<string, string[]>();
    const queue = [...args];
    const words: string[] = [];
    for (let word; (word = queue.shift()) !== undefined;) {
      if (word === "--") words.push(...queue.splice(0));
      else if (!/^-[^\d.]/.test(word)) words.push(word);
      else {
        const [name, value] = this.#readOption(word, queue);
        values.set(name, [...values.get(name) ?? [], value]);
      }
    }
    for (const [name, spec] of this.#positionals) {
      const label = name.toUpperCase();
      const taken = words.splice(0, spec.rest ? words.length : 1);
      if (taken.length > 0) values.set(name, taken.map((word) => checked(label, spec, word)));
      else if (!spec.rest) throw new UsageError(`Missing ${label}: ${spec.help}`);
    }
    if (words.length > 0) throw new UsageError(`Unexpected argument ${JSON.stringify(words[0])}`);
    return {
      has: (name) => values.has(name),
      string: (name) => values.get(name)?.at(-1),
      number: (name) => values.has(name) ? Number(values.get(name)!.at(-1)) : undefined,
      list: (name) => values.get(name) ?? [],
    };
  }

  #readOption(word: string, queue: string[]): [name: string, value: string] {
    const [flag] = word.split("=", 1);
    const attached = flag === word ? undefined : word.slice(flag.length + 1);
    const found = [...this.#options].find(([name, { short }]) => {
      return flag === `--${name}` || (short && flag === `-${short}`);
    });
    if (!found) {
      const known = [...this.#options.keys()].map((name) => `--${name}`);
      throw new UsageError(`Unknown option ${flag}${didYouMean(flag, known)}`);
    }
    const [name, spec] = found;
    if (name === "help") throw new HelpRequest(this.help);
    if (name === "version" && this.#about.version) throw new HelpRequest(this.#about.version);
    if (!spec.value) {
      if (attached !== undefined) {
        throw new UsageError(`Cannot give ${flag} a value: it is a switch`);
      }
      return [name, ""];
    }
    const value = attached ?? (queue[0]?.startsWith("--") ? undefined : queue.shift());
    if (value === undefined) throw new UsageError(`Missing ${spec.value} after ${flag}`);
    return [name, checked(flag, spec, value)];
  }
}

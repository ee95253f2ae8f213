/**
 * The `hexrot` command line. Run this module, or call {@link main}.
 *
 * ```ts
 * import { main } from "@hexrot/stack/cli";
 *
 * await main(["--help"]);
 * ```
 *
 * @module
 */

import { didYouMean } from "../../tcpip/mod.ts";
import { HelpRequest, runProgram, UsageError } from "../../csc/mod.ts";
import { VERSION } from "../version.ts";
import { limitWriting } from "./writing.ts";

type Run = (args: readonly string[], signal: AbortSignal) => Promise<number | void>;

interface Subcommand {
  readonly help: string;
  run(args: readonly string[]): Promise<void>;
}

function program(help: string, load: () => Promise<Run>): Subcommand {
  return { help, run: (args) => runProgram(async (signal) => await (await load())(args, signal)) };
}

/** Each is loaded only when it is asked for, so that a command starts quickly. */
const SUBCOMMANDS = new Map<string, Subcommand>(Object.entries({
  mock: program("Simulate both hexapods", async () => (await import("./mock.ts")).runMock),
  csc: {
    help: "Run one hexapod's CSC",
    run: async (args) => await (await import("./csc.ts")).runCsc(args),
  },
  console: program("Serve the console for running CSCs", async () => {
    return (await import("./console.ts")).runConsole;
  }),
  command: program("Command a hexapod, the simulator or any component", async () => {
    return (await import("./command.ts")).runCommand;
  }),
  record: program("Record components in an SQLite file", async () => {
    return (await import("./record.ts")).runRecord;
  }),
  report: program("Sum up a recording", async () => (await import("./report.ts")).runReport),
  replay: program("Show a recording in the console", async () => {
    return (await import("./replay.ts")).runReplay;
  }),
  rehearse: program("Play a night of visits to the simulator", async () => {
    return (await import("./rehearse.ts")).runRehearse;
  }),
  config: program("Check configuration files", async () => (await import("./config.ts")).runConfig),
  interface: program(
    "Write a component's definition, from XML or the schema registry",
    async () => {
      return (await import("./interface.ts")).runInterface;
    },
  ),
}));

function explain(word: string | undefined): never {
  const names = [...SUBCOMMANDS.keys()];
  if (word === "--version") throw new HelpRequest(VERSION);
  if (word === "--help" || word === "-h" || word === "help") {
    const rows = [...SUBCOMMANDS].map(([name, { help }]) => `  ${name.padEnd(9)}  ${help}`);
    throw new HelpRequest(
      `Usage: hexrot SUBCOMMAND [options]\n\n${rows.join("\n")}\n\nEach subcommand has --help.`,
    );
  }
  const advice = didYouMean(word ?? "", names) || `: expected ${names.join(", ")}`;
  throw new UsageError(
    `${word === undefined ? "Missing subcommand" : `Unknown subcommand "${word}"`}${advice}`,
  );
}

/** Runs `hexrot` with these arguments, and sets `Deno.exitCode`. */
export async function main([name, ...args]: readonly string[] = Deno.args): Promise<void> {
  const subcommand = SUBCOMMANDS.get(name);
  if (subcommand) await subcommand.run(args);
  else await runProgram(() => explain(name));
}

if (import.meta.main) {
  limitWriting(Deno.args);
  await main();
  // A read of standard input cannot be cancelled, and would keep the process alive.
  Deno.exit();
}

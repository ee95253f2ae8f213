import {
  ExpectedError,
  levelName,
  Logger,
  LogLevel,
  type LogRecord,
  logToStderr,
  monotonic,
  orAbort,
  systemClock,
} from "../../tcpip/mod.ts";
import {
  addUrlArgument,
  ArgumentParser,
  type Arguments,
  type Component,
  CscCommander,
  type CscCommanderOptions,
  Domain,
  gatewayBus,
  MemoryBus,
  MTHexapod,
  namedBus,
  printError,
  printLine,
  UsageError,
} from "../../csc/mod.ts";
import { CONTROLLER_GLOSSARY, HEXAPOD_GLOSSARY, SIMULATOR_GLOSSARY } from "../glossaries.ts";
import { HexapodCommander } from "../hexapod_commander.ts";
import { addXmlArgument, findComponent, type FoundComponent } from "./find_component.ts";
import type { Terminal } from "./terminal.ts";

/** Seconds between the lines that show the progress of a `wait`, where there is no prompt. */
const PROGRESS_INTERVAL = 2;

const GLOSSARIES = new Map([
  ["MTHexapod", HEXAPOD_GLOSSARY],
  ["MTRotator", CONTROLLER_GLOSSARY],
  ["Simulator", SIMULATOR_GLOSSARY],
]);

const INTERRUPTED = "Interrupted before the end; what was commanded goes on";

function parser(): ArgumentParser {
  const parser = new ArgumentParser({
    program: "hexrot command",
    description: 'Send one line, or else each line of standard input. The line "help" lists them.',
  })
    .positional("target", {
      help:
        "1 for the camera hexapod, 2 for the M2 hexapod, sim for the simulator, or NAME[:INDEX]",
    })
    .positional("line", { rest: true, help: "A command and its values, such as: move z=300" })
    .option("enable", { short: "e", help: "Bring the component to ENABLED first" })
    .option("wait", { help: "At the end, wait until the hexapod is in position" })
    .option("stop-on-error", { help: "End a script at the first line that fails" })
    .option("verbose", { short: "v", help: "Print every event, and telemetry as it changes" })
    .option("json", { help: "Print every message, and each line's outcome, as JSON" });
  addXmlArgument(parser);
  addUrlArgument(parser);
  return parser;
}

/** Whether a definition has every topic that {@link HexapodCommander} knows of. */
function isHexapod(component: Component): component is typeof MTHexapod {
  return component.name === MTHexapod.name &&
    (["commands", "events", "telemetry"] as const).every((group) => {
      return Object.keys(MTHexapod[group]).every((name) => name in component[group]);
    });
}

async function findTarget(args: Arguments, signal: AbortSignal): Promise<FoundComponent> {
  const target = args.string("target")!;
  const found = await findComponent(target, args, signal);
  if (args.has("wait") && !isHexapod(found.component)) {
    throw new UsageError(`Cannot use --wait with ${target}: only a hexapod has it`);
  }
  const builtIn = args.has("xml") ? undefined : GLOSSARIES.get(found.component.name);
  return { ...found, glossary: builtIn ?? found.glossary };
}

/** Prints the distance that is left as a line now and then. */
function progressLines(): (text: string) => void {
  let due = -Infinity;
  return (text) => {
    if (!text || monotonic(systemClock) < due) return;
    due = monotonic(systemClock) + PROGRESS_INTERVAL;
    printLine(text);
  };
}

/** How a commander prints: for a person at a prompt, for one line, or for a script. */
function outputOptions(
  args: Arguments,
  terminal: Terminal | undefined,
): Partial<CscCommanderOptions<Component>> & { onProgress?(text: string): void } {
  if (args.has("json")) return { json: true };
  const show = args.has("verbose")
    ? "all"
    : terminal
    ? "events"
    : args.has("line")
    ? "alerts"
    : "all";
  if (terminal) {
    return {
      show,
      refuseBare: true,
      print: (line) => terminal.above(() => printLine(line)),
      printError: (line) => terminal.above(() => printError(line)),
      onProgress: (text) => terminal.progress = text,
    };
  }
  if (!args.has("line")) return {};
  const refuseBare = Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  return { show, refuseBare, onProgress: progressLines() };
}

/** `hexrot command`. */
export async function runCommand(words: readonly string[], signal: AbortSignal): Promise<number> {
  const args = parser().parse(words);
  const line = args.list("line");
  const { component, index, glossary } = await findTarget(args, signal);
  // Help comes from the definition, so it needs neither an index nor a running component.
  const helpOnly = /^help\b/i.test(line[0] ?? "") && !["enable", "wait", "json"].some(args.has);
  if (component.indexed && index === 0 && !helpOnly) {
    throw new UsageError(
      `Cannot command ${component.name}: give its index, as in ${component.name}:1`,
    );
  }
  const typed = line.length === 0 && Deno.stdin.isTerminal();
  const terminal = typed && !args.has("json")
    ? new (await import("./terminal.ts")).Terminal()
    : undefined;
  const output = outputOptions(args, terminal);
  const report = output.printError ?? printError;
  const logAbove = ({ level, name, message }: LogRecord): void =>
    report(`${levelName(level)} ${name}: ${message}`);
  const log = new Logger({ handler: terminal ? logAbove : logToStderr, level: LogLevel.WARNING });
  await using bus = helpOnly ? new MemoryBus() : await namedBus(args) ?? gatewayBus();
  await using domain = new Domain({ bus, log });
  // Scripts that parse a built-in component's output rely on its enumerations being bare numbers.
  const numbersOnly = !typed && line.length === 0 && !args.has("xml") && !args.has("verbose");
  const options = {
    ...output,
    ...{ domain, index, enable: args.has("enable") },
    glossary: numbersOnly ? { descriptions: glossary.descriptions } : glossary,
  };
  const commander = isHexapod(component)
    ? new HexapodCommander({ ...options, component })
    : new CscCommander({ ...options, component });
  const open = commander.remote.salInfo.signal;

  async function runLines(): Promise<boolean> {
    if (line.length > 0) return await commander.runLine(line.length === 1 ? line[0] : line);
    if (!terminal) {
      const stopOnError = args.has("stop-on-error");
      return await commander.run(Deno.stdin.readable, { concurrent: typed, stopOnError });
    }
    await commander.runLine("status");
    printLine("Type help for the commands, Tab to complete one, and exit to leave.");
    const end = await terminal.run(commander, report, AbortSignal.any([signal, open]));
    if (end === "interrupt" && args.has("wait")) throw new ExpectedError(INTERRUPTED);
    return true;
  }

  async function session(): Promise<boolean> {
    if (!helpOnly) await commander.startTask;
    const arrived = await runLines() && (!args.has("wait") || await commander.runLine("wait"));
    open.throwIfAborted();
    // A person has seen each failure.
    return arrived || typed;
  }

  try {
    return await orAbort(session(), signal) ? 0 : 1;
  } catch (error) {
    // A script must not take an interrupted wait for an arrival.
    if (!signal.aborted || !["line", "wait", "stop-on-error"].some(args.has)) throw error;
    throw new ExpectedError(INTERRUPTED);
  }
}

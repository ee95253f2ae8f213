import { ExpectedError, Logger, LogLevel, logToStderr, orAbort } from "../../tcpip/mod.ts";
import {
  addUrlArgument,
  ArgumentParser,
  CscCommander,
  Domain,
  gatewayBus,
  namedBus,
  UsageError,
} from "../../csc/mod.ts";
import { HexapodCommander } from "../hexapod_commander.ts";
import { Simulator } from "../simulator/component.ts";

function parser(): ArgumentParser {
  const parser = new ArgumentParser({
    program: "hexrot command",
    description: 'Send one line, or else each line of standard input. The line "help" lists them.',
  })
    .positional("target", {
      choices: ["1", "2", "sim"],
      help: "1 for the camera hexapod, 2 for the M2 hexapod, sim for the simulator",
    })
    .positional("line", { rest: true, help: "A command and its values, such as: move z=300" })
    .option("enable", { short: "e", help: "Bring the hexapod to ENABLED first" })
    .option("wait", { help: "At the end, wait until the hexapod is in position" })
    .option("json", { help: "Print every message, and each line's outcome, as JSON" });
  addUrlArgument(parser);
  return parser;
}

/** `hexrot command`. */
export async function runCommand(words: readonly string[], signal: AbortSignal): Promise<number> {
  const args = parser().parse(words);
  const target = args.string("target");
  if (target === "sim" && args.has("wait")) throw new UsageError("Cannot use --wait with sim");
  await using bus = await namedBus(args) ?? gatewayBus();
  const log = new Logger({ handler: logToStderr, level: LogLevel.WARNING });
  await using domain = new Domain({ bus, log });
  const options = { domain, enable: args.has("enable"), json: args.has("json") };
  const commander = target === "sim"
    ? new CscCommander({ ...options, component: Simulator })
    : new HexapodCommander({ ...options, index: Number(target) });

  async function session(): Promise<boolean> {
    await commander.startTask;
    const line = args.list("line");
    // A person has seen each failure, and may type `stop` while a `wait` is running.
    const typed = line.length === 0 && Deno.stdin.isTerminal();
    const worked = line.length > 0
      ? await commander.runLine(line.length === 1 ? line[0] : line)
      : await commander.run(Deno.stdin.readable, { concurrent: typed });
    const arrived = worked && (!args.has("wait") || await commander.runLine("wait"));
    commander.remote.salInfo.signal.throwIfAborted();
    return arrived || typed;
  }

  try {
    return await orAbort(session(), signal) ? 0 : 1;
  } catch (error) {
    // A script must not take an interrupted wait for an arrival.
    if (!signal.aborted || !(args.has("line") || args.has("wait"))) throw error;
    throw new ExpectedError("Interrupted before the end; what was commanded goes on");
  }
}

import { Logger, logToStderr } from "../../tcpip/mod.ts";
import type { GatewayOptions } from "../bus/gateway.ts";
import { MemoryBus } from "../bus/memory_bus.ts";
import type { Component } from "../definition/component.ts";
import type { SalInfo } from "../domain/sal_info.ts";
import { Domain } from "../domain/domain.ts";
import { State } from "../definition/enums.ts";
import { ArgumentParser, type Arguments } from "./argument_parser.ts";
import {
  addGatewayArguments,
  addUrlArgument,
  fromArguments,
  namedBus,
  serveGateway,
} from "./bus_arguments.ts";
import { printLine, type ProgramOptions } from "./program.ts";
import { becomeServer } from "./standard_streams.ts";

/**
 * Where a CSC's index comes from: `true` for any from the command line, an enum for one of its
 * values from the command line, a number for that index, or nothing if it is not indexed.
 */
export type IndexArgument = true | Readonly<Record<string, string | number>> | number | undefined;

/** Options of `BaseCsc.makeFromCmdLine` and `BaseCsc.amain`. */
export interface CmdLineOptions extends Pick<GatewayOptions, "files" | "service">, ProgramOptions {
  /** The words to parse. Default: `Deno.args`. */
  args?: readonly string[];
  /** The command's name in `--help`. Default: that of the class. */
  program?: string;
}

/**
 * What the command line needs of a CSC.
 *
 * @internal
 */
export interface RunnableCsc extends AsyncDisposable {
  /** Its channel, which knows its name. */
  readonly salInfo: SalInfo;
  /** Its logger. */
  readonly log: Logger;
  /** Resolves when it has started. */
  readonly startTask: Promise<void>;
  /** Resolves when it has closed. */
  readonly doneTask: Promise<void>;
  /** Whether it will look for a duplicate when it starts. */
  checkIfDuplicate: boolean;
  /** Called on a signal or an uncaught error that would end the process. */
  signalHandler(): void;
}

/**
 * What the command line needs of a CSC's class. `BaseCsc` describes the members.
 *
 * @internal
 */
export interface CscClass<Csc, Options> {
  /** Makes the CSC. */
  new (options: Options): Csc;
  /** The class's name. */
  readonly name: string;
  /** The CSC's version. */
  readonly version: string | undefined;
  /** The simulation modes that it has. */
  readonly validSimulationModes: readonly number[];
  /** The help of `--simulate`. */
  readonly simulationHelp: string | undefined;
  /** Whether there is `--state`. */
  readonly enableCmdlineState: boolean;
  /** Declares more arguments. */
  addArguments(parser: ArgumentParser): void;
  /** Turns them into options. */
  addOptionsFromArgs(args: Arguments, options: Record<string, unknown>): void;
}

function isSimulateSwitch(modes: readonly number[]): boolean {
  return modes.length === 2 && modes.includes(0);
}

/** A parser of the arguments that `cls` takes. */
export function cscParser(
  cls: CscClass<unknown, never>,
  index: IndexArgument,
  program: string = cls.name,
): ArgumentParser {
  const parser = new ArgumentParser({
    program,
    description: `Run ${cls.name}.`,
    version: cls.version,
  });
  if (index === true) parser.positional("index", { type: "integer", help: "The SAL index" });
  else if (typeof index === "object") {
    const members = Object.entries(index).filter(([, value]) => typeof value === "number");
    parser.positional("index", {
      choices: members.map(([, value]) => String(value)),
      help: members.map(([name, value]) => `${value} for ${name}`).join(", "),
    });
  }
  parser.option("loglevel", { value: "N", type: "integer", help: "10 debug, 20 info, 30 warning" });
  const modes = cls.validSimulationModes;
  if (modes.length > 1) {
    const help = cls.simulationHelp ?? "Run in simulation";
    const choice = { value: "MODE", choices: modes.map(String) };
    parser.option("simulate", { help, ...!isSimulateSwitch(modes) && choice });
  }
  if (cls.enableCmdlineState) {
    const choices = ["offline", "standby", "disabled", "enabled"];
    parser.option("state", { value: "STATE", choices, help: `Start in: ${choices.join(", ")}` });
  }
  cls.addArguments(parser);
  return parser;
}

/** Constructs a CSC from parsed arguments and `given` options. */
export function cscFromArguments<Csc extends RunnableCsc, Options>(
  cls: CscClass<Csc, Options>,
  index: IndexArgument,
  args: Arguments,
  given: Partial<Options> & { checkIfDuplicate?: boolean },
): Csc {
  const options: Record<string, unknown> = { ...given };
  if (index) options.index = typeof index === "number" ? index : args.number("index");
  const modes = cls.validSimulationModes;
  if (args.has("simulate")) {
    options.simulationMode = isSimulateSwitch(modes)
      ? modes.find(Boolean)
      : args.number("simulate");
  }
  const state = args.string("state")?.toUpperCase();
  if (state) options.initialState = State[state as keyof typeof State];
  cls.addOptionsFromArgs(args, options);
  const csc = fromArguments(() => {
    if (options.index === 0) throw new RangeError("Cannot use index 0: it would obey every index");
    return new cls(options as Options);
  });
  // The option is set again here, since a subclass's constructor need not pass it on.
  csc.checkIfDuplicate = given.checkIfDuplicate ?? false;
  csc.log.level = args.number("loglevel") ?? csc.log.level;
  return csc;
}

/** Runs a CSC on the bus that the command line asks for, until it quits or `signal` aborts. */
export async function runCsc<Csc extends RunnableCsc, Options>(
  cls: CscClass<Csc, Options>,
  index: IndexArgument,
  given: Partial<Options>,
  { args: words = Deno.args, program, files, service }: CmdLineOptions,
  signal: AbortSignal,
): Promise<void> {
  const parser = cscParser(cls, index, program);
  addUrlArgument(parser);
  addGatewayArguments(parser);
  parser.option("json", { help: "Print one line of JSON when ready" });
  const args = parser.parse(words);
  becomeServer();
  const shared = await namedBus(args);
  await using bus = shared ?? new MemoryBus();
  const log = new Logger({ handler: logToStderr });
  for (const name of shared ? ["port", "host", "token", "public-origin", "read-only"] : []) {
    if (args.has(name)) log.warning(`--${name} has no effect: this CSC serves no gateway`);
  }
  const components: Component[] = [];
  await using gateway = shared
    ? undefined
    : await serveGateway(args, { bus, log, files, service, components });
  signal.throwIfAborted();
  // A bus that this process has just made cannot have a duplicate on it yet.
  const options = { checkIfDuplicate: !!shared, domain: new Domain({ bus, log }), ...given };
  await using csc = cscFromArguments(cls, index, args, options);
  components.push(csc.salInfo.component.definition);
  signal.addEventListener("abort", () => csc.signalHandler());
  await csc.startTask;
  const url = gateway?.url ?? URL.parse(args.string("url") ?? "")?.origin;
  const ready = `${csc.salInfo.nameIndex} is running on ${url ?? "Kafka"}`;
  printLine(args.has("json") ? JSON.stringify({ url }) : ready);
  await csc.doneTask;
}

import { Logger, logToStderr, orAbort } from "../../tcpip/mod.ts";
import {
  addGatewayArguments,
  addUrlArgument,
  ArgumentParser,
  type Bus,
  Domain,
  MTHexapod,
  namedBus,
  Remote,
  serveGateway,
  UsageError,
} from "../../csc/mod.ts";
import { consoleSite } from "../console/files.ts";
import { printLink } from "../console/link.ts";
import { Simulator } from "../simulator/component.ts";

function parser(): ArgumentParser {
  const parser = new ArgumentParser({
    program: "hexrot console",
    description: "Serve the console for CSCs that run on Kafka, or on another gateway.",
  });
  addUrlArgument(parser);
  addGatewayArguments(parser);
  return parser
    .option("simulator", { help: "On Kafka too, look for the simulator (it makes its topics)" })
    .option("json", { help: "Print one line of JSON when ready" });
}

/** Joins the bus once, so that a wrong address is an error here and not only in the browser. */
async function checkBus(bus: Bus, log: Logger, signal: AbortSignal): Promise<void> {
  await using domain = new Domain({ bus, log });
  const remote = new Remote({
    domain,
    component: MTHexapod,
    readonly: true,
    include: ["heartbeat"],
  });
  await orAbort(remote.startTask, signal);
}

/** `hexrot console`. */
export async function runConsole(words: readonly string[], signal: AbortSignal): Promise<void> {
  const args = parser().parse(words);
  await using bus = await namedBus(args);
  if (!bus) throw new UsageError("Cannot find the CSCs: give --url, or set LSST_KAFKA_BROKER_ADDR");
  const log = new Logger({ handler: logToStderr });
  // The simulator's topics have no place on an observatory's broker.
  const simulator = args.has("simulator") || args.has("url");
  const components = simulator ? [MTHexapod, Simulator] : [MTHexapod];
  const site = consoleSite({ simulator });
  await using gateway = await serveGateway(args, { bus, log, components, ...site });
  await checkBus(bus, log, signal);
  printLink(gateway, args);
  await orAbort(new Promise(() => {}), signal);
}

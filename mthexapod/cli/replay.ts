import { Logger, logToStderr, orAbort, systemClock } from "../../tcpip/mod.ts";
import {
  addGatewayArguments,
  ArgumentParser,
  ExpectedError,
  fromArguments,
  MTHexapod,
  serveGateway,
} from "../../csc/mod.ts";
import { Recording } from "../../csc/record/mod.ts";
import { printLink } from "../console/link.ts";
import { checkSpeed, Player } from "../console/player.ts";

function parser(): ArgumentParser {
  const parser = new ArgumentParser({
    program: "hexrot replay",
    description: "Show a recording in the console. Nothing reaches Kafka or a hexapod.",
  })
    .positional("file", { help: "A file that hexrot record has written" })
    .option("speed", { value: "N", type: "number", help: "Play N times as fast, up to 1000" });
  addGatewayArguments(parser);
  return parser.option("json", { help: "Print one line of JSON when ready" });
}

/** `hexrot replay`. */
export async function runReplay(words: readonly string[], signal: AbortSignal): Promise<void> {
  const args = parser().parse(words);
  const [path, speed] = [args.string("file")!, args.number("speed") ?? 1];
  fromArguments(() => checkSpeed(speed));
  using recording = new Recording({ path });
  const names = recording.components.map(({ name }) => name);
  if (!names.includes(MTHexapod.name)) {
    throw new ExpectedError(`Cannot replay ${path}: it has no MTHexapod, only ${names.join(", ")}`);
  }
  const log = new Logger({ handler: logToStderr });
  const name = path.replace(/.*[/\\]/, "");
  await using player = new Player({ recording, name, speed, clock: systemClock, log });
  await player.startTask;
  await using gateway = await serveGateway(args, player.site);
  printLink(gateway, args);
  await orAbort(player.failure, signal);
}

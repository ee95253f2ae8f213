import {
  checkPort,
  Logger,
  logToStderr,
  orAbort,
  readEnv,
  ScaledClock,
  systemClock,
} from "../../tcpip/mod.ts";
import {
  addGatewayArguments,
  ArgumentParser,
  type Bus,
  ConfigValidator,
  fromArguments,
  loadConfig,
  MemoryBus,
  MTHexapod,
  printLine,
  serveGateway,
  UsageError,
} from "../../csc/mod.ts";
import { CONFIG_SCHEMA } from "../config_schema.ts";
import { consoleSite } from "../console/files.ts";
import { consoleLink } from "../console/link.ts";
import { exampleConfig } from "../example_config.ts";
import { Simulator } from "../simulator/component.ts";
import { Simulation } from "../simulator/simulation.ts";

function parser(): ArgumentParser {
  const port = { value: "N", type: "integer" } as const;
  const parser = new ArgumentParser({
    program: "hexrot mock",
    description: "Simulate both hexapods: their controllers on TCP, their CSCs, and the console.",
  })
    .option("camera-port", { ...port, help: "The camera hexapod's controller (default: 5560)" })
    .option("m2-port", { ...port, help: "The M2 hexapod's controller (default: 5550)" });
  addGatewayArguments(parser);
  return parser
    .option("configdir", { value: "DIR", help: "The configuration (default: a made-up example)" })
    .option("site", { value: "SITE", help: "Read _SITE.yaml too (default: $LSST_SITE, or none)" })
    .option("speed", { value: "N", type: "number", help: "Run the clock N times as fast" })
    .option("strict", { help: "Give the controllers the habits of the real ones" })
    .option("controllers-only", { help: "Leave the CSCs out" })
    .option("kafka", { help: "Use the Kafka broker that the LSST_ variables name" })
    .option("record", { value: "FILE", help: "Record the simulation, for report and replay" })
    .option("json", { help: "Print one line of JSON when ready" });
}

async function kafkaBus(): Promise<Bus> {
  const { KafkaBus } = await import("../../csc/kafka/mod.ts");
  const bus = new KafkaBus();
  if (bus.subname !== "sal") return bus;
  await bus.close();
  throw new UsageError(
    'Cannot simulate with LSST_TOPIC_SUBNAME "sal": those are the real telescope\'s topics',
  );
}

async function exampleFilters(): Promise<string[]> {
  const { config } = await loadConfig(new ConfigValidator(CONFIG_SCHEMA), exampleConfig());
  return Object.keys(config.camera_config.filter_offsets ?? {});
}

/** `hexrot mock`. */
export async function runMock(words: readonly string[], signal: AbortSignal): Promise<void> {
  const args = parser().parse(words);
  const [cameraPort, m2Port] = [args.number("camera-port") ?? 5560, args.number("m2-port") ?? 5550];
  const speed = args.number("speed") ?? 1;
  const clock = fromArguments(() => {
    [cameraPort, m2Port].forEach(checkPort);
    return speed === 1 ? systemClock : new ScaledClock({ speed });
  });
  const log = new Logger({ handler: logToStderr });
  await using bus = args.has("kafka") ? await kafkaBus() : new MemoryBus();
  const components = [MTHexapod, Simulator];
  const filters = args.has("configdir") ? [] : await exampleFilters();
  const site = consoleSite({ simulator: true, filters, speed });
  await using gateway = await serveGateway(args, { bus, clock, log, components, ...site });
  await using _recording = args.has("record")
    ? await (await import("./record.ts")).recordMock(args.string("record")!, { bus, clock, log })
    : undefined;
  await using simulation = new Simulation({
    ...{ bus, clock, log, cameraPort, m2Port },
    configDir: args.string("configdir"),
    site: args.string("site") ?? readEnv("LSST_SITE"),
    strict: args.has("strict"),
    controllersOnly: args.has("controllers-only"),
    checkIfDuplicate: args.has("kafka"),
    // The watchdog runs on wall time, and a slow clock spaces the frames out.
    frameTimeout: 3 / Math.min(speed, 1),
  });
  await orAbort(simulation.startTask, signal);
  const [camera, m2] = simulation.controllers.map(({ port }) => port);
  const { url } = gateway;
  printLine(
    args.has("json") ? JSON.stringify({ camera, m2, url }) : [
      `Camera hexapod controller  127.0.0.1:${camera}`,
      `M2 hexapod controller      127.0.0.1:${m2}`,
      `Console                    ${consoleLink(gateway, args)}`,
      ...args.has("configdir")
        ? []
        : ["The configuration is the built-in example, with made-up values."],
    ].join("\n"),
  );
  await orAbort(simulation.doneTask, signal);
}

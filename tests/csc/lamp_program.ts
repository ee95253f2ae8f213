// A small CSC as a program, for the tests of the command line.
import {
  type ArgumentParser,
  type Arguments,
  ConfigFiles,
  ConfigurableCsc,
  type ConfigurableOptions,
  printLine,
  Test,
} from "../../csc/mod.ts";

const SCHEMA = { title: "Lamp v1", properties: { watts: { type: "number" } } } as const;

export class LampProgram extends ConfigurableCsc<typeof Test, typeof SCHEMA> {
  static override readonly version = "1.2.3";
  static override readonly validSimulationModes: readonly number[] = [0, 2];
  static override readonly enableCmdlineState: boolean = true;
  watts: number | undefined;
  colour;

  constructor(options: ConfigurableOptions & { colour?: string }) {
    super({ ...options, component: Test, configSchema: SCHEMA, allowMissingCallbacks: true });
    this.colour = options.colour;
    // The check for a duplicate lasts three heartbeats.
    if (this.colour === "quick") this.heartbeatInterval = 0.01;
  }

  static override addArguments(parser: ArgumentParser) {
    super.addArguments(parser);
    parser.option("colour", { value: "NAME", help: "Of the light" });
  }

  static override addOptionsFromArgs(args: Arguments, options: Record<string, unknown>) {
    super.addOptionsFromArgs(args, options);
    options.colour = args.string("colour");
  }

  configure({ watts }: { watts?: number }) {
    this.watts = watts;
  }

  doSetScalars() {
    this.tel.scalars.publish({ string0: "x".repeat(1 << 19) });
  }

  /** Logs as many lines of 1 kB as the duration says. */
  doWait({ duration }: { duration: number }) {
    for (let i = 0; i < duration; i++) this.log.info("x".repeat(1000));
  }

  override async closeTasks() {
    await super.closeTasks();
    if (import.meta.main) printLine(`Closed in state ${this.summaryState}`);
  }
}

if (import.meta.main) {
  Deno.addSignalListener("SIGUSR2", () => printLine("Got SIGUSR2"));
  const configDir = new ConfigFiles("test:", { "_init.yaml": "watts: 1" });
  await LampProgram.amain(true, { configDir, site: "" }, { ownSignals: ["SIGUSR2"] });
}

import { ExpectedError, readEnv } from "../../tcpip/mod.ts";
import {
  ArgumentParser,
  checkConfigDirectory,
  ConfigDirectory,
  ConfigValidator,
  printLine,
} from "../../csc/mod.ts";
import { CONFIG_SCHEMA } from "../config_schema.ts";
import { checkSettings } from "../settings.ts";

/** `hexrot config check`. */
export async function runConfig(words: readonly string[]): Promise<void> {
  const args = new ArgumentParser({
    program: "hexrot config",
    description: "Validate _init.yaml with the site file and each override, and try each model.",
  })
    .positional("action", { choices: ["check"], help: "check" })
    .positional("dir", { help: "The directory of configuration files" })
    .positional("file", { rest: true, help: "The overrides to check (default: all)" })
    .option("site", { value: "SITE", help: "The site (default: $LSST_SITE, or else every site)" })
    .parse(words);
  const reports = await checkConfigDirectory(
    new ConfigValidator(CONFIG_SCHEMA),
    new ConfigDirectory(args.string("dir")!),
    {
      site: args.string("site") ?? readEnv("LSST_SITE"),
      files: args.has("file") ? args.list("file") : undefined,
      check: checkSettings,
    },
  );
  for (const { file, faults, warnings } of reports) {
    const verdict = faults.length > 0 ? "FAILED" : warnings.length > 0 ? "warning" : "ok";
    const details = [...faults, ...warnings].join(" | ").replace(/\s*\n\s*/g, " ");
    printLine(`${verdict.padEnd(7)} ${file}${details && `: ${details}`}`);
  }
  const failed = reports.filter(({ faults }) => faults.length > 0).length;
  if (failed > 0) throw new ExpectedError(`${failed} of ${reports.length} files are not valid`);
}

import { ExpectedError, printable, readEnv } from "../../tcpip/mod.ts";
import {
  ArgumentParser,
  checkConfigDirectory,
  ConfigDirectory,
  type ConfigReport,
  ConfigValidator,
  printLine,
  UsageError,
} from "../../csc/mod.ts";
import { CONFIG_SCHEMA } from "../config_schema.ts";
import { checkSettings } from "../settings.ts";

/** The name of a file, with or without a git reference, and the folder before it, if any. */
const FILE_PATH = /^(.*?\/)??([^/]+\.(?:ya?ml|jsonc?)(?::.*)?)$/s;

/** The real path of a directory, or undefined if `path` is none. */
function directory(path: string): string | undefined {
  try {
    return new ConfigDirectory(path).path;
  } catch {
    return undefined;
  }
}

/** The nearest directory that has an `_init` file, from `path` upwards. */
async function configRoot(path: string | undefined): Promise<string | undefined> {
  for (; path; path = path.replace(/[\\/]?[^\\/]*$/, "")) {
    const names = await new ConfigDirectory(path).list().catch(() => []);
    if (names.some((name) => /^_init\.(?:ya?ml|jsonc?)$/.test(name))) return path;
  }
}

/** The real folder of a word that is the path of a file. A bare name must exist to count as one. */
function folderOf(word: string): string | undefined {
  const [, folder, name] = FILE_PATH.exec(word) ?? [];
  if (folder || !name) return folder && directory(folder);
  try {
    return Deno.statSync(name.split(":")[0]).isFile ? directory(".") : undefined;
  } catch {
    return undefined;
  }
}

/** The directory to check, when the first word is not one. */
async function impliedDirectory(first: string, version: string): Promise<string> {
  const folder = folderOf(first);
  if (folder) return await configRoot(folder) ?? folder;
  const root = readEnv("TS_CONFIG_MTTCS_DIR");
  const found = root ? `${root}/MTHexapod/${version}` : first && await configRoot(directory("."));
  // A word that leads nowhere is most likely a misspelt directory.
  if (found || first) return found || FILE_PATH.exec(first)?.[1] || first;
  throw new UsageError("Missing DIR: give the directory to check, or set TS_CONFIG_MTTCS_DIR");
}

/** A word as `start` would take it. A path that the shell completed loses its directory. */
function overrideIn(root: string, word: string): string {
  const [, given = "", name] = FILE_PATH.exec(word) ?? [];
  const folder = folderOf(word);
  if (!folder) return word;
  if (`${folder}/`.startsWith(`${root}/`)) return `${folder}/${name}`.slice(root.length + 1);
  if (!/^\.{0,2}\//.test(given) && directory(`${root}/${given}`)) return word;
  throw new ExpectedError(`Cannot check ${word}: start reads only files in ${root}; copy it there`);
}

/** Prints a line for each file. A fault that a later file only inherits is not repeated. */
function print(reports: ConfigReport[]): void {
  const firstWith = new Map<string, string>();
  for (const { file, faults, warnings } of reports) {
    const verdict = faults.length > 0 ? "FAILED" : warnings.length > 0 ? "warning" : "ok";
    const own = faults.map((fault) => firstWith.get(fault) ?? fault);
    const details = [...new Set(own), ...warnings].join(" | ").replace(/\s*\n\s*/g, " ");
    printLine(printable(`${verdict.padEnd(7)} ${file}${details && `: ${details}`}`));
    if (!file.startsWith("_")) continue;
    for (const fault of faults) if (!firstWith.has(fault)) firstWith.set(fault, `see ${file}`);
  }
}

/** `hexrot config check`. */
export async function runConfig(words: readonly string[]): Promise<void> {
  const args = new ArgumentParser({
    program: "hexrot config",
    description: "Validate _init.yaml with the site file and each override, and try each model.",
  })
    .positional("action", { choices: ["check"], help: "check" })
    .positional("path", {
      rest: true,
      help: "[DIR] [FILE...]: the directory (default: that of FILE, or else " +
        "$TS_CONFIG_MTTCS_DIR/MTHexapod/v7), and the overrides to check (default: all)",
    })
    .option("site", { value: "SITE", help: "The site (default: $LSST_SITE, or else every site)" })
    .parse(words);
  const validator = new ConfigValidator(CONFIG_SCHEMA);
  const files = args.list("path");
  const [first = ""] = files;
  const isDirectory = directory(first) || (/^[^:]*\//.test(first) && !FILE_PATH.test(first));
  const source = new ConfigDirectory(
    isDirectory ? files.shift()! : await impliedDirectory(first, validator.version),
  );
  const reports = await checkConfigDirectory(validator, source, {
    site: args.string("site") ?? readEnv("LSST_SITE"),
    files: files.length > 0 ? files.map((file) => overrideIn(source.path, file)) : undefined,
    check: checkSettings,
  });
  if (reports[0].wrongDirectory) throw new ExpectedError(reports[0].faults[0]);
  print(reports);
  const failed = reports.filter(({ faults }) => faults.length > 0).length;
  if (failed > 0) throw new ExpectedError(`${failed} of ${reports.length} files are not valid`);
}

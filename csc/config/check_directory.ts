import { didYouMean, messageOf } from "../../tcpip/mod.ts";
import { ConfigError } from "./config_error.ts";
import type { ConfigValidator } from "./config_validator.ts";
import { isOverride, stemOf } from "./file_names.ts";
import { findLayer, labelTarget, readLayers, splitOverride } from "./load_config.ts";
import { readLayer, validateLayers } from "./read_files.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";
import { wrongDirectory } from "./wrong_directory.ts";

/** The outcome of checking one file. */
export interface ConfigReport {
  /** The file's name. */
  file: string;
  /** Why `start` would fail with it. A fault may lie in a file that is read before it. */
  faults: string[];
  /** What is allowed, but doubtful. */
  warnings: string[];
  /** Set on the only report of a directory that is not the one for this schema. */
  wrongDirectory?: true;
}

/** Options of {@link checkConfigDirectory}. */
export interface CheckConfigOptions<Config> {
  /** The site, or "" for no site file. Default: every site that has a file. */
  site?: string;
  /** The overrides to check, as `start` takes them (`cold.yaml:v1.2`, say). Default: all. */
  files?: readonly string[];
  /** Further rules for a valid configuration. It returns warnings, and throws for a fault. */
  check?: (config: Config) => string[];
}

/** Runs each action, and gathers the warnings that they return and the faults that they throw. */
async function report(file: string, actions: (() => Promise<string[]>)[]): Promise<ConfigReport> {
  const [faults, warnings] = [new Set<string>(), new Set<string>()];
  for (const action of actions) {
    try {
      for (const warning of await action()) warnings.add(warning);
    } catch (error) {
      const found = error instanceof ConfigError ? error.faults : [messageOf(error)];
      for (const fault of found) faults.add(fault);
    }
  }
  return { file, faults: [...faults], warnings: [...warnings] };
}

/** Checks that each label names a file. */
async function checkLabels(source: ConfigSource, file: string): Promise<ConfigReport> {
  const labels = await findLayer(source, "_labels").catch((error: Error) => error);
  if (labels instanceof Error) return await report(file, [() => Promise.reject(labels)]);
  return await report(
    file,
    Object.keys(labels?.values ?? {}).map((label) => async () => {
      await readLayer(source, labelTarget(labels!, label));
      return [];
    }),
  );
}

/**
 * Checks the files of a directory as `start` would combine them. The reports are for `_init`, the
 * site files, `_labels` if there is one, and the overrides, in that order.
 *
 * `_init` may leave keys for the site files to give. Without a `site`, each override is checked
 * with every site.
 *
 * @example
 * ```ts
 * import { checkConfigDirectory, ConfigFiles, ConfigValidator } from "@hexrot/stack/csc";
 *
 * const validator = new ConfigValidator({ properties: { watts: { type: "number" } } });
 * const files = new ConfigFiles("example:", { "_init.yaml": "watts: 40", "a.yaml": "watts: x" });
 * for (const { file, faults } of await checkConfigDirectory(validator, files)) {
 *   console.log(file, faults);
 * }
 * ```
 *
 * @throws {ConfigError} Only if the directory cannot be listed.
 */
export async function checkConfigDirectory<S extends Schema>(
  validator: ConfigValidator<S>,
  source: ConfigSource,
  { site, files, check }: CheckConfigOptions<ConfigOf<S>> = {},
): Promise<ConfigReport[]> {
  const names = (await source.list()).filter((name) => stemOf(name) !== undefined).sort();
  const named = (stem: string): string | undefined => names.find((name) => stemOf(name) === stem);
  const allSites = names.filter((name) => /^_(?!(?:init|labels)\.\w+$)/.test(name));
  const sites = allSites.filter((name) => site === undefined || stemOf(name) === `_${site}`);
  const siteOf = (file: string): string => stemOf(file)!.slice(1);

  const run = (site: string, override = "") => async (): Promise<string[]> => {
    const config = validateLayers(validator, await readLayers(source, { site, override }));
    return check?.(config) ?? [];
  };

  const init = await report(named("_init") ?? "_init.yaml", [run("")]);
  const reports = [init];
  for (const file of sites) reports.push(await report(file, [run(siteOf(file))]));
  if (sites.length > 0) {
    // `_init` is never used alone at these sites, so a fault that every site file mends is none.
    const remaining = reports.slice(1).flatMap(({ faults }) => faults);
    const unreadable = remaining.some((fault) => fault.startsWith("Cannot read"));
    if (!unreadable) init.faults = init.faults.filter((fault) => remaining.includes(fault));
  } else if (site) {
    const advice = didYouMean(site, allSites.map(siteOf));
    init.warnings.push(`There is no file for the site "${site}"${advice}`);
  }

  const wrong = init.faults.length > 0 && await wrongDirectory(validator.schema, source);
  if (wrong) return [{ file: init.file, faults: [wrong], warnings: [], wrongDirectory: true }];
  // With a git reference `start` reads no file as it is now, so their faults do not count.
  if (files?.length && files.every((file) => splitOverride(file)[1])) reports.length = 0;
  else if (!named("_init")) return [init];

  const labels = named("_labels");
  if (labels && (!files || files.includes(labels))) reports.push(await checkLabels(source, labels));
  const everySite = site === undefined && sites.length > 0 ? sites.map(siteOf) : [site ?? ""];
  for (const file of files ?? names.filter(isOverride)) {
    if (reports.some((done) => done.file === file)) continue;
    const [name, ref] = splitOverride(file);
    const override = stemOf(name) === "_init" ? `:${ref}` : file;
    const actions = allSites.includes(name)
      ? [run(siteOf(name), `:${ref}`)]
      : everySite.map((site) => run(site, override));
    reports.push(await report(file, actions));
  }
  return reports;
}

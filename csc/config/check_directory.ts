import { didYouMean, messageOf } from "../../tcpip/mod.ts";
import { ConfigError } from "./config_error.ts";
import type { ConfigValidator } from "./config_validator.ts";
import { isOverride, stemOf } from "./file_names.ts";
import { findLayer, labelTarget, readInit, readOverride } from "./load_config.ts";
import { type Layer, readLayer, validateLayers } from "./read_files.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";

/** The outcome of checking one file. */
export interface ConfigReport {
  /** The file's name. */
  file: string;
  /** Why `start` would fail with it. A fault may lie in a file that is read before it. */
  faults: string[];
  /** What is allowed, but doubtful. */
  warnings: string[];
}

/** Options of {@link checkConfigDirectory}. */
export interface CheckConfigOptions<Config> {
  /** The site, or "" for no site file. Default: every site that has a file. */
  site?: string;
  /** The overrides to check. Default: all. */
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

  const run = (siteFile?: string, override?: string) => async (): Promise<string[]> => {
    const layers: (Layer | undefined)[] = [await readInit(source)];
    if (siteFile) layers.push(await findLayer(source, stemOf(siteFile)!));
    if (override) layers.push(await readOverride(source, override));
    const config = validateLayers(validator, layers.filter((layer) => layer !== undefined));
    return check?.(config) ?? [];
  };

  const init = await report(named("_init") ?? "_init.yaml", [run()]);
  const reports = [init];
  for (const file of sites) reports.push(await report(file, [run(file)]));
  if (sites.length > 0) {
    // `_init` is never used alone at these sites, so what all of them mend is no fault.
    const remaining = reports.slice(1).flatMap(({ faults }) => faults);
    const unreadable = remaining.some((fault) => fault.startsWith("Cannot read"));
    if (!unreadable) init.faults = init.faults.filter((fault) => remaining.includes(fault));
  } else if (site) {
    const advice = didYouMean(site, allSites.map((name) => stemOf(name)!.slice(1)));
    init.warnings.push(`There is no file for the site "${site}"${advice}`);
  }

  const labels = named("_labels");
  if (labels && (!files || files.includes(labels))) reports.push(await checkLabels(source, labels));
  for (const file of files ?? names.filter(isOverride)) {
    if (reports.some((done) => done.file === file)) continue;
    const bases = sites.length > 0 ? sites : [undefined];
    const actions = allSites.includes(file) ? [run(file)] : bases.map((base) => run(base, file));
    reports.push(await report(file, actions));
  }
  return reports;
}

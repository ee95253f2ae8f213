import { cannotRead, ConfigError } from "./config_error.ts";
import type { ConfigValidator } from "./config_validator.ts";
import { checkFileName, checkRef, EXTENSIONS, isOverride, noSuchFile } from "./file_names.ts";
import { type Layer, readLayer, toLayer, validateLayers } from "./read_files.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";
import { show, showPath } from "./values.ts";

/** Options of {@link loadConfig}. */
export interface LoadConfigOptions {
  /** The site, whose file `_<site>` is read if there is one. Default: "", for no site file. */
  site?: string;
  /** A file name or a label, `name:git-ref`, or `:git-ref`. Default: "", for no override. */
  override?: string;
}

/** What {@link loadConfig} returns. */
export interface LoadedConfig<Config> {
  /** The validated configuration. */
  config: Config;
  /** The files that it came from, in order and without the git reference. */
  files: string[];
}

/** Reads the file that is `stem` with any of the extensions, if there is one. */
export async function findLayer(
  source: ConfigSource,
  stem: string,
  ref = "",
): Promise<Layer | undefined> {
  checkFileName(stem);
  let found: { file: string; bytes: Uint8Array } | undefined;
  for (const file of EXTENSIONS.map((extension) => stem + extension)) {
    const bytes = await source.read(file, ref);
    if (bytes && found) throw cannotRead(found.file, `${file} exists too; keep only one`);
    if (bytes) found = { file, bytes };
  }
  return found && toLayer(found.file, found.bytes);
}

/** Reads `_init`, which must exist. */
export async function readInit(source: ConfigSource, ref = ""): Promise<Layer> {
  const layer = await findLayer(source, "_init", ref);
  if (!layer) throw await noSuchFile(source, "_init.yaml", ref);
  return layer;
}

/** The override that `label`, a key of the labels file, stands for. */
export function labelTarget({ file, values }: Layer, label: string): string {
  const target = values[label];
  if (typeof target === "string" && isOverride(target)) return target;
  throw new ConfigError(
    `${file}: ${showPath([label])}: expected the name of an override file, got ${show(target)}`,
  );
}

/** Reads the override with this file name or, failing that, this label. */
export async function readOverride(source: ConfigSource, name: string, ref = ""): Promise<Layer> {
  checkFileName(name);
  if (/(?:^|\/)[_.]/.test(name)) throw cannotRead(name, 'an override cannot start with "_" or "."');
  const bytes = isOverride(name) ? await source.read(name, ref) : undefined;
  if (bytes) return toLayer(name, bytes);
  const labels = await findLayer(source, "_labels");
  if (labels && Object.hasOwn(labels.values, name)) {
    if (ref) throw cannotRead(name, "a label cannot have a git reference; name the file");
    return await readLayer(source, labelTarget(labels, name));
  }
  if (!isOverride(name) && (await source.list()).includes(name)) {
    throw cannotRead(name, `the name of an override must end in ${EXTENSIONS.join(", ")}`);
  }
  throw await noSuchFile(source, name, ref, Object.keys(labels?.values ?? {}));
}

/**
 * Builds the configuration for a `start` command from `_init`, the site's file and the override.
 *
 * @throws {ConfigError} If the override is not allowed, a file is missing or malformed, or the
 * result breaks the schema.
 */
export async function loadConfig<S extends Schema>(
  validator: ConfigValidator<S>,
  source: ConfigSource,
  { site = "", override = "" }: LoadConfigOptions = {},
): Promise<LoadedConfig<ConfigOf<S>>> {
  const [before, ...after] = override.split(":");
  const [name, ref] = [before.trim(), after.join(":").trim()];
  if (ref) checkRef(ref);
  const layers = [
    await readInit(source, ref),
    site ? await findLayer(source, `_${site}`, ref) : undefined,
    name ? await readOverride(source, name, ref) : undefined,
  ].filter((layer) => layer !== undefined);
  return { config: validateLayers(validator, layers), files: layers.map(({ file }) => file) };
}

import { cannotRead, ConfigError } from "./config_error.ts";
import type { ConfigValidator } from "./config_validator.ts";
import { checkFileName, checkRef, EXTENSIONS, isOverride, noSuchFile } from "./file_names.ts";
import { type Layer, readLayer, toLayer, validateLayers } from "./read_files.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";
import { show, showPath } from "./values.ts";
import { wrongDirectory } from "./wrong_directory.ts";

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

/** The override that `label`, a key of the labels file, stands for. */
export function labelTarget({ file, values }: Layer, label: string): string {
  const target = values[label];
  if (typeof target === "string" && isOverride(target)) return target;
  throw new ConfigError(
    `${file}: ${showPath([label])}: expected the name of an override file, got ${show(target)}`,
  );
}

/** Reads the override with this file name or, failing that, this label. */
async function readOverride(source: ConfigSource, name: string, ref = ""): Promise<Layer> {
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

/** The name and the git reference in an override such as `cold.yaml:v1.2`. Either may be "". */
export function splitOverride(override: string): [name: string, ref: string] {
  const [name, ...rest] = override.split(":");
  return [name.trim(), rest.join(":").trim()];
}

/** Reads the files that `start` combines, in order. */
export async function readLayers(
  source: ConfigSource,
  { site = "", override = "" }: LoadConfigOptions,
): Promise<Layer[]> {
  const [name, ref] = splitOverride(override);
  if (ref) checkRef(ref);
  const init = await findLayer(source, "_init", ref);
  if (!init) throw await noSuchFile(source, "_init.yaml", ref);
  return [
    init,
    site ? await findLayer(source, `_${site}`, ref) : undefined,
    name ? await readOverride(source, name, ref) : undefined,
  ].filter((layer) => layer !== undefined);
}

/**
 * Builds the configuration for a `start` command from `_init`, the site's file and the override.
 *
 * @example
 * ```ts
 * import { ConfigFiles, ConfigValidator, loadConfig } from "@hexrot/stack/csc";
 *
 * const validator = new ConfigValidator({ properties: { watts: { type: "number" } } });
 * const files = new ConfigFiles("example:", { "_init.yaml": "watts: 40", "dim.yaml": "watts: 5" });
 * const { config } = await loadConfig(validator, files, { override: "dim.yaml" });
 * console.log(config.watts); // 5
 * ```
 *
 * @throws {ConfigError} If the override is not allowed, a file is missing or malformed, or the
 * result breaks the schema.
 */
export async function loadConfig<S extends Schema>(
  validator: ConfigValidator<S>,
  source: ConfigSource,
  options: LoadConfigOptions = {},
): Promise<LoadedConfig<ConfigOf<S>>> {
  try {
    const layers = await readLayers(source, options);
    return { config: validateLayers(validator, layers), files: layers.map(({ file }) => file) };
  } catch (cause) {
    const advice = cause instanceof ConfigError && await wrongDirectory(validator.schema, source);
    throw advice ? new ConfigError([advice, ...cause.faults], { cause }) : cause;
  }
}

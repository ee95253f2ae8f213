import { cannotRead, ConfigError } from "./config_error.ts";
import type { ConfigValidator } from "./config_validator.ts";
import { checkFileName, checkRef, noSuchFile } from "./file_names.ts";
import { parseConfigFile } from "./parse_file.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";
import { entriesOf, nameOf, toMapping } from "./spellings.ts";
import { isMapping, type KeyPath, type Mapping, own, show, showPath } from "./values.ts";

/** The values of one file. */
export interface Layer {
  /** The file's name. */
  readonly file: string;
  /** Its keys, less `metadata`. */
  readonly values: Mapping;
}

/** Parses a file that must be a mapping, or empty. */
export function toLayer(file: string, bytes: Uint8Array): Layer {
  const parsed = parseConfigFile(file, bytes) ?? {};
  if (!isMapping(parsed)) {
    throw cannotRead(file, `expected a mapping of "key: value" pairs, got ${show(parsed)}`);
  }
  delete parsed.metadata;
  return { file, values: parsed };
}

/** Reads a file that must exist. */
export async function readLayer(source: ConfigSource, file: string, ref = ""): Promise<Layer> {
  checkFileName(file);
  const bytes = await source.read(file, ref);
  if (!bytes) throw await noSuchFile(source, file, ref);
  return toLayer(file, bytes);
}

/** The file to blame for a fault: the last to give the value, or the first to leave a key out. */
function fileOf(layers: readonly Layer[], path: KeyPath, missing: boolean): string {
  // A list is replaced whole, so all that is in it comes from one file.
  const list = path.findIndex((key) => typeof key === "number");
  for (let length = list < 0 ? path.length : list; length >= 0; length--) {
    const keys = path.slice(0, length).map(String);
    const holders = layers.filter(({ values }) => keys.reduce<unknown>(own, values) !== undefined);
    const holder = holders.at(missing && list < 0 ? 0 : -1);
    if (holder) return holder.file;
  }
  return "";
}

/** Merges files in order and validates the result. */
export function validateLayers<S extends Schema>(
  validator: ConfigValidator<S>,
  layers: readonly Layer[],
): ConfigOf<S> {
  const faults: string[] = [];

  function merge(base: Mapping, over: Mapping, path: KeyPath, index: number): Mapping {
    const merged = new Map(entriesOf(base).map((entry) => [nameOf(entry[0]), entry]));
    for (const entry of entriesOf(over)) {
      const key = nameOf(entry[0]);
      const [old, value, here] = [own(base, key), over[key], [...path, key]];
      if (isMapping(old) && isMapping(value)) {
        merged.set(key, [entry[0], merge(old, value, here, index)]);
      } else if (old === undefined || !(isMapping(old) || isMapping(value))) merged.set(key, entry);
      else {
        faults.push(
          `${layers[index].file}: ${showPath(here)}: cannot replace ${show(old)} ` +
            `from ${fileOf(layers.slice(0, index), here, false)} with ${show(value)}`,
        );
      }
    }
    return toMapping([...merged.values()], "plain");
  }

  const merged = layers.reduce((base, { values }, index) => merge(base, values, [], index), {});
  try {
    const config = validator.validate(merged, {
      fileOf: (path, missing) => fileOf(layers, path, missing),
    });
    if (faults.length === 0) return config;
  } catch (error) {
    if (!(error instanceof ConfigError) || faults.length === 0) throw error;
    faults.push(...error.faults);
  }
  throw new ConfigError(faults);
}

/**
 * Reads files, merges them in order, drops `metadata` and validates the result. Mappings merge
 * key by key, and any other value replaces the one before it.
 *
 * @param files Names in `source`. Empty ones are ignored.
 * @param ref A git reference at which to read all of them, or "" for the files as they are.
 * @throws {ConfigError} If a file is missing or malformed, or the result breaks the schema.
 */
export async function readConfigFiles<S extends Schema>(
  validator: ConfigValidator<S>,
  source: ConfigSource,
  files: readonly string[],
  ref = "",
): Promise<ConfigOf<S>> {
  if (ref) checkRef(ref);
  const layers: Layer[] = [];
  for (const file of files) if (file) layers.push(await readLayer(source, file, ref));
  return validateLayers(validator, layers);
}

import { ConfigDirectory } from "./config_directory.ts";
import { stemOf } from "./file_names.ts";
import type { Schema } from "./schema.ts";
import type { ConfigSource } from "./source.ts";

/** The real path of a directory, if it exists and may be read without asking. */
function existing(path: string): string | undefined {
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return undefined;
  try {
    return new ConfigDirectory(path).path;
  } catch {
    return undefined;
  }
}

/**
 * Explains a failure that comes from choosing the wrong directory: one above the files, or one for
 * another version of the schema. Returns undefined if `source` looks like the right one.
 */
export async function wrongDirectory(
  schema: Schema,
  source: ConfigSource,
): Promise<string | undefined> {
  const [, name, version] = /^\s*(\S+).*\s(v\S*)\s*$/s.exec(String(schema.title)) ?? [];
  if (!version || !(source instanceof ConfigDirectory)) return undefined;
  const { path } = source;
  const own = /[\\/](v\d+)$/.exec(path)?.[1];
  if (own === version) return undefined;
  const hasInit = (await source.list()).some((file) => stemOf(file) === "_init");
  const places = own ? [`../../${name}`, ".."] : hasInit ? [] : [".", name];
  const right = places.map((place) => existing(`${path}/${place}/${version}`)).find(Boolean);
  if (!own && !right) return undefined;
  const why = own ? `its files are for version ${own} of a schema` : "it has no _init.yaml";
  return `Cannot use ${path}: ${why}; ${name} ${version} needs ${
    right ?? `a directory named ${version}`
  }`;
}

import { didYouMean } from "../../tcpip/mod.ts";
import { cannotRead, type ConfigError } from "./config_error.ts";
import type { ConfigSource } from "./source.ts";

/** The extensions of configuration files. */
export const EXTENSIONS: readonly string[] = [".yaml", ".yml", ".jsonc", ".json"];

/** `name` without its extension, or undefined if that is not one of {@link EXTENSIONS}. */
export function stemOf(name: string): string | undefined {
  const extension = EXTENSIONS.find((extension) => name.endsWith(extension));
  return extension && name.slice(0, -extension.length);
}

/** Whether a file may be an override. Hidden files, which editors and macOS leave, may not. */
export function isOverride(name: string): boolean {
  return stemOf(name) !== undefined && !/(?:^|\/)[_.]/.test(name);
}

/** Throws a `ConfigError` unless `name` is a path that stays inside a directory on any system. */
export function checkFileName(name: string): void {
  if (/[\\:\p{Cc}]/u.test(name) || name.split("/").some((step) => /^\.{0,2}$/.test(step))) {
    throw cannotRead(name, "expected the name of a file inside the configuration directory");
  }
}

/** Throws a `ConfigError` unless git can take `ref` only as a revision. */
export function checkRef(ref: string): void {
  if (!/^[\p{L}\p{N}_@][\p{L}\p{N}_@./+~^{}#=-]{0,254}$/u.test(ref) || ref.includes("..")) {
    throw cannotRead(`the git reference "${ref}"`, "expected a tag, a branch or a commit");
  }
}

/** The error for a file that `source` lacks, with the nearest of its files and of `labels`. */
export async function noSuchFile(
  source: ConfigSource,
  name: string,
  ref: string,
  labels: Iterable<string> = [],
): Promise<ConfigError> {
  if (ref) return cannotRead(name, `there is no such file at git reference ${ref}`);
  const names = await source.list();
  const sameStem = names.find((other) => stemOf(other) === (stemOf(name) ?? name));
  const advice = didYouMean(sameStem ?? name, [...names, ...labels]);
  return cannotRead(name, `there is no such file in ${source.url}${advice}`);
}

/** The sorted names of the files that `start` can take as an override. */
export async function listOverrides(source: ConfigSource): Promise<string[]> {
  return (await source.list()).filter(isOverride).sort();
}

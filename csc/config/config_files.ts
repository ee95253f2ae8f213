import { cannotRead } from "./config_error.ts";
import type { ConfigSource } from "./source.ts";

/**
 * Configuration files held in memory, for a test or for a program's built-in configuration.
 *
 * @example
 * ```ts
 * import { ConfigFiles } from "@hexrot/stack/csc";
 *
 * const configDir = new ConfigFiles("test:lamp", { "_init.yaml": "watts: 40", "dim.yaml": "" });
 * console.log(await configDir.list());
 * ```
 */
export class ConfigFiles implements ConfigSource {
  /** What to report as the place of the files. */
  readonly url: string;
  readonly #files: Map<string, string>;

  /** Takes the text of each file by its name. */
  constructor(url: string, files: Record<string, string>) {
    this.url = url;
    this.#files = new Map(Object.entries(files));
  }

  /** The names of the files, sorted. */
  list(): Promise<string[]> {
    return Promise.resolve([...this.#files.keys()].sort());
  }

  /** The bytes of a file, or undefined. Rejects if given a `ref`, as there is no history. */
  read(name: string, ref?: string): Promise<Uint8Array | undefined> {
    if (ref) {
      return Promise.reject(cannotRead(`${name}:${ref}`, `${this.url} is not a git repository`));
    }
    const text = this.#files.get(name);
    return Promise.resolve(text === undefined ? undefined : new TextEncoder().encode(text));
  }

  /** The version, which is always "" because these files have no history. */
  version(): Promise<string> {
    return Promise.resolve("");
  }
}

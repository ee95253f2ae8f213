import { cannotRead } from "./config_error.ts";
import type { ConfigSource } from "./source.ts";

/** Configuration files held in memory. */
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

  /** Always "". */
  version(): Promise<string> {
    return Promise.resolve("");
  }
}

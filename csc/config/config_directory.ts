import { ExpectedError, messageOf } from "../../tcpip/mod.ts";
import { cannotRead, ConfigError } from "./config_error.ts";
import { checkFileName, checkRef } from "./file_names.ts";
import { git, readLimited } from "./git.ts";
import { TOO_LARGE } from "./limits.ts";
import type { ConfigSource } from "./source.ts";

const LEAVES = "it is a link that leaves the configuration directory";
const MAX_LINKS = 8;

function isAbsent(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
}

function reasonOf(error: unknown): string {
  return isAbsent(error) ? "it does not exist" : messageOf(error).replace(/ \(os error.*/s, "");
}

function toFileUrl(path: string): string {
  const url = new URL("file:///");
  const slashed = Deno.build.os === "windows" ? path.replaceAll("\\", "/") : path;
  url.pathname = slashed.replace(/[%\\\s]/g, encodeURIComponent);
  return url.href;
}

/**
 * Configuration files in a directory, which may be part of a git repository.
 *
 * @example
 * ```ts
 * import { ConfigDirectory, listOverrides } from "@hexrot/stack/csc";
 *
 * const source = new ConfigDirectory(".");
 * console.log(source.path, await listOverrides(source));
 * ```
 */
export class ConfigDirectory implements ConfigSource {
  /** The absolute path, with links resolved. */
  readonly path: string;
  /** The path as a `file://` URL. */
  readonly url: string;

  /**
   * Takes a path or a `file:` URL.
   *
   * @throws {ConfigError} If it is not a directory.
   */
  constructor(path: string | URL) {
    try {
      if (!Deno.statSync(path).isDirectory) throw new ExpectedError("it is not a directory");
      this.path = Deno.realPathSync(path);
    } catch (error) {
      throw cannotRead(`the configuration directory ${path}`, reasonOf(error));
    }
    this.url = toFileUrl(this.path);
  }

  /** The sorted names of the files, and links to files, directly in the directory. */
  async list(): Promise<string[]> {
    const names: string[] = [];
    try {
      for await (const { name, isFile, isSymlink } of Deno.readDir(this.path)) {
        const target = isSymlink && await Deno.stat(`${this.path}/${name}`).catch(() => undefined);
        if (target ? target.isFile : isFile) names.push(name);
      }
    } catch (error) {
      throw cannotRead(`the configuration directory ${this.path}`, reasonOf(error));
    }
    return names.sort();
  }

  /**
   * The bytes of a file, as committed at `ref` if that is given, or undefined if there is none.
   *
   * @throws {ConfigError} If the file is outside the directory, unreadable or above 4 MiB, or git
   * cannot find `ref`.
   */
  async read(name: string, ref?: string): Promise<Uint8Array | undefined> {
    checkFileName(name);
    if (ref) checkRef(ref);
    try {
      return await (ref ? this.#readCommitted(name, ref, MAX_LINKS) : this.#readCurrent(name));
    } catch (error) {
      if (isAbsent(error)) return undefined;
      if (error instanceof ConfigError) throw error;
      throw cannotRead(ref ? `${name} at git reference ${ref}` : name, reasonOf(error));
    }
  }

  /**
   * What `git describe --all --long --always --dirty` prints in the directory.
   *
   * @throws {ExpectedError} If git, the permission to run it, or the repository is missing.
   */
  async version(): Promise<string> {
    try {
      // `describe --dirty` locks the index even when told to take no optional locks, and so would
      // now and then make someone's commit fail.
      const name = await this.#gitText("describe", "--all", "--long", "--always");
      const changes = await this.#gitText("status", "--porcelain", "--untracked-files=no");
      return name.trim() + (changes ? "-dirty" : "");
    } catch (cause) {
      const message = `Cannot find the version of ${this.path}: ${messageOf(cause)}`;
      throw new ExpectedError(message, { cause });
    }
  }

  async #gitText(...args: string[]): Promise<string> {
    return new TextDecoder().decode(await git(this.path, args));
  }

  async #readCurrent(name: string): Promise<Uint8Array> {
    const path = await Deno.realPath(`${this.path}/${name}`);
    // Links are confined because a command names the override. No command can name a file that
    // starts with "_", so such a file may be a link to anywhere.
    const inside = toFileUrl(path).startsWith(this.url.replace(/\/?$/, "/"));
    if (!inside && !/^_[^/]*$/.test(name)) throw new ExpectedError(LEAVES);
    // Opening a named pipe would wait for ever.
    if (!(await Deno.stat(path)).isFile) throw new ExpectedError("it is not a file");
    const bytes = await readLimited((await Deno.open(path)).readable);
    if (!bytes) throw new ExpectedError(TOO_LARGE);
    return bytes;
  }

  async #readCommitted(name: string, ref: string, links: number): Promise<Uint8Array | undefined> {
    const entry = await this.#gitText("ls-tree", ref, "--", name);
    if (entry === "") return undefined;
    const [mode, type, id] = entry.split(/\s/);
    if (type !== "blob") throw new ExpectedError("it is not a file");
    const bytes = await git(this.path, ["cat-file", "blob", id]);
    // Git stores a symbolic link with this mode, and with its target as the content.
    if (mode !== "120000") return bytes;
    const target = new TextDecoder().decode(bytes);
    if (/^\/|(?:^|\/)\.\.(?:\/|$)/.test(target)) throw new ExpectedError(LEAVES);
    if (links === 0) throw new ExpectedError("it is a loop of links");
    return await this.#readCommitted(name.replace(/[^/]*$/, () => target), ref, links - 1);
  }
}

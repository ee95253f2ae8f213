import { ExpectedError, messageOf } from "../../tcpip/mod.ts";

/**
 * Gives up the permission to write, unless the command line names a file to write. An installed
 * `hexrot` has one set of permissions for all of its subcommands.
 */
export function limitWriting([subcommand, ...words]: readonly string[]): void {
  const asked = ["mock", "report", "rehearse"].includes(subcommand) &&
    words.some((word) => /^--(record|html)(=|$)/.test(word));
  if (subcommand !== "record" && !asked) {
    Deno.permissions.revokeSync({ name: "write" });
  }
}

/** @throws {ExpectedError} Saying how to get the permission to write `path`, if it is lacking. */
export function needWrite(path: string): void {
  if (Deno.permissions.querySync({ name: "write", path }).state === "granted") return;
  throw new ExpectedError(
    `Cannot write ${path}: this hexrot has no permission to write files. ` +
      "Run `deno task install` again, or give Deno --allow-write",
  );
}

/** Whether a file is missing, empty or a web page, and so no loss if it is written over. */
function isReplaceable(path: string): boolean {
  try {
    if (Deno.statSync(path).isDirectory) throw new Error("it is a directory");
    if (Deno.statSync(path).size === 0) return true;
    using file = Deno.openSync(path);
    const head = new Uint8Array(64);
    file.readSync(head);
    return /^\s*<(!doctype )?html/i.test(new TextDecoder().decode(head));
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    Deno.statSync(path.replace(/[^/\\]*$/, "."));
    return true;
  }
}

/**
 * Checks now that a page can be written to `path`, and returns the function that writes it. A slip
 * of the hand must not put the page in place of a recording or a list of visits.
 */
export function pageWriter(path: string): (html: string) => void {
  const write = (html?: string): void => {
    try {
      if (!isReplaceable(path)) throw new Error("it exists, and is not a web page");
      if (html !== undefined) Deno.writeTextFileSync(path, html);
    } catch (cause) {
      const reason = cause instanceof Deno.errors.NotFound
        ? "there is no such folder"
        : messageOf(cause).replace(/ \(os error.*/s, "");
      throw new ExpectedError(`Cannot write ${path}: ${reason}`, { cause });
    }
  };
  needWrite(path);
  write();
  return write;
}

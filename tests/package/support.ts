import { assertEquals } from "@std/assert";
import { Process, type ProcessOptions, ROOT } from "../support/process.ts";

export const manifest = JSON.parse(await Deno.readTextFile(`${ROOT}deno.json`));

export const LAYERS = ["tcpip", "csc", "hexrotcomm", "mthexapod"];

/** The path of each file in a folder of `root`, however deep. */
export function* filesIn(folder: string, root = ROOT): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(root + folder)) {
    if (isDirectory) yield* filesIn(`${folder}/${name}`, root);
    else yield `${folder}/${name}`;
  }
}

export async function scratch() {
  const path = await Deno.makeTempDir({ prefix: "hexrot's place " });
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

export async function succeeds(command: string, args: string[], options?: ProcessOptions) {
  const { code, out, err } = await new Process(command, args, { input: "", ...options }).result();
  assertEquals(code, 0, `${command} ${args.join(" ")}:\n${err}`);
  return `${out}\n${err}`;
}

/** Gives `folder` the linked copies of @std, if the checkout has any. */
export async function copyStd(folder: string) {
  const linked = await Deno.stat(`${ROOT}.cache/std`).then(() => true, () => false);
  if (linked) await succeeds("cp", ["-R", `${ROOT}.cache/std`, `${folder}/std`]);
}

import { ROOT } from "../support/process.ts";

export const manifest = JSON.parse(await Deno.readTextFile(`${ROOT}deno.json`));

export const LAYERS = ["tcpip", "csc", "hexrotcomm", "mthexapod"];

/** The path of each file in a folder of `root`, however deep. */
export function* filesIn(folder: string, root = ROOT): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(root + folder)) {
    if (isDirectory) yield* filesIn(`${folder}/${name}`, root);
    else yield `${folder}/${name}`;
  }
}

import { assertEquals } from "@std/assert";
import { ROOT } from "../support/process.ts";
import { publicNames } from "./public_names.ts";

/** Each thing that a program may rely on: "./csc Remote", "./csc Remote.cmd" and so on. */
function promises(lines: string[]) {
  return new Set(lines.flatMap((line) => {
    const [path, name, kind, ...members] = line.split(" ");
    const value = kind === "value:" ? [" at run time"] : [];
    return ["", ...value, ...members.map((member) => `.${member}`)]
      .map((part) => `${path} ${name}${part}`);
  }));
}

Deno.test("every name and member that was released is still there", async () => {
  const released = await Deno.readTextFile(`${ROOT}tests/fixtures/released_names.txt`);
  const gone = promises(released.trim().split("\n")).difference(promises(await publicNames()));
  assertEquals([...gone], []);
});

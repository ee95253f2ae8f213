import { assertEquals, assertStringIncludes } from "@std/assert";
import { folder } from "./config/fixtures.ts";

const root = (path: string) => Deno.realPathSync(new URL(`../../${path}`, import.meta.url));

Deno.test("the tutorial's files type-check, and its test passes", async () => {
  const page = Deno.readTextFileSync(root("docs/tutorial.md"));
  const blocks = [...page.matchAll(/^```ts.*\n\/\/ (\S+)\n([^]*?)^```/gm)];
  const files = Object.fromEntries(blocks.map(([, name, code]) => [name, code]));
  assertEquals(Object.keys(files), ["protocol.ts", "mock.ts", "csc.ts", "heater_test.ts"]);
  using dir = folder(files);
  const [, command] = /^deno (test .*)$/m.exec(page)!;
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [...command.split(" "), "--config", root("deno.json")],
    cwd: dir.path,
    env: { NO_COLOR: "1" },
  }).output();
  const output = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
  assertEquals(code, 0, output);
  assertStringIncludes(output, "1 passed | 0 failed");
});

import { assert, assertEquals, assertMatch } from "@std/assert";
import { ROOT } from "../support/process.ts";
import { refusals } from "./jsr_rules.ts";
import { copyStd, manifest, scratch, succeeds } from "./support.ts";

Deno.test("the package has no slow types, and nothing that JSR's server refuses", async () => {
  await using dir = await scratch();
  // Deno refuses links that lie inside the package.
  const copy = `${dir.path}/package`;
  await Deno.mkdir(copy);
  await succeeds("cp", ["-R", ...manifest.publish.include, copy], { cwd: ROOT });
  await copyStd(dir.path);
  const config = JSON.stringify({ ...manifest, links: ["../std/*"] });
  await Deno.writeTextFile(`${copy}/deno.json`, config);
  const output = await succeeds(Deno.execPath(), ["publish", "--dry-run"], { cwd: copy });
  assertMatch(output, /Dry run complete/);
  const files = [...output.matchAll(/^ +file:.*?%20[^/]*\/package\/(\S+) \(/gm)]
    .map(([, path]) => decodeURIComponent(path));
  assert(files.includes("mthexapod/console/page.json"), output);
  assertEquals(await refusals(copy, files), []);
});

Deno.test("each thing that the server refuses is found, also behind a dynamic import", async () => {
  await using dir = await scratch();
  const exports = { ".": "./mod.ts", "./a b": "./gone.ts" };
  const imports = { "@std/any": "jsr:@std/any", "@std/one": "jsr:@std/one@^1" };
  const files = {
    "deno.json": JSON.stringify({ name: "@a--b/c", version: "v1", exports, imports }),
    "mod.ts": `await import("./late.js");\nimport "node:os";\nimport "@std/one/part";`,
    "late.js": `import page from "./page.html" with { type: "text" };\nimport "./left_out.js";`,
    "worker.ts": `import "@std/any";\nimport "bare";\nimport "http://127.0.0.1/a.ts";`,
    "global.ts": "declare global {}\nexport {};",
    "dom.ts": `/// <reference lib="dom" />`,
    "old.cts": "",
    "page.html": "",
    "a b.css": "",
    "con.svg": "",
    [`${"a".repeat(92)}.css`]: "",
    "big.bin": "a".repeat(20 * 2 ** 20),
  };
  for (const [name, text] of Object.entries({ ...files, "left_out.js": "", "Page.html": "" })) {
    await Deno.writeTextFile(`${dir.path}/${name}`, text);
  }
  await Deno.symlink("page.html", `${dir.path}/link.html`);
  const outside = "which is not from jsr: or npm: with a version";
  assertEquals(await refusals(dir.path, [...Object.keys(files), "Page.html", "link.html"]), [
    "./a b: ./gone.ts is not published",
    "./a b: it is not a valid export",
    "Page.html: another path differs only in case",
    "a b.css: its path is not valid",
    `${"a".repeat(92)}.css: its path is too long`,
    "con.svg: its path is not valid",
    "dom.ts: it has a reference to a lib",
    "global.ts: it changes global types",
    "late.js: it imports ./left_out.js, which is not published",
    "late.js: it imports ./page.html as text",
    "link.html: it is not a regular file",
    "old.cts: it is CommonJS",
    "the name is not valid",
    "the package is over 20 MiB",
    "the version is not valid",
    "there is no licence",
    `worker.ts: it imports @std/any, ${outside}`,
    `worker.ts: it imports bare, ${outside}`,
    `worker.ts: it imports http://127.0.0.1/a.ts, ${outside}`,
  ]);
});

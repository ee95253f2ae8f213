import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { EXAMPLE_INIT } from "../support/hexapod.ts";
import { folder } from "../csc/config/fixtures.ts";
import { hexrot, type ProcessOptions } from "../support/process.ts";

const check = (words: string[], options?: ProcessOptions) =>
  hexrot(["config", "check", ...words], options).result();

function repository() {
  const root = folder({
    "MTHexapod/v5/_init.yaml": "old_key: 1",
    "MTHexapod/v5/a.yaml": "",
    "MTHexapod/v7/_init.yaml": EXAMPLE_INIT,
    "MTHexapod/v7/a.yaml": "connection_timeout: 5",
    "MTHexapod/v7/tries/b.yaml": "",
  });
  return Object.assign(root, { v7: `${root.path}/MTHexapod/v7` });
}

Deno.test("config check takes paths as the shell completes them, or no directory", async () => {
  using root = repository();
  const { v7 } = root;
  const env = { TS_CONFIG_MTTCS_DIR: root.path };
  const cases: [string[], ProcessOptions, string][] = [
    [[`${v7}/`, `${v7}/a.yaml`], {}, "a.yaml"],
    [[`${v7}/_init.yaml`, `${v7}/a.yaml`], {}, "a.yaml"],
    [["v7/tries/b.yaml"], { cwd: `${root.path}/MTHexapod` }, "tries/b.yaml"],
    [["a.yaml"], { cwd: v7 }, "a.yaml"],
    [["b.yaml"], { cwd: `${v7}/tries` }, "tries/b.yaml"],
    [["tries/b.yaml"], { env }, "tries/b.yaml"],
    [[], { env }, "a.yaml"],
  ];
  for (const [words, options, file] of cases) {
    const out = `ok      _init.yaml\nok      ${file}`;
    assertEquals(await check(words, options), { code: 0, out, err: "" }, words.join(" "));
  }
  assertMatch((await check([])).err, /Missing DIR.*TS_CONFIG_MTTCS_DIR/);
  assertMatch((await check([v7, `${v7}/../v5/a.yaml`])).err, /start reads only files in/);
  assertMatch((await check([`${v7}x`], { env })).err, /v7x: it does not exist/);
});

Deno.test("config check reads a git reference, and names a shared fault once", async () => {
  using root = repository();
  root.commit("release/one");
  root.write("MTHexapod/v7/_init.yaml", `${EXAMPLE_INIT}\nzzz: 1`);
  assertEquals(await check([root.v7, "a.yaml:HEAD", `${root.v7}/a.yaml:release/one`, ":HEAD"]), {
    code: 0,
    out: "ok      a.yaml:HEAD\nok      a.yaml:release/one\nok      :HEAD",
    err: "",
  });
  assertEquals(await check([root.v7]), {
    code: 1,
    out: "FAILED  _init.yaml: _init.yaml: zzz: unknown key\nFAILED  a.yaml: see _init.yaml",
    err: "2 of 2 files are not valid",
  });
});

Deno.test("config check answers the wrong folder with one line that points to v7", async () => {
  using root = repository();
  for (const place of ["", "/MTHexapod", "/MTHexapod/v5"]) {
    const { code, out, err } = await check([root.path + place]);
    assertEquals([code, out, err.split("\n").length], [1, "", 1]);
    assertStringIncludes(err, `needs ${root.v7}`);
  }
});

Deno.test("git needs only a scoped permission, and its absence is named", async () => {
  const module = new URL("../../csc/config/mod.ts", import.meta.url);
  using root = folder({
    "main.ts": `import { ConfigDirectory } from "${module}";
      console.log(await new ConfigDirectory(Deno.args[0]).version().catch((e) => e.message));`,
  });
  root.commit("one");
  const run = async (...flags: string[]) => {
    const config = decodeURIComponent(new URL("../../deno.json", module).pathname);
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "--config", config, ...flags, `${root.path}/main.ts`, root.path],
      env: { LD_LIBRARY_PATH: root.path },
    }).output();
    return new TextDecoder().decode(stdout);
  };
  const [scoped, denied] = await Promise.all([run("-P=mock"), run("--allow-read")]);
  assertMatch(scoped, /^tags\/one-0-g\w+\n$/);
  assertMatch(denied, /^Cannot find the version .*--allow-run=git/);
});

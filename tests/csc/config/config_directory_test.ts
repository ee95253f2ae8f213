import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { git } from "../../../csc/config/git.ts";
import { ConfigDirectory, ConfigError, loadConfig } from "../../../csc/config/mod.ts";
import { ExpectedError, TimeoutError } from "../../../tcpip/mod.ts";
import { folder, INIT, LAMP } from "./fixtures.ts";

const HUGE = "#".repeat(4 * 2 ** 20 + 1);

Deno.test("a directory has an absolute path, a URL and files", async () => {
  using root = folder({ "b.yaml": "", "a.yaml": "x", "sub.yaml/c.yaml": "" });
  const source = new ConfigDirectory(`${root.path}/sub.yaml/..`);
  assertEquals([source.path, new ConfigDirectory(new URL(source.url)).path], [
    root.path,
    root.path,
  ]);
  assertEquals(await source.list(), ["a.yaml", "b.yaml"]);
  assertEquals(await source.read("a.yaml"), Uint8Array.of(120));
  assertEquals(await source.read("a.yaml/none.yaml"), undefined);
  await assertRejects(() => source.read("sub.yaml"), ConfigError, "it is not a file");
  await assertRejects(() => source.version(), ExpectedError, "not a git repository");
  assertThrows(() => new ConfigDirectory(`${root.path}/a.yaml`), ConfigError, "not a directory");
  assertThrows(() => new ConfigDirectory(`${root.path}/none`), ConfigError, "does not exist");
});

Deno.test("links and sizes are limited, with and without git", async () => {
  using root = folder({ "v2/a.yaml": "x", "v2/huge.yaml": HUGE, "v2x/out.yaml": "y" });
  Deno.symlinkSync("a.yaml", `${root.path}/v2/in.yaml`);
  Deno.symlinkSync("loop.yaml", `${root.path}/v2/loop.yaml`);
  for (const name of ["out", "_site"]) {
    Deno.symlinkSync("../v2x/out.yaml", `${root.path}/v2/${name}.yaml`);
  }
  root.commit("one");
  const source = new ConfigDirectory(`${root.path}/v2`);
  assertEquals(await source.read("_site.yaml"), Uint8Array.of(121));
  for (const ref of ["", "one"]) {
    assertEquals(await source.read("in.yaml", ref), Uint8Array.of(120));
    await assertRejects(() => source.read("out.yaml", ref), ConfigError, "a link that leaves");
    await assertRejects(() => source.read("../v2x/out.yaml", ref), ConfigError, "inside the");
    await assertRejects(() => source.read("loop.yaml", ref), ConfigError, "links");
    await assertRejects(() => source.read("huge.yaml", ref), ConfigError, "4 MiB");
  }
});

Deno.test("a git reference applies to every file", async () => {
  using root = folder({
    "v2/_init.yaml": INIT,
    "v2/_top.yaml": "lit: on",
    "v2/a.yaml": "watts: 1",
  });
  root.commit("one");
  root.write("v2/_init.yaml", INIT.replace("port: 1", "port: 2"));
  root.write("v2/_labels.yaml", "label: b.yaml");
  root.write("v2/b.yaml", "watts: 2");
  for (const name of ["_top", "a"]) Deno.removeSync(`${root.path}/v2/${name}.yaml`);
  root.commit("two");
  const load = async (override: string) => {
    const source = new ConfigDirectory(`${root.path}/v2`);
    const { config, files } = await loadConfig(LAMP, source, { site: "top", override });
    return [config.watts, config.lit, config.link.port, files.join()];
  };
  assertEquals(await load("a.yaml:one"), [1, true, 1, "_init.yaml,_top.yaml,a.yaml"]);
  assertEquals(await load(":HEAD~1"), [40, true, 1, "_init.yaml,_top.yaml"]);
  assertEquals(await load("b.yaml"), [2, false, 2, "_init.yaml,b.yaml"]);
  await assertRejects(() => load("b.yaml:one"), ConfigError, "no such file at git reference one");
  await assertRejects(() => load(":three"), ConfigError, "at git reference three: Not a valid");
  await assertRejects(() => load("label:two"), ConfigError, "a label cannot have a git reference");
});

Deno.test("the version is git's description, found without writing the index", async () => {
  using root = folder({ "v2/a.yaml": "x", "other": "x" });
  root.commit("one");
  const source = new ConfigDirectory(`${root.path}/v2`);
  const describe = () => root.git("describe", "--all", "--long", "--always", "--dirty");
  root.write("untracked", "");
  // A changed time makes git refresh the index, if it is allowed to.
  Deno.utimeSync(`${root.path}/other`, 1e9, 1e9);
  const index = Deno.readFileSync(`${root.path}/.git/index`);
  const clean = await source.version();
  assertEquals(Deno.readFileSync(`${root.path}/.git/index`), index);
  assertEquals(clean, describe());
  root.write("other", "changed");
  assertEquals([await source.version(), describe()], [`${clean}-dirty`, `${clean}-dirty`]);
});

Deno.test("git is stopped at the time limit", async () => {
  using root = folder({});
  // Reading a named pipe that has no writer never ends.
  await new Deno.Command("mkfifo", { args: [`${root.path}/pipe`] }).output();
  await assertRejects(() => git(root.path, ["hash-object", "pipe"], 0.05), TimeoutError, "git");
  await assertRejects(() => new ConfigDirectory(root.path).read("pipe"), ConfigError, "not a file");
});

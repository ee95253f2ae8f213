import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import {
  checkConfigDirectory,
  ConfigDirectory,
  ConfigError,
  ConfigFiles,
  listOverrides,
  loadConfig,
  readConfigFiles,
} from "../../../csc/config/mod.ts";
import { folder, INIT, LAMP, lampFiles } from "./fixtures.ts";

Deno.test("_init, the site and the override merge in order, in any format", async () => {
  const source = new ConfigFiles("memory:lamp", {
    "_init.yml": INIT,
    "_summit.jsonc": '{"watts": 50, "link": {"host": "top"}} // site',
    "a.yaml": "watts: 60\nlevels: [3]\nlit: on\nmetadata: {by: me}",
    "empty.yaml": "# nothing",
  });
  assertEquals(await loadConfig(LAMP, source, { site: "summit", override: "a.yaml" }), {
    config: { watts: 60, levels: [3], lit: true, link: { host: "top", port: 1 } },
    files: ["_init.yml", "_summit.jsonc", "a.yaml"],
  });
  const config = await readConfigFiles(LAMP, source, ["", "_init.yml", "empty.yaml"]);
  assertEquals(config, { watts: 40, levels: [1, 2], lit: false, link: { host: "lamp", port: 1 } });
  for (const site of ["", "base"]) {
    const loaded = await loadConfig(LAMP, source, { site, override: ":" });
    assertEquals(loaded, { config, files: ["_init.yml"] });
  }
});

Deno.test("each fault names the file that gave the value", async () => {
  const source = lampFiles({
    "_init.yaml": "watts: -1\nlevels: [1]\nlink: {host: a}",
    "_summit.yaml": "levels: [1, x]\nlink: 3",
    "a.yaml": "link: {host: 1}\nwats: 1\n__proto__: {port: 1}",
  });
  const load = () => loadConfig(LAMP, source, { site: "summit", override: "a.yaml" });
  assertEquals((await assertRejects(load, ConfigError)).faults, [
    "_summit.yaml: link: cannot replace a mapping from _init.yaml with 3",
    "_init.yaml: watts: expected at least 0, got -1",
    '_summit.yaml: levels[1]: expected a number, got "x"',
    "a.yaml: link.host: expected a string, got 1",
    "_init.yaml: link.port: missing required key",
    'a.yaml: wats: unknown key; did you mean "watts"?',
    "a.yaml: __proto__: unknown key",
  ]);
});

Deno.test("labels name overrides, and a bad override is refused", async () => {
  const source = lampFiles({
    "_labels.yaml": "night: dim.yaml\nsneaky: _init.yaml\nstale: gone.yaml",
    "dim.yaml": "watts: 5",
    "list.yaml": "- 1",
    "map.json": '{"watts": {}}',
    "notes.txt": "watts: 6",
    "._dim.yaml": "",
  });
  assertEquals(await listOverrides(source), ["dim.yaml", "list.yaml", "map.json"]);
  const { config, files } = await loadConfig(LAMP, source, { override: "night" });
  assertEquals([config.watts, files], [5, ["_init.yaml", "dim.yaml"]]);
  for (
    const [override, text] of [
      ["nihgt", 'did you mean "night"?'],
      ["dim", 'did you mean "dim.yaml"?'],
      ["constructor", "there is no such file in memory:lamp"],
      ["sneaky", "_labels.yaml: sneaky: expected the name of an override file"],
      ["stale", "Cannot read gone.yaml: there is no such file"],
      ["list.yaml", "expected a mapping"],
      ["map.json", "cannot replace 40 from _init.yaml with a mapping"],
      ["notes.txt", "must end in .yaml"],
      ["_init.yaml", 'cannot start with "_"'],
      ["dim.yaml:v1", "not a git repository"],
      ...["../a.yaml", "/a.yaml", "./_init.yaml", "..\\a.yaml"].map((name) => [name, "inside the"]),
      ...[":--output=x", ":a b", ":a..b", ":HEAD:x"].map((ref) => [ref, "expected a tag"]),
    ]
  ) await assertRejects(() => loadConfig(LAMP, source, { override }), ConfigError, text);
});

Deno.test("there must be exactly one _init", async () => {
  const load = (source: ConfigFiles) => () => loadConfig(LAMP, source);
  await assertRejects(load(new ConfigFiles("x:", {})), ConfigError, "_init.yaml: there is no such");
  await assertRejects(load(lampFiles({ "_init.json": "" })), ConfigError, "keep only one");
});

Deno.test("a directory check reports on each file", async () => {
  const source = lampFiles({
    "_init.yaml": "watts: 40\nlink: {port: 1}",
    "_summit.yaml": "link: {host: a}",
    "_base.yaml": "link: {host: b}",
    "_labels.yaml": "ok: hot.yaml\nbad: 1",
    "bad.yaml": "watts: x",
    "hot.yaml": "watts: 200",
    "off.yaml": "watts: 0",
  });
  const check = ({ watts }: { watts: number }) => {
    if (watts === 0) throw new Error("No light");
    return watts > 100 ? ["Hot"] : [];
  };
  const rows = async (options: { site?: string; files?: string[] }) =>
    (await checkConfigDirectory(LAMP, source, { ...options, check }))
      .map(({ file, faults, warnings }) => [file, ...faults, ...warnings.map((w) => `(${w})`)]);
  assertEquals(await rows({}), [
    ["_init.yaml"],
    ["_base.yaml"],
    ["_summit.yaml"],
    ["_labels.yaml", "_labels.yaml: bad: expected the name of an override file, got 1"],
    ["bad.yaml", 'bad.yaml: watts: expected a number, got "x"'],
    ["hot.yaml", "(Hot)"],
    ["off.yaml", "No light"],
  ]);
  assertEquals(await rows({ site: "summit", files: ["_init.yaml", "hit.yaml"] }), [
    ["_init.yaml"],
    ["_summit.yaml"],
    [
      "hit.yaml",
      'Cannot read hit.yaml: there is no such file in memory:lamp; did you mean "hot.yaml"?',
    ],
  ]);
  assertEquals(await rows({ site: "sumit", files: [] }), [[
    "_init.yaml",
    "_init.yaml: link.host: missing required key",
    '(There is no file for the site "sumit"; did you mean "summit"?)',
  ]]);
});

Deno.test("the wrong directory is one fault, which points to the right one", async () => {
  const old = { "_init.yaml": "volts: 1", "a.yaml": "", "b.yaml": "" };
  using root = folder({
    "Lamp/v2/_init.yaml": INIT,
    ...Object.fromEntries(Object.entries(old).map(([name, text]) => [`Lamp/v1/${name}`, text])),
    "Fan/v3/_init.yaml": "",
  });
  for (const place of ["", "/Lamp", "/Lamp/v1", "/Fan/v3"]) {
    const source = new ConfigDirectory(root.path + place);
    const [{ faults }, ...others] = await checkConfigDirectory(LAMP, source);
    assertEquals([faults.length, others], [1, []]);
    assertStringIncludes(faults[0], `Lamp v2 needs ${root.path}/Lamp/v2`);
    const error = await assertRejects(() => loadConfig(LAMP, source), ConfigError);
    assertEquals(error.faults[0], faults[0]);
  }
});

Deno.test("a fault of _init is its own, even if the site file is unreadable", async () => {
  for (const site of ["", "a: ["]) {
    const source = lampFiles({ "_init.yaml": `${INIT}lit: 3`, "_summit.yaml": site });
    const [init] = await checkConfigDirectory(LAMP, source);
    assertEquals(init.faults, ["_init.yaml: lit: expected true or false, got 3"]);
  }
});

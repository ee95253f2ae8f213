import { assert, assertEquals } from "@std/assert";
import { VERSION } from "../../mthexapod/mod.ts";
import { Process, ROOT } from "../support/process.ts";
import { filesIn, LAYERS, manifest } from "./support.ts";

const entries = Object.values<string>(manifest.exports).map((path) => path.slice(2));

/** What any module may import from outside the package. */
const LIGHT = /^@std\/(async|streams|yaml|jsonc)\/[\w-]+$/;
/** What only the tools around the four layers may import. */
const HEAVY = /^(@std\/(csv|xml)\/[\w-]+|node:(sqlite|readline|process))$/;

function sources(folder: string) {
  return [...filesIn(folder)].filter((file) => /\.[jt]s$/.test(file));
}

/** What a file imports: a path in the checkout, or else the specifier as it is. */
function importsOf(file: string) {
  const code = Deno.readTextFileSync(ROOT + file).replace(/^\s*\/?\*.*$/gm, "");
  const pattern = /(^(?:import|export|\})[^"`=\n]*from |^import |import\()"([^"]+)"/gm;
  return [...code.matchAll(pattern)].map(([, start, specifier]) => {
    const local = specifier.startsWith(".");
    const target = local ? new URL(specifier, `file:///${file}`).pathname.slice(1) : specifier;
    return { target, local, eager: !/^(import\(|(import|export) type )/.test(start) };
  });
}

Deno.test("imports point one way, cross a layer only at an export, and leave only for @std or Deno's own", () => {
  const crossings = new Set<string>();
  for (const [level, layer] of LAYERS.entries()) {
    for (const file of sources(layer)) {
      for (const { target, local } of importsOf(file)) {
        const [other] = target.split("/");
        if (local ? other === layer : LIGHT.test(target) || HEAVY.test(target)) continue;
        assert(
          local && LAYERS.slice(0, level).includes(other) && entries.includes(target),
          `${file} imports ${target}`,
        );
        crossings.add(`${layer} ${other}`);
      }
    }
  }
  assertEquals(crossings.size, 6);
});

Deno.test("the four layers load neither the CSV and XML parsers nor a node: module", () => {
  const loaded = new Set(["mod.ts"]);
  for (const file of loaded) {
    for (const { target, local } of importsOf(file).filter(({ eager }) => eager)) {
      if (local) loaded.add(target);
      else assert(LIGHT.test(target), `${file} loads ${target}`);
    }
  }
  assert(LAYERS.every((layer) => loaded.has(`${layer}/mod.ts`)));
});

Deno.test("importing an export starts nothing, and needs no permission", async () => {
  const input = entries.map((path) => `import ${JSON.stringify(`file://${ROOT}${path}`)};`).join(
    "\n",
  );
  const args = ["run", "--quiet", "--no-prompt", "--config", `${ROOT}deno.json`, "-"];
  assertEquals(await new Process(Deno.execPath(), args, { input }).result(), {
    code: 0,
    out: "",
    err: "",
  });
});

Deno.test("the version that the CSC reports is the package's", () => {
  assertEquals(VERSION, manifest.version);
});

Deno.test("a signal listener cancels Deno's exit, so a running CSC installs none", async () => {
  const script = (extra: string) => `
    import { HexapodCsc } from ${JSON.stringify(`file://${ROOT}mthexapod/mod.ts`)};
    await new HexapodCsc({ index: 1, simulationMode: 1 }).startTask;
    ${extra}
    console.log("ready");`;
  const listener = `Deno.addSignalListener("SIGTERM", () => setTimeout(() => Deno.exit(7)));`;
  for (const [extra, status] of [["", 143], [listener, 7]] as const) {
    const args = ["run", "--quiet", "--config", `${ROOT}deno.json`, "-"];
    await using process = new Process(Deno.execPath(), args, { input: script(extra) });
    await process.line(/ready/);
    process.child.kill("SIGTERM");
    assertEquals(await process.done, status);
  }
});

Deno.test("nothing calls back from native code, which would block that thread on our event loop", () => {
  const native = sources("csc").map((file) => Deno.readTextFileSync(ROOT + file))
    .filter((code) => /Deno\.(dlopen|Unsafe)/.test(code));
  assertEquals(native.map((code) => code.includes("UnsafeCallback")), [false]);
});

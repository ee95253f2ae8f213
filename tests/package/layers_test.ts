import { assert, assertEquals } from "@std/assert";
import { VERSION } from "../../mthexapod/mod.ts";
import { Process, ROOT } from "../support/process.ts";

const LAYERS = ["tcpip", "csc", "hexrotcomm", "mthexapod"];
const manifest = JSON.parse(await Deno.readTextFile(`${ROOT}deno.json`));
const entries = Object.values<string>(manifest.exports).map((path) => path.slice(2));

/** The imports that only the recorder and the reader of visits may have. */
const STORAGE = /^import .* from "(node:sqlite|@std\/csv\/parse)";$/gm;
const STORES = /^(csc\/record|mthexapod\/rehearsal)\//;

function* sources(folder: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(ROOT + folder)) {
    if (isDirectory) yield* sources(`${folder}/${name}`);
    else if (/\.[jt]s$/.test(name)) yield `${folder}/${name}`;
  }
}

Deno.test("imports point one way, cross a layer only at an export, and leave only for @std", () => {
  const crossings = new Set<string>();
  for (const [level, layer] of LAYERS.entries()) {
    for (const file of sources(layer)) {
      const text = Deno.readTextFileSync(ROOT + file).replace(/^\s*\/?\*.*$/gm, "");
      const code = STORES.test(file) ? text.replace(STORAGE, "") : text;
      for (
        const [, specifier] of code.matchAll(
          /(?:^(?:import|export|\})[^"`=\n]*from |^import |import\()"([^"]+)"/gm,
        )
      ) {
        if (/^@std\/(async|streams|yaml|jsonc)\/[\w-]+$/.test(specifier)) continue;
        if (file.startsWith("csc/xml/") && specifier.startsWith("@std/xml/")) continue;
        if (file === "mthexapod/cli/terminal.ts" && /^node:(readline|process)$/.test(specifier)) {
          continue;
        }
        assert(specifier.startsWith("."), `${file} imports ${specifier}`);
        const target = new URL(specifier, `file:///${file}`).pathname.slice(1);
        const [other] = target.split("/");
        if (other === layer) continue;
        assert(
          LAYERS.slice(0, level).includes(other) && entries.includes(target),
          `${file} imports ${target}`,
        );
        crossings.add(`${layer} ${other}`);
      }
    }
  }
  assertEquals(crossings.size, 6);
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
  const native = [...sources("csc")].map((file) => Deno.readTextFileSync(ROOT + file))
    .filter((code) => /Deno\.(dlopen|Unsafe)/.test(code));
  assertEquals(native.map((code) => code.includes("UnsafeCallback")), [false]);
});

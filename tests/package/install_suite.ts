// The ways in which the package reaches a user, each tried from a folder outside the checkout.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { blocksOf } from "../support/manual.ts";
import { FREE_PORTS, Process, ROOT, whenReady } from "../support/process.ts";
import { copyStd, LAYERS, manifest, scratch, succeeds } from "./support.ts";

const deno = Deno.execPath();
/** The permissions with which the simulator runs and warns of nothing. */
const LEAST = ["--allow-net=127.0.0.1", "--allow-env=HEXROT_*"];

/** Fetches a page and, through its links and imports, everything that it loads. */
async function crawl(url: string, seen = new Set<string>()) {
  seen.add(url);
  const response = await fetch(url);
  const text = await response.text();
  assertEquals([url, response.status], [url, 200]);
  for (const [, link] of text.matchAll(/(?:src=|href=|^(?:import|\}).*from )"([^"#:]+)"/gm)) {
    const { href } = new URL(link, url);
    if (!seen.has(href)) await crawl(href, seen);
  }
  return seen;
}

async function assertWorks(command: string, prefix: string[], cwd: string) {
  const mockArgs = [...prefix, "mock", ...FREE_PORTS, "--speed", "20", "--json"];
  await using mock = await whenReady(new Process(command, mockArgs, { cwd }));
  const files = [...await crawl(mock.url)];
  assert([".js", ".css"].every((ending) => files.some((file) => file.endsWith(ending))));
  const move = ["command", "2", "--url", mock.url, "-e", "move", "z=300", "--wait"];
  assertStringIncludes(await succeeds(command, [...prefix, ...move], { cwd }), "inPosition=true");
  mock.child.kill("SIGTERM");
  assertEquals([await mock.done, mock.stderr], [0, []]);
}

Deno.test("the bundle runs the simulator and its page", async () => {
  await using dir = await scratch();
  await succeeds(deno, ["task", "build"], { cwd: ROOT });
  await Deno.copyFile(`${ROOT}dist/hexrot.js`, `${dir.path}/hexrot.js`);
  await assertWorks(deno, ["run", "--no-remote", ...LEAST, "./hexrot.js"], dir.path);
});

Deno.test("a fresh clone installs a command that outlives it", async () => {
  await using dir = await scratch();
  const [clone, hexrot] = [`${dir.path}/clone`, `${dir.path}/bin/hexrot`];
  await succeeds("git", ["clone", "--quiet", `file://${ROOT}`, clone]);
  await succeeds("./denow", ["task", "install", "--root", ".."], { cwd: clone });
  // The manual's own lines, with the scratch folder in place of the reader's home.
  const [lines] = blocksOf(Deno.readTextFileSync(`${ROOT}docs/reference/command-line.md`), "sh");
  const typed = `${lines.replace("$HOME/.deno", "$DENO_INSTALL_ROOT")}command -v hexrot; hexrot -h`;
  const env = { DENO_INSTALL_ROOT: `${dir.path}/home` };
  const printed = await succeeds("sh", ["-ec", typed], { cwd: clone, env });
  assertStringIncludes(printed, `${dir.path}/home/bin/hexrot\nUsage: hexrot`);
  await Deno.remove(clone, { recursive: true });
  const flags = (await Deno.readTextFile(hexrot)).match(/--allow-\w+| -A /g);
  assertEquals(
    flags!.sort(),
    ["env", "ffi", "net", "read", "run", "sys", "write"].map((name) => `--allow-${name}`),
  );
  await assertWorks(hexrot, [], dir.path);
});

Deno.test("the simulator runs when imported from a server, and each layer loads none above it", async () => {
  await using dir = await scratch();
  const requested: string[] = [];
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async ({ url }) => {
      const path = new URL(url).pathname.replace("/@hexrot/stack/", "");
      if (!manifest.publish.include.includes(path.split("/")[0])) {
        return new Response(null, {
          status: 404,
        });
      }
      requested.push(path);
      const type = { ts: "text/typescript", js: "text/javascript" }[path.slice(-2)] ?? "text/plain";
      return new Response(await Deno.readFile(ROOT + path), { headers: { "content-type": type } });
    },
  );
  const host = `127.0.0.1:${server.addr.port}`;
  const base = `http://${host}/@hexrot/stack`;
  await copyStd(dir.path);
  const config = { imports: manifest.imports, links: ["std/*"], lock: false };
  await Deno.writeTextFile(`${dir.path}/deno.json`, JSON.stringify(config));
  const run = ["run", "--quiet", "--config=deno.json", `--allow-import=${host},jsr.io:443`];
  for (const [level, layer] of LAYERS.entries()) {
    requested.length = 0;
    await succeeds(deno, [...run, `--reload=${base}`, `${base}/${layer}/mod.ts`], {
      cwd: dir.path,
    });
    assertEquals(
      new Set(requested.map((path) => path.split("/")[0])),
      new Set(LAYERS.slice(0, level + 1)),
    );
  }
  await assertWorks(
    deno,
    [...run, ...LEAST, `${base}/mthexapod/cli/main.ts`],
    dir.path,
  );
});

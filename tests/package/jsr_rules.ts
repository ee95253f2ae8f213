// What JSR's server refuses, some of which `deno publish --dry-run` lets pass. The rules are those
// of jsr-io/jsr at ba17475b: api/src/tarball.rs, api/src/analysis.rs and crates/jsr_types/src/ids.rs.
import { Process } from "../support/process.ts";

const MAX_BYTES = 20 * 2 ** 20;
const RESERVED = /^(aux|con|nul|prn|com[1-9]|lpt[1-9])(\.[^.]*)?$/i;

/** The server looks at top-level statements, which `deno fmt` starts in the first column. */
const BANNED: [RegExp, string][] = [
  [/^(declare (global|module ["'])|export (as namespace |= ))/m, "it changes global types"],
  [/^(export )?import \w+ = require\(/m, "it is CommonJS"],
  [/^(import|export|\}).*["'] assert \{/m, "it has an import assertion"],
  [/^\/\/\/\s+<reference\s+(no-default-lib|lib)\s*=/m, "it has a reference to a lib"],
];

function* manifestFaults({ name, version, license, exports }: Manifest, files: string[]) {
  const word = "[a-z0-9]+(-[a-z0-9]+)*";
  if (!new RegExp(`^@(?=.{2,20}/.{2,58}$)${word}/${word}$`).test(name)) {
    yield "the name is not valid";
  }
  if (!/^\d+\.\d+\.\d+([-+][\w.+-]+)?$/.test(version)) yield "the version is not valid";
  if (!license && !files.includes("LICENSE")) yield "there is no licence";
  if (!files.includes("deno.json")) yield "deno.json is not published";
  for (const [key, path] of Object.entries(exports)) {
    if (!/^\.(\/(?!\.+(\/|$))[\w.-]+)*$/.test(key)) yield `${key}: it is not a valid export`;
    if (!files.some((file) => `./${file}` === path)) yield `${key}: ${path} is not published`;
  }
}

function* fileFaults(root: string, files: string[]) {
  const seen = new Set<string>();
  let bytes = 0;
  for (const file of files) {
    const parts = file.split("/");
    const valid = (part: string) =>
      /^[\w$()+.@[\]{}~-]+$/.test(part) && !part.endsWith(".") && !RESERVED.test(part);
    if (!parts.every(valid) || /^(_dist|\.git)$/i.test(parts[0])) {
      yield `${file}: its path is not valid`;
    }
    if (file.length > 154 || parts.at(-1)!.length > 95) yield `${file}: its path is too long`;
    if (seen.has(file.toLowerCase())) yield `${file}: another path differs only in case`;
    seen.add(file.toLowerCase());
    const { isFile, size } = Deno.lstatSync(`${root}/${file}`);
    if (!isFile) yield `${file}: it is not a regular file`;
    bytes += size;
  }
  if (bytes > MAX_BYTES) yield "the package is over 20 MiB";
}

interface Manifest {
  name: string;
  version: string;
  license?: string;
  imports?: object;
  exports: Record<string, string>;
}

interface Module {
  specifier: string;
  error?: string;
  dependencies?: {
    specifier: string;
    assertionType?: string;
    code?: { specifier?: string };
    type?: { specifier?: string };
  }[];
}

/**
 * The modules that the exports and all published TypeScript files lead to, by static or dynamic
 * import. The TypeScript files are there for the sake of workers, which nothing imports.
 */
async function modulesOf(root: string, roots: string[], imports?: object): Promise<Module[]> {
  const entry = `${root}/all_modules.js`;
  await Deno.writeTextFile(
    entry,
    roots.map((path) => `import ${JSON.stringify(path)};`).join("\n"),
  );
  // With the package's own configuration, `links` would turn @std into files.
  const config = `${root}/imports_only.json`;
  await Deno.writeTextFile(config, JSON.stringify({ imports, lock: false }));
  const args = ["info", "--json", "--no-remote", "--no-npm", "--config", config, entry];
  const { code, out, err } = await new Process(Deno.execPath(), args, { cwd: root }).result();
  if (code !== 0) throw new Error(`Cannot list the modules: ${err}`);
  return JSON.parse(out).modules;
}

function* importFaults({ dependencies = [] }: Module, published: Map<string, string>) {
  for (const { specifier, assertionType = "json", code, type } of dependencies) {
    const target = code?.specifier ?? type?.specifier ?? "";
    if (assertionType !== "json") yield `it imports ${specifier} as ${assertionType}`;
    else if (target.startsWith("file:")) {
      if (!published.has(target)) yield `it imports ${specifier}, which is not published`;
    } else if (!/^(node:|data:|(jsr|npm):\/?@?[^@]+@[^*])/.test(target)) {
      yield `it imports ${specifier}, which is not from jsr: or npm: with a version`;
    }
  }
}

/** Why JSR would refuse a package of these files. `root` is a copy, in which two files are written. */
export async function refusals(root: string, files: string[]): Promise<string[]> {
  const manifest: Manifest = JSON.parse(await Deno.readTextFile(`${root}/deno.json`));
  const faults = [...manifestFaults(manifest, files), ...fileFaults(root, files)];
  const base = `file://${await Deno.realPath(root)}/`;
  const published = new Map(files.map((file) => [new URL(file, base).href, file]));
  const sources = files.filter((file) => /\.[cm]?ts$/.test(file)).map((file) => `./${file}`);
  for (
    const module of await modulesOf(
      root,
      [...Object.values(manifest.exports), ...sources],
      manifest.imports,
    )
  ) {
    const file = published.get(module.specifier);
    if (!file || !/\.[cm]?[jt]sx?$/.test(file)) continue;
    const text = await Deno.readTextFile(`${root}/${file}`);
    const found = [
      ...module.error ? [module.error] : [],
      .../\.c[jt]s$/.test(file) ? ["it is CommonJS"] : [],
      ...BANNED.filter(([pattern]) => pattern.test(text)).map(([, fault]) => fault),
      ...importFaults(module, published),
    ];
    faults.push(...found.map((fault) => `${file}: ${fault}`));
  }
  return faults.sort();
}

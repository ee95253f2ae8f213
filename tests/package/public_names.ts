// Lists the public names of a checkout. After a release, renew the list that later versions keep:
//   deno run -P=test tests/package/public_names.ts > tests/fixtures/released_names.txt
import { ROOT } from "../support/process.ts";
import { filesIn, LAYERS } from "./support.ts";

// deno-lint-ignore no-explicit-any -- the output of `deno doc --json` has no types
type Json = any;

/** The documentation of every module, private declarations included, by URL. */
async function document(root: string) {
  const files = LAYERS.flatMap((layer) => [...filesIn(layer, root)]);
  const args = ["doc", "--json", "--private", "mod.ts", ...files.filter((f) => f.endsWith(".ts"))];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: root })
    .output();
  if (!success) throw new Error(`Cannot run deno doc: ${new TextDecoder().decode(stderr)}`);
  return JSON.parse(new TextDecoder().decode(stdout)).nodes as Record<string, Json>;
}

/** Finds members through re-exports, base classes, intersections, `Pick` and `Omit`. */
class Members {
  #modules;

  constructor(modules: Record<string, Json>) {
    this.#modules = modules;
  }

  /** The members of whatever `name` means in `file`. */
  named(file: string, name: string): string[] {
    const { symbols = [], imports = [] } = this.#modules[file] ?? {};
    const imported = imports.find(({ importedName }: Json) => importedName === name);
    if (imported) return this.named(imported.src, imported.originalName);
    const symbol = symbols.find((symbol: Json) => symbol.name === name);
    return symbol?.declarations.flatMap((each: Json) => this.#declared(each)) ?? [];
  }

  #declared({ kind, def, location: { filename } }: Json): string[] {
    if (kind === "typeAlias") return this.#typed(filename, def.tsType);
    if (kind === "reference") {
      const isTarget = ({ location }: Json) =>
        location.filename === def.target.filename && location.byteIndex === def.target.byteIndex;
      const symbol = this.#modules[def.target.filename]?.symbols
        .find(({ declarations }: Json) => declarations.some(isTarget));
      return symbol ? this.named(def.target.filename, symbol.name) : [];
    }
    const inherited = typeof def?.extends === "string"
      ? this.named(filename, def.extends)
      : def?.extends?.flatMap((type: Json) => this.#typed(filename, type)) ?? [];
    return [...inherited, ...own(def ?? {})];
  }

  #typed(file: string, { kind, value }: Json): string[] {
    if (kind === "typeLiteral") return own(value);
    if (kind === "intersection") return value.flatMap((part: Json) => this.#typed(file, part));
    if (kind !== "typeRef") return [];
    const { typeName, typeParams: [subject, keys] = [] } = value;
    if (/^(Partial|Required|Readonly)$/.test(typeName)) return this.#typed(file, subject);
    if (!/^(Pick|Omit)$/.test(typeName)) return this.named(file, typeName);
    const listed = (keys.kind === "union" ? keys.value : [keys]).map(({ repr }: Json) => repr);
    return this.#typed(file, subject).filter((key) =>
      listed.includes(key) === (typeName === "Pick")
    );
  }
}

function own({ properties = [], methods = [], members = [] }: Json): string[] {
  return [...properties, ...methods, ...members]
    .filter(({ name, accessibility }) => accessibility !== "private" && !name.startsWith("#"))
    .map(({ name, isStatic }) => isStatic ? `static:${name}` : name);
}

/**
 * A line for each name of each export: the export, the name, `value` if it exists at run time, and
 * after a colon its public and protected members, inherited ones too.
 */
export async function publicNames(root = ROOT): Promise<string[]> {
  const modules = await document(root);
  const members = new Members(modules);
  const { exports } = JSON.parse(await Deno.readTextFile(`${root}deno.json`));
  const lines = [];
  for (const [key, path] of Object.entries<string>(exports)) {
    const { href } = new URL(path, `file://${root}`);
    const values = await import(href);
    for (const { name, declarations } of modules[href].symbols) {
      if (declarations.every(({ declarationKind }: Json) => declarationKind !== "export")) continue;
      const all = [...new Set(members.named(href, name))].sort();
      lines.push([`${key} ${name} ${name in values ? "value" : "type"}:`, ...all].join(" "));
    }
  }
  return lines.sort();
}

if (import.meta.main) console.log((await publicNames(Deno.args[0])).join("\n"));

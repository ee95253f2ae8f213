import { assert, assertEquals } from "@std/assert";
import { scratch, succeeds } from "../package/support.ts";
import { Process, ROOT } from "../support/process.ts";

const README = await Deno.readTextFile(`${ROOT}README.md`);

/** The first line of the README's shell examples that starts with this command. */
export function readme(command: string): string {
  const line = [...README.matchAll(/^```sh\n([^]*?)^```/gm)].flatMap(([, code]) => code.split("\n"))
    .find((line) => `${line} `.startsWith(`./denow ${command} `));
  assert(line, `The README does not show ./denow ${command}`);
  return line.replace(/\s+#.*/, "");
}

/** The variables that say how this machine reaches the network. No others are passed on. */
const NETWORK = /^(HOME|(https?|no)_proxy|npm_config_registry)$/i;

/** This PATH without Deno: a folder that has it gives way to links to its other programs. */
function pathWithoutDeno(place: string): string {
  return Deno.env.get("PATH")!.split(":").flatMap((folder) => {
    let names;
    try {
      names = [...Deno.readDirSync(folder)].map(({ name }) => name);
    } catch {
      return [];
    }
    if (!names.includes("deno")) return [folder];
    const links = Deno.makeTempDirSync({ dir: place });
    for (const name of names) {
      if (name !== "deno") Deno.symlinkSync(`${folder}/${name}`, `${links}/${name}`);
    }
    return [links];
  }).join(":");
}

/**
 * Someone who has just cloned the project, with an empty Deno cache and a bare environment. The
 * clone is a copy of this checkout's files, so that changes are tried before they are committed.
 */
export async function newcomer(
  { deno, env = {} }: { deno?: string; env?: Record<string, string> },
) {
  const place = await scratch();
  const clone = `${place.path}/hexrot`;
  const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const listed = async (args: string[]) =>
    (await succeeds("git", args, { cwd: ROOT })).split("\0").slice(0, -1);
  const deleted = await listed(["ls-files", "-z", "--deleted"]);
  for (const file of await listed(list)) {
    if (deleted.includes(file)) continue;
    Deno.mkdirSync(`${clone}/${file}`.replace(/[^/]+$/, ""), { recursive: true });
    Deno.copyFileSync(ROOT + file, `${clone}/${file}`);
  }
  await succeeds("sh", ["-c", "git init --quiet && git add --all"], { cwd: clone });
  const bin = `${place.path}/bin`;
  Deno.mkdirSync(bin);
  if (deno) Deno.symlinkSync(deno, `${bin}/deno`);
  const denoDir = `${place.path}/deno`;
  const variables = Object.entries({
    ...Object.fromEntries(
      Object.entries(Deno.env.toObject()).filter(([name]) => NETWORK.test(name)),
    ),
    PATH: `${bin}:${pathWithoutDeno(place.path)}`,
    DENO_DIR: denoDir,
    ...env,
  }).map(([name, value]) => `${name}=${value}`);
  /** Types a line at a shell in the clone. */
  const type = (line: string) =>
    new Process("env", ["-i", ...variables, "sh", "-c", `exec ${line}`], { cwd: clone, input: "" });
  return {
    ...place,
    clone,
    type,
    emptyDenoCache: () => Deno.remove(denoDir, { recursive: true }),
    /** Types a line that must succeed, and returns all that it prints, without colours. */
    async run(line: string) {
      const { code, out, err } = await type(line).result();
      // deno-lint-ignore no-control-regex -- colours start with an escape
      const text = `${err}\n${out}`.replace(/\x1b\[[\d;]*m/g, "");
      assertEquals(code, 0, `${line}:\n${text}`);
      return text;
    },
  };
}

export type Newcomer = Awaited<ReturnType<typeof newcomer>>;

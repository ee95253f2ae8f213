// Run by `denow` before each command: makes sure that Deno can load @std, from JSR or else from the
// stand-ins. It remembers nothing but what is in `.cache/std`, so JSR may come and go between runs.
// It can import nothing from @std itself.
import manifest from "../deno.json" with { type: "json" };

const STANDINS = `${import.meta.dirname}/std_standins`;
const CACHE = `${import.meta.dirname}/../.cache`;
const LINKED = `${CACHE}/std`;

/** Seconds to wait for a download, once the registry has shown that it is there. */
const PATIENCE = 20;

/** A place that @std can come from. */
interface Source {
  /** The registry that it needs. */
  registry: string;
  /** Seconds to wait for its first answer. */
  patience: number;
  modules: string[];
  use(): void;
}

function say(text: string): void {
  console.error(`denow: ${text}`);
}

/** The text of each file under `folder`, by its path there. A missing folder has none. */
function contentsOf(folder: string, path = ""): [path: string, text: string][] {
  try {
    return [...Deno.readDirSync(folder + path)].sort((a, b) => a.name < b.name ? -1 : 1)
      .flatMap(({ name, isDirectory }) =>
        isDirectory
          ? contentsOf(folder, `${path}/${name}`)
          : [[`${path}/${name}`, Deno.readTextFileSync(`${folder}${path}/${name}`)]]
      );
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

function entriesOfLinked(): string[] {
  try {
    return [...Deno.readDirSync(LINKED)].map(({ name }) => name);
  } catch {
    return [];
  }
}

/** Makes `.cache/std` hold these files and no others. It changes by renaming, under a lock. */
function link(files: [path: string, text: string][]): void {
  const current = (): boolean => JSON.stringify(contentsOf(LINKED)) === JSON.stringify(files);
  if (current()) return;
  Deno.mkdirSync(CACHE, { recursive: true });
  using lock = Deno.openSync(`${CACHE}/std.lock`, { create: true, write: true });
  lock.lockSync(true);
  if (current()) return;
  const work = Deno.makeTempDirSync({ dir: CACHE, prefix: "linking." });
  for (const [path, text] of files) {
    Deno.mkdirSync(`${work}/new${path.slice(0, path.lastIndexOf("/"))}`, { recursive: true });
    Deno.writeTextFileSync(`${work}/new${path}`, text);
  }
  Deno.mkdirSync(LINKED, { recursive: true });
  Deno.renameSync(LINKED, `${work}/old`);
  if (files.length > 0) Deno.renameSync(`${work}/new`, LINKED);
  Deno.removeSync(work, { recursive: true });
}

/** Brings a source's modules into Deno's cache, which asks no registry if they are there. */
async function fetchModules({ registry, patience, modules }: Source): Promise<string | undefined> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["cache", "--no-config", "--no-lock", ...modules],
    // A site's mirror or proxy often has a certificate that only the system trusts.
    env: {
      DENO_TLS_CA_STORE: Deno.env.get("DENO_TLS_CA_STORE") ?? "mozilla,system",
      NO_COLOR: "1",
    },
    stdout: "null",
    stderr: "piped",
  }).spawn();
  let output = "";
  let failure: string | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  // Deno names each download as it starts, so a slow network is told from a silent one.
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    output += text;
    if (!text.includes("Download")) continue;
    if (timer === undefined) say(`fetching from ${registry}, which has ${patience} s to answer`);
    clearTimeout(timer);
    // JSR is asked for each package's meta.json first, and for more only when it has answered.
    const seconds = /^Download .*(?<!\/meta\.json)\n/m.test(output) ? PATIENCE : patience;
    timer = setTimeout(() => {
      failure = `no answer in ${seconds} s`;
      child.kill("SIGKILL");
    }, seconds * 1000);
  }
  clearTimeout(timer);
  if ((await child.status).success) return;
  return failure ?? output.match(/^error: (.*)/m)?.[1] ?? output.trim();
}

const standins = contentsOf(STANDINS);

// The stand-ins offer just what the project imports, so they also list what to ask JSR for.
const exported = standins.filter(([path]) => /^\/[^/]+\/deno\.json$/.test(path))
  .flatMap(([path, text]) => {
    const { name, exports } = JSON.parse(text);
    const range = manifest.imports[name as keyof typeof manifest.imports];
    return Object.entries<string>(exports).map(([key, file]) => ({
      real: range + key.slice(1),
      standin: STANDINS + path.replace("deno.json", file),
    }));
  });

const fromJsr: Source = {
  registry: "JSR",
  patience: 5,
  modules: exported.map(({ real }) => real),
  use: () => link([]),
};

const fromStandins: Source = {
  registry: "npm",
  patience: PATIENCE,
  modules: exported.map(({ standin }) => standin),
  use() {
    link(standins);
    say("using stand-ins for @std (delete .cache/std to try JSR again)");
  },
};

async function provide(): Promise<boolean> {
  const inUse = entriesOfLinked().length > 0;
  // Packages that someone else put in .cache/std are left alone.
  if (inUse && !contentsOf(`${LINKED}/assert`).some(([path]) => path === "/STANDIN")) return true;
  const sources = Deno.env.get("DENOW_OFFLINE") === "1"
    ? [fromStandins]
    : inUse
    ? [fromStandins, fromJsr]
    : [fromJsr, fromStandins];
  for (const source of sources) {
    const failure = await fetchModules(source);
    if (failure === undefined) {
      source.use();
      return true;
    }
    say(`${source.registry} is out of reach: ${failure}`);
  }
  say(
    "cannot run: @std needs JSR, and its stand-ins need npm. See docs/reference/testing.md for a third way",
  );
  return false;
}

if (!await provide()) Deno.exit(1);

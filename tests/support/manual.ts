// Reads the manual's pages, and types their shell examples as a reader would.
import { assert, assertEquals } from "@std/assert";
import { FREE_PORTS, hexrot, Process, type ProcessOptions, ROOT, whenReady } from "./process.ts";

/** The page's blocks of code in one language. */
export function blocksOf(text: string, language: string) {
  const blocks = text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"));
  return [...blocks].map(([, code]) => code);
}

/** The files that a page gives: blocks that follow a file's name on a line of its own. */
export function filesOf(text: string) {
  const blocks = [...text.matchAll(/^`(\S+)`\n\n```.*\n([^]*?)^```/gm)];
  return Object.fromEntries(blocks.map(([, file, code]) => [file, code]));
}

/** Starts a line such as `hexrot mock --speed 5`, on free ports. */
export function serve(line: string, options?: ProcessOptions) {
  const [, ...args] = line.replace(/ --port \d+/, "").trim().split(" ");
  const ports = args[0] === "mock" ? FREE_PORTS : ["--port", "0"];
  return whenReady(hexrot([...args, ...ports, "--json"], options));
}

const PRELUDE = `set -e
hexrot() { "$DENO" run -q --config "$ROOT"deno.json -P=hexrot "$ROOT"mthexapod/cli/main.ts "$@"; }
`;

/** Types lines that must all succeed, and returns their output. Commands go to `url`, or Kafka. */
export async function type(lines: string, options: ProcessOptions & { url?: string }) {
  const { url, cwd, env } = options;
  let script = lines.replaceAll("../hexrot/", '"$ROOT"').replaceAll(
    "./denow task hexrot",
    "hexrot",
  );
  if (url) script = script.replaceAll("hexrot command ", `hexrot command --url ${url} `);
  // Without either, a command would reach whatever simulator has the usual port.
  assert(url || env?.LSST_KAFKA_BROKER_ADDR || !script.includes("hexrot command"), lines);
  await using shell = new Process("sh", ["-c", PRELUDE + script], {
    cwd,
    env: { ...env, DENO: Deno.execPath(), ROOT },
    input: "",
  });
  const { code, out, err } = await shell.result();
  assertEquals(code, 0, `${lines}\n${out}\n${err}`);
  return out;
}

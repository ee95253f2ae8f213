// Helpers for the tests that run `hexrot` as a process.
import { Domain, GatewayBus, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";
import { EXAMPLE_INIT, Recorder } from "./hexapod.ts";
import { TestLog } from "./log.ts";
import { hexrot, type ProcessOptions } from "./process.ts";

export const FAST = ["--speed", "30"];

export function run(line: string, options?: ProcessOptions) {
  return hexrot(line.split(" "), options).result();
}

/** Sorts the lines that `hexrot command --json` prints. */
export function sortLines(texts: string[]) {
  const lines = texts.filter(Boolean).map((text) => JSON.parse(text));
  const last = (name: string) => lines.findLast(({ topic }) => topic === name).data;
  return { last, outcomes: lines.filter((line) => "command" in line) };
}

/** Runs `hexrot command` with `--json`. */
export async function command(url: string, line: string, input?: string) {
  const { code, out, err } = await run(`command --url ${url} --json ${line}`, { input });
  return { code, err, ...sortLines(out.split("\n")) };
}

export async function tempConfig(files: Record<string, string>) {
  const path = await Deno.makeTempDir();
  for (const [name, text] of Object.entries(files)) {
    await Deno.writeTextFile(`${path}/${name}`, text);
  }
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

/** The camera hexapod's controller on a real socket, and the arguments of a CSC that drives it. */
export async function hardware() {
  const mock = new Recorder({ index: 1, log: new TestLog() });
  await mock.startTask;
  const dir = await tempConfig({ "_init.yaml": EXAMPLE_INIT.replace("5560", String(mock.port)) });
  return {
    mock,
    dir: dir.path,
    args: ["csc", "1", "--configdir", dir.path, "--site", "", "--json"],
    [Symbol.asyncDispose]: () => mock.close().then(dir[Symbol.asyncDispose]),
  };
}

/** A remote of the camera hexapod's CSC, which it has brought to ENABLED. */
export async function enabledAt(url: string, include?: string[]) {
  const domain = new Domain({ bus: new GatewayBus({ url }), log: new TestLog() });
  const remote = new Remote({ domain, component: MTHexapod, index: 1, include });
  await remote.startTask;
  await setSummaryState(remote, State.ENABLED);
  return remote;
}

import { Process, ROOT } from "../support/process.ts";

/** A Python that has the originals, if there is one. */
export const python = Deno.env.get("HEXROT_PYTHON");

/** One line of the report. */
export interface Row {
  measure: string;
  ours: string;
  python?: string;
}

export function quantile(values: number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
}

export const median = (values: number[]) => quantile(values, 0.5);

export const digits = (value: number) => Number(value.toPrecision(3)).toLocaleString("en");

export function time(seconds: number) {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${digits(seconds * scale)} ${unit}`;
}

export const firstJson = async (process: Process) => JSON.parse(await process.line(/^\{/));

/** Starts a script of this folder. */
export function denoPeer(script: string, args: string[], flags: string[] = []) {
  const run = ["run", "--quiet", "--config", `${ROOT}deno.json`, "-P=test", ...flags];
  return new Process(Deno.execPath(), [...run, `${ROOT}tests/bench/${script}`, ...args]);
}

export const pythonPeer = (...args: string[]) =>
  new Process(python!, [`${ROOT}tests/bench/originals.py`, ...args]);

/** What `originals.py` measures, or undefined if there is no Python. */
export async function askPython(...args: string[]) {
  if (!python) return undefined;
  await using peer = pythonPeer(...args);
  return await firstJson(peer) as Record<string, number>;
}

/** A process's resident memory in MB. */
export async function residentMemory(pid: number) {
  const { out } = await new Process("ps", ["-o", "rss=", "-p", String(pid)]).result();
  return Number(out) * 1024 / 1e6;
}

/** Runs a script of this folder in a fresh process, and returns the JSON line that it prints. */
export async function inProcess(script: string, ...args: string[]) {
  await using peer = denoPeer(script, args, ["--v8-flags=--expose-gc"]);
  return await firstJson(peer);
}

import { Process, ROOT } from "../support/process.ts";
import type { Variables } from "./support.ts";

/** Runs a module of this project with one of its permission sets. */
export function denoPeer(permissions: string, module: string, args: string[], env: Variables) {
  const options = ["--quiet", `--config=${ROOT}deno.json`, `-P=${permissions}`];
  return new Process(Deno.execPath(), ["run", ...options, ROOT + module, ...args], { env });
}

/** Runs one of the roles of `salobj_peer.py`. */
export function salobjPeer(python: string, args: string[], variables: Variables) {
  const env = { LSST_SITE: "test", ...variables };
  return new Process(python, [`${ROOT}tests/interop/salobj_peer.py`, ...args], { env });
}

/** Waits for a peer to print `{"key": value}`, and returns the value. */
export async function finding(peer: Process, key: string) {
  return JSON.parse(await peer.line(new RegExp(`^\\{"${key}":`)))[key];
}

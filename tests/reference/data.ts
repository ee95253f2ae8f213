// The whole data sets, which are no part of this project: Rubin's configuration files, the
// observatory's interfaces, and values made by running the Python originals.
const [given] = Deno.args;
if (!given) throw new Error("Cannot find the reference data: run `deno task test:reference DIR`");

// A task runs in the checkout, and a relative path is the caller's.
export const DATA = given.startsWith("/") ? given : `${Deno.env.get("INIT_CWD") ?? "."}/${given}`;

/** Rubin's configuration directory for both hexapods. */
export const V7 = `${DATA}/config/MTHexapod/v7`;

export function readData(name: string) {
  return JSON.parse(Deno.readTextFileSync(`${DATA}/${name}`));
}

// `deno task install [--root DIR] [--no-kafka]`: puts the bundle on PATH as `hexrot`.
import { ExpectedError } from "../tcpip/mod.ts";
import { ArgumentParser, runProgram } from "../csc/mod.ts";
import manifest from "../deno.json" with { type: "json" };

const checkout = `${import.meta.dirname}/..`;

/** The flags of the `hexrot` permission set, since an installed script has no `deno.json`. */
function permissionFlags(kafka: boolean): string[] {
  return Object.entries(manifest.permissions.hexrot)
    .filter(([name]) => kafka || name !== "ffi")
    .map(([name, scope]) => `--allow-${name}${scope === true ? "" : `=${scope}`}`);
}

/** The installed script runs `deno` from PATH, where the one that `denow` fetched is not. */
async function bringOwnDeno(script: string, home: string): Promise<void> {
  if (!Deno.execPath().startsWith(`${await Deno.realPath(checkout)}/.cache/`)) return;
  // By way of a new file, since the old one may be running.
  await Deno.copyFile(Deno.execPath(), `${home}/deno.new`);
  await Deno.rename(`${home}/deno.new`, `${home}/deno`);
  const quoted = `'${home.replaceAll("'", "'\\''")}/deno'`;
  const text = await Deno.readTextFile(script);
  await Deno.writeTextFile(script, text.replace(/^exec deno /m, () => `exec ${quoted} `));
}

await runProgram(async () => {
  const args = new ArgumentParser({ program: "deno task install" })
    .option("root", { value: "DIR", help: "Install into DIR/bin (default: that of Deno)" })
    .option("no-kafka", { help: "Withhold the permission to load native code" })
    .parse(Deno.args);
  const given = args.string("root") ?? Deno.env.get("DENO_INSTALL_ROOT") ??
    `${Deno.env.get("HOME")}/.deno`;
  Deno.chdir(Deno.env.get("INIT_CWD") ?? ".");
  await Deno.mkdir(`${given}/lib/hexrot`, { recursive: true });
  const root = await Deno.realPath(given);
  // A copy, so that the command outlives the checkout.
  const home = `${root}/lib/hexrot`;
  await Deno.copyFile(`${checkout}/dist/hexrot.js`, `${home}/hexrot.js`);
  const install = ["install", "--global", "--force", "--no-config", "--root", root];
  const flags = permissionFlags(!args.has("no-kafka"));
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: [...install, "--name", "hexrot", ...flags, `${home}/hexrot.js`],
  }).spawn().status;
  if (!success) throw new ExpectedError(`Cannot install hexrot under ${root}`);
  await bringOwnDeno(`${root}/bin/hexrot`, home);
});

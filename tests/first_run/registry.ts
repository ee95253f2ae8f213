import { filesIn } from "../package/support.ts";
import { ROOT } from "../support/process.ts";

/** What JSR would serve, by path, if the stand-ins were its @std packages. */
async function contents() {
  const served = new Map<string, string>();
  const root = `${ROOT}tools/std_standins/`;
  for (const { name: folder } of Deno.readDirSync(root)) {
    const { name, version, exports } = JSON.parse(
      Deno.readTextFileSync(`${root}${folder}/deno.json`),
    );
    const manifest: Record<string, object> = {};
    for (const file of filesIn(folder, root)) {
      const [path, bytes] = [file.slice(folder.length), Deno.readFileSync(root + file)];
      const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
      manifest[path] = { size: bytes.length, checksum: `sha256-${hash}` };
      served.set(`/${name}/${version}${path}`, new TextDecoder().decode(bytes));
    }
    served.set(`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
    served.set(`/${name}/${version}_meta.json`, JSON.stringify({ manifest, exports }));
  }
  return served;
}

/** A JSR on loopback. When `down` it answers as a proxy that cannot reach it; when `silent`, never. */
export async function startRegistry(state: "up" | "down" | "silent") {
  const served = await contents();
  const closing = Promise.withResolvers<void>();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    if (registry.state === "silent") await closing.promise;
    if (registry.state !== "up") return new Response(null, { status: 502 });
    const text = served.get(new URL(url).pathname);
    return new Response(text, { status: text === undefined ? 404 : 200 });
  });
  const registry = {
    state,
    url: `http://127.0.0.1:${server.addr.port}/`,
    async [Symbol.asyncDispose]() {
      closing.resolve();
      await server.shutdown();
    },
  };
  return registry;
}

import { assertEquals } from "@std/assert";
import { startMock } from "../support/process.ts";
import { arrives, CAMERA, enable, move } from "./fixtures.ts";
import { Page } from "./page.ts";

const PREFIX = "/hexapods";

/** A reverse proxy that serves `target` under the prefix and nothing else, with its own Host. */
function startProxy(target: () => string) {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname, search } = new URL(request.url);
    if (!pathname.startsWith(`${PREFIX}/`)) return new Response("Not proxied", { status: 404 });
    const url = target() + pathname.slice(PREFIX.length) + search;
    const headers = [...request.headers].filter(([name]) => ["origin", "cookie"].includes(name));
    if (!request.headers.has("upgrade")) return fetch(url, { headers });
    const { socket, response } = Deno.upgradeWebSocket(request);
    const upstream = new WebSocket(url, { headers });
    const opened = new Promise((resolve) => upstream.onopen = resolve);
    socket.onmessage = ({ data }) => opened.then(() => upstream.send(data));
    upstream.onmessage = ({ data }) => socket.readyState === socket.OPEN && socket.send(data);
    socket.onclose = () => upstream.close();
    upstream.onclose = () => socket.close();
    return response;
  });
}

Deno.test("the console works under a path of a reverse proxy, with a token", async () => {
  const token = crypto.randomUUID();
  await using proxy = startProxy(() => mock.url);
  const origin = `http://localhost:${proxy.addr.port}`;
  await using mock = await startMock(["--speed", "4", "--public-origin", origin, "--token", token]);
  await using page = await Page.open(`${origin}${PREFIX}/?token=${token}`);
  await enable(page, CAMERA);
  await move(page, CAMERA, { z: "300" });
  await arrives(page, CAMERA, 300);
  await page.sees(`${CAMERA} .log`, /console@localhost:\d+ moveInSteps/);
  assertEquals(await page.evaluate("location.href"), `${origin}${PREFIX}/`);
  assertEquals(page.requests.filter((url) => !url.startsWith(`${origin}${PREFIX}/`)), []);
  assertEquals(page.errors, []);
});

import { Domain, Gateway, GatewayBus, type GatewayOptions, Remote, Test } from "../../csc/mod.ts";
import { Client, deferred, Listeners, waitFor } from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { started, testPair, timeout } from "./fixtures.ts";

export const TOKEN = "0123456789abcdef";

/** A controller of `Test:1` that completes `wait`, behind a gateway. */
export async function gatewayRig(options: Partial<GatewayOptions> = {}) {
  const rig = await testPair();
  const { bus, log } = rig.domain;
  rig.controller.cmd.wait.callback = () => {};
  const gateway = await started(new Gateway({ bus, log, port: 0, components: [Test], ...options }));
  const close = () => gateway.close().then(() => rig.domain.close());
  return { ...rig, gateway, [Symbol.asyncDispose]: close };
}

export function remoteAt(url: string, token?: string, include?: string[]) {
  const domain = new Domain({ bus: new GatewayBus({ url, token }), log: new TestLog() });
  return started(new Remote({ domain, component: Test, index: 1, include }));
}

/** A bare WebSocket client, which keeps the frames that it gets. */
export async function socketAt({ port }: { port: number }) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/bus`);
  const [opened, closed, listeners] = [deferred<unknown>(), deferred<unknown>(), new Listeners()];
  // deno-lint-ignore no-explicit-any -- The frames are JSON of any shape.
  const frames: any[] = [];
  socket.onopen = opened.resolve;
  socket.onerror = opened.reject;
  socket.onclose = closed.resolve;
  socket.onmessage = ({ data }) => (frames.push(JSON.parse(data)), listeners.emit());
  await opened.promise;
  return {
    socket,
    frames,
    closed: closed.promise,
    send: (frame: unknown) =>
      socket.send(typeof frame === "string" ? frame : JSON.stringify(frame)),
    /** Takes the first frame that matches. */
    async next(matches: (frame: typeof frames[0]) => boolean) {
      while (!frames.some(matches)) {
        await waitFor<void>("a frame", { timeout }, (done) => listeners.add(done));
      }
      return frames.splice(frames.findIndex(matches), 1)[0];
    },
    async [Symbol.asyncDispose]() {
      socket.close();
      await closed.promise;
    },
  };
}

/** Sends a GET by hand, since `fetch` chooses its own Host, and reads the head of the answer. */
export async function request(
  port: number,
  path: string,
  headers: Record<string, string> = {},
  method = "GET",
) {
  const client = await started(new Client({ host: "127.0.0.1", port }));
  const lines = Object.entries({ Host: `127.0.0.1:${port}`, ...headers }).map((pair) =>
    pair.join(": ")
  );
  await client.writeStr([`${method} ${path} HTTP/1.1`, ...lines, ""].join("\r\n"));
  const head = new TextDecoder().decode(await client.readUntil("\r\n\r\n"));
  return {
    client,
    head,
    status: Number(head.split(" ")[1]),
    [Symbol.asyncDispose]: () => client.close(),
  };
}

export const UPGRADE = {
  Upgrade: "websocket",
  Connection: "Upgrade",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": btoa("a".repeat(16)),
};

/** Opens a channel, waits until it is ready, and reads no more. */
export async function stalledWatcher(port: number, component: string) {
  const watcher = await request(port, "/bus", UPGRADE);
  const open = new TextEncoder().encode(JSON.stringify({ op: "open", component, history: false }));
  // One text frame, with a mask of zeros.
  await watcher.client.writeLines([new Uint8Array([0x81, 0x80 | open.length, 0, 0, 0, 0]), open]);
  await watcher.client.readUntil('"ready"');
  return watcher;
}

import { HttpConnection } from "../../csc/bus/http.ts";
import { WebSocketPeer } from "../../csc/bus/web_socket.ts";
import { Domain, Gateway, GatewayBus, type GatewayOptions, Remote, Test } from "../../csc/mod.ts";
import { Client, deferred, Listeners, waitFor } from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { type ProcessOptions, script } from "../support/process.ts";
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

/** The frames that a client has got. */
function inbox() {
  // deno-lint-ignore no-explicit-any -- The frames are JSON of any shape.
  const frames: any[] = [];
  const listeners = new Listeners();
  return {
    frames,
    add: (text: string) => (frames.push(JSON.parse(text)), listeners.emit()),
    /** Takes the first frame that matches. */
    async next(matches: (frame: typeof frames[0]) => boolean) {
      while (!frames.some(matches)) {
        await waitFor<void>("a frame", { timeout }, (done) => listeners.add(done));
      }
      return frames.splice(frames.findIndex(matches), 1)[0];
    },
  };
}

const asText = (frame: unknown) => typeof frame === "string" ? frame : JSON.stringify(frame);

/** Deno's own WebSocket client, which keeps the frames that it gets. */
export async function socketAt({ port }: { port: number }) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/bus`);
  const [opened, closed, got] = [deferred<unknown>(), deferred<CloseEvent>(), inbox()];
  socket.onopen = opened.resolve;
  socket.onerror = opened.reject;
  socket.onclose = closed.resolve;
  socket.onmessage = ({ data }) => got.add(data);
  await opened.promise;
  return {
    ...got,
    socket,
    closed: closed.promise,
    send: (frame: unknown) => socket.send(asText(frame)),
    async [Symbol.asyncDispose]() {
      socket.close();
      await closed.promise;
    },
  };
}

/** The same on our own client, which connects many times as fast. */
export async function peerAt({ port }: { port: number }) {
  const connection = new HttpConnection(await Deno.connect({ hostname: "127.0.0.1", port }));
  connection.sendHead("GET /bus HTTP/1.1", { ...UPGRADE, Host: "127.0.0.1" });
  await connection.readHead({});
  const [closed, got] = [deferred<unknown>(), inbox()];
  const options = { maxBytes: 4 << 20, onText: got.add, onEnd: closed.resolve };
  const peer = new WebSocketPeer(connection, { role: "client", ...options });
  return {
    ...got,
    peer,
    closed: closed.promise,
    send: (frame: unknown) => peer.send(asText(frame)),
    [Symbol.asyncDispose]: () => peer.close(),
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

/** Starts `lamp_program.ts`, which prints a line of JSON when it is ready. */
export function runLamp(line: string, options?: ProcessOptions, flags = ["-E"]) {
  const args = ["--json", ...line.split(" ")];
  return script("tests/csc/lamp_program.ts", [...flags, "-R", "-N=127.0.0.1"], args, options);
}

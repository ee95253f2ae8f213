import { assert, assertEquals } from "@std/assert";
import { frameOf, OP } from "../../csc/bus/web_socket_frame.ts";
import { State } from "../../csc/mod.ts";
import { systemClock } from "../../tcpip/mod.ts";
import { UPGRADE } from "../csc/gateway_fixtures.ts";
import { enabledAt } from "./command_line.ts";
import { Process } from "./process.ts";

/** Only Linux says how much memory a process took at most. */
export const ignore = Deno.build.os !== "linux";
const SECONDS = 5;
const frame = (value: object) => frameOf(OP.TEXT, JSON.stringify(value), true);
export const message = (topic: string, data: object) => frame({ op: "message", topic, data });
export const LARGE = message("evt_logMessage", { message: "x".repeat(900_000) });

/** A client that opens the camera hexapod's log for writing, and then never reads. */
async function deafClient(port: number, reads: string[]) {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  async function write(bytes: Uint8Array) {
    while (bytes.length > 0) bytes = bytes.subarray(await socket.write(bytes));
  }
  const headers = Object.entries({ ...UPGRADE, Host: "127.0.0.1" }).map((pair) => pair.join(": "));
  await write(new TextEncoder().encode(["GET /bus HTTP/1.1", ...headers, "", ""].join("\r\n")));
  const writes = ["evt_logMessage"];
  await write(
    frame({ op: "open", component: "MTHexapod", index: 1, reads, writes, history: false }),
  );
  for (let text = ""; !text.includes('"ready"');) {
    const bytes = new Uint8Array(65536);
    text += new TextDecoder().decode(bytes.subarray(0, (await socket.read(bytes))!));
  }
  return { write, [Symbol.dispose]: () => socket[Symbol.dispose]() };
}

/** Has `senders` clients send `bytes` over and over, beside clients that read nothing: 200 in all. */
export async function assertSurvives(
  mock: Process & { url: string },
  senders: number,
  bytes: Uint8Array,
  sendersRead = false,
) {
  await using remote = await enabledAt(mock.url, ["summaryState", "application"]);
  const stack = new DisposableStack();
  const clients = [];
  for (let i = 0; i < 200; i++) {
    const reads = i < senders && !sendersRead ? [] : ["evt_logMessage", "tel_application"];
    clients.push(stack.use(await deafClient(Number(new URL(mock.url).port), reads)));
  }
  let [last, longestGap] = [remote.tel.application.get()!.private_sndStamp, 0];
  remote.tel.application.subscribe(({ private_sndStamp: stamp }) => {
    [last, longestGap] = [stamp, Math.max(longestGap, stamp - last)];
  });
  const floods = clients.slice(0, senders).map(async (client) => {
    while (!stack.disposed) await client.write(bytes);
  }).map((flood) => flood.catch(() => {}));
  try {
    await systemClock.sleep(SECONDS / 2);
    await remote.cmd.move.start({ z: 100, sync: true });
    await systemClock.sleep(SECONDS / 2);
  } finally {
    stack.dispose();
    await Promise.all(floods);
  }
  await remote.cmd.stop.start();
  const status = `/proc/${mock.child.pid}/status`;
  const { out } = await new Process("grep", ["VmHWM", status], { input: "" }).result();
  const megabytes = Number(/\d+/.exec(out)![0]) / 1024;
  console.log(`At most ${megabytes.toFixed()} MB, and ${longestGap.toFixed(2)} s between frames`);
  assert(megabytes <= 300);
  assertEquals(remote.evt.summaryState.get()!.summaryState, State.ENABLED);
}

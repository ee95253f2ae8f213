// The other end of the socket benchmarks: `answer` acknowledges commands, `flood` sends frames.
import { bytesOf, concat } from "../../tcpip/mod.ts";
import { CommandStatus, Header } from "../../hexrotcomm/mod.ts";
import { Telemetry } from "../../mthexapod/mod.ts";

async function answer(socket: Deno.TcpConn) {
  const command = new Uint8Array(60);
  const status = concat([Header.encode({ frameId: 1 }), CommandStatus.encode({ status: 1 })]);
  while (await socket.read(command)) {
    status.set(command.subarray(4, 8), 4);
    await socket.write(status);
  }
}

async function flood(socket: Deno.TcpConn) {
  const frame = [Header.create({ frameId: 2, taiSec: 1.8e9 }), Telemetry.create()].map(bytesOf);
  const block = concat(Array(1000).fill(frame).flat());
  for (let sent = 0;; sent %= block.length) sent += await socket.write(block.subarray(sent));
}

const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
console.log(JSON.stringify({ port: listener.addr.port }));
for await (const socket of listener) {
  socket.setNoDelay(true);
  // It ends when the client hangs up.
  (Deno.args[0] === "answer" ? answer : flood)(socket).catch(() => {}).then(() => socket.close());
}

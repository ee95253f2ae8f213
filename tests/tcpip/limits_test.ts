import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  ByteReader,
  ConnectionError,
  LimitOverrunError,
  MAX_WRITE_BACKLOG,
  systemNetwork,
  VirtualClock,
} from "../../tcpip/mod.ts";
import { bytes, pair, text, withRawPeer } from "./fixtures.ts";

/** A reader of a source that always has more, and never a line's end. */
function endless() {
  const source = {
    given: 0,
    read(buffer: Uint8Array) {
      source.given += buffer.fill(65).length;
      return Promise.resolve(buffer.length);
    },
  };
  return { source, reader: new ByteReader(source) };
}

/** Fills the backlog with `count` writes of `size` bytes, behind one that cannot finish. */
async function stall(size: number, count: number) {
  // The sockets are real, and only the second that `close` gives the peer is virtual.
  const rig = await withRawPeer({ network: { ...systemNetwork, clock: new VirtualClock() } });
  const data = new Uint8Array(size);
  const writes = [new Uint8Array(48 << 20), ...Array(count).fill(data)].map((bytes) =>
    rig.client.write(bytes)
  );
  await assertRejects(() => rig.client.write(data), LimitOverrunError, "not reading");
  assert(rig.client.connected);
  return { ...rig, writes };
}

Deno.test("a peer that never reads: the backlog is limited, and close fails the writes", async () => {
  await using rig = await stall(1 << 20, MAX_WRITE_BACKLOG >> 20);
  const failures = rig.writes.map((write) => assertRejects(() => write, ConnectionError));
  await rig.client.close();
  await Promise.all(failures);
});

Deno.test("the number of waiting writes is limited too, and they go once the peer reads", async () => {
  await using rig = await stall(0, 65536);
  const buffer = new Uint8Array(1 << 20);
  for (let left = 48 << 20; left > 0;) left -= (await rig.peer.read(buffer))!;
  await Promise.all(rig.writes);
  await rig.client.write(bytes("a"));
  assertEquals(await rig.peer.read(buffer), 1);
});

Deno.test("a reader that is not read stops taking data", async () => {
  const { source, reader } = endless();
  await reader.peek(1);
  await new Promise((resolve) => setTimeout(resolve));
  assertEquals(source.given, 65536);
  reader.close();
  await reader.doneTask;
});

Deno.test("a line that never ends is refused at the limit, as is a stream", async () => {
  const { source, reader } = endless();
  await assertRejects(() => reader.readUntil(), LimitOverrunError, "65536 bytes");
  assertEquals(source.given, 2 * 65536);
  await assertRejects(() => reader.read(-1), LimitOverrunError, "67108864 bytes");
  reader.close();
  await reader.doneTask;
});

Deno.test("readLine discards a huge line as it comes, and then reads on", async () => {
  await using rig = await pair();
  const writing = rig.client.writeLines([new Uint8Array(20 << 20), bytes("\nnext\n")]);
  await assertRejects(() => rig.server.readLine(), LimitOverrunError);
  assertEquals(text(await rig.server.readLine()), "next\n");
  await writing;
});

// Each test shows a trait of Deno's bare sockets, and then that this layer is free of it.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { Client, ConnectionError } from "../../tcpip/mod.ts";
import { bytes, listen, pair, text, withRawPeer } from "./fixtures.ts";

Deno.test("a bare write may be partial; ours are whole and never interleave", async () => {
  await using raw = await withRawPeer();
  assert(await raw.peer.write(new Uint8Array(64 << 20)) < 64 << 20);

  await using rig = await pair();
  const size = 5 << 20;
  const writes = [1, 2, 3].map((n) => rig.client.write(new Uint8Array(size).fill(n)));
  for (const n of [1, 2, 3]) {
    const block = await rig.server.readExactly(size);
    assert([1, 2, 3].every((other) => block.includes(other) === (other === n)));
  }
  await Promise.all(writes);
});

Deno.test("a bare read that was given up still takes bytes; an aborted one of ours does not", async () => {
  await using rig = await withRawPeer();
  const { client, peer } = rig;
  const abandoned = peer.read(new Uint8Array(1));
  await client.write(bytes("ab"));
  const kept = new Uint8Array(1);
  await Promise.all([abandoned, peer.read(kept)]);
  assertEquals(text(kept), "b");

  await peer.write(bytes("ab"));
  await client.reader!.peek(2);
  const abort = new AbortController();
  const aborted = assertRejects(() => client.readExactly(4, abort), DOMException);
  abort.abort();
  await aborted;
  await peer.write(bytes("cd"));
  assertEquals(text(await client.readExactly(4)), "abcd");
});

Deno.test("EOF on conn.readable closes both directions; we can still answer", async () => {
  await using raw = await withRawPeer();
  await raw.client.close();
  await raw.peer.readable.getReader().read();
  await assertRejects(() => raw.peer.write(bytes("a")), Deno.errors.BadResource);

  await using rig = await withRawPeer();
  await rig.peer.write(bytes("unread"));
  await rig.peer.closeWrite();
  await rig.client.reader!.peek(6);
  await rig.client.write(bytes("!"));
  assertEquals(await rig.peer.read(new Uint8Array(2)), 1);
  assertEquals(text(await rig.client.read(-1)), "unread");
});

Deno.test("close makes a bare read throw Interrupted; ours names it, and the peer sees EOF", async () => {
  await using raw = await withRawPeer();
  const interrupted = assertRejects(
    () => raw.peer.read(new Uint8Array(1)),
    Deno.errors.Interrupted,
  );
  raw.peer.close();
  await interrupted;

  await using rig = await withRawPeer();
  const reading = assertRejects(() => rig.client.read(1), ConnectionError, "is closed");
  await Promise.all([rig.client.close(), reading]);
  assertEquals(await rig.peer.read(new Uint8Array(1)), null);
});

Deno.test("a close during the lookup of a name is not lost", async () => {
  await using server = await listen();
  const client = new Client({ host: "localhost", port: server.port });
  await Promise.resolve();
  await client.close();
  await assertRejects(() => client.startTask, ConnectionError, "was closed");
  assertEquals(client.connected, false);
});

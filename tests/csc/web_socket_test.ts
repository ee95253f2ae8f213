import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { HttpConnection } from "../../csc/bus/http.ts";
import { type WebSocketOptions, WebSocketPeer } from "../../csc/bus/web_socket.ts";
import { acceptKey } from "../../csc/bus/web_socket_frame.ts";
import { Domain, GatewayBus, Remote, Test } from "../../csc/mod.ts";
import { ConnectionError, deferred, messageOf, TimeoutError } from "../../tcpip/mod.ts";
import { forSeeds } from "../support/random.ts";
import { connect, host, listen } from "../tcpip/fixtures.ts";
import { gatewayRig, remoteAt, request } from "./gateway_fixtures.ts";

/** A server's end of a WebSocket, and the bare socket at the other end. */
async function peerRig(options: Partial<WebSocketOptions> = {}) {
  using listener = Deno.listen({ hostname: host, port: 0 });
  const [raw, socket] = await Promise.all([connect(listener.addr.port), listener.accept()]);
  const [texts, ended] = [[] as string[], deferred<string>()];
  const peer = new WebSocketPeer(new HttpConnection(socket), {
    role: "server",
    maxBytes: 10,
    onText: (text) => texts.push(text),
    onEnd: (error) => ended.resolve(messageOf(error)),
    ...options,
  });
  return {
    raw,
    texts,
    ended: ended.promise,
    send: (hex: string) => raw.write(Uint8Array.fromHex(hex.replaceAll(" ", ""))),
    [Symbol.asyncDispose]: () => raw.close().then(() => peer.close()),
  };
}

Deno.test("the examples of RFC 6455, and fragments around a ping", async () => {
  assertEquals(await acceptKey("dGhlIHNhbXBsZSBub25jZQ=="), "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=");
  await using rig = await peerRig();
  await rig.send("8185 37fa213d 7f9f4d5158  0181 00000000 c2  8981 00000000 07  8081 00000000 b5");
  await rig.send("8880 00000000");
  assertEquals([await rig.ended, rig.texts], ["it closed the connection", ["Hello", "µ"]]);
  assertEquals((await rig.raw.read(-1)).toHex(), "8a0107880203e8");
});

Deno.test("a bad frame ends the connection with its status, and a large one before it has come", async () => {
  for (
    const [hex, reason, status] of [
      ["81ff 7fffffffffffffff", /over 10 bytes/, 1009],
      ["0186 00000000 616161616161  8085", /over 10 bytes/, 1009],
      ["0180 00000000" + "0080 00000000".repeat(1024), /over 1024 fragments/, 1009],
      ["8101 61", /malformed: it has no mask \(0x8101\)/, 1002],
      ["c180 00000000", /malformed: a reserved bit/, 1002],
      ["8380 00000000", /malformed: the opcode/, 1002],
      ["8b80 00000000", /malformed: the opcode/, 1002],
      ["8080 00000000", /malformed: it continues nothing/, 1002],
      ["0180 00000000  8180 00000000", /malformed: the last message is unfinished/, 1002],
      ["89fe", /malformed: a control frame has over 125/, 1002],
      ["0980 00000000", /malformed: a control frame is split/, 1002],
      ["8881 00000000 03", /malformed: the close code/, 1002],
      ["8882 00000000 03ed", /malformed: the close code/, 1002],
      ["8883 00000000 03e8ff", /not UTF-8/, 1007],
      ["8882 00000000 0fa0", /it closed/, 4000],
      ["8280 00000000", /binary/, 1003],
      ["8182 00000000 61ff", /not UTF-8: "a\ufffd"/, 1007],
    ] as const
  ) {
    await using rig = await peerRig();
    await rig.send(hex);
    assertMatch(await rig.ended, reason);
    assertEquals(rig.texts, []);
    assertEquals((await rig.raw.read(-1)).toHex(), `8802${status.toString(16).padStart(4, "0")}`);
  }
});

Deno.test("a silent peer is pinged, and then given up", async () => {
  await using rig = await peerRig({ silence: 0.03 });
  assertEquals(await rig.ended, "it has not answered for 0.03 s");
  assertEquals((await rig.raw.read(-1)).toHex(), `${"8900".repeat(6)}880203f0`);
});

Deno.test("fuzz: random bytes end a WebSocket with a reason of ours", () =>
  forSeeds(150, async (random) => {
    await using rig = await peerRig({ maxBytes: 200 });
    const start = [random.pick([0x81, 0x01, 0x89, random.int(0, 255)]), random.int(120, 255)];
    await rig.raw.writeLines([new Uint8Array(start), random.bytes(random.int(0, 200))]);
    await rig.raw.close();
    assertMatch(await rig.ended, /^(The message|The WebSocket frame|Cannot read|it closed)/);
  }));

Deno.test("a request that is junk, endless or never made harms nobody", async () => {
  await using rig = await gatewayRig();
  const { port, url } = rig.gateway;
  await using _mute = await connect(port);
  for (
    const [junk, answer] of [
      ["GET / HTTP/1.1\r\nno colon\r\n", /^HTTP.1.1 400 .*"no colon" is no header/s],
      ["GET / HTTP/1.1\r\nHost : localhost\r\n", /^HTTP.1.1 400 /],
      ["hello\r\n", /^HTTP.1.1 400 .*"hello" is not an HTTP request/s],
      ["GET / HTTP/1.1\r\n", /^HTTP.1.1 400 .*Host/s],
      ["GET / HTTP/1.1\r\nHost: localhost\r\nHost: localhost\r\n", /^HTTP.1.1 400 .*Host/s],
      ["GET x HTTP/1.1\r\nHost: localhost\r\n", /^HTTP.1.1 400 .*not a path/s],
      ["GET / HTTP/2.0\r\n", /^HTTP.1.1 505 /],
      ["BREW / HTTP/1.1\r\n", /^HTTP.1.1 501 /],
      ["x".repeat(20000), /^HTTP.1.1 431 /],
    ] as const
  ) {
    await using client = await connect(port);
    await client.writeStr(junk);
    assertMatch(new TextDecoder().decode(await client.read(-1)), answer);
  }
  await using odd = await request(port, "/", { Cookie: "other=🔭" });
  assertEquals(odd.status, 404);
  await using remote = await remoteAt(url);
  await remote.cmd.wait.start();
  await rig.gateway.close();
});

Deno.test("the client works with Deno's WebSocket server, at every frame length", async () => {
  await using server = Deno.serve({ hostname: host, port: 0, onListen() {} }, (request) => {
    const { socket, response } = Deno.upgradeWebSocket(request);
    socket.onmessage = ({ data }) => {
      socket.send(
        JSON.parse(data).op === "open"
          ? '{"op":"ready"}'
          : data.replace("cmd_setScalars", "tel_scalars"),
      );
    };
    return response;
  });
  await using remote = await remoteAt(`http://${host}:${server.addr.port}`);
  for (const string0 of ["", "µ".repeat(70000)]) {
    await assertRejects(() => remote.cmd.setScalars.start({ string0 }, { timeout: 0 }));
    assertEquals((await remote.tel.scalars.next()).string0, string0);
  }
});

Deno.test("a server that is no gateway, or never answers, is named", async () => {
  await using server = await listen();
  const url = `http://${host}:${server.port}`;
  const refused = assertRejects(
    () => remoteAt(url),
    ConnectionError,
    'not a gateway (200): it said "HTTP/1.1 200 OK"',
  );
  await server.connectedTask;
  await server.readUntil("\r\n\r\n");
  await server.writeStr("HTTP/1.1 200 OK\r\n");
  await refused;
  using mute = Deno.listen({ hostname: host, port: 0 });
  const bus = new GatewayBus({ url: `http://${host}:${mute.addr.port}`, timeout: 0.05 });
  await using remote = new Remote({ domain: new Domain({ bus }), component: Test });
  await assertRejects(() => remote.startTask, TimeoutError, "waiting for the gateway at");
});

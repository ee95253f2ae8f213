import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { Gateway, GatewayBus, GENERIC_CSC, MemoryBus, SalRetCode } from "../../csc/mod.ts";
import { ConnectionError } from "../../tcpip/mod.ts";
import { refusal } from "./fixtures.ts";
import { gatewayRig, remoteAt, request, socketAt, TOKEN, UPGRADE } from "./gateway_fixtures.ts";

const files = { "/": { type: "text/html", body: "<p>Hello" } };

async function statusOf(...args: Parameters<typeof request>) {
  await using response = await request(...args);
  return response.status;
}

Deno.test("a foreign Origin or Host gets 403, on files and on the bus", async () => {
  await using rig = await gatewayRig({ files });
  const { port, url } = rig.gateway;
  assertEquals(url, `http://127.0.0.1:${port}`);
  const foreign: Record<string, string>[] = [
    { Origin: "http://example.org" },
    { Origin: "null" },
    { Origin: "http://127.0.0.1:1" },
    { Host: `example.org:${port}` },
    { Host: `127.0.0.1.example.org:${port}`, Origin: `http://127.0.0.1.example.org:${port}` },
  ];
  for (const headers of foreign) {
    assertEquals(await statusOf(port, "/", headers), 403);
    assertEquals(await statusOf(port, "/bus", { ...UPGRADE, ...headers }), 403);
  }
  assertEquals(await statusOf(port, "/", { Host: `localhost:${port}` }), 200);
  assertEquals(await statusOf(port, "/bus", { ...UPGRADE, Origin: url }), 101);
});

Deno.test("only the given files are served, under a strict policy", async () => {
  await using rig = await gatewayRig({ files });
  const { port, url } = rig.gateway;
  const response = await fetch(url);
  assertEquals([await response.text(), response.headers.get("content-type")], [
    "<p>Hello",
    "text/html",
  ]);
  assertMatch(response.headers.get("content-security-policy")!, /^default-src 'none'/);
  for (const path of ["/deno.json", "/../deno.json", "/constructor"]) {
    assertEquals(await statusOf(port, path), 404);
  }
  assertEquals([await statusOf(port, "/bus"), await statusOf(port, "/", {}, "POST")], [426, 405]);
});

Deno.test("a token is needed if there is one, and there must be one beyond loopback", async () => {
  const bus = new MemoryBus();
  assertThrows(() => new Gateway({ bus, host: "0.0.0.0" }), RangeError, "without a token");
  assertThrows(() => new Gateway({ bus, token: "short" }), RangeError, "16 to 256");
  await using rig = await gatewayRig({ files, token: TOKEN });
  const { port, url } = rig.gateway;
  for (const token of [undefined, `${TOKEN}0`, TOKEN.slice(0, -1)]) {
    await assertRejects(() => remoteAt(url, token), ConnectionError, "is the token right?");
  }
  for (const joining of [remoteAt(url, TOKEN), remoteAt(`${url}?token=${TOKEN}`)]) {
    await using remote = await joining;
    await remote.cmd.wait.start();
  }
  await using page = await request(port, `/?token=${TOKEN}`);
  const [, Cookie] = /set-cookie: (.*?); HttpOnly; SameSite=Strict/.exec(page.head)!;
  assertEquals([await statusOf(port, "/"), await statusOf(port, "/", { Cookie })], [403, 200]);
});

Deno.test("a read-only gateway shows events and fails commands", async () => {
  await using rig = await gatewayRig({ readOnly: true });
  await using remote = await remoteAt(rig.gateway.url);
  assertEquals((await remote.evt.logLevel.next()).level, 20);
  assertEquals(
    (await refusal(remote.cmd.wait.start()))[2],
    "Failed: Cannot send wait: the gateway is read-only",
  );
  await using client = await socketAt(rig.gateway);
  client.send({ op: "open", component: "Test", index: 1, writes: ["evt_scalars"] });
  assertEquals((await client.next(({ op }) => op === "ready")).readOnly, true);
  client.send({ op: "message", topic: "evt_scalars", data: {} });
  assertEquals((await client.next(({ op }) => op === "error")).fatal, false);
  assertEquals([rig.controller.cmd.wait.hasData, rig.remote.evt.scalars.hasData], [false, false]);
});

Deno.test("a port in use, an unreachable gateway and one that goes are each named", async () => {
  await using rig = await gatewayRig();
  const { port, url } = rig.gateway;
  await using second = new Gateway({ bus: new MemoryBus(), port });
  await assertRejects(() => second.startTask, ConnectionError, `${port}: the port is in use`);
  await using remote = await remoteAt(url);
  const waits = [remote.cmd.fault.start(), remote.evt.scalars.next(), remote.doneTask]
    .map((wait) => assertRejects(() => wait, ConnectionError, `Lost the gateway at ${url}`));
  await Promise.all([rig.gateway.close(), ...waits]);
  await assertRejects(() => remoteAt(url), ConnectionError, `${url}: nothing is listening there`);
  assertThrows(() => new GatewayBus({ url: "localhost:8560" }), TypeError, "http://host:port");
});

Deno.test("a plain WebSocket client can watch and command, as the manual shows", async () => {
  await using rig = await gatewayRig();
  await rig.controller.evt.scalars.setWrite({ double0: NaN, longLong0: 2n ** 60n });
  await using client = await socketAt(rig.gateway);
  client.send({ op: "open", component: "Test", index: 1 });
  assertEquals((await client.next(({ op }) => op === "ready")).component.name, "Test");
  const { data } = client.frames.find(({ topic }) => topic === "evt_scalars");
  assertEquals([data.double0, data.longLong0], [{ number: "NaN" }, {
    bigint: "1152921504606846976",
  }]);
  client.send({
    op: "message",
    topic: "cmd_wait",
    data: { duration: { number: "Infinity" }, private_seqNum: 7 },
  });
  const ack = await client.next(({ topic }) => topic === "ack_ackcmd");
  assertEquals([ack.data.ack, ack.data.private_seqNum], [SalRetCode.CMD_COMPLETE, 7]);
  const command = rig.controller.cmd.wait.get()!;
  assert(command.duration === Infinity && command.private_sndStamp > 0);
});

Deno.test("a frame that breaks the protocol drops the client, with the reason", async () => {
  await using rig = await gatewayRig();
  const open = { op: "open", component: "Test" };
  for (
    const [frames, reason] of [
      [["{"], /not JSON/],
      [["[".repeat(1e5) + "]".repeat(1e5)], /not an object/],
      [[" ".repeat(2 ** 20 + 1)], /the limit is 1048576/],
      [[{ op: "message", topic: "cmd_wait", data: {} }], /Expected one "open"/],
      [[open, open], /Expected one "open"/],
      [[{ ...open, component: "Tset" }], /no component "Tset" here; did you mean "Test"/],
      [[{ ...open, index: -1 }], /index/],
      [[{ ...open, component: GENERIC_CSC, index: 1 }], /Generic is not indexed/],
      [[{ ...open, reads: ["scalars"] }], /Test has no topic "scalars"/],
    ] as const
  ) {
    await using client = await socketAt(rig.gateway);
    frames.forEach(client.send);
    await client.closed;
    assertMatch(client.frames.find(({ fatal }) => fatal).message, reason);
  }
});

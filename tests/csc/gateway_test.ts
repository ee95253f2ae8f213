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
});

Deno.test("each answer has the status and the headers that RFC 9110 and RFC 6455 ask for", async () => {
  await using rig = await gatewayRig({ files });
  const { port, url } = rig.gateway;
  for (
    const [method, path, headers, status, expected] of [
      ["GET", "/bus", {}, 426, /upgrade: websocket/],
      ["HEAD", "/bus", UPGRADE, 426, /connection: Upgrade/],
      [
        "GET",
        "/bus",
        { ...UPGRADE, "Sec-WebSocket-Version": "8" },
        426,
        /sec-websocket-version: 13/,
      ],
      ["GET", "/bus", { ...UPGRADE, "Sec-WebSocket-Key": "short" }, 400, /date: .* GMT/],
      ["GET", "/bus", { ...UPGRADE, Connection: "close" }, 400, /content-length/],
      ["GET", "/bus", { ...UPGRADE, Connection: "keep-alive, upgrade" }, 101, /accept: \S{28}/],
      ["POST", "/", {}, 405, /allow: GET, HEAD/],
      ["GET", `${url}/`, {}, 200, /content-length: 8/],
      ["GET", "http://example.org/", {}, 403, /date: /],
    ] as const
  ) {
    await using response = await request(port, path, headers, method);
    assertEquals(response.status, status, response.head);
    assertMatch(response.head, expected);
  }
  await using response = await request(port, "/", {}, "HEAD");
  assertMatch(response.head, /^HTTP.1.1 200 .*content-length: 8/s);
  assertEquals((await response.client.read(-1)).length, 0);
});

Deno.test("a public origin lets a proxy's requests in, under its path too, and no others", async () => {
  const bus = new MemoryBus();
  for (const origin of ["example.org", "ftp://example.org", "http://example.org/?token=1"]) {
    assertThrows(() => new Gateway({ bus, publicOrigins: [origin] }), RangeError, "public origin");
  }
  const Origin = "https://example.org:8443";
  await using rig = await gatewayRig({
    files,
    token: TOKEN,
    publicOrigins: [`${Origin}/hexapods`],
  });
  const { port, url, publicUrl } = rig.gateway;
  assertEquals(publicUrl, `${Origin}/hexapods/`);
  const at = (path: string, headers: Record<string, string>) =>
    request(port, `${path}?token=${TOKEN}`, headers);
  // A proxy may keep the Host, drop its port, or put ours in its place.
  for (const Host of ["example.org:8443", "example.org", `127.0.0.1:${port}`]) {
    for (
      const [path, origin, status] of [
        ["/bus", Origin, 101],
        ["/hexapods/bus", Origin, 101],
        ["/hexapods/", Origin, 200],
        ["/hexapods", Origin, 308],
        ["/bus", "http://example.org:8443", 403],
        ["/bus", "http://example.org", 403],
        ["/bus", "https://example.com:8443", 403],
      ] as const
    ) {
      await using response = await at(path, { ...UPGRADE, Host, Origin: origin });
      assertEquals(response.status, status, `${Host} ${path} ${origin}`);
    }
  }
  assertEquals(await statusOf(port, `/?token=${TOKEN}`, { Host: "example.com" }), 403);
  assertEquals(await statusOf(port, "/", { Host: "example.org" }), 403);
  await using proxied = await at("/", { Host: "example.org" });
  assertMatch(proxied.head, /set-cookie: .*; Path=\/hexapods\/; Secure\r/);
  await using direct = await at("/", {});
  assertMatch(direct.head, /set-cookie: .*; Path=\/\r/);
  for (const path of ["/hexapods", "/hexapods/", "/hexapods/bus", "/index.html"]) {
    await using remote = await remoteAt(url + path, TOKEN);
    await remote.cmd.wait.start();
  }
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
  await using client = await socketAt(rig.gateway);
  await Promise.all([rig.gateway.close(), ...waits]);
  assertEquals((await client.closed).code, 1001);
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
  const events = Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`e${i}`, {}]));
  for (
    const [frames, reason] of [
      [["{"], /not JSON: "{"/],
      [["[".repeat(1e5) + "]".repeat(1e5)], /not an object/],
      [[" ".repeat(2 ** 20 + 1)], /the limit is 1048576/],
      [[{ op: "message", topic: "cmd_wait", data: {} }], /Expected one "open"/],
      [[open, open], /Expected one "open"/],
      [[{ ...open, component: "Tset" }], /no component "Tset" here; did you mean "Test"/],
      [[{ ...open, index: -1 }], /index/],
      [[{ ...open, component: GENERIC_CSC, index: 1 }], /Generic is not indexed/],
      [
        [{ ...open, component: { ...GENERIC_CSC, events } }],
        /has 20\d\d topics, the limit is 2000/,
      ],
      [[{ ...open, reads: ["scalars"] }], /Test has no topic "scalars"/],
    ] as const
  ) {
    await using client = await socketAt(rig.gateway);
    frames.forEach(client.send);
    const { code } = await client.closed;
    assertMatch(client.frames.find(({ fatal }) => fatal).message, reason);
    assertEquals(code, reason.source.includes("1048576") ? 1009 : 1008);
  }
});

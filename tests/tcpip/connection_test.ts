import { connect as nodeConnect } from "node:net";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  Client,
  closeStreamWriter,
  ConnectionError,
  LOCALHOST_IPV6,
  OneClientServer,
  TimeoutError,
} from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import {
  bytes,
  Changes,
  CLOSED,
  connect,
  host,
  inMemory,
  listen,
  LOST,
  pair,
  UP,
  withRawPeer,
} from "./fixtures.ts";

function hasIpv6() {
  try {
    Deno.listen({ hostname: LOCALHOST_IPV6, port: 0 }).close();
    return true;
  } catch {
    return false;
  }
}

async function echoes(server: OneClientServer, address: string) {
  await using client = await connect(server.port, { host: address });
  await server.connectedTask;
  await client.writeStr(address);
  assertEquals(await server.readStr(), address);
  await server.closeClient();
}

Deno.test("a close is reported as one, and the other end reports a loss without a read", async () => {
  const [near, far] = [new Changes(), new Changes()];
  await using server = await listen({ connectCallback: far.connectCallback });
  assertEquals([server.connected, server.shouldBeConnected, server.reader], [
    false,
    false,
    undefined,
  ]);
  const client = await connect(server.port, { connectCallback: near.connectCallback });
  assertEquals([near.seen, client.host, client.port], [[UP], host, server.port]);
  await Promise.all([client.close(), client.close()]);
  await client.doneTask;
  await client.callConnectCallback();
  assertEquals(near.seen, [UP, CLOSED]);
  assertEquals(await far.count(2), [UP, LOST]);
  await server.connectedTask;
  assert(server.connectionSignal.aborted);
});

Deno.test("a loss leaves doneTask pending, and basicClose leaves shouldBeConnected", async () => {
  const changes = new Changes();
  await using rig = await withRawPeer(changes);
  let done = false;
  rig.client.doneTask.then(() => done = true);
  rig.peer.close();
  assertEquals([await changes.count(2), done], [[UP, LOST], false]);
  await rig.client.basicClose();
  await rig.client.doneTask;
  assertEquals([rig.client.shouldBeConnected, changes.seen.length], [true, 2]);
});

Deno.test("without a monitor, only a read reports a loss", async () => {
  const changes = new Changes();
  await using rig = await withRawPeer({ ...changes, monitorConnectionInterval: 0 });
  rig.peer.close();
  await rig.client.reader!.eofTask;
  assertEquals([rig.client.connected, changes.seen], [false, [UP]]);
  await assertRejects(() => rig.client.read(1), ConnectionError);
  assertEquals(changes.seen, [UP, LOST]);
});

Deno.test("a reset fails the read, closes and calls back", async () => {
  const changes = new Changes();
  await using server = await listen({ ...changes, monitorConnectionInterval: 0 });
  // Deno's own sockets always send EOF first.
  const peer = nodeConnect(server.port, host);
  await Promise.all([server.connectedTask, new Promise((done) => peer.once("connect", done))]);
  const reading = assertRejects(() => server.read(1), ConnectionError, "reset");
  await new Promise((done) => peer.resetAndDestroy().once("close", done));
  await reading;
  assertEquals(changes.seen, [UP, LOST]);
});

Deno.test("startTask waits for the connect callback, whose error is only logged", async () => {
  const log = new TestLog();
  await using server = await listen();
  server.connectedTask.then(() => server.writeStr("hello"));
  await using client = await connect(server.port, {
    log,
    name: "lamp",
    async connectCallback(client) {
      if (!client.connected) return;
      await client.readStr();
      throw new Error("oops");
    },
  });
  const [record] = log.matching(/connect callback failed: oops/);
  assertEquals([record.name, client.name, client.connected], ["Client(lamp)", "lamp", true]);
});

Deno.test("a second client connects and sees EOF, and the first is undisturbed", async () => {
  const served = new Changes();
  await using server = await listen(served);
  await using first = await connect(server.port);
  const refused = new Changes();
  await using second = await connect(server.port, refused);
  assertEquals([await refused.count(2), second.connected], [[UP, LOST], false]);
  await first.writeStr("still here");
  assertEquals([await server.readStr(), served.seen], ["still here", [UP]]);
});

Deno.test("of clients that connect together, one is served and the others see EOF", async () => {
  const [served, network] = [new Changes(), inMemory()];
  await using server = await listen({ ...served, network });
  await using stack = new AsyncDisposableStack();
  const clients = await Promise.all([1, 2, 3, 4, 5].map(() => connect(server.port, { network })));
  clients.forEach((client) => stack.use(client));
  await network.clock.sleep(1);
  assertEquals([clients.filter(({ connected }) => connected).length, served.seen], [1, [UP]]);
});

Deno.test("a client that is gone unnoticed is reported, and the next is taken", async () => {
  const changes = new Changes();
  await using server = await listen({ ...changes, monitorConnectionInterval: 0 });
  const first = await connect(server.port);
  await server.connectedTask;
  await first.close();
  await server.reader!.eofTask;
  server.resetConnectedTask();
  await using _second = await connect(server.port);
  await server.connectedTask;
  assertEquals(changes.seen, [UP, LOST, UP]);
});

Deno.test("closeClient and basicCloseClient renew connectedTask and go on listening", async () => {
  const changes = new Changes();
  await using server = await listen(changes);
  for (const close of ["closeClient", "basicCloseClient"] as const) {
    await using client = await connect(server.port);
    const first = server.connectedTask;
    await first;
    await server[close]();
    assert(server.connectedTask !== first);
    await assertRejects(() => client.readStr(), ConnectionError);
  }
  await server.close();
  await server.doneTask;
  assertEquals(changes.seen, [UP, CLOSED, UP, LOST]);
  await assertRejects(() => server.connectedTask, ConnectionError, "closed");
  await assertRejects(() => connect(server.port), ConnectionError, `Cannot connect to ${host}:`);
});

Deno.test("a client with no host is closed from the start", async () => {
  const changes = new Changes();
  const client = new Client({ host: "", ...changes });
  await Promise.all([client.startTask, client.doneTask, client.close()]);
  assertEquals([client.connected, client.shouldBeConnected, changes.seen], [false, false, []]);
});

Deno.test("every read and write needs a connection", async () => {
  await using server = await listen();
  for (
    const call of [
      () => server.read(1),
      () => server.readExactly(1),
      () => server.readLine(),
      () => server.readUntil(),
      () => server.readStr(),
      () => server.readJson(),
      () => server.write(bytes("a")),
      () => server.writeLines([]),
      () => server.writeFrom(),
      () => server.writeStr(""),
      () => server.writeJson(1),
    ]
  ) await assertRejects(call, ConnectionError, "not connected");
});

Deno.test("neither end starts twice, and a port in use is named", async () => {
  await using rig = await pair();
  await assertRejects(() => rig.client.start(), Error, "again");
  await assertRejects(() => rig.server.start(), Error, "again");
  const other = new OneClientServer({ port: rig.server.port });
  await assertRejects(() => other.startTask, ConnectionError, `${other.port}: the port is in use`);
  await other.doneTask;
});

Deno.test("closing at once cancels the start", async () => {
  await using server = await listen();
  const parties = [new Client({ host, port: server.port }), new OneClientServer({ port: 0 })];
  await Promise.all(parties.map((party) => party.close()));
  for (const party of parties) {
    await assertRejects(() => party.startTask, ConnectionError, "was closed");
    await party.doneTask;
  }
});

Deno.test({
  name: "connectTimeout and close end a connect that hangs",
  // Linux leaves a connect unanswered once the listener's backlog is full.
  ignore: Deno.build.os !== "linux",
  async fn() {
    using listener = Deno.listen({ hostname: host, port: 0, tcpBacklog: 1 });
    const { port } = listener.addr;
    await using _queued = await connect(port);
    await using _last = await connect(port);
    const hanging = new Client({ host, port });
    await assertRejects(() => connect(port, { connectTimeout: 0.02 }), TimeoutError, `${port}`);
    await hanging.close();
    await assertRejects(() => hanging.startTask, ConnectionError, "was closed");
  },
});

Deno.test("bad options are refused by name", () => {
  for (
    const [options, name] of [
      [{ port: 65536 }, "port 65536"],
      [{ port: 1.5 }, "port 1.5"],
      [{ limit: 0 }, "limit 0"],
      [{ terminator: "" }, "terminator"],
      [{ encoding: "ebcdic" }, "ebcdic"],
      [{ heartbeatSendSleep: 0 }, "heartbeatSendSleep"],
      [{ connectCallback: 1 as never }, "connectCallback"],
    ] as const
  ) assertThrows(() => new Client({ host: "", ...options }), Error, name);
});

Deno.test("all interfaces, for IPv4 alone", async () => {
  await using server = await listen({ host: null, family: 4 });
  assertEquals(server.host, null);
  await echoes(server, host);
});

Deno.test({ name: "IPv6, alone and with IPv4 on one port", ignore: !hasIpv6() }, async () => {
  await using six = await listen({ host: LOCALHOST_IPV6 });
  await echoes(six, LOCALHOST_IPV6);
  await using all = await listen({ host: null });
  for (const address of [host, LOCALHOST_IPV6]) await echoes(all, address);
});

Deno.test("closeStreamWriter sends what is queued, and can be repeated", async () => {
  await using rig = await pair();
  const writer = rig.client.writer!;
  const writes = ["a", "b"].map((line) => rig.client.writeStr(line));
  await Promise.all([closeStreamWriter(writer), closeStreamWriter(writer), ...writes]);
  assertEquals(await rig.server.read(-1), bytes("a\r\nb\r\n"));
  await assertRejects(() => writer.write([bytes("c")]), ConnectionError, "closed");
});

import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  ConnectionError,
  HEARTBEAT,
  OneClientReadLoopServer,
  type OneClientReadLoopServerOptions,
  systemNetwork,
} from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { bytes, Changes, CLOSED, connect, inMemory, LOST, pair, UP } from "./fixtures.ts";

class Echo extends OneClientReadLoopServer {
  async readAndDispatch() {
    const line = await this.readStr();
    if (line === "fail") throw new Error("asked to fail");
    if (line === HEARTBEAT) this.handleReceivedHeartbeat();
    await this.writeStr(line);
  }
}

async function echo(options: Partial<OneClientReadLoopServerOptions>) {
  const server = new Echo({ port: 0, log: new TestLog(), ...options });
  await server.startTask;
  return server;
}

Deno.test("an error in readAndDispatch closes the client, and the next is served", async () => {
  const [log, changes] = [new TestLog(), new Changes()];
  await using server = await echo({ log, ...changes });
  for (const fatal of ["fail", HEARTBEAT]) {
    await using client = await connect(server.port);
    for (const line of ["a", fatal]) await client.writeStr(line);
    assertEquals(await client.readStr(), "a");
    await assertRejects(() => client.readStr(), ConnectionError);
  }
  assertEquals(changes.seen, [UP, CLOSED, UP, CLOSED]);
  assertEquals(log.matching(/asked to fail|runHeartbeatMonitorTask is off/).length, 2);
});

Deno.test("EOF between two reads is reported", async () => {
  class Slow extends OneClientReadLoopServer {
    async readAndDispatch() {
      await this.readStr();
      await this.reader!.eofTask;
    }
  }
  const changes = new Changes();
  await using server = new Slow({ port: 0, ...changes });
  await server.startTask;
  const client = await connect(server.port);
  await client.writeStr("a");
  await client.close();
  assertEquals(await changes.count(2), [UP, LOST]);
});

Deno.test("the read loop starts after the connect callback", async () => {
  const gate = Promise.withResolvers<void>();
  await using server = await echo({
    async connectCallback(server) {
      if (!server.connected) return;
      await gate.promise;
      await server.writeStr("welcome");
    },
  });
  await using client = await connect(server.port);
  await client.writeStr("a");
  await server.connectedTask;
  await server.reader!.peek(3);
  gate.resolve();
  assertEquals([await client.readStr(), await client.readStr()], ["welcome", "a"]);
});

Deno.test("a client sends heartbeats only when asked to", async () => {
  await using quiet = await pair();
  await quiet.client.writeStr("first");
  assertEquals(await quiet.server.readStr(), "first");
  await using server = await echo({ runHeartbeatMonitorTask: true, maxHeartbeatInterval: 60 });
  await using client = await connect(server.port, {
    runHeartbeatSendTask: true,
    heartbeatSendSleep: 0.001,
  });
  assertEquals(await client.readExactly(33), bytes("heartbeat\r\n".repeat(3)));
});

Deno.test("other data does not count as a heartbeat", async () => {
  const [log, changes, network] = [new TestLog(), new Changes(), inMemory()];
  await using server = await echo({ log, ...changes, network, runHeartbeatMonitorTask: true });
  await using client = await connect(server.port, { network });
  await assertRejects(async () => {
    while (true) {
      await client.writeStr("data").then(() => client.readStr());
      await network.clock.sleep(0.3);
    }
  }, ConnectionError);
  await log.seen(/no heartbeat in 10 s/);
  assertEquals([changes.seen, Math.floor(network.clock.monotonic())], [[UP, CLOSED], 10]);
  assertThrows(() => new Echo({ port: 0, maxHeartbeatInterval: 0 }), RangeError);
});

Deno.test("each heartbeat renews the deadline", async () => {
  const network = inMemory();
  await using server = await echo({ network, runHeartbeatMonitorTask: true });
  const beats = { runHeartbeatSendTask: true, heartbeatSendSleep: 9 };
  await using _client = await connect(server.port, { network, ...beats });
  await network.clock.sleep(1000);
  assertEquals(server.connected, true);
});

Deno.test("a thousand reconnects are each served and reported, and leave nothing open", async () => {
  for (const [network, count] of [[inMemory(), 1000], [systemNetwork, 100]] as const) {
    const changes = new Changes();
    await using server = await echo({ ...changes, network });
    for (let round = 1; round <= count; round++) {
      const client = await connect(server.port, { network });
      await client.writeJson(round);
      assertEquals(await client.readJson(), round);
      await client.close();
      if (round % 2) await changes.count(2 * round);
    }
    await changes.count(2 * count);
    assertEquals(changes.seen, Array(count).fill([UP, LOST]).flat());
  }
});

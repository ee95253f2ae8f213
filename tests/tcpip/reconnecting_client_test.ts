import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  ConnectionError,
  HEARTBEAT,
  MemoryNetwork,
  type Network,
  OneClientReadLoopServer,
  ReconnectingClient,
  type ReconnectingClientOptions,
  TimeoutError,
  VirtualClock,
} from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";

/** Answers each line with itself, and "slow" only after 5 s. */
class Echo extends OneClientReadLoopServer {
  lines: string[] = [];

  async readAndDispatch() {
    const line = await this.readStr();
    this.lines.push(line);
    if (line === "slow") await this.network.clock.sleep(5, { signal: this.connectionSignal });
    if (line !== HEARTBEAT) await this.writeStr(line);
  }
}

const ask = (client: ReconnectingClient, line: string, options = {}) =>
  client.request(async () => {
    await client.writeStr(line);
    return await client.readStr();
  }, options);

/** A virtual world that notes the time of each attempt to connect. */
function world() {
  const clock = new VirtualClock();
  const memory = new MemoryNetwork({ clock });
  const [attempts, log] = [[] as number[], new TestLog()];
  const network: Network = {
    clock,
    listen: (options) => memory.listen(options),
    connect(options) {
      attempts.push(clock.monotonic());
      return memory.connect(options);
    },
  };
  const connect = (options: Partial<ReconnectingClientOptions> = {}) =>
    new ReconnectingClient({ host: "device", port: 7, network, log, random: () => 0, ...options });
  return {
    clock,
    memory,
    network,
    attempts,
    log,
    connect,
    serve: () => new Echo({ port: 7, network }),
  };
}

Deno.test("the wait doubles to its limit, and only a lasting connection resets it", async () => {
  const { clock, memory, attempts, log, connect, serve } = world();
  const changes: boolean[] = [];
  await using client = connect({ maxDelay: 4, connectCallback: (c) => changes.push(c.connected) });
  await assertRejects(() => client.waitConnected({ timeout: 12 }), TimeoutError, "refused");
  await using _server = serve();
  await client.startTask;
  assertEquals(attempts.splice(0), [0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5]);
  assertEquals(log.matching(/refused; trying again/).length, 1);
  for (const lasts of [1, 4]) {
    await clock.sleep(lasts);
    memory.cut();
    await clock.sleep(0);
    await client.waitConnected();
  }
  assertEquals(attempts, [15.5 + 1 + 4, 20.5 + 4 + 0.5]);
  assertEquals(changes, [true, false, true, false, true]);
});

Deno.test("chance shortens each wait, and an attempt that hangs is given up", async () => {
  const { clock, network, attempts, connect } = world();
  await using _client = connect({ minDelay: 2, random: () => 0.5 });
  await clock.sleep(5);
  assertEquals(attempts, [0, 1.5, 4.5]);
  let tries = 0;
  const hanging: Network = { ...network, connect: () => new Promise(() => tries++) };
  await using stuck = connect({ network: hanging, connectTimeout: 2 });
  await assertRejects(
    () => stuck.waitConnected({ timeout: 6 }),
    TimeoutError,
    "(Timed out after 2",
  );
  assertEquals(tries, 3);
});

Deno.test("requests take turns, and a late answer never reaches the next one", async () => {
  const { connect, serve } = world();
  await using server = serve();
  await using client = connect();
  await client.startTask;
  assertEquals(await Promise.all([ask(client, "slow"), ask(client, "b")]), ["slow", "b"]);
  await assertRejects(() => client.request(() => Promise.reject(new RangeError())), RangeError);
  assert(client.connected);

  const [late, queued] = [ask(client, "slow", { timeout: 1 }), ask(client, "never")];
  await Promise.all([assertRejects(() => late, TimeoutError), assertRejects(() => queued)]);
  await assertRejects(() => ask(client, "never"), ConnectionError, "not connected to device:7");
  await client.waitConnected();

  const controller = new AbortController();
  const aborted = ask(client, "slow", { signal: controller.signal });
  client.network.clock.after(1, () => controller.abort(new Error("Enough")));
  await assertRejects(() => aborted, Error, "Enough");
  await client.waitConnected();
  assertEquals(await ask(client, "c"), "c");
  assertEquals(server.lines, ["slow", "b", "slow", "slow", "c"]);
});

Deno.test("each connection gets its greeting first, and its heartbeats", async () => {
  const { clock, connect, serve } = world();
  await using server = serve();
  await using client = connect({
    runHeartbeatSendTask: true,
    heartbeatSendSleep: 100,
    connectCallback: (client) => client.connected && ask(client, "slow"),
  });
  await client.startTask;
  await client.reconnect();
  await client.waitConnected();
  assertEquals([clock.monotonic(), server.lines], [10.5, [HEARTBEAT, "slow", HEARTBEAT, "slow"]]);
});

Deno.test("closing ends every wait and every attempt", async () => {
  const { clock, attempts, connect } = world();
  const client = connect();
  await clock.sleep(1);
  await Promise.all([client.close(), client.close(), client.doneTask]);
  await assertRejects(() => client.startTask, ConnectionError, "closed");
  await assertRejects(() => client.waitConnected(), ConnectionError, "closed");
  await connect().close();
  await clock.sleep(100);
  assertEquals(attempts, [0, 0.5]);
  for (const bad of [{ host: "" }, { port: 0 }, { minDelay: 0 }, { maxDelay: 0.1 }]) {
    assertThrows(() => connect(bad), RangeError);
  }
});

Deno.test("on real sockets it outlives its server, even with an answer unread", async () => {
  await using first = new Echo({ port: 0 });
  await first.startTask;
  const { port } = first;
  await using client = new ReconnectingClient({ host: "127.0.0.1", port, minDelay: 0.01 });
  await client.startTask;
  await client.request(async () => {
    await client.writeStr("read\r\nunread");
    await client.readExactly(7);
  });
  await first.close();
  await using _second = new Echo({ port });
  await assertRejects(async () => {
    while (true) await client.writeStr("lost");
  }, ConnectionError);
  await client.waitConnected();
  assertEquals(await ask(client, "again"), "again");
});

// What code may expect of any `Network`, and then what only the one in memory offers.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  ByteWriter,
  concat,
  defaultNetwork,
  MemoryNetwork,
  type MemoryNetworkOptions,
  type Network,
  ScaledClock,
  type Socket,
  systemNetwork,
  VirtualClock,
} from "../../tcpip/mod.ts";
import { Random } from "../support/random.ts";
import { bytes, host as hostname, text } from "./fixtures.ts";

const { AddrInUse, BadResource, BrokenPipe, ConnectionRefused, ConnectionReset, Interrupted } =
  Deno.errors;

const memory = (options: Partial<MemoryNetworkOptions> = {}) =>
  new MemoryNetwork({ clock: new VirtualClock(), ...options });

/** The two ends of a connection. `far` is the listener's, on the network `there`. */
async function ends(here: Network, there = here) {
  const listener = there.listen({ hostname, port: 0 });
  const { port } = listener.addr;
  const [near, far] = await Promise.all([here.connect({ hostname, port }), listener.accept()]);
  listener.close();
  const close = (socket: Socket) => Promise.try(() => socket.close()).catch(() => {});
  const dispose = async () => void await Promise.all([near, far].map(close));
  return { near, far, port, [Symbol.asyncDispose]: dispose };
}

async function readAll(socket: Socket, size = 1000) {
  const chunks = [];
  for (let buffer, count; (count = await socket.read(buffer = new Uint8Array(size)));) {
    chunks.push(buffer.subarray(0, count));
  }
  return concat(chunks);
}

const readByte = (socket: Socket) => socket.read(new Uint8Array(1));

/** Writes until that fails, and returns the error. */
async function writeUntilRefused(socket: Socket, size = 1) {
  const data = new Uint8Array(size);
  try {
    while (true) await socket.write(data);
  } catch (error) {
    return error;
  }
}

const CONTRACT: Record<string, (network: Network) => Promise<void>> = {
  async "bytes arrive whole and in order, and then the end"(network) {
    await using pair = await ends(network);
    const data = new Random(1).bytes(1000);
    const sent = concat(Array(400).fill(data));
    const writer = new ByteWriter(pair.near, network);
    const writing = writer.write([sent]).then(() => pair.near.closeWrite());
    assertEquals((await readAll(pair.far, 7001)).toHex(), sent.toHex());
    assertEquals(await readByte(pair.far), null);
    await writing;
  },

  async "a write keeps no hold on its bytes, and empty reads and writes do nothing"(network) {
    await using pair = await ends(network);
    const data = bytes("a");
    assertEquals([await pair.near.write(data), await pair.near.write(new Uint8Array())], [1, 0]);
    data.fill(0);
    await pair.near.closeWrite();
    assertEquals([await pair.far.read(new Uint8Array()), text(await readAll(pair.far))], [0, "a"]);
  },

  async "reads that wait together are served in turn"(network) {
    await using pair = await ends(network);
    const buffers = [new Uint8Array(1), new Uint8Array(1)];
    const reads = buffers.map((buffer) => pair.far.read(buffer));
    await pair.near.write(bytes("ab"));
    assertEquals([await Promise.all(reads), buffers.map(text)], [[1, 1], ["a", "b"]]);
  },

  async "after closeWrite one direction goes on"(network) {
    await using pair = await ends(network);
    await pair.near.closeWrite();
    await assertRejects(() => pair.near.write(bytes("a")), BrokenPipe);
    assertEquals(await readByte(pair.far), null);
    await pair.far.write(bytes("b"));
    pair.far.close();
    assertEquals(text(await readAll(pair.near)), "b");
  },

  async "close interrupts a read, and the socket is of no more use"(network) {
    await using pair = await ends(network);
    const { near } = pair;
    const reading = assertRejects(() => readByte(near), Interrupted);
    near.close();
    await reading;
    for (
      const use of [() => readByte(near), () => near.write(bytes("a")), () => near.closeWrite()]
    ) {
      await assertRejects(use, BadResource);
    }
    assertThrows(() => near.close(), BadResource);
  },

  async "the first write to a peer that has closed succeeds, and a later one fails"(network) {
    await using pair = await ends(network);
    pair.far.close();
    assertEquals([await readByte(pair.near), await pair.near.write(bytes("a"))], [null, 1]);
    assert(await writeUntilRefused(pair.near) instanceof BrokenPipe);
  },

  async "a peer that closes with bytes unread still sends the end, and takes no more"(network) {
    await using pair = await ends(network);
    await pair.near.write(bytes("ab"));
    await readByte(pair.far);
    pair.far.close();
    assertEquals(await readByte(pair.near), null);
    assert(await writeUntilRefused(pair.near) instanceof BrokenPipe);
  },

  async "a write to a peer that does not read is partial, and waits until a close"(network) {
    for (const closer of ["near", "far"] as const) {
      await using pair = await ends(network);
      assert(await pair.near.write(new Uint8Array(32 << 20)) < 32 << 20);
      const writing = writeUntilRefused(pair.near, 1 << 20);
      pair[closer].close();
      const error = await writing;
      const kinds = closer === "near" ? [Interrupted, BadResource] : [ConnectionReset, BrokenPipe];
      assert(kinds.some((kind) => error instanceof kind), String(error));
    }
  },

  async "a port has one listener, until that closes"(network) {
    const listener = network.listen({ hostname, port: 0 });
    const { port } = listener.addr;
    assertThrows(() => network.listen({ hostname, port }), AddrInUse);
    const accepting = assertRejects(() => listener.accept(), BadResource);
    listener.close();
    await accepting;
    assertThrows(() => listener.close(), BadResource);
    await assertRejects(() => network.connect({ hostname, port }), ConnectionRefused);
    network.listen({ hostname, port }).close();
  },

  async "a connection is made before it is accepted, and is reset if it never is"(network) {
    const listener = network.listen({ hostname, port: 0 });
    const connect = () => network.connect({ hostname, port: listener.addr.port });
    const [first, second] = [await connect(), await connect()];
    await first.write(bytes("early"));
    first.close();
    const accepted = await listener.accept();
    assertEquals(text(await readAll(accepted)), "early");
    listener.close();
    await assertRejects(() => readByte(second), ConnectionReset);
    [accepted, second].forEach((socket) => socket.close());
  },

  async "a connect that is aborted fails with the reason"(network) {
    const listener = network.listen({ hostname, port: 0 });
    const signal = AbortSignal.abort(new Error("Enough"));
    const { port } = listener.addr;
    await assertRejects(() => network.connect({ hostname, port, signal }), Error, "Enough");
    listener.close();
  },
};

for (const [name, check] of Object.entries(CONTRACT)) {
  // Other systems give other errors for a connection that has gone.
  Deno.test(
    `real sockets: ${name}`,
    { ignore: Deno.build.os !== "linux" },
    () => check(systemNetwork),
  );
  Deno.test(`in memory: ${name}`, async () => {
    await check(memory());
    await check(memory({ maxDelay: 0.2, splitAbove: 2, capacity: 50_000 }));
  });
}

Deno.test("a seed fixes the delays and the splits, and no delay passes the limit", async () => {
  async function arrivals(seed: number) {
    const [clock, seen] = [new VirtualClock(), [] as [number, string, string][]];
    const onBytes = (data: Uint8Array, _: number, to: string) =>
      void seen.push([clock.monotonic() - start, to, text(data)]);
    await using pair = await ends(memory({ clock, seed, maxDelay: 0.5, splitAbove: 1, onBytes }));
    const start = clock.monotonic();
    for (let i = 0; i < 5; i++) await pair.near.write(bytes("0123456789"));
    await clock.sleep(0.5);
    return seen;
  }
  const seen = await arrivals(1);
  assertEquals(seen.map(([, , piece]) => piece).join(""), "0123456789".repeat(5));
  assert(seen.length > 5 && seen.every(([time, to]) => time > 0 && to === "server"));
  assertEquals(await arrivals(1), seen);
  assert(JSON.stringify(await arrivals(2)) !== JSON.stringify(seen));
});

Deno.test("a cut resets both ends of the connections to one port, or of all", async () => {
  const network = memory({ maxDelay: 0.1 });
  await using a = await ends(network);
  await using b = await ends(network);
  network.cut(a.port);
  for (const socket of [a.near, a.far]) {
    await assertRejects(() => readByte(socket), ConnectionReset);
    await assertRejects(() => socket.write(bytes("a")), ConnectionReset);
  }
  await b.near.write(bytes("a"));
  assertEquals(await readByte(b.far), 1);
  network.cut();
  await assertRejects(() => readByte(b.far), ConnectionReset);
});

Deno.test("a computer that stalls gets no bytes or connections until its timers have run", async () => {
  const here = memory();
  const there = here.from(here.clock.peer());
  await using pair = await ends(here, there);
  const listener = there.listen({ hostname, port: 0 });
  const order: string[] = [];
  const note = (what: string) => () => order.push(`${what} ${here.clock.monotonic()}`);
  there.clock.after(1, note("timer"));
  there.clock.stall(5);
  const waits = [readByte(pair.far).then(note("read")), listener.accept().then(note("accept"))];
  await pair.near.write(bytes("a"));
  await here.connect({ hostname, port: listener.addr.port }).then(note("connect"));
  await Promise.all(waits);
  assertEquals([order[0], order.slice(1).sort()], ["connect 0", ["accept 5", "read 5", "timer 5"]]);
  assert(order.indexOf("timer 5") < order.indexOf("read 5"));
});

Deno.test("only a virtual clock brings a network in memory, which its peers share", async () => {
  assert(
    [undefined, new ScaledClock({ speed: 9 })].every((c) => defaultNetwork(c) === systemNetwork),
  );
  const clock = new VirtualClock();
  const [here, there] = [defaultNetwork(clock), defaultNetwork(clock.peer())];
  const { port } = there.listen({ hostname, port: 0 }).addr;
  (await here.connect({ hostname, port })).close();
  const otherWorld = defaultNetwork(new VirtualClock());
  await assertRejects(() => otherWorld.connect({ hostname, port }), ConnectionRefused);
});

Deno.test("a network's bad options are refused by name", () => {
  for (const option of [{ maxDelay: -1 }, { maxDelay: NaN }, { capacity: 0 }, { capacity: 1.5 }]) {
    assertThrows(() => memory(option), RangeError, Object.entries(option)[0].join(" "));
  }
});

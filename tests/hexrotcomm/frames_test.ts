import { assert, assertEquals } from "@std/assert";
import * as tcpip from "../../tcpip/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import { Config, Telemetry } from "../../mthexapod/mod.ts";
import { TestLog } from "../support/log.ts";
import { forSeeds, type Random } from "../support/random.ts";
import { inMemory } from "../tcpip/fixtures.ts";
import { frame, status } from "./fixtures.ts";

const { bytesOf, concat } = tcpip;

/** Sends each chunk once the last has been read, and returns the frames seen. */
async function deliver(
  chunks: Uint8Array[],
  cautious = false,
  network: tcpip.Network = inMemory(),
) {
  await using server = new tcpip.OneClientServer({ port: 0, network });
  await server.startTask;
  const seen: Uint8Array[] = [];
  await using client = new moog.CommandTelemetryClient({
    ...{ host: "127.0.0.1", port: server.port, network, log: new TestLog(), cautious },
    configStruct: Config,
    telemetryStruct: Telemetry,
    configCallback: ({ header, config }) => seen.push(concat([header, config].map(bytesOf))),
    telemetryCallback: ({ header, telemetry }) =>
      seen.push(concat([header, telemetry].map(bytesOf))),
  });
  await Promise.all([client.startTask, server.connectedTask]);
  for (const chunk of chunks) {
    await server.write(chunk);
    await network.clock.sleep(0);
  }
  await server.closeClient();
  await client.doneTask;
  return seen;
}

function split(bytes: Uint8Array, size: () => number) {
  const chunks = [];
  for (let at = 0; at < bytes.length;) chunks.push(bytes.subarray(at, at += size()));
  return chunks;
}

/** Telemetry whose small integers, zeros and all, look much like headers. */
function sample(random: Random, counter: number, time?: number) {
  const strutMeasuredPosRaw = Array.from({ length: 6 }, () => random.pick([0, 0, 1, 2, 3]));
  const commandedPos = Array.from({ length: 6 }, () => random.float(-1, 1));
  return frame(
    2,
    Telemetry.create({ strutMeasuredPosRaw, commandedPos, applicationStatus: 2 }),
    counter,
    time,
  );
}

Deno.test("a struct that comes in pieces is read whole", () =>
  forSeeds(20, async (random) => {
    const frames = [
      frame(3, Config.create({ pivot: [1, 2, 3] })),
      sample(random, 0),
      sample(random, 1),
    ];
    const stream = concat([frames[0], status(0), frames[1], status(1), frames[2]]);
    assertEquals(await deliver(split(stream, () => random.int(1, 60))), frames);
  }));

Deno.test("frames that a real socket delivers in pieces are read whole", async () => {
  const frames = [1, 2].map((dt) => frame(2, Telemetry.create({ dt })));
  const pieces = split(concat(frames), () => 230);
  assertEquals(await deliver(pieces, false, tcpip.systemNetwork), frames);
});

Deno.test("under junk, only real frames are published, and reading always recovers", () =>
  forSeeds(150, async (random) => {
    const cautious = random.chance(0.5);
    const frames = Array.from({ length: 24 }, (_, i) => sample(random, i));
    const junk = () =>
      random.pick([
        () => random.bytes(random.int(1, 900)),
        () => new Uint8Array(random.int(1, 900)),
        () =>
          concat([new Uint8Array([random.int(1, 3), 0, 0, 0]), random.bytes(random.int(0, 50))]),
        () => sample(random, 99).subarray(random.int(1, 671)),
      ])();
    const chunks = frames.map((whole, i) => {
      const at = random.int(24, 660);
      if (i % 4 !== 1 || i > 18) return whole;
      return random.pick([
        () => concat([junk(), whole]),
        () => concat([whole, junk()]),
        () => whole.subarray(0, at),
        // Only a cautious client can notice this one.
        () => concat([whole.subarray(0, at), random.bytes(random.int(4, 90)), whole.subarray(at)]),
      ].slice(0, cautious ? 4 : 3))();
    });
    const seen = (await deliver(random.chance(0.5) ? chunks : [concat(chunks)], cautious)).map((
      f,
    ) => f.toHex());
    const real = frames.map((whole) => whole.toHex());
    assertEquals(seen, real.filter((whole) => seen.includes(whole)));
    assert(real.every((whole, i) => i % 4 !== 3 || seen.includes(whole)));
  }));

Deno.test("junk between frames costs no frame, unless the client is cautious", async () => {
  const frames = [1, 2].map((dt) => frame(2, Telemetry.create({ dt })));
  const stream = [concat([frames[0], new Uint8Array(77).fill(0xab), frames[1]])];
  assertEquals(await deliver(stream), frames);
  assertEquals(await deliver(stream, true), [frames[1]]);
});

Deno.test("a controller's clock may step either way or stand still, and no frame is lost", () =>
  forSeeds(40, async (random) => {
    let time = random.pick([1.8e9, 5]);
    const frames = Array.from({ length: 20 }, (_, i) => {
      if (random.chance(0.3)) time = random.pick([time - 600, time + 600, 0, 12, -30, 1.8e9]);
      else time += random.pick([0, 0.1]);
      return i % 7 ? sample(random, i, time) : frame(3, Config.create(), i, time);
    });
    const stream = concat(frames.flatMap((whole, i) => i % 5 === 2 ? [whole, status(0)] : [whole]));
    const chunks = random.pick([frames, [stream], split(stream, () => random.int(1, 900))]);
    assertEquals(await deliver(chunks, random.chance(0.5)), frames);
  }));

Deno.test("after junk, the frames of a clock that was reset meanwhile are found", () =>
  forSeeds(20, async (random) => {
    // The Python mock's counter stays at 0.
    const [rise, tick] = random.pick([[1, 0.1], [0, 0.1], [1, 0]]);
    const later = [1, 2, 3, 4].map((i) => sample(random, i * rise, 3 + i * tick));
    const seen = await deliver([sample(random, 0), random.bytes(random.int(1, 900)), ...later]);
    assertEquals(seen.slice(1), later);
  }));

Deno.test("a configuration that was cut short is not published", async () => {
  const whole = frame(2, Telemetry.create());
  assertEquals(await deliver([frame(3, Config.create()).subarray(0, -1), whole]), [whole]);
});

Deno.test("the structs have the controller's sizes and offsets", () => {
  const structs = [
    moog.Command,
    moog.Header,
    moog.CommandStatus,
    moog.SimpleConfig,
    moog.SimpleTelemetry,
  ];
  assertEquals([...structs, Config, Telemetry].map(({ size }) => size), [
    60,
    24,
    62,
    25,
    36,
    129,
    648,
  ]);
  const { applicationStatus, state, measuredXyz, commandedPos } = Telemetry.offsets;
  assertEquals([applicationStatus, state, measuredXyz, commandedPos], [72, 336, 424, 600]);
});

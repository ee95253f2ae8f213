import { assert, assertEquals } from "@std/assert";
import * as tcpip from "../../tcpip/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { TestLog } from "../support/log.ts";
import { assertStructs } from "../support/originals.ts";
import { forSeeds } from "../support/random.ts";
import { readData } from "./data.ts";

const { bytesOf, concat, Client } = tcpip;
const { Config, Telemetry } = hex;

/** Sends `stream` to a client in pieces of `size()` bytes, and returns the frames that it saw. */
async function deliver(stream: Uint8Array, size: () => number) {
  await using server = new tcpip.OneClientServer({ port: 0 });
  await server.startTask;
  const seen: Uint8Array[] = [];
  const keep = (...parts: tcpip.StructView[]) => seen.push(concat(parts.map(bytesOf)));
  await using client = new moog.CommandTelemetryClient({
    ...{ host: "127.0.0.1", port: server.port, log: new TestLog() },
    ...{ configStruct: Config, telemetryStruct: Telemetry },
    configCallback: ({ header, config }) => keep(header, config),
    telemetryCallback: ({ header, telemetry }) => keep(header, telemetry),
  });
  await Promise.all([client.startTask, server.connectedTask]);
  const clock = new tcpip.ScaledClock({ speed: Infinity });
  for (let at = 0; at < stream.length;) {
    await server.write(stream.subarray(at, at += size()));
    // This clock lets sockets deliver before it advances.
    await clock.sleep(0.1);
  }
  await server.closeClient();
  await client.doneTask;
  return seen;
}

Deno.test("the original's capture reads the same however its bytes are split", async () => {
  const frames: Uint8Array[] = readData("capture-camera.json").frames
    .filter(({ direction }: { direction: string }) => direction === "to_client")
    .map(({ hex }: { hex: string }) => Uint8Array.fromHex(hex));
  const expected = frames.filter(([id]) => id !== 1);
  assert(expected.length > 20);
  for (const size of [1, 7, 672, Infinity]) {
    assertEquals(await deliver(concat(frames), () => size), expected);
  }
  await forSeeds(20, async (random) => {
    assertEquals(await deliver(concat(frames), () => random.int(1, 900)), expected);
  });
});

const { f64, i16, i32, u16, u32, bool, array, struct } = tcpip;
const ROTATOR_TYPES: [RegExp, tcpip.Field<unknown, never>][] = [
  [/^(biss|applicationStatus)/, u32],
  [/^(statusWord|latchingFault)/, u16],
  [/^inputPinStates/, i32],
  [/^motorTorque/, i16],
  [/^copley/, array(u32, 2)],
  [/^motorCurrent/, array(f64, 2)],
  [/^drivesEnabled/, bool],
  [/./, f64],
];

/** The rotator is not part of this package, but its structs try more of the codecs. */
function rotatorStruct(fields: object) {
  const types = Object.keys(fields).map((
    name,
  ) => [name, ROTATOR_TYPES.find(([p]) => p.test(name))![1]]);
  return struct(Object.fromEntries(types), { packed: true });
}

Deno.test("the codecs reproduce the original's structs byte for byte", () =>
  assertStructs(readData("struct-vectors.json"), rotatorStruct));

Deno.test("the captured commands get the verdicts that the original's mock gave", async () => {
  const { frames, commands } = readData("capture-camera.json");
  await using mock = new hex.MockMTHexapodController({ index: 1 });
  await mock.startTask;
  await using client = new Client({ host: "127.0.0.1", port: mock.port });
  await client.startTask;
  const bodies = [
    undefined,
    moog.CommandStatus.create(),
    hex.Telemetry.create(),
    hex.Config.create(),
  ];
  const header = moog.Header.create();
  const readUntil = async (frameId: number) => {
    do {
      await client.readInto(header);
      await client.readInto(bodies[header.frameId]!);
    } while (header.frameId !== frameId);
    return bodies[frameId]!;
  };
  assertEquals(bytesOf(await readUntil(3)).toHex(), frames[0].hex.slice(48));
  const verdicts = [];
  for (const { direction, hex } of frames) {
    if (direction !== "to_controller") continue;
    await client.write(Uint8Array.fromHex(hex));
    const { status } = await readUntil(1) as moog.CommandStatus;
    verdicts.push([header.counter, moog.CommandStatusCode[status]]);
  }
  assertEquals(verdicts, commands.map((c: Record<string, unknown>) => [c.counter, c.status]));
});

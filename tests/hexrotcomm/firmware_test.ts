// A controller with other firmware sends frames of other sizes, and no frame says how long it is.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import {
  concat,
  defaultNetwork,
  MemoryNetwork,
  OneClientServer,
  VirtualClock,
} from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import { Config, Telemetry } from "../../mthexapod/mod.ts";
import { assertFails, startRig } from "../support/hexapod.ts";
import { TestLog } from "../support/log.ts";
import { forSeeds } from "../support/random.ts";
import { frame } from "./fixtures.ts";

interface Firmware {
  /** Bytes more than ours, or fewer. */
  config?: number;
  telemetry?: number;
  /** What the bytes that it has more begin with. */
  extra?: number[];
  /** Whether those come a moment after the rest. */
  apart?: boolean;
}

/** Plays a controller, in frames of 0.1 s, to whoever connects. */
function play(network: MemoryNetwork, { config = 0, telemetry = 0, extra = [], apart }: Firmware) {
  const { clock } = network;
  const server: OneClientServer = new OneClientServer({
    ...{ port: 5560, network },
    connectCallback: ({ connected }) => void (connected && run().catch(() => {})),
  });
  async function send(whole: Uint8Array, change: number) {
    const more = Uint8Array.from({ length: Math.max(0, change) }, (_, i) => extra[i] ?? 0);
    const parts = [whole.subarray(0, whole.length + change), more];
    for (const part of apart ? parts : [concat(parts)]) {
      await server.write(part);
      await clock.sleep(0.001);
    }
  }
  async function run() {
    const signal = server.connectionSignal;
    await send(frame(3, Config.create(), 0, clock.now()), config);
    for (let counter = 0;; counter++) {
      await send(frame(2, Telemetry.create(), counter, clock.now()), telemetry);
      await clock.sleep(0.1, { signal });
    }
  }
  return server;
}

async function firstFrames(network: MemoryNetwork) {
  await using client = new moog.CommandTelemetryClient({
    ...{ host: "controller", port: 5560, network, log: new TestLog(), cautious: true },
    ...{ configStruct: Config, telemetryStruct: Telemetry },
  });
  await client.waitForFirstFrames({ timeout: 10 });
}

const sizes = (name: string, ours: number, change: number) =>
  `its ${name} has ${ours + change} bytes (${ours + change + 24} with the header), ` +
  `and ours has ${ours} bytes (${ours + 24} with the header)`;

Deno.test("frames that are longer or shorter by any amount are refused, with both sizes", () =>
  forSeeds(60, async (random) => {
    const clock = new VirtualClock({ start: random.pick([1.8e9, 1.8e9, 100]) });
    const splitAbove = random.pick([Infinity, 20]);
    const network = new MemoryNetwork({
      clock,
      splitAbove,
      maxDelay: 0.01,
      seed: random.int(1, 99),
    });
    // Two frames of 336 bytes, or three of 224, are as long as one of ours.
    const change = (size: number) =>
      random.pick([1, -1, 3, 16, -16, 86, 672, 70000, -size, -336, -448, random.int(-size, 2000)]
        .filter((amount) => amount !== 0 && amount >= -size));
    const which = random.pick(["config", "telemetry", "both"]);
    const config = which === "telemetry" ? 0 : change(Config.size);
    const telemetry = which === "config" ? 0 : change(Telemetry.size);
    // A frame that is longer by just a status's size, and begins as one, cannot be told from two.
    const extra = [config, telemetry].includes(86) ? [] : random.pick([[], [1], [2], [255, 7]]);
    await using _server = play(network, { config, telemetry, extra, apart: random.chance(0.5) });
    const { message } = await assertRejects(() => firstFrames(network), moog.FrameError);
    assertEquals(
      message.split(": ")[1].split("; "),
      [
        config && sizes("configuration", 129, config),
        telemetry && sizes("telemetry", 648, telemetry),
      ]
        .filter(Boolean),
    );
  }));

Deno.test("frames of our own sizes pass, however they are split, a frame after the first", () =>
  forSeeds(10, async (random) => {
    const clock = new VirtualClock({ start: random.pick([1.8e9, 0]) });
    const seed = random.int(1, 99);
    const network = new MemoryNetwork({ clock, seed, splitAbove: 1, maxDelay: 0.01 });
    await using _server = play(network, {});
    await firstFrames(network);
    assertEquals(Math.round(clock.monotonic() * 10), 1);
  }));

Deno.test("a peer that speaks another protocol is quoted", async () => {
  const network = new MemoryNetwork({ clock: new VirtualClock() });
  await using _server = new OneClientServer({
    ...{ port: 5560, network },
    connectCallback: (server) => server.connected && server.writeStr("SSH-2.0-OpenSSH_9.2"),
  });
  const { message } = await assertRejects(() => firstFrames(network), moog.FrameError);
  assertStringIncludes(message, 'configuration; the controller sent "SSH-2.0-OpenSSH_9.2\\r\\n"');
});

Deno.test("a CSC's start fails, and names the two sizes", async () => {
  for (const telemetry of [16, -16]) {
    const clock = new VirtualClock();
    await using _server = play(defaultNetwork(clock) as MemoryNetwork, { telemetry });
    const address = { host: "controller", port: 5560 };
    await using rig = await startRig({ clock, address, state: State.STANDBY });
    await assertFails(rig.cmd.start.start(), sizes("telemetry", 648, telemetry));
    await rig.faults(moog.ErrorCode.NO_CONFIG, "controller:5560, but cannot read its frames");
  }
});

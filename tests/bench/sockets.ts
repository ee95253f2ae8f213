import { Command, CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import { Config, Telemetry } from "../../mthexapod/mod.ts";
import { askPython, denoPeer, digits, firstJson, median, type Row, time } from "./support.ts";

const STRUCTS = { configStruct: Config, telemetryStruct: Telemetry };
const FRAME = 672;

/**
 * Blocks of ours and of a bare socket take turns, so that both meet the same machine. Ours builds
 * its command on each trip, as a program does.
 */
export async function roundTrip(): Promise<Row[]> {
  await using peer = denoPeer("peer.ts", ["answer"]);
  const { port } = await firstJson(peer);
  using socket = await Deno.connect({ hostname: "127.0.0.1", port });
  socket.setNoDelay(true);
  await using client = new CommandTelemetryClient({ host: "127.0.0.1", port, ...STRUCTS });
  await client.startTask;
  const [out, back] = [new Uint8Array(60), new Uint8Array(86)];
  const trips = [
    async () => {
      await socket.write(out);
      await socket.read(back);
    },
    () => client.runCommand(Command.create({ code: 1, param1: 2 })),
  ];
  const times: number[][] = [[], []];
  for (let block = 0; block < 240; block++) {
    for (let i = 0; i < 500; i++) {
      const start = performance.now();
      await trips[block % 2]();
      if (block >= 40) times[block % 2].push((performance.now() - start) / 1000);
    }
  }
  const [bare, ours] = times.map(median);
  const theirs = await askPython("round-trip", String(port));
  const text = (trip: number, bare: number) =>
    `${time(trip)}, ${digits(trip / bare)} × its bare ${time(bare)}`;
  return [{
    measure: "`runCommand` round trip, median",
    ours: text(ours, bare),
    python: theirs && text(theirs.client, theirs.bare),
  }];
}

async function bareFrames(port: number, count: number) {
  using socket = await Deno.connect({ hostname: "127.0.0.1", port });
  const buffer = new Uint8Array(65536);
  for (let left = count * FRAME; left > 0;) left -= (await socket.read(buffer))!;
}

async function clientFrames(port: number, count: number) {
  const { promise, resolve } = Promise.withResolvers<void>();
  await using _ = new CommandTelemetryClient({
    ...{ host: "127.0.0.1", port, ...STRUCTS },
    telemetryCallback: ({ telemetry }) => telemetry.state === 0 && --count === 0 && resolve(),
  });
  await promise;
}

export async function frameRate(): Promise<Row[]> {
  await using peer = denoPeer("peer.ts", ["flood"]);
  const { port } = await firstJson(peer);
  const rates: number[][] = [[], []];
  for (let run = 0; run < 14; run++) {
    const start = performance.now();
    await [bareFrames, clientFrames][run % 2](port, 1e6);
    rates[run % 2].push(1e9 / (performance.now() - start));
  }
  const [bare, ours] = rates.map(median);
  const theirs = await askPython("frames", String(port));
  const text = (rate: number, bare: number) =>
    `${digits(rate / 1e6)} M/s, ${digits(100 * rate / bare)} % of its bare ${
      digits(bare / 1e6)
    } M/s`;
  return [{
    measure: "Hexapod frames to a callback",
    ours: text(ours, bare),
    python: theirs && text(theirs.client, theirs.bare),
  }];
}

import { CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import { Config, Telemetry } from "../../mthexapod/mod.ts";
import { startMock } from "../support/process.ts";
import {
  digits,
  firstJson,
  median,
  python,
  pythonPeer,
  residentMemory,
  type Row,
  time,
} from "./support.ts";

/** Seconds from starting a process until it says that it is ready: the median of 9 after a first. */
async function untilReady(start: () => Promise<AsyncDisposable>) {
  const times = [];
  for (let run = 0; run < 10; run++) {
    const begun = performance.now();
    await using _ = await start();
    times.push((performance.now() - begun) / 1000);
  }
  return median(times.slice(1));
}

async function startPython(role: string) {
  const peer = pythonPeer(role);
  return Object.assign(peer, await firstJson(peer) as { port: number });
}

export async function startUp(): Promise<Row[]> {
  const ours = await untilReady(() => startMock());
  const theirs = python ? await untilReady(() => startPython("imports")) : undefined;
  return [{
    measure: "`hexrot mock` ready, warm cache",
    ours: time(ours) + (theirs ? `, ${digits(ours / theirs)} ×` : ""),
    python: theirs ? `${time(theirs)} for the imports` : undefined,
  }];
}

/** MB resident once a client has had 50 frames from each port. */
async function serving(pid: number, ports: number[]) {
  await Promise.all(ports.map(async (port) => {
    const structs = { configStruct: Config, telemetryStruct: Telemetry };
    await using client = new CommandTelemetryClient({ host: "127.0.0.1", port, ...structs });
    for (let i = 0; i < 50; i++) await client.nextTelemetry();
  }));
  return await residentMemory(pid);
}

export async function memory(): Promise<Row[]> {
  await using mock = await startMock(["--controllers-only"]);
  const ours = await serving(mock.child.pid, [mock.camera, mock.m2]);
  await using original = python ? await startPython("mock") : undefined;
  const theirs = original && await serving(original.child.pid, [original.port]);
  return [{
    measure: "Memory, both controllers",
    ours: `${digits(ours)} MB${theirs ? `, ${digits(ours / theirs)} ×` : ""}`,
    python: theirs ? `${digits(theirs)} MB for one` : undefined,
  }];
}

import { cpuUsage } from "node:process";
import { Logger, VirtualClock } from "../../tcpip/mod.ts";
import { MemoryBus, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { Random } from "../support/random.ts";
import { digits, inProcess, type Row, time } from "./support.ts";

/** Seconds from one visit to the next, and of them those in which the shutter is open. */
const [VISIT, EXPOSURE] = [36, 30];
const HOURS = 12;

/**
 * Both hexapods compensate for a telescope that points once a second, slews for each visit, and
 * tracks through its exposure. Each visit also moves them. Memory is read after each hour.
 */
async function night(hours: number, strict: boolean) {
  const [clock, random] = [new VirtualClock(), new Random(1)];
  const log = new Logger({ handler: () => {} });
  await using simulation = new hex.Simulation({ clock, log, strict, bus: new MemoryBus() });
  await simulation.startTask;
  const { domain } = simulation;
  const { cmd: sim } = new Remote({ domain, component: hex.Simulator });
  const remotes = [1, 2].map((index) => new Remote({ domain, component: MTHexapod, index }));
  for (const remote of remotes) {
    await setSummaryState(remote, State.ENABLED);
    await remote.cmd.setCompensationMode.start({ enable: true });
  }
  const [heap, rss]: number[][] = [[], []];
  const [begun, used, dusk] = [performance.now(), cpuUsage(), clock.monotonic()];
  for (let visit = 1; visit * VISIT <= hours * 3600; visit++) {
    const [elevation, rotation] = [random.float(50, 55), random.float(-10, 10)];
    await sim.point.start({ elevation, rotation });
    const moves = remotes.map((remote) => hex.moveAndWait(remote, { z: random.float(-50, 50) }));
    const arrived = Promise.all(moves);
    for (let second = 1; second <= VISIT; second++) {
      if (second === VISIT - EXPOSURE) await sim.shutter.start({ open: true });
      await clock.sleep(dusk + (visit - 1) * VISIT + second - clock.monotonic());
      const drift = 0.003 * second;
      await sim.point.start({ elevation: elevation + drift, rotation: rotation + drift });
    }
    await sim.shutter.start({ open: false });
    await arrived;
    if (visit * VISIT % 3600 > 0) continue;
    Reflect.get(globalThis, "gc")?.();
    heap.push(Deno.memoryUsage().heapUsed / 1e6);
    rss.push(Deno.memoryUsage().rss / 1e6);
  }
  const { user, system } = cpuUsage(used);
  const [simulated, real] = [clock.monotonic() - dusk, (performance.now() - begun) / 1000];
  return { simulated, real, processor: (user + system) / 1e6, heap, rss };
}

type Night = Awaited<ReturnType<typeof night>>;

const speed = ({ simulated, real, processor }: Night) =>
  `${digits(simulated / real)} × real time: ${time(real)}, with ${time(processor)} of processor`;

export async function longNight(): Promise<Row[]> {
  const result: Night = await inProcess("night.ts", String(HOURS));
  const change = (values: number[]) => `${digits(values[1])} to ${digits(values.at(-1)!)} MB`;
  return [{ measure: "A 12-hour night of both hexapods in virtual time", ours: speed(result) }, {
    measure: "Memory from hour 2 to hour 12 of that night",
    ours: `heap ${change(result.heap)}; resident ${change(result.rss)}`,
  }];
}

export async function strictNight(): Promise<Row[]> {
  const result: Night = await inProcess("night.ts", String(HOURS), "strict");
  return [{ measure: "A 12-hour night with strict controllers", ours: speed(result) }];
}

if (import.meta.main) {
  console.log(JSON.stringify(await night(Number(Deno.args[0]), Deno.args[1] === "strict")));
}

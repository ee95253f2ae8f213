import { cpuUsage } from "node:process";
import { Logger, ScaledClock } from "../../tcpip/mod.ts";
import { Domain, MemoryBus, MTHexapod, Remote, setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { startRig } from "../support/hexapod.ts";
import { Random } from "../support/random.ts";
import { denoPeer, digits, firstJson, quantile, type Row, time } from "./support.ts";

const quiet = () => new Logger({ handler: () => {} });

/** From the end of the socket read that brings a move's last frame, until a remote has the event. */
export async function latency(): Promise<Row[]> {
  let readAt = 0;
  const { connect } = Deno;
  using restore = new DisposableStack();
  restore.defer(() => Object.assign(Deno, { connect }));
  Object.assign(Deno, {
    async connect(options: Deno.ConnectOptions) {
      const socket = await connect(options);
      const read = socket.read.bind(socket);
      socket.read = async (buffer) => {
        const count = await read(buffer);
        readAt = performance.now();
        return count;
      };
      return socket;
    },
  });
  await using rig = await startRig({ clock: new ScaledClock({ speed: 30 }) });
  const times: number[] = [];
  rig.evt.inPosition.subscribe((m) =>
    m.inPosition && times.push((performance.now() - readAt) / 1000)
  );
  // Beside it, plain arithmetic of about the same length shows the machine's own jitter.
  const control: number[] = [];
  for (let move = 0, sum = 0; move < 2500; move++) {
    await rig.move({ z: move % 2 });
    await rig.clock.sleep(0.1);
    const start = performance.now();
    for (let i = 0; i < 100_000; i++) sum += Math.sqrt(i);
    if (sum > 0) control.push((performance.now() - start) / 1000);
  }
  const text = (values: number[]) =>
    `${time(quantile(values.slice(500), 0.99))} (median ${time(quantile(values.slice(500), 0.5))})`;
  return [{
    measure: "Frame in to `inPosition` out, p99",
    ours: `${text(times)}; a bare loop ${text(control)}`,
    goal: "≤ 1 ms",
    met: quantile(times.slice(500), 0.99) <= 1e-3,
  }];
}

/** Runs `count` moving hexapods in real time, each on a bus of its own. */
async function fleet(count: number) {
  await using stack = new AsyncDisposableStack();
  const frames = Array(count).fill(0);
  await Promise.all(frames.map(async (_, i) => {
    const domain = stack.use(new Domain({ bus: new MemoryBus(), log: quiet() }));
    const index = 1 + i % 2;
    // Apart in time, as real controllers are.
    await domain.clock.sleep(i / count / 10);
    await new hex.HexapodCsc({ domain, index, simulationMode: 1, initialState: State.ENABLED })
      .startTask;
    const remote = new Remote({ domain, component: MTHexapod, index });
    remote.tel.application.callback = () => frames[i]++;
    await remote.startTask;
    await remote.cmd.configureVelocity.start({ xy: 1, z: 100, uv: 0.1, w: 0.1 });
    await remote.cmd.move.start({ z: 8000, sync: true });
  }));
  const { clock } = new Domain();
  await clock.sleep(20);
  frames.fill(0);
  const [used, start] = [cpuUsage(), clock.now()];
  await clock.sleep(20);
  const [{ user, system }, seconds] = [cpuUsage(used), clock.now() - start];
  return { load: (user + system) / 1e6 / seconds, rate: Math.min(...frames) / seconds };
}

async function inProcess(...args: string[]) {
  await using peer = denoPeer("csc.ts", args, ["--v8-flags=--expose-gc"]);
  return await firstJson(peer);
}

export async function scale(): Promise<Row[]> {
  const [ten, hundred] = [await inProcess("fleet", "10"), await inProcess("fleet", "100")];
  const ratio = hundred.load / ten.load;
  return [{
    measure: "100 moving hexapods with their CSCs",
    ours: `${digits(hundred.rate)} Hz at worst; ${digits(100 * hundred.load)} % of a core, ${
      digits(ratio)
    } × that of 10`,
    goal: "10 Hz, ≤ 10 × the cost of 10",
    met: hundred.rate >= 9.9 && ratio <= 10,
  }];
}

/** A visit every 36 s on both hexapods. Returns the heap and the RSS in MB after each hour. */
async function night() {
  const [clock, random] = [new ScaledClock({ speed: Infinity }), new Random(1)];
  await using simulation = new hex.Simulation({ clock, log: quiet() });
  await simulation.startTask;
  const { domain } = simulation;
  const { cmd: sim } = new Remote({ domain, component: hex.Simulator });
  const remotes = [1, 2].map((index) => new Remote({ domain, component: MTHexapod, index }));
  for (const remote of remotes) {
    await setSummaryState(remote, State.ENABLED);
    await remote.cmd.setCompensationMode.start({ enable: true });
  }
  const [heap, rss]: number[][] = [[], []];
  for (let visit = 1, dusk = clock.now(); visit <= 1200; visit++) {
    await sim.point.start({ elevation: random.float(20, 85), rotation: random.float(-80, 80) });
    await Promise.all(
      remotes.map((remote) => hex.moveAndWait(remote, { z: random.float(-50, 50) })),
    );
    await sim.shutter.start({ open: true });
    await clock.sleep(dusk + 36 * visit - clock.now());
    await sim.shutter.start({ open: false });
    if (visit % 100 > 0) continue;
    Reflect.get(globalThis, "gc")();
    heap.push(Deno.memoryUsage().heapUsed / 1e6);
    rss.push(Deno.memoryUsage().rss / 1e6);
  }
  return { heap, rss };
}

export async function longNight(): Promise<Row[]> {
  const { heap, rss } = await inProcess("night");
  const change = (values: number[]) => `${digits(values[1])} to ${digits(values[11])} MB`;
  return [{
    measure: "Memory from hour 2 to hour 12 of a simulated night",
    ours: `heap ${change(heap)}; resident ${change(rss)}`,
    goal: "flat: within 10 %",
    met: heap[11] <= 1.1 * heap[1] && rss[11] <= 1.1 * rss[1],
  }];
}

if (import.meta.main) {
  console.log(
    JSON.stringify(await (Deno.args[0] === "night" ? night() : fleet(Number(Deno.args[1])))),
  );
}

import { cpuUsage } from "node:process";
import { Logger, ScaledClock } from "../../tcpip/mod.ts";
import { Domain, MemoryBus, MTHexapod, Remote, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { startRig } from "../support/hexapod.ts";
import { digits, inProcess, quantile, type Row, time } from "./support.ts";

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

export async function scale(): Promise<Row[]> {
  const [ten, hundred] = [await inProcess("csc.ts", "10"), await inProcess("csc.ts", "100")];
  const ratio = hundred.load / ten.load;
  return [{
    measure: "100 moving hexapods with their CSCs",
    ours: `${digits(hundred.rate)} Hz at worst; ${digits(100 * hundred.load)} % of a core, ${
      digits(ratio)
    } × that of 10`,
  }];
}

if (import.meta.main) console.log(JSON.stringify(await fleet(Number(Deno.args[0]))));

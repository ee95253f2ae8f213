// Dead time is what a CSC adds to its controller's own time for a move. Each CSC runs in a process of
// its own, with a simulated controller on a real socket, and is told and heard through Kafka.
import { monotonic, seededRandom, waitFor } from "../../tcpip/mod.ts";
import { setSummaryState, State } from "../../csc/mod.ts";
import { Telescope } from "../../mthexapod/simulator/telescope.ts";
import { Cluster } from "../../tools/kafka/cluster.ts";
import { hexapodRemote } from "../kafka/hexapod.ts";
import { denoPeer } from "../kafka/peer.ts";
import { partyOn, timeout, type Variables } from "../kafka/support.ts";
import { EXAMPLE_INIT, Recorder } from "../support/hexapod.ts";
import { hexrot, Process, ROOT } from "../support/process.ts";
import { median, python, type Row, time } from "./support.ts";

const COUNT = 15;
/** Seconds after an arrival by which neither CSC still counts stationary frames or its interval. */
const REST = 0.7;
/** Seconds over which the starts are spread: six frames, and one turn of Python's correction loop. */
const SPREAD = 0.6;
const KINDS = { move: "a `move`", target: "a new mount target" };

type Kind = keyof typeof KINDS;
type Hexapod = Awaited<ReturnType<typeof startHexapod>>;

/** Starts a controller and a telescope, and an enabled CSC on them: Python's if one is given. */
async function startHexapod(stack: AsyncDisposableStack, variables: Variables, python?: string) {
  const { domain, log } = stack.use(partyOn(variables));
  const { clock } = domain;
  const mock = stack.use(new Recorder({ index: 1, log }));
  const telescope = new Telescope(domain, () => false);
  const [remote] = await Promise.all([hexapodRemote({ domain }), mock.startTask]);

  const folder = stack.adopt(Deno.makeTempDirSync(), (f) => Deno.remove(f, { recursive: true }));
  const config = EXAMPLE_INIT.replace(/host: .*/g, `host: ${mock.host}`)
    .replace(/port: .*/g, `port: ${mock.port}`);
  await Deno.writeTextFile(`${folder}/_init.yaml`, config);
  const env = { ...variables, LSST_SITE: "test" };
  const csc = stack.use(
    python
      ? new Process(python, [`${ROOT}tests/bench/dead_time.py`, folder], { env })
      : hexrot(["csc", "1", "--configdir", folder, "--json"], { env }),
  );
  await csc.line(/^\{/);
  telescope.setFilter("r_57");
  await setSummaryState(remote, State.ENABLED, { timeout });

  let arrivedAt = monotonic(clock);
  /** Does `act`, and resolves to the time at which `inPosition` next turns from false to true. */
  async function arrival(act: () => unknown) {
    let left = false;
    const arrived = waitFor<number>("inPosition", { timeout }, (resolve) => {
      return remote.evt.inPosition.subscribe(({ inPosition }) => {
        if (!inPosition) left = true;
        else if (left) resolve(monotonic(clock));
      });
    });
    [arrivedAt] = await Promise.all([arrived, act()]);
    return arrivedAt;
  }

  async function settle() {
    const end = monotonic(clock) + timeout;
    while (mock.received.splice(0).length > 0 || mock.moving) {
      if (monotonic(clock) > end) throw new Error("The hexapod does not come to rest");
      await clock.sleep(2 * REST);
    }
  }

  let [z, elevation, direction] = [0, 60, 1];
  return {
    bound: mock.allowedDeadTime,

    /** Turns compensation on, and waits until the corrections that this brings have ceased. */
    async compensate() {
      telescope.point(elevation, 0, 0);
      await arrival(() => remote.cmd.setCompensationMode.start({ enable: true }, { timeout }));
      await settle();
    },

    /**
     * The dead time of one move, or NaN if the CSC moved twice or reported too soon. `phase` and
     * `size` are between 0 and 1.
     */
    async measure(kind: Kind, phase: number, size: number) {
      await clock.sleep(Math.max(arrivedAt + REST - monotonic(clock), 0) + phase * SPREAD);
      // The lengths differ, so that the ends too fall anywhere between two frames.
      const change = (direction = -direction) * (1 + 3 * size);
      mock.received.length = 0;
      const start = monotonic(clock);
      const end = await arrival(() =>
        kind === "move"
          ? remote.cmd.move.start({ z: z += 5 * change, sync: true }, { timeout })
          : telescope.point(elevation += change, 0, 0)
      );
      if (mock.names.join() === "POSITION_SET,MOVE" && !mock.moving) {
        return end - start - mock.lastDuration;
      }
      await settle();
      return NaN;
    },
  };
}

/** The dead times of each hexapod. They take turns, so that a change of load meets them alike. */
async function takeTurns(hexapods: Hexapod[], kind: Kind) {
  const random = seededRandom(1);
  const times = hexapods.map((): number[] => []);
  for (let turn = 0; turn <= COUNT; turn++) {
    const [phase, size] = [random(), random()];
    for (const [i, { measure }] of hexapods.entries()) {
      times[i].push(await measure(kind, phase, size));
    }
  }
  // The first turn runs cold code.
  return times.map((all) => all.slice(1));
}

function summary(all: number[]) {
  const times = all.filter(Number.isFinite);
  const spoilt = all.length - times.length;
  return [
    times.length > 0 && `median ${time(median(times))}, worst ${time(Math.max(...times))}`,
    spoilt > 0 && `${spoilt} of ${all.length} moved twice or reported too soon`,
  ].filter(Boolean).join("; ");
}

async function measureAll(variables: Variables[], python?: string): Promise<Row[]> {
  await using stack = new AsyncDisposableStack();
  const starts = [startHexapod(stack, variables[0])];
  if (python) starts.push(startHexapod(stack, variables[1], python));
  // Both are waited for, so that neither can start a process after the other has failed.
  await Promise.allSettled(starts);
  const hexapods = await Promise.all(starts);
  const rows: Row[] = [];
  for (const kind of ["move", "target"] as const) {
    if (kind === "target") await Promise.all(hexapods.map(({ compensate }) => compensate()));
    const [ours, python] = (await takeTurns(hexapods, kind)).map(summary);
    const measure = `Dead time after ${KINDS[kind]}; the bound is ${time(hexapods[0].bound)}`;
    rows.push({ measure, ours, python });
  }
  return rows;
}

/** Measures in another process, since the Kafka bus needs a permission that this one lacks. */
export async function deadTime(): Promise<Row[]> {
  await using cluster = await Cluster.start();
  const args = [JSON.stringify([cluster.variables(), cluster.variables()]), python ?? ""];
  await using peer = denoPeer("kafka", "tests/bench/dead_time.ts", args, {});
  const { code, out, err } = await peer.result();
  if (code !== 0) throw new Error(err);
  return JSON.parse(out);
}

if (import.meta.main) {
  console.log(JSON.stringify(await measureAll(JSON.parse(Deno.args[0]), Deno.args[1])));
}

import * as sal from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import {
  type Clock,
  Logger,
  MemoryNetwork,
  ScaledClock,
  systemNetwork,
  VirtualClock,
} from "../../tcpip/mod.ts";
import { EXAMPLE_INIT } from "../support/hexapod.ts";
import type { Random } from "../support/random.ts";
import { SkewedBus } from "../support/skewed_bus.ts";
import { Referee } from "./referee.ts";
import { type Tap, tappedBus, tappedNetwork, Trace } from "./trace.ts";

/**
 * One hexapod and its telescope, on two computers: one for the CSC, and one for everything else.
 * `random` draws all that differs between worlds. With `real` it has one clock and real sockets.
 */
export function makeWorld(random: Random, real: boolean) {
  const virtual = new VirtualClock();
  const own = virtual.peer();
  const clock: Clock = real ? new ScaledClock({ speed: Infinity }) : virtual;
  const cscClock = real ? clock : own;
  const trace = new Trace(clock);
  const prompt = real || random.chance(0.2);
  const habits = prompt ? [] : hex.pickHabits(random.next);
  const [index, strict] = [random.int(1, 2), random.chance(0.5)];
  const skew = prompt ? 0 : random.pick([0, 0.005, 0.1]);
  trace.tell(`hexapod ${index}, strict ${strict}, topics up to ${skew} s late, habits: ${habits}`);

  const wires = new MemoryNetwork({
    clock: virtual,
    seed: random.int(0, 1e9),
    maxDelay: prompt ? 0 : random.pick([0, 0.004]),
    // The strict controller, like the real one, takes a part of a command for the whole.
    splitAbove: random.pick([60, Infinity]),
    onBytes: (bytes, _, to) => trace.add(to, bytes),
  });
  const network = real ? systemNetwork : wires;
  const log = new Logger({ handler() {} });
  const seed = random.int(0, 1e9);
  const mock = new hex.MockMTHexapodController({
    index,
    strict,
    habits,
    seed,
    clock,
    network,
    log,
  });
  const referee = new Referee(mock, clock, trace);

  const memory = new sal.MemoryBus();
  const bus = tappedBus(memory, ((topic, message) => trace.add(topic.name, message)) as Tap);
  const delay = () => skew && skew * random.next() ** 4;
  const cscBus = new SkewedBus({ bus, clock: cscClock, delay: () => own.stalled ? 1e-6 : delay() });
  const shared = { random: random.next, log, identity: "chaos" };
  const domain = new sal.Domain({
    ...{ ...shared, clock, network, origin: 1 },
    bus: new SkewedBus({ bus, clock, delay }),
  });
  const cscDomain = new sal.Domain({
    ...{ ...shared, clock: cscClock, origin: 2 },
    bus: tappedBus(cscBus, referee.wrote, referee.got),
    network: tappedNetwork(real ? network : wires.from(own), referee.sent),
  });
  const config = {
    no_movement_idle_time: random.pick([3, 1000, 1000]),
    step_size_z: random.pick([0, 250]),
  };
  const include = ["inPosition", "summaryState", "errorCode", "application"];
  const remote = new sal.Remote({ domain, component: sal.MTHexapod, index, include });
  const sim = new sal.Remote({ domain, component: hex.Simulator, include: [] });
  const simulator = new hex.SimulatorController({ domain, controllers: [mock] });
  let stopLooking = () => {};
  const look = () => {
    stopLooking = clock.after(0.25, look);
    referee.look();
  };
  return {
    ...{ random, real, prompt, clock, trace, mock, referee, remote, cscBus, domain, index },
    ...{ cmd: remote.cmd, sim: sim.cmd, computers: [virtual, own], wires },
    /** Where the telescope truly is. The acts keep this. */
    sky: { elevation: 60, azimuth: 0, rotation: 0, temperature: 0, filter: "NONE" },
    async start() {
      await mock.startTask;
      const key = index === 1 ? "camera_config" : "m2_config";
      const files = {
        "_init.yaml": EXAMPLE_INIT,
        "_chaos.yaml": JSON.stringify({ [key]: config }),
      };
      const csc = new hex.HexapodCsc({
        ...{ index, domain: cscDomain, site: "chaos" },
        configDir: new sal.ConfigFiles("chaos:", files),
        address: { host: "127.0.0.1", port: mock.port },
      });
      await Promise.all([csc, remote, sim, simulator].map(({ startTask }) => startTask));
      look();
      await sal.setSummaryState(remote, sal.State.ENABLED);
      return csc.settings;
    },
    async [Symbol.asyncDispose]() {
      stopLooking();
      await cscDomain.close();
      await Promise.all([domain.close(), mock.close(), cscBus.close()]);
    },
  };
}

export type World = ReturnType<typeof makeWorld> & { settings: hex.Settings };

import { AckError, setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import type { Random } from "../support/random.ts";
import type { World } from "./world.ts";

export const FILTERS = ["g_6", "r_57", "i_39", "z_20", "NONE"];

function randomAxes(random: Random) {
  const length = () => random.chance(0.03) ? random.pick([NaN, 9e4, 2]) : random.float(-250, 250);
  const angle = () => random.chance(0.8) ? 0 : random.float(-0.002, 0.002);
  return { x: length(), y: length(), z: length(), u: angle(), v: angle(), w: angle() };
}

function randomCommand({ random, cmd, referee, mock: { geometry: { limits } } }: World) {
  const move = { ...randomAxes(random), sync: random.chance(0.5) };
  const steps = { ...move, stepSizeZ: random.pick([0, 150]), stepSizeXY: random.pick([0, 300]) };
  return random.pick([
    () => cmd.move.start(move),
    () => cmd.move.start({ z: 100 }),
    () => cmd.moveInSteps.start(steps),
    () => cmd.offset.start(move),
    () => cmd.offsetInSteps.start(steps),
    () => cmd.stop.start(),
    () => cmd.stop.start(),
    () => cmd.setCompensationMode.start({ enable: random.chance(0.7) }),
    () => cmd.setCompensationMode.start({ enable: true }),
    () => cmd[random.pick(["start", "enable", "enable", "disable", "standby"] as const)].start({}),
    random.pick([
      () => (referee.causes.add("limits"), cmd.configureLimits.start({ ...limits, maxZ: 200 })),
      () => cmd.configureAcceleration.start({ acceleration: random.pick([0, 150, 500]) }),
      () => cmd.configureVelocity.start({ xy: 500, z: random.pick([400, 2000]), uv: 0.1, w: 0.1 }),
      () => cmd.setPivot.start({ z: random.float(-3e6, 0) }),
    ]),
  ])();
}

function randomEvent({ random, sim, referee }: World) {
  const elevation = random.chance(0.1) ? random.pick([NaN, 95]) : random.float(0, 90);
  return random.pick([
    () => sim.point.start({ elevation, rotation: random.float(-90, 90) }),
    () => sim.point.start({ elevation }),
    () => {
      const name = random.chance(0.1) ? "odd" : random.pick(FILTERS);
      if (name === "odd") referee.causes.add("filter");
      return sim.filter.start({ name });
    },
    () => sim.shutter.start({ open: random.chance(0.5) }),
    () => sim.temperature.start({ value: random.pick([NaN, -5, 0, 8]) }),
  ])();
}

/** Steps a computer's clock, pauses the CSC, or cuts it off from the bus. None may cause a FAULT. */
export function upsetComputer(
  { random, computers, cscBus, referee, trace }: World,
  longest: number,
) {
  const [kind, seconds] = [
    random.pick(["step", "step", "pause", "cut"]),
    random.float(0.1, longest),
  ];
  if (kind === "step") {
    const [which, by] = [random.int(0, 1), random.pick([-86400, -600, 600, 86400])];
    trace.tell(`The clock of ${which ? "the CSC" : "the rest"} steps by ${by} s`);
    return computers[which].step(by);
  }
  trace.tell(`The CSC is ${kind === "cut" ? "cut off from the bus" : "paused"} for ${seconds} s`);
  if (kind === "cut") return cscBus.cut(seconds);
  referee.paused(seconds);
  computers[1].stall(seconds);
}

export async function inject({ mock, referee, trace }: World, kind: hex.Injectable) {
  trace.tell(`The controller gets ${kind}`);
  if (kind !== "pile-up" && kind !== "garbage") referee.causes.add(kind);
  if (kind !== "stops-short") referee.excuse(kind === "silence" ? 5 : 0);
  await mock.injectFault(kind);
}

/** Removes every cause of a fault, and brings the CSC to ENABLED as an operator would. */
export async function recover(world: World) {
  const { mock, sim, cmd, referee, remote, clock, sky } = world;
  world.trace.tell("Recovering");
  mock.clearFaults();
  // Its ack shows that the CSC is running, and on the bus.
  await cmd.setLogLevel.start({ level: 20 });
  await sim.filter.start({ name: sky.filter });
  await sim.shutter.start({ open: false });
  // A fault that is on its way gets its time to arrive.
  if (referee.causes.size > 0) await clock.sleep(2);
  for (let tries = 1; referee.causes.size > 0 || referee.state !== State.ENABLED; tries++) {
    try {
      await clock.sleep(0.11);
      await setSummaryState(remote, State.STANDBY);
      await setSummaryState(remote, State.ENABLED);
      if (referee.causes.has("limits")) await cmd.configureLimits.start(mock.geometry.limits);
      referee.causes.clear();
    } catch (error) {
      if (tries === 3 || referee.causes.size === 0) throw error;
    }
  }
}

/** Random commands at random moments, mixed with every fault. Only the referee judges them. */
export async function storm(world: World) {
  const { random, clock, referee, real } = world;
  let longGap = false;
  const answers: Promise<unknown>[] = [];
  const faults = [...hex.FAULT_KINDS, ...hex.MISHAPS].filter((kind) => !real || kind !== "silence");
  for (let step = 0; step < 14; step++) {
    const choice = random.next();
    if (choice < 0.68) {
      const answer = randomCommand(world);
      answers.push(answer.catch((error) => referee.expect(error instanceof AckError, `${error}`)));
    } else if (choice < 0.9) await randomEvent(world);
    else if (choice < 0.94) await inject(world, random.pick(faults));
    else if (!real) {
      const longest = random.pick([1, 1, 13]);
      upsetComputer(world, longest);
      longGap ||= longest > 1;
    }
    const pause = random.pick([0, 0, 0.05, 0.15, 0.5, 1.5]) * random.float(0.5, 1.5);
    if (pause > 0) await clock.sleep(pause);
  }
  await Promise.all(answers);
  for (let waited = 0; referee.arrivalOwed && referee.causes.size === 0; waited += 0.25) {
    if (waited > 60) throw new Error("an undisturbed move does not end in inPosition true");
    await clock.sleep(0.25);
  }
  await recover(world);
  // Up to 5 s after a long gap, a CSC may take a command for an old one if a clock has stepped too.
  if (longGap) await clock.sleep(5.01);
}

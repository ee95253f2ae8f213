// Things that happen in a night, each with what must then be true of the platform.
import { setSummaryState, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { monotonic } from "../../tcpip/mod.ts";
import { FILTERS, inject, recover, upsetComputer } from "./storm.ts";
import type { World } from "./world.ts";

const { Position } = hex;

/** An act starts with the hexapod compensating on `target`, and returns its target at the end. */
type Act = (world: World, target: hex.Position) => Promise<hex.Position | void>;

function compensated({ settings: { model, filters }, sky }: World, target: hex.Position) {
  return target.add(model.getOffset(sky)).add(new Position({ z: filters.get(sky.filter) }));
}

/** Points the telescope. Wild readings are left out, unless another pointing is soon to follow. */
async function point(world: World, change: Partial<World["sky"]>, { again = false } = {}) {
  const { elevation, azimuth, rotation } = Object.assign(world.sky, change);
  if (!again) world.trace.tell(`The telescope points to ${elevation}, ${rotation}`);
  const wild = !again && world.mock.habits.delete("wild-readings");
  await world.sim.point.start({ elevation, azimuth, rotation });
  if (!again) await world.sim.temperature.start({ value: world.sky.temperature });
  if (wild) world.mock.habits.add("wild-readings");
}

/** Tracks, with a new pointing every 0.2 s, until `during` has ended. */
async function tracking(world: World, degreesPerSecond: number, during: () => Promise<unknown>) {
  let going = true;
  const done = during().finally(() => going = false);
  done.catch(() => {});
  while (going && !world.referee.breached) {
    await point(world, { rotation: world.sky.rotation + degreesPerSecond / 5 }, { again: true });
    await world.clock.sleep(0.2);
  }
  await done;
  await point(world, {});
}

async function eventually(world: World, what: string, seconds: number, test: () => boolean) {
  for (let waited = 0; !test(); waited += 0.1) {
    if (waited > seconds) throw new Error(`after ${seconds} s, still not: ${what}`);
    await world.clock.sleep(0.1);
  }
}

/** Waits until the hexapod is in position where the sky and `target` want it. */
function settled(world: World, target: hex.Position) {
  const place = compensated(world, target);
  const { referee } = world;
  // A correction is made only for 1 µm or 1e-4°.
  const there = () =>
    referee.isAt(place, 10.1) &&
    referee.isAt(
      place,
      1.5,
      new Position({ ...world.mock.position, u: place.u, v: place.v, w: place.w }),
    );
  return eventually(world, `in position at ${place}`, 40, () => referee.inPosition && there());
}

/** Waits until no more corrections come, as none should under a sky that stands still. */
async function quiet(world: World) {
  const { referee, clock } = world;
  const first = referee.moves;
  await eventually(world, "quiet", 40, () => {
    referee.expect(referee.moves - first <= 6, "corrections repeat without end");
    const waited = monotonic(clock) - referee.arrivedAt;
    return referee.inPosition && waited > (world.mock.hasHabit("late-frames") ? 1.6 : 0.7);
  });
}

function nearby({ random }: World, target: hex.Position) {
  return new Position({ x: target.x, y: random.float(-30, 30), z: random.float(-120, 120) });
}

function moveTo({ remote }: World, target: hex.Position, timeout = 60) {
  return hex.moveAndWait(remote, target, { timeout });
}

/** Brings the hexapod to a known target, with compensation on, from whatever came before. */
export async function begin(world: World) {
  const target = nearby(world, new Position());
  await point(world, {});
  await world.cmd.setCompensationMode.start({ enable: true });
  await moveTo(world, target);
  await settled(world, target);
  return target;
}

export const ACTS: Record<string, Act> = {
  async "a visit"(world, target) {
    const { random, sim, sky, referee, mock, clock } = world;
    await point(world, { elevation: random.float(30, 85), rotation: random.float(-60, 60) });
    if (random.chance(0.4)) await sim.filter.start({ name: sky.filter = random.pick(FILTERS) });
    await settled(world, target);
    await tracking(world, random.pick([0.5, 5]), async () => {
      await sim.shutter.start({ open: true });
      await clock.sleep(0.11);
      await eventually(world, "in position for the exposure", 10, () => referee.inPosition);
      const { position } = mock;
      await clock.sleep(1.5);
      referee.expect(referee.inPosition && referee.isAt(position, 1.2), "the exposure is spoilt");
      await sim.shutter.start({ open: false });
    });
  },

  async "a move while the telescope tracks fast"(world, from) {
    const target = nearby(world, from);
    const open = world.random.chance(0.5);
    await world.sim.shutter.start({ open });
    await tracking(world, world.sky.rotation > 0 ? -12 : 12, () => moveTo(world, target, 20));
    await world.sim.shutter.start({ open: false });
    return target;
  },

  async "a move through trouble with the computers"(world, from) {
    const target = nearby(world, from);
    const moving = moveTo(world, target);
    moving.catch(() => {});
    await world.clock.sleep(world.random.float(0, 1));
    upsetComputer(world, 7);
    await moving;
    await world.cmd.setLogLevel.start({ level: 20 });
    return target;
  },

  async "a stopped move"(world, target) {
    const { random, cmd, mock, clock, referee } = world;
    if (random.chance(0.7)) mock.holdFrames(1);
    await clock.sleep(random.float(0, 1.1));
    await cmd.move.start({ ...target, z: target.z + random.pick([-4000, 4000]), sync: true });
    await cmd.stop.start();
    const { position } = mock;
    await cmd.setCompensationMode.start({ enable: true });
    await quiet(world);
    referee.expect(referee.isAt(position, 12), "a stopped move goes on");
    await moveTo(world, target);
  },

  async "a stop, and compensation again"(world) {
    const { random, cmd, clock } = world;
    await point(world, { elevation: random.float(30, 85) });
    await clock.sleep(random.float(0, 0.6));
    await cmd.stop.start();
    await cmd.setCompensationMode.start({ enable: true });
    await point(world, { elevation: world.sky.elevation + 3 });
  },

  async "a recovery"(world) {
    const { random, remote, cmd } = world;
    await point(world, { elevation: random.float(30, 75) });
    await world.clock.sleep(random.float(0, 1));
    if (random.chance(0.5)) await setSummaryState(remote, State.DISABLED);
    else await inject(world, random.pick(["drive-fault", "interlock", "disconnect"] as const));
    await recover(world);
    await cmd.setCompensationMode.start({ enable: true });
  },

  async "an offset without inputs"(world, target) {
    await world.sim.point.start({ elevation: NaN, rotation: world.sky.rotation });
    await world.clock.sleep(0.11);
    await hex.moveAndWait(world.remote, { z: 5 }, { relative: true, timeout: 60 });
    target = target.add(new Position({ z: 5 }));
    world.referee.expect(
      world.referee.isAt(compensated(world, target), 12),
      "bad inputs cause a jump",
    );
    await point(world, {});
    return target;
  },

  async "a move that falls short"(world, target) {
    await inject(world, "stops-short");
    await world.cmd.move.start({ ...target, z: target.z + 30 });
    await eventually(world, "in FAULT", 30, () => world.referee.state === State.FAULT);
    await recover(world);
    return await begin(world);
  },

  async "a slip"(world) {
    await world.cmd.stop.start();
    await inject(world, "slip");
    await world.clock.sleep(2.3);
    world.referee.causes.clear();
    await world.cmd.setCompensationMode.start({ enable: true });
  },

  async "a slew, against the stopwatch"(world, target) {
    const { mock, referee, clock } = world;
    await quiet(world);
    const { accelerationStrut, velLimits } = mock.config;
    const timed = world.prompt && accelerationStrut === 500 && velLimits[0] === 2000 &&
      mock.state === hex.ControllerState.ENABLED &&
      world.settings.values.no_movement_idle_time > 100;
    const [start, from] = [monotonic(clock), mock.position];
    await point(world, { elevation: world.sky.elevation + (world.sky.elevation > 60 ? -8 : 8) });
    await settled(world, target);
    if (!timed) return;
    const [before, after] = [from, mock.position].map((at) =>
      hex.inverseKinematics(mock.geometry, at)
    );
    const travel = 2 *
      Math.sqrt(Math.max(...after.map((length, i) => Math.abs(length - before[i]))) / 500);
    const deadTime = referee.arrivedAt - start - travel;
    // The strict controller itself takes up to 20 ms to send each of a status and a frame.
    const bound = 0.1 + 2 * mock.telemetryInterval + (mock.strict ? 0.04 : 0);
    referee.expect(deadTime <= bound + 1e-6, `a dead time of ${deadTime} s`);
  },
};

/** Plays an act, and checks that the hexapod ends where it should and is then left alone. */
export async function play(world: World, name: string, target: hex.Position) {
  world.trace.tell(`Act: ${name}`);
  const next = await ACTS[name](world, target) ?? target;
  await settled(world, next);
  await quiet(world);
  return next;
}

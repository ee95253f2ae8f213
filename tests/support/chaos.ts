import { assert, assertEquals } from "@std/assert";
import { AckError, isFinalAck, MTHexapod, Remote, SalRetCode, State } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt, type Rig, startRig, until } from "./hexapod.ts";
import type { Random } from "./random.ts";

const { Position, ControllerState } = hex;
type Commands = Rig["cmd"];

/** Watches a rig, and collects each breach of what must always hold. */
class Referee {
  breaches: string[] = [];
  finalAcks = new Map<number, number>();
  #rig;
  /** Why no move may start, if none may. */
  #frozen = "";

  constructor(rig: Rig) {
    this.#rig = rig;
    const { mock, remote, evt, cmd } = rig;
    // In the order in which the CSC gets them, which is what "after stop" means.
    let lastWasStop = false;
    rig.csc.cmd.stop.subscribe(() => lastWasStop = true);
    for (const name of [...hex.MOVE_COMMANDS, "setCompensationMode" as const]) {
      rig.csc.cmd[name].subscribe(() => {
        lastWasStop = false;
        if (this.#frozen === "stop") this.#frozen = "";
      });
    }
    remote.ackcmd!.subscribe(({ ack, cmdtype, private_seqNum: id }) => {
      if (isFinalAck(ack)) this.finalAcks.set(id, (this.finalAcks.get(id) ?? 0) + 1);
      if (cmdtype !== cmd.stop.info.cmdtype || ack !== SalRetCode.CMD_COMPLETE) return;
      this.#expect(!mock.moving, "it moves although stop is done");
      if (lastWasStop) this.#frozen ||= "stop";
    });
    evt.summaryState.subscribe(({ summaryState }) => {
      this.#frozen = summaryState === State.ENABLED ? "" : State[summaryState];
      // With no link, the controller finishes the step that it was given.
      const linked = rig.csc.connected && !mock.faults.includes("gui");
      if (summaryState === State.FAULT && linked) this.#expect(!mock.moving, "it moves in FAULT");
    });
    evt.inPosition.subscribe(() => this.check());
    mock.intercept = (name, params) => {
      if (name === "POSITION_SET") {
        const { posLimits, pivot } = mock.config;
        const reported = { limits: hex.limitsFromArray(posLimits), pivot: [...pivot] };
        const fault = hex.positionFault(mock.geometry, Position.fromArray(params), reported);
        this.#expect(!fault, `an invalid position reached the controller: ${fault}`);
      }
      // A move that was on the wire when the controller faulted is refused by it.
      if (name !== "MOVE" || mock.state !== ControllerState.ENABLED) return;
      this.#expect(!this.#frozen, `a move started after ${this.#frozen}`);
    };
  }

  check() {
    const { mock, evt, csc } = this.#rig;
    if (!evt.inPosition.get()!.inPosition || !csc.evt.inPosition.data.inPosition) return;
    this.#expect(!mock.moving, "it is in position while moving");
    const target = new Position(csc.evt.compensatedPosition.data);
    const near = { x: 2, y: 2, z: 2, u: 2e-5, v: 2e-5, w: 2e-5 };
    // A new pivot takes a moment to be reported.
    const settled = mock.config.pivot[2] === evt.configuration.get()!.pivotZ && !csc.motion.busy;
    this.#expect(
      !settled || mock.position.isNear(target, near),
      `in position, but not at ${target}`,
    );
  }

  #expect(condition: boolean, breach: string) {
    if (!condition) this.breaches.push(breach);
  }
}

function randomAxes(random: Random) {
  const length = () =>
    random.chance(0.04) ? random.pick([NaN, 9e4, 11000]) : random.float(-400, 400);
  const angle = () => random.chance(0.7) ? 0 : random.float(-0.004, 0.004);
  return { x: length(), y: length(), z: length(), u: angle(), v: angle(), w: angle() };
}

function randomCommand(random: Random, cmd: Commands, { limits }: hex.Geometry) {
  const move = { ...randomAxes(random), sync: random.chance(0.5) };
  const steps = {
    ...move,
    stepSizeZ: random.pick([0, 150, 400]),
    stepSizeXY: random.pick([0, 300]),
  };
  return random.pick([
    () => cmd.move.start(move),
    () => cmd.move.start(move),
    () => cmd.moveInSteps.start(steps),
    () => cmd.offset.start(move),
    () => cmd.offsetInSteps.start(steps),
    () => cmd.stop.start(),
    () => cmd.stop.start(),
    () => cmd.setCompensationMode.start({ enable: random.chance(0.7) }),
    () => cmd.setCompensationMode.start({ enable: true }),
    () => cmd[random.pick(["start", "enable", "enable", "disable", "standby"] as const)].start({}),
    random.pick([
      () => cmd.configureLimits.start({ ...limits, maxZ: random.pick([200, limits.maxZ]) }),
      () => cmd.configureAcceleration.start({ acceleration: random.pick([0, 150, 500]) }),
      () => cmd.configureVelocity.start({ xy: 500, z: random.pick([400, 2000]), uv: 0.1, w: 0.1 }),
      () => cmd.setPivot.start({ z: random.float(-3e6, 0) }),
    ]),
  ])();
}

function randomEvent(random: Random, { sim }: Rig) {
  const elevation = random.chance(0.1) ? random.pick([NaN, 95]) : random.float(0, 90);
  return random.pick([
    () => sim.point.start({ elevation, rotation: random.float(-90, 90) }),
    () => sim.point.start({ elevation }),
    () => sim.filter.start({ name: random.pick(["g_6", "r_57", "i_39", "z_20", "y_10", "odd"]) }),
    () => sim.shutter.start({ open: random.chance(0.4) }),
    () => sim.temperature.start({ value: random.pick([NaN, -5, 0, 8]) }),
  ])();
}

async function recover(rig: Rig) {
  rig.mock.clearFaults();
  await rig.sim.filter.start({ name: "NONE" });
  await rig.sim.point.start({ elevation: 60 });
  // A fault that is on its way gets its time to arrive.
  await rig.clock.sleep(0.5);
  await rig.cmd.disable.start().catch((error) => assert(error instanceof AckError));
  await rig.to(State.STANDBY);
  await rig.to(State.ENABLED);
}

/** Random commands from three remotes at random moments, mixed with every fault. */
export async function chaosScenario(random: Random) {
  const index = random.int(1, 2);
  await using rig = await startRig({
    index,
    strict: random.chance(0.5),
    config: { no_movement_idle_time: random.pick([3, 1000]) },
    frameTimeout: 0.25,
  });
  const { mock, clock, domain } = rig;
  const referee = new Referee(rig);
  const remotes = [
    rig.remote,
    ...[1, 2].map(() => new Remote({ domain, component: MTHexapod, index })),
  ];
  await Promise.all(remotes.map(({ startTask }) => startTask));
  const answered: Promise<number>[] = [];
  try {
    for (let step = 0; step < 30; step++) {
      const choice = random.next();
      if (choice < 0.68) {
        const sent = randomCommand(random, random.pick(remotes).cmd, mock.geometry);
        answered.push(sent.catch((error) => error.ackcmd).then((ack) => ack.private_seqNum));
      } else if (choice < 0.88) await randomEvent(random, rig);
      else if (choice < 0.94) {
        const kind = random.pick(hex.FAULT_KINDS);
        const { connected } = rig.csc;
        await rig.sim.inject.start({ index, kind });
        // The watchdog runs on wall time, so silence is a step of its own.
        if (kind === "silence" && connected) await until(rig.evt.connected, (m) => !m.connected);
        if (kind === "silence") mock.silent = false;
      } else if (rig.csc.summaryState !== State.ENABLED) {
        await Promise.all(answered);
        await recover(rig);
      }
      const pause = random.pick([0, 0, 0.05, 0.15, 0.5, 1.5, 4]) * random.float(0.5, 1.5);
      if (pause > 0) await clock.sleep(pause);
      referee.check();
      assertEquals(referee.breaches, []);
    }
    const ids = await Promise.all(answered);
    await recover(rig);
    await rig.move({ z: -20 });
    assertAt(mock.position, { z: -20 });
    assertEquals(ids.filter((id) => referee.finalAcks.get(id) !== 1), []);
    assertEquals(referee.breaches, []);
    assertEquals(rig.log.records.filter(({ traceback }) => traceback), []);
  } catch (error) {
    const commands = mock.received.slice(-12).map(({ name, time }) =>
      `${name}@${(time % 1000).toFixed(2)}`
    );
    const log = rig.log.records.slice(-8).map(({ message }) => message);
    throw new Error(`${error}\nThe last commands: ${commands.join(" ")}\n${log.join("\n")}`, {
      cause: error,
    });
  }
}

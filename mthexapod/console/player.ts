import {
  type Clock,
  deferred,
  ExpectedError,
  handled,
  type Logger,
  monotonic,
  taiFromUtc,
  utcFromTai,
} from "../../tcpip/mod.ts";
import {
  type CommandOf,
  Controller,
  Domain,
  type GatewayOptions,
  MTHexapod,
  State,
} from "../../csc/mod.ts";
import type { Recording } from "../../csc/record/mod.ts";
import { HEXAPOD_INDICES } from "./facts.ts";
import { consoleFiles } from "./files.ts";
import { historyFile } from "./history.ts";
import { RecordedBus } from "./recorded_bus.ts";
import { RecordedPast } from "./recorded_past.ts";
import { Replay, type ReplayFacts } from "./replay_component.ts";

/** Seconds between the steps of a replay. */
const TICK = 0.1;
/** The most seconds that one step makes up for, so that a busy computer only plays more slowly. */
const LONGEST_TICK = 0.5;
const MAX_SPEED = 1000;
/** The most faults that the time line marks. */
const MAX_FAULTS = 500;

/** @throws {RangeError} Unless a replay can run this many times as fast as the night did. */
export function checkSpeed(speed: number): void {
  if (speed > 0 && speed <= MAX_SPEED) return;
  throw new RangeError(`Cannot replay at speed ${speed}: it must be above 0, up to ${MAX_SPEED}`);
}

/** Options of a {@link Player}. */
export interface PlayerOptions {
  /** What to play. The caller closes it. */
  recording: Recording;
  /** What the page calls it. */
  name: string;
  speed: number;
  clock: Clock;
  log: Logger;
}

/** Plays a recording from its start on a bus of its own, and obeys the `Replay` component. */
export class Player implements AsyncDisposable {
  /** Resolves when it plays. */
  readonly startTask: Promise<void>;
  /** Rejects if the recording turns out to be damaged. */
  readonly failure: Promise<void>;
  /** What makes a `Gateway` serve the console on this replay. */
  readonly site: GatewayOptions;
  readonly #recording: Recording;
  readonly #bus: RecordedBus;
  readonly #past: RecordedPast;
  readonly #domain: Domain;
  readonly #controller: Controller<typeof Replay>;
  readonly #failed = deferred();
  /** In TAI unix seconds. */
  #time: number;
  #speed: number;
  #paused = false;
  #cancelTick: (() => void) | undefined;

  constructor({ recording, name, speed, clock, log }: PlayerOptions) {
    checkSpeed(speed);
    this.#recording = recording;
    this.#time = recording.start;
    this.#speed = speed;
    const files = consoleFiles({ replay: factsOf(recording, name) });
    const bus = this.#bus = new RecordedBus(recording);
    const past = this.#past = new RecordedPast(recording, clock.now());
    const domain = this.#domain = new Domain({ bus, clock, log });
    this.#controller = new Controller({ domain, component: Replay });
    const { cmd } = this.#controller;
    cmd.play.callback = () => this.#play();
    cmd.pause.callback = () => this.#change(() => this.#paused = true);
    cmd.seek.callback = (command) => this.#seek(command);
    cmd.setSpeed.callback = (command) => this.#setSpeed(command);
    this.startTask = handled(this.#controller.startTask.then(() => this.#tick(0)));
    this.failure = handled(this.#failed.promise);
    this.site = {
      ...{ bus, clock, log, files, readOnly: true, writable: [Replay.name] },
      components: [MTHexapod, Replay, ...recording.components.map((it) => it.definition)],
      service: () => ({
        answer: (url) => this.#guarded(() => historyFile(url, past)),
        [Symbol.asyncDispose]: () => Promise.resolve(),
      }),
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.startTask.catch(() => {});
    this.#cancelTick?.();
    await this.#domain.close();
    await this.#bus.close();
  }

  #play(): void {
    const { start, end } = this.#recording;
    if (this.#time >= end) this.#jumpTo(start);
    this.#change(() => this.#paused = false);
  }

  #seek({ time }: CommandOf<typeof Replay, "seek">): void {
    if (Number.isNaN(time)) throw new ExpectedError("Cannot seek: the time is NaN");
    const { start, end } = this.#recording;
    this.#jumpTo(Math.min(Math.max(taiFromUtc(time), start), end));
  }

  #setSpeed({ speed }: CommandOf<typeof Replay, "setSpeed">): void {
    try {
      checkSpeed(speed);
    } catch (cause) {
      throw new ExpectedError((cause as RangeError).message, { cause });
    }
    this.#change(() => this.#speed = speed);
  }

  #jumpTo(time: number): void {
    this.#change(() => this.#bus.jumpTo(this.#time = time));
  }

  /** Makes a change, and reports where the replay is after it. */
  #change(action: () => unknown): void {
    this.#guarded(action);
    const tai = this.#time;
    this.#past.moveTo(tai);
    const position = { time: utcFromTai(tai), tai, speed: this.#speed, paused: this.#paused };
    this.#controller.tel.position.publish(position);
  }

  #guarded<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.#failed.reject(error);
    }
  }

  #tick(seconds: number): void {
    const { clock } = this.#domain;
    const began = monotonic(clock);
    this.#change(() => this.#paused || this.#advance(seconds * this.#speed));
    this.#cancelTick = clock.after(TICK, () => {
      this.#tick(Math.min(monotonic(clock) - began, LONGEST_TICK));
    });
  }

  #advance(seconds: number): void {
    const { runs, end } = this.#recording;
    const time = this.#time + seconds;
    // Nothing was recorded between two runs, which may be days apart.
    const run = runs.find((run) => run.end > time);
    this.#time = run ? Math.max(time, run.start) : end;
    this.#paused = !run;
    this.#bus.playTo(this.#time);
  }
}

function factsOf(recording: Recording, name: string): ReplayFacts {
  const states = recording.messages({
    select: ({ name }, { attrName }) => name === MTHexapod.name && attrName === "evt_summaryState",
  });
  const faults = states
    .filter(({ data }) => data.summaryState === State.FAULT)
    .map(({ time, data }) => ({ time: utcFromTai(time), index: Number(data.salIndex) }))
    .filter(({ index }) => HEXAPOD_INDICES.includes(index))
    .take(MAX_FAULTS).toArray();
  const [start, end] = [recording.start, recording.end].map(utcFromTai);
  return { component: Replay, name, start, end, faults };
}

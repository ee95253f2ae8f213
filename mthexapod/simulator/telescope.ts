import {
  CCCamera,
  Controller,
  type Domain,
  ESS,
  MTCamera,
  MTMount,
  MTRotator,
} from "../../csc/mod.ts";
import { ESS_INDEX_BASE } from "../control/compensation_inputs.ts";
import { ShutterDetailedState } from "../enums.ts";
import type { Habit } from "./habits.ts";

/** With the habit of wild readings, how often one comes, and what it can be. */
const WILD = { chance: 0.2, values: [NaN, Infinity, -999, 1e9] };

/** Only these topics, so that no `logLevel` of ours passes for the rotator's. */
const ROTATOR = {
  ...MTRotator,
  commands: {},
  events: { target: MTRotator.events.target },
  telemetry: { rotation: MTRotator.telemetry.rotation },
} as const;

/** Plays the mount, the rotator, the thermometers and the cameras. Each is silent until told. */
export class Telescope {
  readonly #mount: Controller<typeof MTMount>;
  readonly #rotator: Controller<typeof ROTATOR>;
  readonly #thermometers: Controller<typeof ESS>[];
  readonly #cameras: Controller<typeof MTCamera | typeof CCCamera>[];
  readonly #has: (habit: Habit) => boolean;

  /** Its controllers start and close with `domain`. */
  constructor(domain: Domain, has: (habit: Habit) => boolean) {
    this.#has = has;
    this.#mount = new Controller({ domain, component: MTMount });
    this.#rotator = new Controller({ domain, component: ROTATOR });
    this.#thermometers = [1, 2].map((index) =>
      new Controller({ domain, component: ESS, index: ESS_INDEX_BASE + index })
    );
    this.#cameras = [MTCamera, CCCamera].map((component) => new Controller({ domain, component }));
  }

  point(elevation: number, azimuth: number, rotation: number): void {
    const [mount, rotator] = [this.#mount, this.#rotator];
    const now = mount.clock.now();
    if (!this.#has("stale-target")) {
      mount.evt.target.publish({ elevation: this.#read(elevation), azimuth, taiTime: now });
      rotator.evt.target.publish({ position: this.#read(rotation), tai: now });
    }
    mount.tel.elevation.set({ demandPosition: elevation, actualPosition: this.#read(elevation) });
    mount.tel.azimuth.set({ demandPosition: azimuth, actualPosition: azimuth });
    rotator.tel.rotation.set({ demandPosition: rotation, actualPosition: rotation });
    this.repeat();
  }

  setTemperature(value: number): void {
    const temperatureItem = Array.from({ length: 16 }, (_, i) => i < 6 ? value : NaN);
    temperatureItem[0] = this.#read(value);
    for (const { tel } of this.#thermometers) {
      tel.temperature.set({ sensorName: "simulated", numChannels: 6, temperatureItem });
    }
    this.repeat();
  }

  setFilter(filterName: string): void {
    for (const { evt } of this.#cameras) evt.endSetFilter.publish({ filterName });
  }

  setShutter(open: boolean): void {
    const substate = open ? ShutterDetailedState.OPEN : ShutterDetailedState.CLOSED;
    for (const { evt, clock } of this.#cameras) {
      evt.shutterDetailedState.publish({ substate, timestampTransition: clock.now() });
    }
  }

  /** Sends the telemetry that has been set. It has no history, so a late joiner needs this. */
  repeat(): void {
    const { tel: { elevation, azimuth }, clock } = this.#mount;
    const temperatures = this.#thermometers.map(({ tel }) => tel.temperature);
    for (const topic of [elevation, azimuth, this.#rotator.tel.rotation, ...temperatures]) {
      if (topic.hasData) topic.publish({ timestamp: clock.now() });
    }
  }

  /** What a sensor reports for a true value. */
  #read(value: number): number {
    const { random } = this.#mount.domain;
    if (!this.#has("wild-readings") || random() >= WILD.chance) return value;
    return WILD.values[Math.floor(random() * WILD.values.length)];
  }
}

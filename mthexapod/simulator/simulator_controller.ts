import { ExpectedError } from "../../tcpip/mod.ts";
import { type CommandOf, Controller, type Domain } from "../../csc/mod.ts";
import { Simulator } from "./component.ts";
import type { Injectable } from "./faults.ts";
import type { MockMTHexapodController } from "./mock_controller.ts";
import { Telescope } from "./telescope.ts";

/** Options of a {@link SimulatorController}. */
export interface SimulatorControllerOptions {
  /** Lends its bus, clock and log. */
  domain?: Domain;
  /** The controllers that faults can be injected into. */
  controllers: readonly MockMTHexapodController[];
}

/** Serves the `Simulator` component: it injects faults, and plays the rest of the telescope. */
export class SimulatorController extends Controller<typeof Simulator> {
  readonly #controllers: readonly MockMTHexapodController[];
  readonly #telescope: Telescope;
  #stopTicking: (() => void) | undefined;

  /** Starts it a microtask later. */
  constructor({ domain, controllers }: SimulatorControllerOptions) {
    super({ domain, component: Simulator, doCallbacks: true });
    this.#controllers = controllers;
    this.#telescope = new Telescope(
      this.domain,
      (habit) => controllers.some((controller) => controller.hasHabit(habit)),
    );
  }

  /** Starts the heartbeat. */
  override start(): void {
    this.evt.telescope.publish({ elevation: NaN, azimuth: NaN, rotation: NaN, temperature: NaN });
    this.#tick();
  }

  /** Stops the heartbeat. */
  override closeTasks(): void {
    this.#stopTicking?.();
  }

  /** Points the mount and the rotator. Any numbers pass, so that bad inputs can be tried. */
  doPoint({ elevation, azimuth, rotation }: CommandOf<typeof Simulator, "point">): void {
    this.#telescope.point(elevation, azimuth, rotation);
    this.evt.telescope.publish({ elevation, azimuth, rotation });
  }

  /** Sets the thermometers of both hexapods. */
  doTemperature({ value }: CommandOf<typeof Simulator, "temperature">): void {
    this.#telescope.setTemperature(value);
    this.evt.telescope.publish({ temperature: value });
  }

  /** Has the camera report a filter. */
  doFilter({ name }: CommandOf<typeof Simulator, "filter">): void {
    this.#telescope.setFilter(name);
    this.evt.telescope.publish({ filter: name });
  }

  /** Has the camera report its shutter. */
  doShutter({ open }: CommandOf<typeof Simulator, "shutter">): void {
    this.#telescope.setShutter(open);
    this.evt.telescope.publish({ shutterOpen: open });
  }

  /** Injects a fault, a mishap or a habit into a hexapod's controller. */
  async doInject({ index, kind }: CommandOf<typeof Simulator, "inject">): Promise<void> {
    await this.#controller(index).injectFault(kind as Injectable);
    this.#reportFaults();
  }

  /** Removes the causes of a hexapod's faults. */
  doClear({ index }: CommandOf<typeof Simulator, "clear">): void {
    this.#controller(index).clearFaults();
    this.#reportFaults();
  }

  #controller(index: number): MockMTHexapodController {
    const found = this.#controllers.find((controller) => controller.index === index);
    if (found) return found;
    const known = this.#controllers.map((controller) => controller.index).join(" or ");
    throw new ExpectedError(`Cannot use index ${index}: expected ${known}`);
  }

  #reportFaults(): void {
    const [camera, m2] = [1, 2].map((index) =>
      this.#controllers.find((controller) => controller.index === index)?.injected.join(",") ?? ""
    );
    this.evt.faults.publish({ camera, m2 });
  }

  #tick(): void {
    this.evt.heartbeat.publish({}, { forceOutput: true });
    this.#reportFaults();
    this.#telescope.repeat();
    this.#stopTicking = this.clock.after(1, () => this.#tick());
  }
}

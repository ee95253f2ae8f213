import { handled } from "../../tcpip/mod.ts";
import { type ConfigurableOptions, Domain, type DomainOptions } from "../../csc/mod.ts";
import type { MoogCscOptions } from "../../hexrotcomm/mod.ts";
import { exampleConfig } from "../example_config.ts";
import { HexapodCsc } from "../hexapod_csc.ts";
import { MockMTHexapodController, type MockMTHexapodControllerOptions } from "./mock_controller.ts";
import { SimulatorController } from "./simulator_controller.ts";

/** Options of a {@link Simulation}. */
export interface SimulationOptions
  extends
    Pick<DomainOptions, "bus" | "clock" | "network" | "random" | "log">,
    Pick<ConfigurableOptions, "configDir" | "site" | "checkIfDuplicate">,
    Pick<MoogCscOptions, "frameTimeout" | "firstFrameTimeout">,
    Pick<MockMTHexapodControllerOptions, "strict" | "seed" | "habits"> {
  /** The port of the camera hexapod's controller. Default: a free one. */
  cameraPort?: number;
  /** The port of the M2 hexapod's controller. Default: a free one. */
  m2Port?: number;
  /** Leaves the CSCs out. */
  controllersOnly?: boolean;
}

/**
 * What `hexrot mock` runs: both controllers on loopback, their CSCs in STANDBY, and the `Simulator`
 * component. The CSCs connect to these controllers, whatever the configuration names.
 *
 * @example
 * ```ts
 * import { MemoryBus, Remote } from "@hexrot/stack/csc";
 * import { Simulation, Simulator } from "@hexrot/stack/mthexapod";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * await using simulation = new Simulation({ clock: new VirtualClock(), bus: new MemoryBus() });
 * const simulator = new Remote({ domain: simulation.domain, component: Simulator });
 * await Promise.all([simulation.startTask, simulator.startTask]);
 *
 * await simulator.cmd.point.start({ elevation: 45, azimuth: 0, rotation: 10 });
 * await simulator.cmd.inject.start({ index: 1, kind: "late-frames" });
 * ```
 */
export class Simulation implements AsyncDisposable {
  /** Where all parts are members. `Remote`s made on it close with the simulation. */
  readonly domain: Domain;
  /** The camera hexapod's controller, and the M2 hexapod's. */
  readonly controllers: readonly MockMTHexapodController[];
  /** Resolves when all parts have started. If one cannot, all close and this rejects. */
  readonly startTask: Promise<void>;
  readonly #cscs: HexapodCsc[] = [];
  #parts: (HexapodCsc | SimulatorController)[] = [];

  /** Starts the simulation. The configuration defaults to the built-in example. */
  constructor(options: SimulationOptions = {}) {
    const { strict, seed, cameraPort, m2Port } = options;
    const habits = [...options.habits ?? []];
    const { clock, network, log } = this.domain = new Domain(options);
    this.controllers = [cameraPort, m2Port].map((port, i) => {
      const name = i === 0 ? "camera" : "m2";
      const shared = { clock, network, log, strict, seed, habits };
      return new MockMTHexapodController({ ...shared, index: i + 1, port, name });
    });
    this.startTask = handled(this.#start(options));
  }

  /** The CSCs, in the order of the controllers, once it has started. */
  get cscs(): readonly HexapodCsc[] {
    return this.#cscs;
  }

  /** Once it has started: resolves when all its components have closed, and rejects if one fails. */
  get doneTask(): Promise<void> {
    return handled(Promise.all(this.#parts.map(({ doneTask }) => doneTask)).then(() => {}));
  }

  /** Closes the CSCs, which stop their hexapods, and then the controllers. */
  async close(): Promise<void> {
    await this.domain.close();
    await Promise.all(this.controllers.map((controller) => controller.close()));
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #start(options: SimulationOptions): Promise<void> {
    const { domain, controllers } = this;
    const { configDir = exampleConfig(), site = "", controllersOnly } = options;
    const { frameTimeout, firstFrameTimeout, checkIfDuplicate } = options;
    const shared = { domain, configDir, site, frameTimeout, firstFrameTimeout, checkIfDuplicate };
    try {
      await Promise.all(controllers.map(({ startTask }) => startTask));
      for (const { index, host, port } of controllersOnly ? [] : controllers) {
        const address = { host: host!, port };
        this.#cscs.push(new HexapodCsc({ ...shared, index, address, simulationMode: 1 }));
      }
      this.#parts = [...this.#cscs, new SimulatorController({ domain, controllers })];
      await Promise.all(this.#parts.map(({ startTask }) => startTask));
    } catch (error) {
      await this.close();
      throw error;
    }
  }
}

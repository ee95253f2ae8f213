import { monotonic } from "../../tcpip/mod.ts";
import {
  type Domain,
  ESS,
  type Message,
  MTMount,
  MTRotator,
  type ReadTopic,
  Remote,
  type TopicSpec,
} from "../../csc/mod.ts";
import type { CompensationInputs } from "../maths/compensation.ts";

/**
 * A hexapod's thermometers have this ESS index plus its own.
 *
 * @internal
 */
export const ESS_INDEX_BASE = 120;
/** How many of their channels are on the struts. */
const THERMOMETERS = 6;
/** Seconds by which a source may fall behind another before it yields to that one. */
const STALE = 10;
/** The readings that a telescope or a dome could give, in degrees and °C. */
const POSSIBLE = {
  elevation: [0, 90],
  azimuth: [-720, 720],
  rotation: [-360, 360],
  temperature: [-50, 60],
} as const;

type Input = keyof CompensationInputs;

/** The last value from one source, and the monotonic time at which it came. */
interface Reading {
  value?: number;
  at: number;
}

function isPossible(input: Input, value: number | undefined): boolean {
  return value !== undefined && value >= POSSIBLE[input][0] && value <= POSSIBLE[input][1];
}

/** The mean, or else the first channel that no thermometer could give. */
function meanTemperature({ temperatureItem }: { temperatureItem: readonly number[] }): number {
  const channels = temperatureItem.slice(0, THERMOMETERS);
  return channels.find((value) => !isPossible("temperature", value)) ??
    channels.reduce((a, b) => a + b, 0) / channels.length;
}

/** Reads the inputs of compensation from the mount, the rotator and the thermometers. */
export class InputSources {
  /** The mount. */
  readonly mtmount: Remote<typeof MTMount>;
  /** The camera rotator. */
  readonly mtrotator: Remote<typeof MTRotator>;
  /** The hexapod's thermometers. */
  readonly ess: Remote<typeof ESS>;
  /** The sources of each input, the better first. */
  readonly #readings: Record<Input, Reading[]> = {
    elevation: [],
    azimuth: [],
    rotation: [],
    temperature: [],
  };

  /** The remotes start and close with `domain`. `onChange` is called after new messages. */
  constructor(domain: Domain, index: number, onChange: () => void) {
    const shared = { domain, readonly: true };
    const mount = this.mtmount = new Remote({ ...shared, component: MTMount });
    const include = ["target", "rotation"];
    const rotator = this.mtrotator = new Remote({ ...shared, component: MTRotator, include });
    this.ess = new Remote({ ...shared, component: ESS, index: ESS_INDEX_BASE + index });
    let told = true;
    const follow = <T extends TopicSpec>(
      input: Input,
      topic: ReadTopic<T>,
      pick: (message: Message<T>) => number,
    ): void => {
      const reading: Reading = { at: -Infinity };
      this.#readings[input].push(reading);
      // Messages that come together are told together, so that no half of a pointing is acted on.
      topic.callback = () => {
        if (told) queueMicrotask(() => (told = true, onChange()));
        told = false;
      };
      topic.subscribe((message) => {
        reading.value = pick(message);
        // An event from before we joined the bus may be of any age.
        reading.at = topic.salInfo.running ? monotonic(domain.clock) : -Infinity;
      });
    };
    follow("elevation", mount.evt.target, ({ elevation }) => elevation);
    follow("elevation", mount.tel.elevation, ({ actualPosition }) => actualPosition);
    follow("azimuth", mount.evt.target, ({ azimuth }) => azimuth);
    follow("azimuth", mount.tel.azimuth, ({ actualPosition }) => actualPosition);
    follow("rotation", rotator.evt.target, ({ position }) => position);
    follow("rotation", rotator.tel.rotation, ({ actualPosition }) => actualPosition);
    follow("temperature", this.ess.tel.temperature, meanTemperature);
  }

  /**
   * The inputs, or else which of them are missing or impossible. A target beats telemetry, unless
   * the telemetry has gone on for 10 s without one.
   */
  read(useTemperature: boolean): CompensationInputs | string {
    const inputs = {
      elevation: this.#best("elevation"),
      azimuth: this.#best("azimuth"),
      rotation: this.#best("rotation"),
      temperature: useTemperature ? this.#best("temperature") ?? 0 : 0,
    };
    const bad = (Object.keys(inputs) as Input[]).filter((name) => !isPossible(name, inputs[name]));
    if (bad.length === 0) return inputs as CompensationInputs;
    return bad.map((name) => `${name} is ${inputs[name] ?? "missing"}`).join(", ");
  }

  #best(input: Input): number | undefined {
    const readings = this.#readings[input];
    // These are plain loops since they run for every frame.
    let newest = -Infinity;
    for (const { at } of readings) newest = Math.max(newest, at);
    let impossible: number | undefined;
    for (const { value, at } of readings) {
      if (at < newest - STALE) continue;
      if (isPossible(input, value)) return value;
      impossible ??= value;
    }
    return impossible;
  }
}

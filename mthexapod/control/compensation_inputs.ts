import { type Domain, ESS, MTMount, MTRotator, Remote } from "../../csc/mod.ts";
import type { CompensationInputs } from "../maths/compensation.ts";

/** A hexapod's thermometers have this ESS index plus its own. */
export const ESS_INDEX_BASE = 120;
/** How many of their channels are on the struts. */
const THERMOMETERS = 6;

/** Reads the inputs of compensation from the mount, the rotator and the thermometers. */
export class InputSources {
  /** The mount. */
  readonly mtmount: Remote<typeof MTMount>;
  /** The camera rotator. */
  readonly mtrotator: Remote<typeof MTRotator>;
  /** The hexapod's thermometers. */
  readonly ess: Remote<typeof ESS>;

  /** The remotes start and close with `domain`. `onChange` is called for each message. */
  constructor(domain: Domain, index: number, onChange: () => void) {
    const shared = { domain, readonly: true };
    const mount = this.mtmount = new Remote({ ...shared, component: MTMount });
    const include = ["target", "rotation"];
    const rotator = this.mtrotator = new Remote({ ...shared, component: MTRotator, include });
    this.ess = new Remote({ ...shared, component: ESS, index: ESS_INDEX_BASE + index });
    for (const { evt, tel } of [mount, rotator, this.ess]) {
      for (const topic of [...Object.values(evt), ...Object.values(tel)]) topic.callback = onChange;
    }
  }

  /** The inputs, or else which of them are missing or not finite. A target beats telemetry. */
  read(useTemperature: boolean): CompensationInputs | string {
    const { mtmount: mount, mtrotator: rotator } = this;
    const target = mount.evt.target.get();
    const items = useTemperature && this.ess.tel.temperature.get()?.temperatureItem;
    const inputs = {
      elevation: target?.elevation ?? mount.tel.elevation.get()?.actualPosition,
      azimuth: target?.azimuth ?? mount.tel.azimuth.get()?.actualPosition,
      rotation: rotator.evt.target.get()?.position ?? rotator.tel.rotation.get()?.actualPosition,
      temperature: items
        ? items.slice(0, THERMOMETERS).reduce((a, b) => a + b, 0) / THERMOMETERS
        : 0,
    };
    const bad = Object.entries(inputs).filter(([, value]) => !Number.isFinite(value));
    if (bad.length === 0) return inputs as CompensationInputs;
    return bad.map(([name, value]) => `${name} is ${value ?? "missing"}`).join(", ");
  }
}

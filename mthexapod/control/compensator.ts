import { ExpectedError, messageOf } from "../../tcpip/mod.ts";
import type { CompensationInputs } from "../maths/compensation.ts";
import { AXES, type Position } from "../maths/position.ts";
import type { CameraWatch } from "./camera_watch.ts";
import type { InputSources } from "./compensation_inputs.ts";
import type { Drive } from "./drive.ts";
import type { Host } from "./host.ts";
import type { Compensating, CompensationInfo } from "./motion.ts";

/** Works out where the hexapod should be. It moves nothing. */
export class Compensator implements Compensating {
  /** Whether targets are compensated. `CompensationLoop` sets it. */
  enabled = false;
  readonly #csc: Host;
  readonly #drive: Drive;
  readonly #sources: InputSources;
  readonly #camera: CameraWatch;
  #lastWarning = "";

  /** Starts with compensation off. */
  constructor(csc: Host, drive: Drive, sources: InputSources, camera: CameraWatch) {
    this.#csc = csc;
    this.#drive = drive;
    this.#sources = sources;
    this.#camera = camera;
  }

  /** The inputs, unless one is missing or NaN. Each new set of bad ones draws one warning. */
  getCompensationInputs(): CompensationInputs | undefined {
    const inputs = this.#read();
    const warning = typeof inputs === "string" ? `Cannot compensate: ${inputs}` : "";
    if (warning && warning !== this.#lastWarning) this.#csc.log.warning(warning);
    this.#lastWarning = warning;
    return typeof inputs === "string" ? undefined : inputs;
  }

  /**
   * Compensates a target, if compensation is on and has its inputs.
   *
   * @throws {ExpectedError} If the target is not valid, with compensation or without.
   */
  computeCompensation(uncompensated: Position): CompensationInfo {
    this.#drive.check(uncompensated, "Cannot move");
    const inputs = this.enabled && this.getCompensationInputs();
    if (!inputs) return { uncompensated, compensated: uncompensated };
    const offset = this.#offset(inputs);
    const compensated = uncompensated.add(offset);
    this.#drive.check(compensated, "Cannot move to the compensated position");
    return { uncompensated, compensated, compensation: { inputs, offset } };
  }

  /** Whether the compensated position has left `commanded` by enough for a correction. */
  isDue(uncompensated: Position, commanded: Position): boolean {
    const inputs = this.enabled ? this.#read() : "";
    if (typeof inputs === "string") return false;
    try {
      return this.differs(uncompensated.add(this.#offset(inputs)), commanded);
    } catch {
      // There is no right place to be, and the loop is about to report why.
      return true;
    }
  }

  /** Whether some axis differs, by `min_compensation_adjustment` or more. */
  differs(a: Position, b: Position): boolean {
    const least = this.#csc.settings.values.min_compensation_adjustment;
    return AXES.some((axis, i) => a[axis] !== b[axis] && Math.abs(a[axis] - b[axis]) >= least[i]);
  }

  #read(): CompensationInputs | string {
    return this.#sources.read(this.#csc.settings.values.enable_lut_temperature);
  }

  #offset(inputs: CompensationInputs): Position {
    try {
      return this.#csc.settings.model.getOffset(inputs).add(this.#camera.filterOffset);
    } catch (cause) {
      throw new ExpectedError(`Cannot compensate: ${messageOf(cause)}`, { cause });
    }
  }
}

import { ExpectedError, messageOf } from "../../tcpip/mod.ts";
import type { CompensationInputs } from "../maths/compensation.ts";
import { AXES, type Position } from "../maths/position.ts";
import type { CameraWatch } from "./camera_watch.ts";
import type { InputSources } from "./compensation_inputs.ts";
import type { Drive } from "./drive.ts";
import type { Host } from "./host.ts";
import type { Compensating } from "./motion.ts";
import type { CompensationInfo } from "./motion_state.ts";

/**
 * What a {@link Compensator} uses of its CSC.
 *
 * @internal
 */
export type CompensatorHost = Pick<Host, "settings" | "log">;

/** Works out where the hexapod should be. It moves nothing. */
export class Compensator implements Compensating {
  /** Whether targets are compensated. `CompensationLoop` sets it. */
  enabled = false;
  readonly #csc: CompensatorHost;
  readonly #drive: Pick<Drive, "check">;
  readonly #sources: Pick<InputSources, "read">;
  readonly #camera: Pick<CameraWatch, "filterOffset">;
  #lastGood: CompensationInputs | undefined;
  /** The names of the inputs that the last warning was about. */
  #warnedOf = "";

  /** Starts with compensation off. */
  constructor(
    csc: CompensatorHost,
    drive: Pick<Drive, "check">,
    sources: Pick<InputSources, "read">,
    camera: Pick<CameraWatch, "filterOffset">,
  ) {
    this.#csc = csc;
    this.#drive = drive;
    this.#sources = sources;
    this.#camera = camera;
  }

  /** The filter's offset in z, if compensation applies one. It is NaN for an unlisted filter. */
  get filterOffset(): number | undefined {
    if (!this.enabled || !this.#lastGood) return undefined;
    try {
      return this.#camera.filterOffset.z;
    } catch {
      return NaN;
    }
  }

  /** Reads the inputs, and keeps them if they are good. Returns them, or else what is wrong. */
  refresh(): CompensationInputs | string {
    const inputs = this.#sources.read(this.#csc.settings.values.enable_lut_temperature);
    return typeof inputs === "string" ? inputs : this.#lastGood = inputs;
  }

  /** The inputs, unless one is missing or impossible. Each new set of bad ones draws one warning. */
  getCompensationInputs(): CompensationInputs | undefined {
    const inputs = this.refresh();
    const fault = typeof inputs === "string" ? inputs : "";
    const names = fault && fault.replace(/ is [^,]*/g, "");
    if (names && names !== this.#warnedOf) this.#csc.log.warning(`Cannot compensate: ${fault}`);
    this.#warnedOf = names;
    return typeof inputs === "string" ? undefined : inputs;
  }

  /**
   * Compensates a target, if compensation is on and has ever had its inputs. While one is missing
   * it uses the last good ones, so that the hexapod does not jump.
   *
   * @throws {ExpectedError} If the target is not valid, with compensation or without.
   */
  computeCompensation(uncompensated: Position): CompensationInfo {
    this.#drive.check(uncompensated, "Cannot move");
    const inputs = this.enabled && (this.getCompensationInputs() ?? this.#lastGood);
    if (!inputs) return { uncompensated, compensated: uncompensated };
    const offset = this.#offset(inputs);
    const compensated = uncompensated.add(offset);
    this.#drive.check(compensated, "Cannot move to the compensated position");
    const { filterOffset } = this;
    return { uncompensated, compensated, compensation: { inputs, offset, filterOffset } };
  }

  /** Whether the compensated position has left `commanded` by enough for a correction. */
  isDue(uncompensated: Position, commanded: Position): boolean {
    const inputs = this.enabled ? this.refresh() : "";
    if (typeof inputs === "string") return false;
    try {
      return this.differs(uncompensated.add(this.#offset(inputs)), commanded);
    } catch {
      // There is no right place to be, and the correction will report why.
      return true;
    }
  }

  /** Whether some axis differs, by `min_compensation_adjustment` or more. */
  differs(a: Position, b: Position): boolean {
    const least = this.#csc.settings.values.min_compensation_adjustment;
    return AXES.some((axis, i) => a[axis] !== b[axis] && Math.abs(a[axis] - b[axis]) >= least[i]);
  }

  #offset(inputs: CompensationInputs): Position {
    try {
      return this.#csc.settings.model.getOffset(inputs).add(this.#camera.filterOffset);
    } catch (cause) {
      throw new ExpectedError(`Cannot compensate: ${messageOf(cause)}`, { cause });
    }
  }
}

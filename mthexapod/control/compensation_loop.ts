import { isAbort, messageOf, type WaitOptions } from "../../tcpip/mod.ts";
import { ErrorCode, SETTLE_FRAMES } from "../../hexrotcomm/mod.ts";
import type { Position } from "../maths/position.ts";
import type { CameraWatch } from "./camera_watch.ts";
import type { Compensator } from "./compensator.ts";
import type { Drive } from "./drive.ts";
import type { Host } from "./host.ts";
import type { Motion, MoveRequest } from "./motion.ts";

/** The parts that a {@link CompensationLoop} works with. */
export interface LoopParts {
  /** Says when the hexapod is at rest, and where. */
  readonly drive: Drive;
  /** Makes the corrections. */
  readonly motion: Motion;
  /** Says where the hexapod should be. */
  readonly compensator: Compensator;
  /** Says when it must not move. */
  readonly camera: CameraWatch;
}

/** Owns the compensation mode, and while that is on keeps the hexapod where it should be. */
export class CompensationLoop {
  readonly #csc: Host;
  readonly #parts: LoopParts;
  #running: AbortController | undefined;
  /** The first correction after the mode goes on is made however small. */
  #owed = false;
  #lastCause: Record<string, unknown> = {};

  /** Starts with the mode off. */
  constructor(csc: Host, parts: LoopParts) {
    this.#csc = csc;
    this.#parts = parts;
  }

  /** Whether an exposure holds corrections back. */
  get held(): boolean {
    const { apply_compensation_while_exposing: always } = this.#csc.settings.values;
    return this.#parts.camera.exposing && !always;
  }

  /**
   * Turns the mode on and moves to the compensated position, or leaves that for after an exposure.
   * If it is on already, nothing moves.
   *
   * @throws {ExpectedError} If that position is not valid. The mode then stays as it was.
   */
  turnOn(): void {
    const { motion, compensator } = this.#parts;
    if (compensator.enabled) {
      if (motion.stopped) this.#csc.log.warning("Compensation is on, but waits for a move");
      return;
    }
    compensator.enabled = true;
    try {
      const position = motion.target;
      const { compensation } = compensator.computeCompensation(position);
      this.#owed = this.held || !compensation;
      if (this.held) motion.aim(position);
      // A move that is under way gets the compensated target, and keeps its steps.
      else this.#supervise(motion.move(motion.running ?? this.#correction(position)));
    } catch (error) {
      compensator.enabled = false;
      throw error;
    }
    this.#csc.evt.compensationMode.publish({ enabled: true });
    this.#lastCause = {};
    this.#running = new AbortController();
    this.#supervise(this.compensationLoop({ signal: this.#running.signal }));
  }

  /** Turns the mode off, and moves nothing. */
  turnOff(): void {
    this.#running?.abort();
    this.#parts.compensator.enabled = false;
    this.#csc.evt.compensationMode.publish({ enabled: false });
    this.#parts.motion.reportInPosition();
  }

  /** Makes corrections until `signal` aborts or one fails. `turnOn` runs it. */
  async compensationLoop({ signal }: WaitOptions): Promise<never> {
    while (true) {
      await this.compensationWait({ signal });
      try {
        await this.#correct();
      } catch (error) {
        if (!isAbort(error)) throw error;
      }
    }
  }

  /** Waits for four stationary frames, and then for `compensation_interval`. */
  async compensationWait(options: WaitOptions = {}): Promise<void> {
    await this.#parts.drive.waitStopped(SETTLE_FRAMES, options);
    await this.#csc.clock.sleep(this.#csc.settings.compensationInterval, options);
    options.signal?.throwIfAborted();
  }

  #supervise(task: Promise<unknown>): void {
    const { enabledSignal } = this.#csc;
    task.catch((error) => {
      if (isAbort(error) || enabledSignal.aborted) return;
      this.#csc.cscLevelFault(
        ErrorCode.COMPENSATION_FAULT,
        `Compensation failed: ${messageOf(error)}`,
      );
    });
  }

  async #correct(): Promise<void> {
    const { motion, compensator, drive, camera } = this.#parts;
    const { log } = this.#csc;
    if (motion.busy || motion.stopped || this.held) return;
    const position = motion.target;
    const { compensated, compensation } = compensator.computeCompensation(position);
    if (!compensation) return;
    const cause: Record<string, unknown> = { ...compensation.inputs, filter: camera.filter };
    const changed = Object.keys(cause).filter((name) => cause[name] !== this.#lastCause[name]);
    if (!this.#owed && motion.inPosition && !compensator.differs(compensated, drive.measured)) {
      return;
    }
    const why = changed.map((name) => `${name} ${cause[name]}`).join(", ") || "a position error";
    log.info(`Correcting by ${compensated.subtract(drive.measured)}, for ${why}`);
    this.#lastCause = cause;
    this.#owed = false;
    const hasInputs = (): boolean => compensator.getCompensationInputs() !== undefined;
    await motion.move(this.#correction(position, hasInputs));
  }

  #correction(position: Position, possible: () => boolean = () => true): MoveRequest {
    const wanted = (): boolean => this.#parts.compensator.enabled && !this.held && possible();
    return { position, sync: true, stepSizes: this.#csc.settings.stepSizes, wanted };
  }
}

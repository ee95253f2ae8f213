import { isAbort, messageOf, monotonic, type WaitOptions } from "../../tcpip/mod.ts";
import { ErrorCode } from "../../hexrotcomm/mod.ts";
import type { CameraWatch } from "./camera_watch.ts";
import type { Compensator } from "./compensator.ts";
import type { Drive } from "./drive.ts";
import type { Host } from "./host.ts";
import type { Motion } from "./motion.ts";
import type { CompensationInfo } from "./motion_state.ts";

/**
 * What a {@link CompensationLoop} uses of its CSC.
 *
 * @internal
 */
export type CompensationLoopHost = Pick<
  Host,
  "settings" | "evt" | "log" | "clock" | "link" | "enabledSignal" | "cscLevelFault"
>;

/**
 * The parts that a {@link CompensationLoop} works with.
 *
 * @internal
 */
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

/** Seconds for which a correction is held back before that draws a warning. */
const HELD_WARNING = 120;
/** Corrections in a row that miss, after which the measured position is no longer chased. */
const MAX_MISSES = 3;
/** Seconds to wait for the rest of a pointing, since the mount and the rotator each send a part. */
const GATHER_TIME = 0.01;

/** Owns the compensation mode, and while that is on keeps the hexapod where it should be. */
export class CompensationLoop {
  readonly #csc: CompensationLoopHost;
  readonly #parts: LoopParts;
  #running: AbortController | undefined;
  /** Whether no compensated move has ended since the mode went on. One is then made, however small. */
  #owed = false;
  /** The last move whose landing has been judged. */
  #judged: CompensationInfo | undefined;
  #misses = 0;
  /** When a due correction was first held back; Infinity once that has been warned of. */
  #heldSince: number | undefined;
  #lastCause: Record<string, unknown> = {};
  #cancelLook: (() => void) | undefined;

  /** Starts with the mode off. */
  constructor(csc: CompensationLoopHost, parts: LoopParts) {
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
   * If it is on already, this resumes the corrections that a `stop` has suspended.
   *
   * @throws {ExpectedError} If that position is not valid. The mode then stays as it was.
   */
  turnOn(): void {
    const { motion, compensator } = this.#parts;
    const wasOn = compensator.enabled;
    if (wasOn && !motion.stopped) return;
    compensator.enabled = true;
    try {
      const position = motion.plainTarget;
      compensator.computeCompensation(position);
      if (wasOn) return motion.resume();
      const { running, state } = motion;
      // A commanded move that is under way gets the compensated target, and keeps its steps.
      if (running && !running.wanted) {
        this.#supervise(
          motion.move({ ...running, position, carried: undefined }, { continues: true }),
        );
      } else motion.resume();
      [this.#owed, this.#judged] = [true, state.sent];
      if (!motion.running && motion.state.kind !== "stopped" && !this.held) {
        this.#supervise(this.#move());
      }
    } catch (error) {
      compensator.enabled = wasOn;
      throw error;
    } finally {
      motion.reportInPosition();
    }
    this.#csc.evt.compensationMode.publish({ enabled: true });
    [this.#lastCause, this.#misses, this.#heldSince] = [{}, 0, undefined];
    this.#running = new AbortController();
    this.#supervise(this.compensationLoop({ signal: this.#running.signal }));
  }

  /** Turns the mode off, and moves nothing. */
  turnOff(): void {
    this.#running?.abort();
    this.#cancelLook?.();
    this.#cancelLook = undefined;
    this.#parts.compensator.enabled = false;
    this.#csc.evt.compensationMode.publish({ enabled: false });
    this.#parts.motion.reportInPosition();
  }

  /** Called for a new input, so that its correction need not wait for the next frame. */
  inputsChanged(): void {
    if (!this.#parts.compensator.enabled || this.held) return;
    this.#cancelLook ??= this.#csc.clock.after(GATHER_TIME, () => {
      this.#cancelLook = undefined;
      this.#supervise(Promise.try(() => this.#look() ? this.#correct() : undefined));
    });
  }

  /** Looks at each frame, and makes corrections until `signal` aborts or one fails. */
  async compensationLoop({ signal }: WaitOptions): Promise<never> {
    while (true) {
      await this.#csc.link.waitForFrame(() => this.#look(), { signal });
      signal?.throwIfAborted();
      try {
        // Asked again, since a command may have been read together with that frame.
        if (this.#look()) await this.#correct();
      } catch (error) {
        if (!isAbort(error)) throw error;
      }
    }
  }

  /** Waits until the hexapod is at rest, and `compensation_interval` has passed since it moved. */
  async compensationWait(options: WaitOptions = {}): Promise<void> {
    await this.#csc.link.waitForFrame(() => this.#rested(), options);
  }

  #rested(): boolean {
    const { motion, drive } = this.#parts;
    return !motion.busy && motion.idleTime >= this.#csc.settings.compensationInterval - 1e-9 &&
      drive.frames.every(({ stationary }) => stationary);
  }

  /** Whether to correct now. */
  #look(): boolean {
    const { motion } = this.#parts;
    if (motion.busy) return false;
    if (motion.state.kind === "stopped" && !motion.stopped) {
      motion.resume();
      motion.reportInPosition();
    }
    this.#judgeLanding();
    const obstacle = !this.#due()
      ? undefined
      : motion.stopped
      ? "a stop: send a move, or setCompensationMode again"
      : this.held
      ? "the camera's shutter, which is not closed"
      : !this.#rested() && "the hexapod, which does not come to rest";
    if (!obstacle) {
      this.#heldSince = undefined;
      return obstacle === false;
    }
    const now = monotonic(this.#csc.clock);
    if (now - (this.#heldSince ??= now) >= HELD_WARNING) {
      this.#csc.log.warning(`A correction has been held back for ${HELD_WARNING} s by ${obstacle}`);
      this.#heldSince = Infinity;
    }
    return false;
  }

  #due(): boolean {
    const { motion, compensator, drive } = this.#parts;
    const { state } = motion;
    const hasInputs = compensator.getCompensationInputs() !== undefined;
    if (state.kind === "behind" || motion.lacksFilter) return true;
    if (!hasInputs) return false;
    if (state.kind !== "arrived" || this.#owed) return true;
    // A hexapod that has been disturbed is not where it was commanded, whatever its usual miss.
    const chasing = this.#misses < MAX_MISSES || !motion.inPosition;
    return compensator.isDue(motion.target, chasing ? drive.measured : state.sent.compensated);
  }

  /** Counts the corrections in a row that have ended too far from their demand. */
  #judgeLanding(): void {
    const { motion: { state }, compensator } = this.#parts;
    if (state.kind !== "arrived" || state.sent === this.#judged) return;
    const { compensated, compensation } = this.#judged = state.sent;
    this.#owed &&= !compensation;
    if (!state.byCorrection) return;
    if (!compensator.differs(compensated, state.place)) this.#misses = 0;
    else if (++this.#misses === MAX_MISSES) {
      this.#csc.log.warning(
        `${MAX_MISSES} corrections in a row have missed, the last by ` +
          `${state.place.subtract(compensated)}: going by the commanded position until one lands`,
      );
    }
  }

  async #correct(): Promise<void> {
    const { motion, compensator, drive, camera } = this.#parts;
    const { compensated, compensation } = compensator.computeCompensation(motion.target);
    const cause: Record<string, unknown> = { ...compensation?.inputs, filter: camera.filter };
    const changed = Object.keys(cause).filter((name) => cause[name] !== this.#lastCause[name]);
    const shown = (value: unknown): unknown =>
      typeof value === "number" ? +value.toFixed(3) : value;
    const why = changed.map((name) => `${name} ${shown(cause[name])}`).join(", ") ||
      "a position error";
    this.#csc.log.info(`Correcting by ${compensated.subtract(drive.measured)}, for ${why}`);
    this.#lastCause = cause;
    await this.#move();
  }

  #move(): Promise<void> {
    const { motion, compensator } = this.#parts;
    const wanted = (): boolean => compensator.enabled && !this.held;
    const { stepSizes } = this.#csc.settings;
    return motion.move({ position: motion.target, sync: true, stepSizes, wanted });
  }

  #supervise(task: Promise<unknown>): void {
    const { enabledSignal } = this.#csc;
    task.catch((error) => {
      if (isAbort(error) || enabledSignal.aborted) return;
      const report = `Compensation failed: ${messageOf(error)}`;
      this.#csc.cscLevelFault(ErrorCode.COMPENSATION_FAULT, report);
    });
  }
}

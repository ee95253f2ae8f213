import { ExpectedError, handled, orAbort, type WaitOptions } from "../../tcpip/mod.ts";
import { CommandError, ControllerState, makeCommand, SETTLE_FRAMES } from "../../hexrotcomm/mod.ts";
import { CommandCode, SetEnabledSubstateParam } from "../enums.ts";
import { limitsFromArray, positionFault } from "../maths/limits.ts";
import type { Position } from "../maths/position.ts";
import type { Telemetry } from "../structs.ts";
import {
  agreedPosition,
  DEFAULT_ARRIVAL_TOLERANCE,
  type Frame,
  frameOf,
  type Tolerance,
} from "./frame.ts";
import type { Host } from "./host.ts";
import { Step } from "./step.ts";

/**
 * What a {@link Drive} uses of its CSC.
 *
 * @internal
 */
export type DriveHost = Pick<
  Host,
  "link" | "runCommand" | "clock" | "log" | "geometry" | "arrivalTolerance"
>;

/** Options of {@link Drive.startMove}. */
export interface StartMoveOptions extends WaitOptions {
  /** Whether the struts arrive together. */
  sync: boolean;
  /** Called before each of the two commands. It throws to withhold the move. */
  confirm?(): void;
  /** Called as the move is sent, with the controller's answer, which no abort cuts short. */
  onSend?(answer: Promise<number>): void;
}

/** Seconds that the controller needs between POSITION_SET and the move. */
const SET_PAUSE = 0.1;
/** Seconds allowed for stopping, unless a low acceleration has been configured. */
const MAX_STOP_TIME = 10;
/** Fresh frames after which a move that goes on shows that a STOP was ignored. */
const STOP_RETRY_FRAMES = 10;
/** The most seconds that one frame takes from a time limit. */
const LONGEST_FRAME = 1;
/** Seconds allowed for a move if the controller reports no usable strut limits. */
const DEFAULT_MOVE_TIME = 65;
/** Frames within which the configuration follows the command that changes it. */
const CONFIG_FRAMES = 10;

/**
 * Single acts of a hexapod's controller: one move, a stop, a change of configuration. It takes the
 * hexapod for moving from the sending of a move until its end is seen. Time limits are counted in
 * the controller's frames, so that a silent controller is always reported as a lost link.
 */
export class Drive {
  readonly #csc: DriveHost;
  /** The position that was last set, which a controller may show even if no move followed. */
  lastSet: Position | undefined;
  #read: [Telemetry, Frame][] = [];
  /** The last step that was sent and not refused. `end` settles when frames show how it ended. */
  #last:
    | { step: Step; link: Host["link"]; end: Promise<unknown>; watch: AbortController }
    | undefined;
  /** Whether a move or a STOP has been sent, and its end not seen. */
  #unsettled = false;
  /** The frame that proved the end of the last step. */
  #endedOn: Frame | undefined;

  /** Acts through the connection that `csc` has at the time. */
  constructor(csc: DriveHost) {
    this.#csc = csc;
  }

  /** The last three frames, the latest first. */
  get frames(): Frame[] {
    const { recent, client } = this.#csc.link;
    if (this.#read[0]?.[0] !== client.telemetry) {
      this.#read = (recent.length > 0 ? recent : [client.telemetry]).map((telemetry) =>
        this.#read.find(([known]) => known === telemetry) ?? [telemetry, frameOf(telemetry)]
      );
    }
    return this.#read.map(([, frame]) => frame);
  }

  /** The measured position: that of the latest frame, unless that is an odd one out. */
  get measured(): Position {
    const { frames } = this;
    // A move can be so short that the frame which proves its end is the first to show it at all.
    return frames[0] === this.#endedOn ? frames[0].measured : agreedPosition(frames);
  }

  /** Whether the last move is known to have ended, and nothing has moved since. */
  get atRest(): boolean {
    const [latest, before = latest] = this.frames;
    return !this.#unsettled && this.#csc.link.fresh && latest.stationary &&
      (before.stationary || latest === this.#endedOn);
  }

  /**
   * Whether the controller may yet report the last move as going on, although it has ended. A move
   * of next to no length can end on no better proof than that the hexapod is on its target.
   */
  get mayEcho(): boolean {
    const { link, step } = this.#last ?? {};
    return !!link?.client.connected && step!.mayYetStart(link.frameTime);
  }

  /** How far from its target the hexapod may rest. */
  get tolerance(): Tolerance {
    return this.#csc.arrivalTolerance ?? DEFAULT_ARRIVAL_TOLERANCE;
  }

  /** Seconds that the longest move takes, by the strut limits last reported. */
  get maxMoveDuration(): number {
    const { maxVelocityStrut: v, accelerationStrut: a, maxDisplacementStrut: d } =
      this.#csc.link.client.config;
    return v > 0 && a > 0 && d > 0 ? 2.1 * (0.2 + v / a + d / v) : DEFAULT_MOVE_TIME;
  }

  /**
   * Checks a position against the limits and the pivot last reported.
   *
   * @param context Starts the message, such as "Cannot move".
   * @throws {ExpectedError} Naming the axis or strut, and its limit.
   */
  check(position: Position, context: string): void {
    const { geometry, link: { client: { config } } } = this.#csc;
    const reported = { limits: limitsFromArray(config.posLimits), pivot: [...config.pivot] };
    const fault = positionFault(geometry, position, reported);
    if (fault) throw new ExpectedError(`${context}: ${fault}`);
  }

  /** Starts one move, and resolves to the controller's estimate of its duration. */
  async startMove(target: Position, options: StartMoveOptions): Promise<number> {
    const { mayEcho } = this;
    try {
      return await this.#send(target, options);
    } catch (error) {
      if (!mayEcho || !(error instanceof CommandError)) throw error;
      // The controller may still be busy with the last move, in frames that are yet to come.
      const known = (): boolean => !this.frames[0].stationary || !this.mayEcho;
      if (!known()) await this.#csc.link.waitForFrame(known, options);
      await this.stopMotion(options);
      return await this.#send(target, options);
    }
  }

  /**
   * Waits for the end of the move that was just started.
   *
   * @throws {ExpectedError} If none comes, or the hexapod then rests beyond the tolerance.
   */
  async waitArrival(target: Position, estimate: number, options: WaitOptions): Promise<void> {
    if (!this.#last?.step.target.isNear(target)) {
      this.#follow(target, this.frames, Promise.resolve());
    }
    // Velocity limits can make a move longer than the struts alone would.
    const seconds = Math.max(this.maxMoveDuration, Number.isFinite(estimate) ? 2 * estimate : 0);
    const checkTime = this.#deadline(seconds, `reach ${target}`);
    const { link } = this.#csc;
    const { end } = this.#last!;
    const open = (): boolean => this.#last?.end === end && this.#unsettled;
    if (open()) await link.waitForFrame(() => !open() || checkTime(), options);
    await end;
  }

  /**
   * Stops any motion, and waits until the hexapod is at rest and will stay so.
   *
   * @throws {ExpectedError} If it does not stop.
   */
  async stopMotion({ signal }: WaitOptions = {}): Promise<void> {
    const { link } = this.#csc;
    if (this.atRest) return;
    if (!this.#unsettled && this.frames[0].stationary) {
      await link.waitFresh({ signal });
      if (this.atRest) return;
    }
    const { maxVelocityStrut, accelerationStrut } = link.client.config;
    const braking = accelerationStrut > 0 ? 2 * maxVelocityStrut / accelerationStrut : 0;
    const checkTime = this.#deadline(Math.max(MAX_STOP_TIME, braking), "stop");
    await link.waitSettled({ signal });
    if (this.atRest) return;
    const step = this.#unsettled && this.#last?.link === link ? this.#last.step : undefined;
    this.#last?.watch.abort();
    this.#unsettled = true;
    while (!await this.#tryToStop(step, checkTime, signal));
    this.#last = undefined;
    this.#unsettled = false;
  }

  /** Waits for `count` stationary frames in a row. */
  async waitStopped(count: number = SETTLE_FRAMES, options?: WaitOptions): Promise<void> {
    let still = 0;
    await this.#csc.link.waitForFrame(() => {
      still = this.frames[0].stationary ? still + 1 : 0;
      return still >= count;
    }, options);
  }

  /** Waits for `count` frames since the last command. */
  async waitNTelemetry(count?: number, options?: WaitOptions): Promise<void> {
    await this.#csc.link.waitNTelemetry(count, options);
  }

  /** Changes the configuration, and waits for the frames that report it and show its effect. */
  async configure(code: CommandCode, params: number[], options: WaitOptions): Promise<void> {
    const { link } = this.#csc;
    const before = link.client.config;
    await this.#csc.runCommand(code, params, options);
    const reported = (): boolean => link.client.config !== before;
    let since = 0;
    await link.waitForFrame((_, count) => {
      if (!reported()) return count >= CONFIG_FRAMES && link.caughtUp;
      return link.fresh && ++since >= link.recent.length;
    }, options);
    if (!reported()) this.#csc.log.warning("The controller has not reported its new configuration");
  }

  async #send(target: Position, options: StartMoveOptions): Promise<number> {
    const { sync, signal, confirm, onSend } = options;
    const { link, clock } = this.#csc;
    const proceed = (): void => {
      signal?.throwIfAborted();
      confirm?.();
    };
    // The sequence itself gets no signal: the answer to a move counts even if its sender gave up.
    const sequence = link.sequence(async (send) => {
      proceed();
      this.check(target, "Cannot move");
      const before = this.frames;
      this.lastSet = target;
      await send(makeCommand(CommandCode.POSITION_SET, ...target.toArray()));
      await clock.sleep(SET_PAUSE, { signal });
      proceed();
      const { MOVE_POINT_TO_POINT } = SetEnabledSubstateParam;
      const answer = send(
        makeCommand(CommandCode.SET_ENABLED_SUBSTATE, MOVE_POINT_TO_POINT, Number(sync)),
      );
      this.#follow(target, before, answer);
      onSend?.(answer);
      return await answer;
    });
    return await orAbort(handled(sequence), signal);
  }

  /** Watches a move that has just been sent, whether or not anyone waits for it. */
  #follow(target: Position, before: Frame[], answer: Promise<unknown>): void {
    const { link } = this.#csc;
    const [earlier, wasUnsettled] = [this.#last, this.#unsettled];
    const step = new Step(target, before, this.tolerance, this.#endedOn);
    this.#endedOn = undefined;
    const watch = new AbortController();
    const end = link.waitForFrame(() => {
      const [frame] = this.frames;
      // An error ends the step too.
      this.#unsettled = false;
      if (step.observe(frame, link.fresh, link.frameTime)) this.#endedOn = frame;
      else this.#unsettled = true;
      return !this.#unsettled;
    }, watch);
    this.#last = { step, link, end: handled(end), watch };
    this.#unsettled = true;
    answer.then(() => earlier?.watch.abort(), (error) => {
      // Only a refusal shows that the move will not be made.
      if (!(error instanceof CommandError) || watch.signal.aborted) return;
      watch.abort(error);
      [this.#last, this.#unsettled] = [earlier, wasUnsettled];
    });
  }

  /** Sends STOP, and returns true at rest, or false if the controller has ignored it. */
  async #tryToStop(
    step: Step | undefined,
    checkTime: () => false,
    signal: AbortSignal | undefined,
  ): Promise<boolean> {
    const { link } = this.#csc;
    const halted = (): boolean => link.twice(({ state }) => state !== ControllerState.ENABLED);
    if (link.fresh && halted()) return true;
    let refusal: CommandError | undefined;
    const stop = [SetEnabledSubstateParam.STOP];
    await this.#csc.runCommand(CommandCode.SET_ENABLED_SUBSTATE, stop, { signal, interrupt: true })
      .catch((error) => {
        // It may be braking already, or have left ENABLED in a frame that is still on its way.
        if (error instanceof CommandError) refusal = error;
        else throw error;
      });
    let [still, ignored] = [0, 0];
    await link.waitForFrame(() => {
      const [frame] = this.frames;
      step?.note(frame, link.fresh, link.frameTime);
      if (!link.fresh) return checkTime();
      still = frame.stationary ? still + 1 : 0;
      ignored += Number(frame.travelling);
      if (refusal && ignored >= 2) throw refusal;
      // A move that has yet to start can outlive a STOP that came before its start.
      if (still >= SETTLE_FRAMES && (halted() || !step?.mayYetStart(link.frameTime))) return true;
      return checkTime() || ignored >= STOP_RETRY_FRAMES;
    }, { signal });
    return ignored < STOP_RETRY_FRAMES;
  }

  /** A check that returns false until the time is up, and then throws. */
  #deadline(seconds: number, what: string): () => false {
    const { link } = this.#csc;
    let [left, last] = [seconds, link.frameTime];
    return () => {
      // Only fresh frames count, one by one: a pause of ours can leave many old ones unread.
      if (link.fresh) left -= Math.min(link.frameTime - last, LONGEST_FRAME);
      last = link.frameTime;
      if (left >= 0) return false;
      throw new ExpectedError(`The hexapod did not ${what} within ${seconds.toFixed(0)} s`);
    };
  }
}

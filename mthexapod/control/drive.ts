import { ExpectedError, type WaitOptions } from "../../tcpip/mod.ts";
import {
  ApplicationStatus,
  ControllerState,
  EnabledSubstate,
  makeCommand,
  SETTLE_FRAMES,
} from "../../hexrotcomm/mod.ts";
import { CommandCode, SetEnabledSubstateParam } from "../enums.ts";
import { limitsFromArray, positionFault } from "../maths/limits.ts";
import { Position } from "../maths/position.ts";
import type { Telemetry } from "../structs.ts";
import type { Host } from "./host.ts";

/** Seconds that the controller needs between POSITION_SET and the move. */
const SET_PAUSE = 0.1;
/** Seconds allowed for stopping, unless a low acceleration has been configured. */
const MAX_STOP_TIME = 10;
/** Frames after which a move that goes on shows that a STOP was ignored. */
const STOP_RETRY_FRAMES = 10;
/** Seconds allowed for a move if the controller reports no usable strut limits. */
const DEFAULT_MOVE_TIME = 65;
/** Frames within which the configuration follows the status of a command that changes it. */
const CONFIG_FRAMES = 10;

/** How near two positions are when they differ only by noise. */
export const SAME_PLACE: Position = new Position({ x: 1, y: 1, z: 1, u: 1e-5, v: 1e-5, w: 1e-5 });

/** The position that a frame reports. */
export function measuredPosition({ measuredXyz, measuredUvw }: Telemetry): Position {
  return Position.fromArray([...measuredXyz, ...measuredUvw]);
}

/** Whether a frame shows the hexapod at rest, with `target` as the last that it was sent. */
export function restsOn(telemetry: Telemetry, target: Position): boolean {
  // The controller may convert units and back, so the last digits need not survive.
  const sent = target.toArray();
  return isStationary(telemetry) &&
    telemetry.commandedPos.every((value, i) => Math.abs(value - sent[i]) <= (i < 3 ? 1e-3 : 1e-8));
}

function isStationary({ enabledSubstate }: Telemetry): boolean {
  return enabledSubstate === EnabledSubstate.STATIONARY;
}

/**
 * Single acts of a hexapod's controller, with its quirks. Deadlines are checked as frames come, so
 * that a silent controller is always reported as a lost link.
 */
export class Drive {
  readonly #csc: Host;
  /** Whether a STOP has been sent, and the end of the braking not seen. */
  #braking = false;

  /** Acts through the connection that `csc` has at the time. */
  constructor(csc: Host) {
    this.#csc = csc;
  }

  /** The position in the latest frame. */
  get measured(): Position {
    return measuredPosition(this.#csc.client.telemetry);
  }

  /** Seconds that the longest move takes, by the strut limits last reported. */
  get maxMoveDuration(): number {
    const { maxVelocityStrut: v, accelerationStrut: a, maxDisplacementStrut: d } =
      this.#csc.client.config;
    return v > 0 && a > 0 && d > 0 ? 2.1 * (0.2 + v / a + d / v) : DEFAULT_MOVE_TIME;
  }

  /**
   * Checks a position against the limits and the pivot last reported.
   *
   * @param context Starts the message, such as "Cannot move".
   * @throws {ExpectedError} Naming the axis or strut, and its limit.
   */
  check(position: Position, context: string): void {
    const { geometry, client: { config } } = this.#csc;
    const reported = { limits: limitsFromArray(config.posLimits), pivot: [...config.pivot] };
    const fault = positionFault(geometry, position, reported);
    if (fault) throw new ExpectedError(`${context}: ${fault}`);
  }

  /**
   * Starts one move, and resolves to the controller's estimate of its duration.
   *
   * @param options `confirm` is called before each of the two commands, and throws to withhold it.
   */
  async startMove(
    target: Position,
    { sync, signal, confirm }: WaitOptions & { sync: boolean; confirm?: () => void },
  ): Promise<number> {
    const { link, clock } = this.#csc;
    return await link.sequence(async (send) => {
      confirm?.();
      this.check(target, "Cannot move");
      await send(makeCommand(CommandCode.POSITION_SET, ...target.toArray()));
      await clock.sleep(SET_PAUSE, { signal });
      confirm?.();
      const { MOVE_POINT_TO_POINT } = SetEnabledSubstateParam;
      return await send(
        makeCommand(CommandCode.SET_ENABLED_SUBSTATE, MOVE_POINT_TO_POINT, Number(sync)),
      );
    }, { signal });
  }

  /** Waits for the end of the move that was just started. @throws {ExpectedError} If none comes. */
  async waitArrival(target: Position, estimate: number, options: WaitOptions): Promise<void> {
    // Velocity limits can make a move longer than the struts alone would.
    const seconds = Math.max(this.maxMoveDuration, Number.isFinite(estimate) ? 2 * estimate : 0);
    const checkTime = this.#deadline(seconds, `reach ${target}`);
    let started = false;
    await this.#csc.link.waitForFrame((telemetry, count) => {
      // A status can overtake frames, so the first few may still describe the move before.
      started ||= !isStationary(telemetry) || count > SETTLE_FRAMES;
      const complete = (telemetry.applicationStatus & ApplicationStatus.MOVE_COMPLETE) !== 0;
      if (complete && restsOn(telemetry, target)) {
        if (started || measuredPosition(telemetry).isNear(target, SAME_PLACE)) return true;
      }
      if (telemetry.state !== ControllerState.ENABLED) {
        throw new ExpectedError(`The controller went to ${ControllerState[telemetry.state]}`);
      }
      return checkTime();
    }, options);
  }

  /** Stops any motion, and waits until it has ended. @throws {ExpectedError} If it does not. */
  async stopMotion({ signal }: WaitOptions = {}): Promise<void> {
    const { link } = this.#csc;
    const { client } = link;
    // The controller ignores a STOP that comes too soon after a move.
    await link.waitNTelemetry(SETTLE_FRAMES, { signal });
    if (client.telemetry.state !== ControllerState.ENABLED) {
      this.#braking = false;
      return;
    }
    if (this.#braking) {
      // While it brakes, the controller can show a stationary frame and then move on.
      const known = (frame: Telemetry, count: number): boolean =>
        !isStationary(frame) || count >= SETTLE_FRAMES;
      this.#braking = !isStationary(await link.waitForFrame(known, { signal }));
    }
    if (!this.#braking && isStationary(client.telemetry) && !client.commandInFlight) return;
    this.#braking = true;
    const { maxVelocityStrut, accelerationStrut } = client.config;
    const braking = accelerationStrut > 0 ? 2 * maxVelocityStrut / accelerationStrut : 0;
    const checkTime = this.#deadline(Math.max(MAX_STOP_TIME, braking), "stop");
    for (let still = 0; still < SETTLE_FRAMES;) {
      const stop = [SetEnabledSubstateParam.STOP];
      await this.#csc.runCommand(CommandCode.SET_ENABLED_SUBSTATE, stop, {
        signal,
        interrupt: true,
      });
      let ignored = 0;
      await link.waitForFrame((telemetry) => {
        const goesOn = telemetry.enabledSubstate === EnabledSubstate.MOVING_POINT_TO_POINT;
        still = isStationary(telemetry) ? still + 1 : 0;
        ignored = goesOn ? ignored + 1 : 0;
        return still >= SETTLE_FRAMES || checkTime() || ignored >= STOP_RETRY_FRAMES;
      }, { signal });
    }
    this.#braking = false;
  }

  /** Waits for `count` stationary frames in a row. */
  async waitStopped(count: number = SETTLE_FRAMES, options?: WaitOptions): Promise<void> {
    let still = 0;
    await this.#csc.link.waitForFrame((telemetry) => {
      still = isStationary(telemetry) ? still + 1 : 0;
      return still >= count;
    }, options);
  }

  /** Waits for `count` frames since the last command. */
  async waitNTelemetry(count?: number, options?: WaitOptions): Promise<void> {
    await this.#csc.link.waitNTelemetry(count, options);
  }

  /** Changes the configuration, and waits for the frame that reports it: moves are checked by that. */
  async configure(code: CommandCode, params: number[], options: WaitOptions): Promise<void> {
    const { link } = this.#csc;
    const before = link.client.config;
    await this.#csc.runCommand(code, params, options);
    const reported = (): boolean => link.client.config !== before;
    await link.waitForFrame((_, count) => reported() || count >= CONFIG_FRAMES, options);
    if (!reported()) this.#csc.log.warning("The controller has not reported its new configuration");
  }

  /** A check that returns false until the time is up, and then throws. */
  #deadline(seconds: number, what: string): () => false {
    const { clock } = this.#csc;
    const end = clock.now() + seconds;
    return () => {
      if (clock.now() <= end) return false;
      throw new ExpectedError(`The hexapod did not ${what} within ${seconds.toFixed(0)} s`);
    };
  }
}

import { ApplicationStatus, ControllerState, EnabledSubstate } from "../../hexrotcomm/mod.ts";
import { bytesOf } from "../../tcpip/mod.ts";
import { Telemetry } from "../structs.ts";

/**
 * The awkward habits that a simulation can take on, each with what it does. None is a fault: a CSC
 * should work through any mixture of them.
 */
export const HABITS = {
  "late-frames": "Every few seconds frames pile up for up to 1 s, and statuses overtake them",
  "slow-answers": "A command's status comes up to 0.3 s after the command has been obeyed",
  "late-start": "An accepted move starts up to 1 s late, and until then ignores STOP",
  "slow-settling": "It reports a move as going on for 0.5 s after the struts have arrived",
  "deaf-to-stop": "It ignores the first STOP of each move",
  "lingering-flag": "MOVE_COMPLETE stays set for the first 10 frames of a move",
  "skewed-flag": "MOVE_COMPLETE comes up to two frames before or after STATIONARY",
  "brief-flag": "MOVE_COMPLETE is set for three frames only",
  "odd-frames": "About once a second, one frame has a wrong flag, state or position",
  "rounding": "It reports the commanded position rounded to 0.1 µm and 1e-6°",
  "eager-demand": "It reports a position as commanded as soon as it is set, before the move",
  "inexact": "Every move ends 3 µm off in z",
  "wrong-clock": "Its clock is days off, and steps by up to an hour every few seconds",
  "frozen-clock": "Its clock stands still",
  "stale-target": "The mount and the rotator send only telemetry, and no new target",
  "wild-readings": "One reading in five of the mount, the rotator or a thermometer is impossible",
} as const;

/** The name of one of {@link HABITS}. */
export type Habit = keyof typeof HABITS;

/** Draws habits, each with a chance of one in three. `random` can be `seededRandom(seed)`. */
export function pickHabits(random: () => number): Habit[] {
  return (Object.keys(HABITS) as Habit[]).filter(() => random() < 1 / 3);
}

/** The ways in which one frame can be wrong. */
const LIES: readonly ((frame: Telemetry) => void)[] = [
  (frame) => {
    const { STATIONARY, MOVING_POINT_TO_POINT } = EnabledSubstate;
    frame.enabledSubstate = frame.enabledSubstate === STATIONARY
      ? MOVING_POINT_TO_POINT
      : STATIONARY;
  },
  (frame) => frame.applicationStatus ^= ApplicationStatus.MOVE_COMPLETE,
  (frame) => frame.applicationStatus &= ~ApplicationStatus.DDS_COMMAND_SOURCE,
  (frame) => frame.state = ControllerState.STANDBY,
  (frame) => frame.state = ControllerState.FAULT,
  (frame) => frame.measuredXyz[2] += 700,
  (frame) => frame.measuredXyz[0] = NaN,
  (frame) => frame.commandedPos = [0, 0, 0, 0, 0, 0],
];
/** Frames that are sure to be right after an odd one. */
const ODD_FRAME_GAP = 5;

/** The habits that touch only what a controller reports, and when: never what it does. */
export class Reporter {
  readonly #has: (habit: Habit) => boolean;
  readonly #random: () => number;
  #sinceOdd = 0;
  #clockError = -3 * 86400;
  #frozenAt: number | undefined;
  #nextHold = 0;

  constructor(has: (habit: Habit) => boolean, random: () => number) {
    this.#has = has;
    this.#random = random;
  }

  /** The time for a header, when the true one is `now`. */
  stamp(now: number): number {
    this.#frozenAt = this.#has("frozen-clock") ? this.#frozenAt ?? now : undefined;
    if (!this.#has("wrong-clock")) return this.#frozenAt ?? now;
    if (this.#random() < 0.02) this.#clockError += 3600 * (2 * this.#random() - 1) ** 5;
    return this.#frozenAt ?? Math.max(0, now + this.#clockError);
  }

  /** Seconds for which frames are to pile up from the monotonic time `now`: mostly 0. */
  hold(now: number): number {
    if (!this.#has("late-frames") || now < this.#nextHold) return 0;
    const seconds = 0.2 + 0.8 * this.#random();
    this.#nextHold = now + seconds + 1 + 4 * this.#random();
    return seconds;
  }

  /** The frame to send: `telemetry` itself, or a copy that is not quite true. */
  report(telemetry: Telemetry): Telemetry {
    const odd = this.#has("odd-frames") && ++this.#sinceOdd > ODD_FRAME_GAP &&
      this.#random() < 0.15;
    const rounding = this.#has("rounding");
    if (!odd && !rounding) return telemetry;
    const frame = Telemetry.decode(bytesOf(telemetry));
    if (rounding) {
      frame.commandedPos = [...frame.commandedPos].map((axis, i) => +axis.toFixed(i < 3 ? 1 : 6));
    }
    if (odd) {
      this.#sinceOdd = 0;
      LIES[Math.floor(this.#random() * LIES.length)](frame);
    }
    return frame;
  }
}

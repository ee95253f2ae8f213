/** A strut at one moment, in µm and seconds. */
export interface StrutState {
  /** Its length change. */
  readonly position: number;
  /** Positive when it extends. */
  readonly velocity: number;
  /** The rate of change of the velocity. */
  readonly acceleration: number;
}

/** What the struts can do. */
export interface StrutLimits {
  /** In µm/s. */
  readonly speed: number;
  /** In µm/s². */
  readonly acceleration: number;
}

type Phase = readonly [duration: number, acceleration: number];

/** A strut's motion, as phases of constant acceleration that end at rest. */
export class StrutPath {
  /** The length change at which it comes to rest. */
  readonly end: number;
  /** Seconds from its start until then. */
  readonly duration: number;
  readonly #phases: readonly Phase[];

  /** With no phases, a strut that rests at `end`. */
  constructor(end: number, phases: readonly Phase[] = []) {
    this.end = end;
    this.duration = phases.reduce((sum, [duration]) => sum + duration, 0);
    this.#phases = phases.toReversed();
  }

  /** The state `time` seconds after the start, worked out from the end so that this is exact. */
  at(time: number): StrutState {
    let [position, velocity, acceleration] = [this.end, 0, 0];
    let left = this.duration - time;
    for (const phase of this.#phases) {
      if (left <= 0) break;
      const span = Math.min(left, phase[0]);
      acceleration = phase[1];
      position -= (velocity - acceleration * span / 2) * span;
      velocity -= acceleration * span;
      left -= phase[0];
    }
    return time < 0
      ? { position, velocity: 0, acceleration: 0 }
      : { position, velocity, acceleration };
  }
}

/** The shortest time for `distance`, or else `atLeast`, and the ramps that fill that time. */
function timing(
  distance: number,
  limits: StrutLimits,
  atLeast: number,
): [total: number, ramp: number] {
  const { speed, acceleration } = limits;
  const peak = Math.min(speed, Math.sqrt(distance * acceleration));
  const total = Math.max(distance / peak + peak / acceleration, atLeast);
  const spare = Math.sqrt(Math.max(0, total ** 2 - 4 * distance / acceleration));
  return [total, 2 * distance / acceleration / (total + spare)];
}

/**
 * Trapezoidal profiles from rest to rest.
 *
 * @param sync Gives all the timing of the longest, so that they keep in proportion all the way.
 * @param atLeast The least duration, in seconds.
 */
export function planMove(
  from: readonly number[],
  to: readonly number[],
  limits: StrutLimits,
  { sync, atLeast }: { sync: boolean; atLeast: number },
): StrutPath[] {
  const changes = to.map((end, i) => end - from[i]);
  const longest = Math.max(...changes.map(Math.abs));
  return changes.map((change, i) => {
    if (change === 0) return new StrutPath(to[i]);
    const [total, ramp] = timing(sync ? longest : Math.abs(change), limits, atLeast);
    const rate = change / (total - ramp) / ramp;
    return new StrutPath(to[i], [[ramp, rate], [Math.max(0, total - 2 * ramp), 0], [ramp, -rate]]);
  });
}

/** Brakes at `acceleration`. */
export function planStop({ position, velocity }: StrutState, acceleration: number): StrutPath {
  const duration = Math.abs(velocity) / acceleration;
  const end = position + velocity * duration / 2;
  return new StrutPath(end, [[duration, -Math.sign(velocity) * acceleration]]);
}

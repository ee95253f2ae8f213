import { copyField } from "../../tcpip/mod.ts";
import type { Geometry, Point } from "../maths/geometry.ts";
import { forwardKinematics } from "../maths/kinematics.ts";
import type { Position } from "../maths/position.ts";
import type { Config } from "../structs.ts";
import { planMove, planStop, StrutPath, type StrutState } from "./strut_path.ts";

/** The moving parts of a simulated hexapod. Times are monotonic seconds. */
export class Platform {
  readonly #geometry: Geometry;
  readonly #config: Config;
  #paths: StrutPath[] = [];
  #startedAt = -Infinity;
  /** Seconds that the longest of the paths takes. */
  #duration = 0;
  #atRest: readonly StrutState[] = [];
  /** The last position that was worked out, which holds for as long as the platform rests. */
  #solved: { struts: readonly StrutState[]; pivot: Point; position: Position } | undefined;

  /** It obeys whatever `config` holds at the time. */
  constructor(geometry: Geometry, config: Config) {
    this.#geometry = geometry;
    this.#config = config;
    this.place([0, 0, 0, 0, 0, 0]);
  }

  /** Where each strut will come to rest, in µm. */
  get ends(): number[] {
    return this.#paths.map(({ end }) => end);
  }

  /** Seconds until all struts are at rest, or 0. */
  timeLeft(now: number): number {
    return Math.max(0, this.#duration - (now - this.#startedAt));
  }

  /** The six struts. While they rest, this is the same array each time. */
  struts(now: number): readonly StrutState[] {
    if (this.timeLeft(now) === 0) return this.#atRest;
    return this.#paths.map((path) => path.at(now - this.#startedAt));
  }

  /** The true position, about the configured pivot. */
  position(now: number): Position {
    const [struts, pivot] = [this.struts(now), copyField(this.#config, "pivot")];
    const last = this.#solved;
    if (struts === last?.struts && pivot.every((at, i) => at === last.pivot[i])) {
      return last.position;
    }
    const lengths = struts.map(({ position }) => position);
    const position = forwardKinematics(this.#geometry, lengths, { pivot });
    this.#solved = { struts, pivot, position };
    return position;
  }

  /** Starts from rest to `target`, where the struts have these length changes. */
  move(now: number, target: Position, struts: readonly number[], sync: boolean): void {
    const { x, y, z, u, v, w } = target.subtract(this.position(now));
    const distances = [Math.hypot(x, y), Math.abs(z), Math.hypot(u, v), Math.abs(w)];
    const { velLimits, maxVelocityStrut: speed, accelerationStrut: acceleration } = this.#config;
    const atLeast = Math.max(...distances.map((distance, i) => 2 * distance / velLimits[i]));
    this.#follow(now, planMove(this.ends, struts, { speed, acceleration }, { sync, atLeast }));
  }

  /** Brakes at the acceleration limit. */
  stop(now: number): void {
    const { accelerationStrut } = this.#config;
    this.#follow(now, this.struts(now).map((strut) => planStop(strut, accelerationStrut)));
  }

  /** Stops dead, as the brakes do. */
  halt(now: number): void {
    this.#follow(now, this.struts(now).map(({ position }) => new StrutPath(position)));
  }

  /** Puts the struts at these length changes, at rest. */
  place(struts: readonly number[]): void {
    this.#follow(-Infinity, struts.map((length) => new StrutPath(length)));
  }

  #follow(now: number, paths: StrutPath[]): void {
    this.#paths = paths;
    this.#startedAt = now;
    this.#duration = Math.max(...paths.map(({ duration }) => duration));
    this.#atRest = paths.map(({ end }) => ({ position: end, velocity: 0, acceleration: 0 }));
  }
}

import type { Geometry } from "../maths/geometry.ts";
import { forwardKinematics } from "../maths/kinematics.ts";
import type { Position } from "../maths/position.ts";
import type { Config } from "../structs.ts";
import { planMove, planStop, StrutPath, type StrutState } from "./strut_path.ts";

/** The moving parts of a simulated hexapod. Times are monotonic seconds. */
export class Platform {
  readonly #geometry: Geometry;
  readonly #config: Config;
  #paths: StrutPath[] = Array.from({ length: 6 }, () => new StrutPath(0));
  #startedAt = -Infinity;

  /** It obeys whatever `config` holds at the time. */
  constructor(geometry: Geometry, config: Config) {
    this.#geometry = geometry;
    this.#config = config;
  }

  /** Where each strut will come to rest, in µm. */
  get ends(): number[] {
    return this.#paths.map(({ end }) => end);
  }

  /** Seconds until all struts are at rest, or 0. */
  timeLeft(now: number): number {
    return Math.max(0, ...this.#paths.map(({ duration }) => duration - (now - this.#startedAt)));
  }

  /** The six struts. */
  struts(now: number): StrutState[] {
    return this.#paths.map((path) => path.at(now - this.#startedAt));
  }

  /** The true position, about the configured pivot. */
  position(now: number): Position {
    const lengths = this.struts(now).map(({ position }) => position);
    return forwardKinematics(this.#geometry, lengths, { pivot: [...this.#config.pivot] });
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
    this.#paths = struts.map((length) => new StrutPath(length));
    this.#startedAt = -Infinity;
  }

  #follow(now: number, paths: StrutPath[]): void {
    this.#paths = paths;
    this.#startedAt = now;
  }
}

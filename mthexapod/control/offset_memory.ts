import { CommandError } from "../../hexrotcomm/mod.ts";
import { Position } from "../maths/position.ts";
import type { Drive } from "./drive.ts";
import { distance, NOISE, ROUNDING, SMALL_MISS, within } from "./frame.ts";

/**
 * A compensation offset that is part of a position.
 *
 * @internal
 */
export interface Offset {
  /** The whole of it. */
  readonly offset: Position;
  /** The filter's part of its z, in µm. */
  readonly filterOffset: number;
}

/** The offset of a position that has none. */
export const NO_OFFSET: Offset = { offset: new Position(), filterOffset: 0 };

/** A step that the controller was sent, and the offset that goes with it. */
export interface Demand extends Offset {
  /** The end of the step. */
  readonly position: Position;
  /** For a correction, its uncompensated target: all of the way from there is offset. */
  readonly base?: Position;
  /** Where the hexapod came to rest, once that is known. */
  readonly place?: Position;
}

/**
 * Remembers the offset that the hexapod's position includes, so that it is never applied twice. It
 * lasts through DISABLED, STANDBY and FAULT, for as long as the controller shows our last demand.
 */
export class OffsetMemory {
  readonly #warn: (message: string) => void;
  /** The last demand, and the one before it while the controller has not accepted the last. */
  #demands: Demand[] = [];
  /** The demand whose place of rest is yet to be seen, while nobody else can have moved it. */
  #open: Demand | undefined;

  /** `warn` is told when an offset has to be forgotten. */
  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  /** The filter's offset in the last demand. */
  get filterOffset(): number {
    return this.#demands[0]?.filterOffset ?? 0;
  }

  /** Notes a step as it is sent. With no answer at all, `recall` finds out whether it was made. */
  sent(demand: Demand, answer: Promise<unknown>): void {
    this.#open = demand;
    this.#demands = [demand, ...this.#demands.slice(0, 1)];
    answer.then(
      () => this.#demands = this.#demands.slice(0, this.#demands.indexOf(demand) + 1 || undefined),
      (error) => {
        if (error instanceof CommandError) {
          this.#demands = this.#demands.filter((d) => d !== demand);
        }
      },
    );
  }

  /** The hexapod rests at `place`, and from now on counts as including `offset` there. */
  rests(place: Position, offset: Offset): void {
    const { position = place } = this.#demands[0] ?? {};
    this.#demands = [{ ...offset, position, place }];
  }

  /**
   * Called for each frame. It notes where a step that was cut short has left the hexapod, since
   * commanded_pos need not show a demand that was stopped.
   *
   * @param inCommand Whether the CSC has been in command since the frame before.
   */
  watch(inCommand: boolean, drive: Pick<Drive, "atRest" | "measured">): void {
    if (!inCommand || this.#open !== this.#demands[0]) this.#open = undefined;
    if (this.#open && drive.atRest) this.#demands = [{ ...this.#open, place: drive.measured }];
  }

  /** The offset in the measured position. */
  recall({ measured, frames, lastSet }: Pick<Drive, "measured" | "frames" | "lastSet">): Offset {
    const shown = (position: Position | undefined): boolean =>
      !!position && frames.some(({ commanded }) => within(commanded, position, ROUNDING));
    const unmoved = ({ place }: Demand): boolean =>
      !!place && distance(measured, place, NOISE) <= SMALL_MISS;
    // Frames may be too late to show the open demand.
    const ours = (d: Demand): boolean => d === this.#open || unmoved(d) || shown(d.position);
    const demand = this.#demands.find(ours) ?? (shown(lastSet) ? this.#demands[0] : undefined);
    if (demand) {
      const { base, offset, filterOffset } = demand;
      return { offset: base ? measured.subtract(base) : offset, filterOffset };
    }
    const [lost] = this.#demands.splice(0);
    if (lost && !lost.offset.isNear(NO_OFFSET.offset)) {
      this.#warn(
        `Forgetting the compensation offset ${lost.offset}: the hexapod has been moved from elsewhere`,
      );
    }
    return NO_OFFSET;
  }
}

import { type RawMessage, State } from "../../csc/mod.ts";
import { AXES } from "../maths/position.ts";

/** The compensation that a hexapod's position includes. */
export interface Included {
  /** The offset of each axis. */
  readonly offset: readonly number[];
  /** Whether the CSC has left ENABLED since, so that even its commanded position includes it. */
  readonly outlasted: boolean;
}

/**
 * Follows the compensation offset that a hexapod's position includes. The CSC's events stop showing
 * it after a fault, and a page that then filled a blank field with the measured position would have
 * the offset added a second time.
 */
export class IncludedOffset {
  #offset: readonly number[] | undefined;
  #demand: readonly number[] | undefined;
  #enabled = false;
  #compensating = false;
  #state: "none" | "included" | "outlasted" = "none";

  /** The offset, if there is one. */
  get value(): Included | undefined {
    if (this.#state === "none" || !this.#offset) return undefined;
    return { offset: this.#offset, outlasted: this.#state === "outlasted" };
  }

  /** Takes a message of the topic with this attribute name. */
  add(topic: string, message: RawMessage): void {
    if (topic === "evt_compensationOffset") {
      const offset = AXES.map((axis) => Number(message[axis]));
      if (offset.every(Number.isFinite)) this.#offset = offset;
    } else if (topic === "evt_compensationMode") {
      this.#compensating = Boolean(message.enabled);
      if (this.#compensating) this.#state = "included";
    } else if (topic === "evt_summaryState") {
      this.#enabled = message.summaryState === State.ENABLED;
      if (!this.#enabled && this.#state === "included") this.#state = "outlasted";
    } else if (topic === "tel_application") {
      const demand = message.demand as readonly number[] | undefined ?? [];
      // Someone else, such as the engineering GUI, has moved the hexapod.
      const moved = this.#demand?.some((was, i) => Math.abs(was - demand[i]) > (i < 3 ? 1 : 1e-5));
      if (moved && !this.#enabled && this.#state === "outlasted") this.#state = "none";
      this.#demand = demand;
    }
  }

  /** Takes the name of a command that has succeeded. */
  accepted(command: string): void {
    if (this.#compensating) return;
    // An offset that builds on the measured position keeps what that includes.
    const kept = command.startsWith("offset") && this.#state === "outlasted";
    if (/^(move|offset)/.test(command) && !kept) this.#state = "none";
  }
}

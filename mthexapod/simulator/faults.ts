import { ApplicationStatus } from "../../hexrotcomm/mod.ts";
import type { Habit } from "./habits.ts";

/** The faults that a simulated controller can be given. */
export const FAULT_KINDS = [
  "following-error",
  "interlock",
  "limit-switch",
  "drive-fault",
  "gui",
  "disconnect",
  "silence",
  "garbage",
] as const;

/** One of {@link FAULT_KINDS}. */
export type FaultKind = typeof FAULT_KINDS[number];

/**
 * What can go wrong with no fault bit set. `stops-short` ends each move 500 µm short and reports it
 * complete, `slip` goes to STANDBY unasked and sinks 500 µm, and `pile-up` holds frames for 1 s.
 */
export const MISHAPS = ["stops-short", "slip", "pile-up"] as const;

/** Anything that can be injected into a simulated controller. */
export type Injectable = FaultKind | typeof MISHAPS[number] | Habit;

/** The bits that a fault sets. Those of the drives are the masks of one strut's three words. */
export interface Symptoms {
  readonly application: number;
  readonly status: number;
  readonly latchingFault: number;
  readonly faultStatus: number;
  /** The input pins that go low: 1 for the interlock, 2 for the extend switch. */
  readonly lowPins?: number;
}

const DRIVE_IN_FAULT = 1 << 3;

/** The faults that put the controller into FAULT. `STATUS_BITS` names the bits. */
export const SYMPTOMS: Partial<Record<FaultKind, Symptoms>> = {
  "following-error": {
    application: ApplicationStatus.FOLLOWING_ERROR,
    status: DRIVE_IN_FAULT | 1 << 13,
    latchingFault: 1 << 9,
    faultStatus: 1 << 18,
  },
  "interlock": {
    application: ApplicationStatus.SAFETY_INTERLOCK,
    status: 0,
    latchingFault: 0,
    faultStatus: 1 << 11,
    lowPins: 1,
  },
  "limit-switch": {
    application: ApplicationStatus.EXTEND_LIMIT_SWITCH,
    status: 1 << 11,
    latchingFault: 0,
    faultStatus: 1 << 10,
    lowPins: 2,
  },
  "drive-fault": {
    application: ApplicationStatus.DRIVE_FAULT,
    status: DRIVE_IN_FAULT,
    latchingFault: 1 << 3,
    faultStatus: 1 << 1 | 1 << 22,
  },
};

/** The fault bits that a controller shows, until its error is cleared. */
export class Latches {
  readonly #struts = new Map<FaultKind, number | undefined>();
  /** Counts the calls of `set` and `reset`, so that a reader can tell that nothing has changed. */
  changes = 0;

  /** Shows a fault on one strut, from 0, or on all. */
  set(kind: FaultKind, strut: number | undefined): void {
    this.changes++;
    this.#struts.set(kind, strut);
  }

  /** Stops showing one fault, or all. */
  reset(kind?: FaultKind): void {
    this.changes++;
    if (kind) this.#struts.delete(kind);
    else this.#struts.clear();
  }

  /** The set bits of a word: of one strut's, if that is given. */
  bits(word: keyof Symptoms, strut?: number): number {
    let bits = 0;
    for (const [kind, where = strut] of this.#struts) {
      if (strut === undefined || where === strut) bits |= SYMPTOMS[kind]![word] ?? 0;
    }
    return bits;
  }
}

import {
  type Clock,
  type Logger,
  monotonic,
  type Pause,
  type PauseWatch,
  wallClock,
} from "../../tcpip/mod.ts";
import type { RawMessage } from "../topics/message.ts";

/** Seconds after which a command that has waited in a gap is too old. */
const MAX_COMMAND_AGE = 10;
/** Seconds after a gap in which what it held up may still be arriving. */
const AFTERMATH = 5;
/** Seconds by which two readings of an age may differ and still agree. */
const SLACK = 5;
/** How many senders' clocks are remembered. */
const MAX_SENDERS = 100;

function senderOf({ private_identity, private_origin }: RawMessage): string {
  return `${String(private_identity).slice(0, 100)} (process ${private_origin})`;
}

/**
 * Knows when a controller could not hear commands, and which of them waited through that. Clocks
 * disagree, so a stamp counts only within a gap, and is corrected by what the sender sent before.
 */
export class Gaps {
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #pauses: PauseWatch | undefined;
  /** By sender: our monotonic time less its stamp, and whether its clock has drawn a warning. */
  readonly #senders = new Map<string, { lag: number; warned?: boolean }>();
  #outage: Pause | undefined;

  constructor(clock: Clock, log: Logger, pauses: PauseWatch | undefined) {
    this.#clock = clock;
    this.#log = log;
    this.#pauses = pauses;
  }

  /** Notes that the bus could deliver nothing for the last `seconds`. */
  report(seconds: number): void {
    const to = this.#now;
    const last = this.#outage;
    const goesOn = last && to - seconds <= last.to + AFTERMATH;
    this.#outage = { from: goesOn ? Math.min(last.from, to - seconds) : to - seconds, to };
  }

  /** Learns a sender's clock from a command that had nothing to wait for. */
  received(command: RawMessage): void {
    if (this.#span === 0) this.#learn(command, 0);
  }

  /** The age of a command that comes out of a gap and is too old, or else undefined. */
  staleAge(command: RawMessage): number | undefined {
    const stamp = command.private_sndStamp as number;
    const [span, byStamp] = [this.#span, this.#clock.now() - stamp];
    const sender = this.#senders.get(senderOf(command));
    // A simulator's fast or slow clock is meant to disagree with the senders'.
    const comparable = span === 0 && this.#clock === wallClock(this.#clock);
    if (comparable && sender && !sender.warned && Math.abs(byStamp) > MAX_COMMAND_AGE) {
      sender.warned = true;
      const when = `${Math.abs(byStamp).toFixed(0)} s in the ${byStamp > 0 ? "past" : "future"}`;
      this.#log.warning(`A command of ${senderOf(command)} is stamped ${when}: check the clocks`);
    }
    if (span <= MAX_COMMAND_AGE) return undefined;
    const byLag = sender ? this.#now - stamp - sender.lag : NaN;
    const fits = (age: number): boolean => age > -SLACK && age < span + SLACK;
    const age = fits(byLag) && Math.abs(byLag - byStamp) > SLACK ? byLag : byStamp;
    if (!(age > MAX_COMMAND_AGE)) return undefined;
    // The sender's clock must be slow. Allowing for that lets its next command through.
    if (!fits(age)) this.#learn(command, span);
    return Math.min(age, span);
  }

  get #now(): number {
    return monotonic(wallClock(this.#clock));
  }

  /** Seconds since the start of a gap that has only just ended, or 0. */
  get #span(): number {
    const pause = this.#pauses?.last;
    if (!pause && !this.#outage) return 0;
    const now = this.#now;
    const spanOf = (gap?: Pause): number => gap && now - gap.to <= AFTERMATH ? now - gap.from : 0;
    return Math.max(spanOf(pause), spanOf(this.#outage));
  }

  #learn(command: RawMessage, age: number): void {
    const [name, lag] = [senderOf(command), this.#now - age - (command.private_sndStamp as number)];
    const known = this.#senders.get(name);
    if (known) known.lag = lag;
    else if (this.#senders.set(name, { lag }).size > MAX_SENDERS) {
      this.#senders.delete(this.#senders.keys().next().value!);
    }
  }
}

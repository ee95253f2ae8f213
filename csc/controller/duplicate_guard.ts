import {
  deadline,
  Listeners,
  LogLevel,
  type TimeoutOptions,
  waitFor,
  wallClock,
} from "../../tcpip/mod.ts";
import type { GENERIC_CSC } from "../components/generics.ts";
import type { RawMessage } from "../topics/message.ts";
import { SalInfo } from "../domain/sal_info.ts";
import { WriteTopic } from "../topics/write_topic.ts";

type Events = typeof GENERIC_CSC.events;

/** Another process that runs a CSC of our name and index. */
export interface Rival {
  /** Its process id. */
  readonly origin: number;
  /** Whether it was on the bus before us. */
  readonly senior: boolean;
}

/** The `functionName` that marks a `logMessage` as a claim. */
const CLAIM = "claimIndex";
/** Seconds in which the bus must bring our own claim back. */
const CLAIM_TIMEOUT = 30;
/** The most rivals to remember. */
const MAX_RIVALS = 100;

/**
 * Finds other CSCs of one name and index, on a channel that takes no command.
 *
 * Listening for heartbeats cannot part two CSCs that start together, so each then writes a claim.
 * Every reader of a topic gets its messages in the same order, and the first claim wins, however
 * slow the bus is and whatever the clocks say. A claim is a log message, because scripts take a
 * heartbeat to mean that commands can be sent.
 */
export class DuplicateGuard implements AsyncDisposable {
  readonly #salInfo: SalInfo;
  readonly #heartbeat: WriteTopic<Events["heartbeat"]>;
  readonly #claims: WriteTopic<Events["logMessage"]>;
  readonly #rivals = new Map<number, Rival>();
  readonly #onRival = new Listeners<Rival>();
  readonly #onWin = new Listeners();
  #ticket: string | undefined;
  #phase: "listening" | "won" | "beating" = "listening";
  #last: Rival | undefined;

  /** `heartbeat` is the CSC's own topic. The guard closes with that topic's domain. */
  constructor(heartbeat: WriteTopic<Events["heartbeat"]>) {
    const { domain, index, component: { definition, topics } } = heartbeat.salInfo;
    const salInfo = new SalInfo({ domain, component: definition, index, history: false });
    const logMessage = topics.get("evt_logMessage")!;
    this.#salInfo = salInfo;
    this.#heartbeat = heartbeat;
    this.#claims = new WriteTopic(salInfo, logMessage);
    salInfo.addReader(heartbeat.info, (beat) => this.#hearBeat(beat));
    salInfo.addReader(logMessage, (message) => this.#hearClaim(message));
  }

  /** Resolves to a rival as soon as one has been heard, or to nothing after `seconds`. */
  async listen(seconds: number, signal: AbortSignal): Promise<Rival | undefined> {
    await this.#salInfo.start();
    return this.#wait("a heartbeat", { signal }, (end) => {
      const { clock } = this.#salInfo.domain;
      // A test's own clock may jump, which is no pause of this process.
      return clock === wallClock(clock) ? deadline(clock, seconds, end) : clock.after(seconds, end);
    });
  }

  /**
   * Claims the name and index, and resolves to the rival that came first, if there is one. A winner
   * repeats its claim every `interval` seconds until its heartbeat is heard, since joining the bus
   * can take longer than the next CSC listens.
   */
  async claim(interval: number, signal: AbortSignal): Promise<Rival | undefined> {
    const { domain, nameIndex, component: { name } } = this.#salInfo;
    await this.#salInfo.start();
    // The process id does not tell claims apart: in containers, every one can be 1.
    const message = this.#ticket = `Claiming ${nameIndex} with ticket ${domain.random()}`;
    const claim = { name, level: LogLevel.DEBUG, message, functionName: CLAIM };
    const write = (): void => this.#claims.publish(claim, { forceOutput: true });
    const limits = { signal, timeout: CLAIM_TIMEOUT, clock: domain.clock };
    const rival = await this.#wait(
      `the bus to pass on our claim to ${nameIndex}`,
      limits,
      (end) => {
        write();
        return this.#onWin.add(end);
      },
    );
    if (rival) return rival;
    const repeat = (): void => {
      if (this.#phase === "beating") return;
      write();
      cancel = domain.clock.after(interval, repeat);
    };
    let cancel = domain.clock.after(interval, repeat);
    this.#salInfo.onClose(() => cancel());
  }

  /** Calls `listener` for each later heartbeat of a rival. A rival is always the same object. */
  watch(listener: (rival: Rival) => void): void {
    this.#onRival.add(listener);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#salInfo.close();
  }

  #wait(
    what: string,
    limits: TimeoutOptions,
    until: (end: () => void) => () => void,
  ): Promise<Rival | undefined> {
    if (this.#last) return Promise.resolve(this.#last);
    return waitFor<Rival | undefined>(what, limits, (resolve, reject) => {
      const stops = [this.#onRival.add(resolve), this.#salInfo.onClose(reject)];
      stops.push(until(() => resolve(undefined)));
      return () => stops.forEach((stop) => stop());
    });
  }

  #hearClaim({ functionName, message, private_origin }: RawMessage): void {
    if (functionName !== CLAIM || this.#phase !== "listening" || this.#last) return;
    if (message !== this.#ticket) {
      return this.#hear({ origin: Number(private_origin), senior: true });
    }
    this.#phase = "won";
    this.#onWin.emit();
  }

  #hearBeat(beat: RawMessage): void {
    const [origin, count] = [Number(beat.private_origin), Number(beat.private_seqNum)];
    const sent = this.#heartbeat.data.private_seqNum;
    if (origin === this.#salInfo.domain.origin && sent > 0 && count <= sent) {
      this.#phase = "beating";
      return;
    }
    // Heartbeats are numbered from 1. A rival is junior only if its first came after our first.
    const senior = this.#phase !== "beating" || count > 1;
    const rival = this.#rivals.get(origin) ?? { origin, senior };
    if (this.#rivals.size < MAX_RIVALS) this.#rivals.set(origin, rival);
    else if (!this.#rivals.has(origin)) return;
    this.#hear(rival);
  }

  #hear(rival: Rival): void {
    this.#last = rival;
    this.#onRival.emit(rival);
  }
}

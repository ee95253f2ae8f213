import {
  type Clock,
  ExpectedError,
  Listeners,
  monotonic,
  TimeoutError,
  waitFor,
  wallClock,
} from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { Controller } from "../controller/controller.ts";
import type { Remote } from "../remote/remote.ts";
import type { ReadTopic } from "../topics/read_topic.ts";

/** Seconds of silence after which a component is taken to be gone. Heartbeats come every second. */
const PRESENCE_TIMEOUT = 5;

/** Follows a component's events and telemetry by their arrival, and never by their stamps. */
export class Follower {
  /** The events, and then the telemetry. */
  readonly topics: readonly ReadTopic[];
  readonly #remote: Remote;
  readonly #clock: Clock;
  readonly #arrivals = new Listeners();
  #heardAt: number | undefined;

  /** `onMessage` gets every message. One that is not `live` was sent before the remote started. */
  constructor(
    remote: Remote,
    onMessage: (topic: TopicInfo, message: Message, live: boolean) => void,
  ) {
    this.#remote = remote;
    this.#clock = wallClock(remote.salInfo.domain.clock);
    this.topics = [...Object.values(remote.evt), ...Object.values(remote.tel)];
    for (const topic of this.topics) {
      topic.subscribe((message) => {
        const live = remote.salInfo.running;
        if (live) this.#heardAt = monotonic(this.#clock);
        onMessage(topic.info, message, live);
        this.#arrivals.emit();
      });
    }
  }

  /** Whether a component that should send heartbeats has fallen silent. */
  get silent(): boolean {
    if (!this.#remote.evt.heartbeat || this.#heardAt === undefined) return false;
    return monotonic(this.#clock) - this.#heardAt > PRESENCE_TIMEOUT;
  }

  /** Waits for `test` to pass, for at most `timeout` seconds. Returns whether it did. */
  async until(test: () => unknown, timeout: number): Promise<boolean> {
    const options = { timeout, signal: this.#remote.salInfo.signal, clock: this.#clock };
    return await waitFor<boolean>("a message", options, (resolve) => {
      const check = (): void => void (test() && resolve(true));
      check();
      return this.#arrivals.add(check);
    }).catch((error) => error instanceof TimeoutError ? false : Promise.reject(error));
  }

  /**
   * Waits for a sign of life. Events outlive their writer, so only a new message is one.
   *
   * @throws {ExpectedError} If there is none in time.
   */
  async found(): Promise<void> {
    const { salInfo: { domain, nameIndex }, evt } = this.#remote;
    const inOurDomain = domain.members.some((member) => {
      return member instanceof Controller && member.isOpen && member.salInfo.running &&
        member.salInfo.nameIndex === nameIndex;
    });
    if (!evt.heartbeat || (inOurDomain && evt.heartbeat.hasData)) return;
    if (await this.until(() => this.#heardAt !== undefined, PRESENCE_TIMEOUT)) return;
    throw new ExpectedError(`Cannot find ${nameIndex}: no heartbeat in ${PRESENCE_TIMEOUT} s`);
  }
}

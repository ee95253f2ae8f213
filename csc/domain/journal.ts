// A bus keeps order only within a topic. This module recovers the order across a writer's topics.
import type { CommonFields, Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { Domain } from "./domain.ts";
import { SalRetCode } from "../definition/enums.ts";
import type { RawMessage } from "../topics/message.ts";

/** How many messages of each event are kept, and how many commands. */
const MAX_EVENTS = 32, MAX_COMMANDS = 1000;

/** Seconds by which a stamp must fall to show a step. salobj's threads can swap close messages. */
const LEAST_STEP = 0.05;

/**
 * Gives a domain's messages their `private_kafkaStamp`: the time of sending, except that it never
 * runs backwards and an ack never shares it. It thus counts the order of writing through any step
 * of the clock, and is salobj's value whenever the clock behaves.
 */
export class SteadyStamps {
  static readonly #byDomain = new WeakMap<Domain, SteadyStamps>();
  #last = 0;
  #lastWasAck = false;

  static of(domain: Domain): SteadyStamps {
    const stamps = SteadyStamps.#byDomain.get(domain) ?? new SteadyStamps();
    SteadyStamps.#byDomain.set(domain, stamps);
    return stamps;
  }

  next(now: number, isAck: boolean): number {
    const mayTie = !isAck && !this.#lastWasAck;
    this.#lastWasAck = isAck;
    if (now > this.#last || (now === this.#last && mayTie)) return this.#last = now;
    return this.#last += Math.max(Math.abs(this.#last), 1) * Number.EPSILON;
  }
}

/**
 * What a remote has received since some command was sent.
 *
 * @internal
 */
export interface Sequel {
  /** The messages of an event that have come since, oldest first, up to the last 32. */
  events<M>(topic: { readonly info: TopicInfo; get(): M | undefined }): M[];
  /** Whether the component wrote `message` after `other`, whatever their topics. */
  follows(message: CommonFields, other: CommonFields): boolean;
}

function sameWriter(a: CommonFields, b: CommonFields): boolean {
  return a.private_origin === b.private_origin && a.private_identity === b.private_identity;
}

function keepNewest<K, V>(map: Map<K, V>, key: K, value: V): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > MAX_COMMANDS) map.delete(map.keys().next().value!);
}

/** The order in which a remote sent commands and received messages. */
export class Journal {
  readonly #received = new Map<TopicInfo, { place: number; message: Message }[]>();
  /** By sequence number: where our own commands were sent, and others' were first answered. */
  readonly #commands = new Map<number, { place: number; own: boolean }>();
  /** By `cmdtype`, oldest first. */
  readonly #completed = new Map<unknown, Message>();
  #place = 0;
  /** Where a writer's stamps were last seen to run backwards, as salobj's do after a step. */
  #lastStep = 0;

  sent(command: Message): void {
    keepNewest(this.#commands, command.private_seqNum, { place: this.#place, own: true });
  }

  received(topic: TopicInfo, raw: RawMessage): void {
    const [message, place] = [raw as Message, ++this.#place];
    let entries = this.#received.get(topic);
    if (!entries) this.#received.set(topic, entries = []);
    const last = entries.at(-1)?.message;
    if (last && message.private_kafkaStamp < last.private_kafkaStamp - LEAST_STEP) {
      if (sameWriter(message, last)) this.#lastStep = place;
    }
    if (entries.push({ place, message }) > (topic.kind === "event" ? MAX_EVENTS : 1)) {
      entries.shift();
    }
    if (topic.kind !== "ack") return;
    if (!this.#commands.has(message.private_seqNum)) {
      keepNewest(this.#commands, message.private_seqNum, { place, own: false });
    }
    if (message.ack === SalRetCode.CMD_COMPLETE) {
      keepNewest(this.#completed, message.cmdtype, message);
    }
  }

  lastCompleted(commands: readonly TopicInfo[]): Message | undefined {
    return [...this.#completed.values()]
      .findLast(({ cmdtype }) => commands.some((command) => command.cmdtype === cmdtype));
  }

  since(ack: CommonFields | undefined): Sequel {
    const { place, own } = (ack && this.#commands.get(ack.private_seqNum)) ??
      { place: this.#place, own: false };
    return {
      events: <M>({ info }: { info: TopicInfo }) =>
        (this.#received.get(info) ?? [])
          // Of another's command only the ack was seen, and its events may have come before that.
          .filter((entry) =>
            entry.place > place ||
            (ack && !own && entry.message.private_kafkaStamp > ack.private_kafkaStamp &&
              sameWriter(entry.message, ack))
          )
          .map(({ message }) => message as M),
      // Where stamps say nothing, all that has come since must count.
      follows: (message, other) =>
        message.private_kafkaStamp > other.private_kafkaStamp || this.#lastStep > place ||
        !sameWriter(message, other),
    };
  }
}

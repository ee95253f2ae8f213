// Messages that a writer keeps back for a moment, before librdkafka gets them.
import { type Clock, monotonic } from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import { KafkaError } from "./kafka_error.ts";

/** The most seconds that an ack waits for earlier events. */
const ACK_HOLD = 0.1;

/** How many commands may wait for a broker. */
const MAX_HELD_COMMANDS = 1000;

/**
 * Keeps each ack behind the events that were written before it. Kafka has no order between topics,
 * yet clients read an event as soon as they have the ack of the command that caused it.
 */
export class AckHold {
  readonly #clock: Clock;
  /** The numbers of the events that the broker has not confirmed, oldest first. */
  readonly #unconfirmed = new Set<number>();
  readonly #acks: { after: number; send(): void; cancel(): void }[] = [];
  #events = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Sends an event under a number, which `confirm` takes when the broker has answered. */
  sendEvent(send: (number: number) => void): void {
    send(++this.#events);
    this.#unconfirmed.add(this.#events);
  }

  confirm(number: number): void {
    if (!this.#unconfirmed.delete(number)) return;
    const [oldest = Infinity] = this.#unconfirmed;
    this.release(oldest);
  }

  /** Calls `send` once the earlier events are confirmed, or the wait has been too long. */
  sendAck(send: () => void): void {
    if (this.#unconfirmed.size === 0) return send();
    const after = this.#events;
    const cancel = this.#clock.after(ACK_HOLD, () => this.release(after + 1));
    this.#acks.push({ after, send, cancel });
  }

  /** Sends the acks that were written before the event with this number. */
  release(number: number = Infinity): void {
    while (this.#acks[0]?.after < number) {
      const { send, cancel } = this.#acks.shift()!;
      cancel();
      send();
    }
  }
}

/** Keeps commands while no broker answers. Unlike those that librdkafka has, they can be withdrawn. */
export class CommandHold {
  readonly #clock: Clock;
  readonly #lifetime: number;
  readonly #held = new Map<Message, { end(sent: boolean): void; cancel(): void; since: number }>();

  /** A command is given up after `lifetime` seconds. */
  constructor(clock: Clock, lifetime: number) {
    this.#clock = clock;
    this.#lifetime = lifetime;
  }

  get size(): number {
    return this.#held.size;
  }

  /** Unless the command is withdrawn, `end` is later told whether to send it or to give it up. */
  add(command: Message, end: (send: boolean) => void): void {
    if (this.size >= MAX_HELD_COMMANDS) {
      throw new KafkaError(`Cannot send a command: ${this.size} are waiting for a broker`);
    }
    const cancel = this.#clock.after(this.#lifetime, () => this.withdraw(command) && end(false));
    this.#held.set(command, { end, cancel, since: monotonic(this.#clock) });
  }

  withdraw(command: Message): boolean {
    this.#held.get(command)?.cancel();
    return this.#held.delete(command);
  }

  /** Ends every wait in order, and sends the commands if `send` and they are not too old. */
  release(send: boolean): void {
    for (const [command, { end, since }] of this.#held) {
      this.withdraw(command);
      // After a pause of this process, the broker's answer can be read before a timer that is due.
      end(send && monotonic(this.#clock) - since < this.#lifetime);
    }
  }
}

import type { Bus, Channel, ChannelOptions, TopicInfo } from "../../csc/mod.ts";
import type { Clock } from "../../tcpip/mod.ts";

export interface SkewedBusOptions {
  /** The bus that carries the messages, which the caller closes. */
  bus: Bus;
  clock: Clock;
  /** Seconds that a message takes to one reader. It is asked for each message. Default: 0. */
  delay?(topic: TopicInfo): number;
}

interface Parcel {
  due: boolean;
  deliver(): void;
}

/**
 * A view of a bus that, like Kafka, keeps order only within a topic and can be cut off for a time.
 * Parties that join the inner bus directly see neither.
 */
export class SkewedBus implements Bus {
  delay: (topic: TopicInfo) => number;
  readonly #bus: Bus;
  readonly #clock: Clock;
  readonly #members = new Set<{ resume(seconds: number): void; close(): void }>();
  #cancelCut: (() => void) | undefined;

  constructor({ bus, clock, delay = () => 0 }: SkewedBusOptions) {
    this.#bus = bus;
    this.#clock = clock;
    this.delay = delay;
  }

  /**
   * Holds all traffic of this view's parties, both ways, for `seconds`. Then each is told of the
   * gap, and everything goes on. A cut that is asked for during another is ignored.
   */
  cut(seconds: number): void {
    this.#cancelCut ??= this.#clock.after(seconds, () => {
      this.#cancelCut = undefined;
      for (const member of [...this.#members]) member.resume(seconds);
    });
  }

  async open(options: ChannelOptions): Promise<Channel> {
    const queues = new Map<TopicInfo, Parcel[]>();
    const timers = new Set<() => void>();
    const unsent = new Map<object, () => void>();
    let [joined, closed] = [false, false];
    const drain = (queue: Parcel[]) => {
      while (queue[0]?.due && !this.#cancelCut && !closed) queue.shift()!.deliver();
    };
    const member = {
      resume(seconds: number) {
        options.onGap?.(seconds);
        for (const [message, send] of unsent) if (unsent.delete(message)) send();
        queues.forEach(drain);
      },
      close: () => {
        closed = true;
        this.#members.delete(member);
        for (const cancel of timers) cancel();
      },
    };
    const channel = await this.#bus.open({
      ...options,
      onMessage: (topic, message) => {
        // History must come before `open` resolves.
        if (!joined) return options.onMessage(topic, message);
        const seconds = this.delay(topic);
        const parcel = { due: seconds <= 0, deliver: () => options.onMessage(topic, message) };
        const queue = queues.get(topic) ?? queues.set(topic, []).get(topic)!;
        queue.push(parcel);
        if (parcel.due) return drain(queue);
        const cancel = this.#clock.after(seconds, () => {
          timers.delete(cancel);
          parcel.due = true;
          drain(queue);
        });
        timers.add(cancel);
      },
      onLoss(error) {
        member.close();
        options.onLoss(error);
      },
    });
    joined = true;
    this.#members.add(member);
    return {
      write: (topic, message) => {
        if (this.#cancelCut && !closed) unsent.set(message, () => channel.write(topic, message));
        else channel.write(topic, message);
      },
      withdraw: (command) => unsent.delete(command),
      close() {
        member.close();
        return channel.close();
      },
    };
  }

  /** Ends a cut's timer. The inner bus stays open. */
  close(): Promise<void> {
    this.#cancelCut?.();
    for (const member of [...this.#members]) member.close();
    return Promise.resolve();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

import { ConnectionError } from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { type Bus, type Channel, type ChannelOptions, isForIndex } from "./bus.ts";

interface Reader {
  readonly channel: ChannelOptions;
  /** The reader's own view of the topic, which may differ from the writer's. */
  readonly topic: TopicInfo;
}

/** Where the messages of one topic and index go. It is kept, since making keys is slow. */
interface Address {
  /** `Component.attrName`. */
  readonly route: string;
  readonly index: number;
  /** The key of the readers of this index. */
  readonly key: string;
  /** The key of the readers of every index. */
  readonly anyKey: string;
}

/** How many events, by topic and index, are kept for late joiners. The stalest goes first. */
const MAX_HISTORY = 10_000;
/** How many characters and array items those events may hold in all. */
const MAX_HISTORY_SIZE = 16 << 20;

function sizeOf(message: Message): number {
  let size = 0;
  for (const name in message) size += (message[name] as { length?: number }).length ?? 1;
  return size;
}

/**
 * A bus within one process. It delivers in the order of writing, a microtask later.
 *
 * @example
 * ```ts
 * import { Controller, Domain, MemoryBus, Test } from "@hexrot/stack/csc";
 *
 * // Nothing on the default bus, or on any other, hears this controller.
 * await using bus = new MemoryBus();
 * await using domain = new Domain({ bus });
 * await new Controller({ domain, component: Test, index: 1 }).startTask;
 * ```
 */
export class MemoryBus implements Bus {
  readonly #channels = new Set<ChannelOptions>();
  /** The readers by `Component.attrName:index`, so that a write need not search through them. */
  readonly #readers = new Map<string, Set<Reader>>();
  readonly #history = new Map<string, { route: string; message: Message; size: number }>();
  #historySize = 0;
  #pending: [Reader, Message][] = [];
  #closed = false;

  /** See {@link Bus.open}. */
  // deno-lint-ignore require-await -- A failure must reject, as on the other buses.
  async open(options: ChannelOptions): Promise<Channel> {
    options.signal?.throwIfAborted();
    if (this.#closed) throw new ConnectionError("Cannot join the bus: it is closed");
    const routeOf = (topic: TopicInfo): string => `${options.component.name}.${topic.attrName}`;
    const reads = new Map(options.reads.map((topic) => [routeOf(topic), topic]));
    const leave = [...reads].map(([route, topic]) => {
      return this.#listen(`${route}:${options.index}`, { channel: options, topic });
    });
    this.#channels.add(options);
    for (const { route, message } of options.history ? [...this.#history.values()] : []) {
      const topic = reads.get(route);
      if (topic && isForIndex(options.index, message)) options.onMessage(topic, message);
    }
    const addresses = new WeakMap<TopicInfo, Address>();
    return {
      write: (topic, message): void => {
        if (!this.#channels.has(options)) {
          throw new ConnectionError("Cannot write: the bus is closed");
        }
        const index = message.salIndex ?? 0;
        let address = addresses.get(topic);
        if (address?.index !== index) {
          const route = routeOf(topic);
          address = { route, index, key: `${route}:${index}`, anyKey: `${route}:0` };
          addresses.set(topic, address);
        }
        this.#publish(address, topic, message);
      },
      close: (): Promise<void> => {
        this.#channels.delete(options);
        for (const stop of leave.splice(0)) stop();
        return Promise.resolve();
      },
    };
  }

  /** See {@link Bus.close}. */
  close(): Promise<void> {
    this.#closed = true;
    const channels = [...this.#channels];
    this.#channels.clear();
    for (const channel of channels) channel.onLoss(new ConnectionError("The bus was closed"));
    return Promise.resolve();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #listen(key: string, reader: Reader): () => void {
    const readers = this.#readers.get(key) ?? new Set();
    this.#readers.set(key, readers.add(reader));
    return () => {
      readers.delete(reader);
      if (readers.size === 0) this.#readers.delete(key);
    };
  }

  #publish({ route, index, key, anyKey }: Address, topic: TopicInfo, message: Message): void {
    if (topic.kind === "event") this.#remember(key, route, message);
    this.#enqueue(key, message);
    if (index) this.#enqueue(anyKey, message);
  }

  #remember(key: string, route: string, message: Message): void {
    const size = sizeOf(message);
    this.#forget(key);
    this.#history.set(key, { route, message, size });
    this.#historySize += size;
    while (this.#history.size > MAX_HISTORY || this.#historySize > MAX_HISTORY_SIZE) {
      this.#forget(this.#history.keys().next().value!);
    }
  }

  #forget(key: string): void {
    this.#historySize -= this.#history.get(key)?.size ?? 0;
    this.#history.delete(key);
  }

  #enqueue(key: string, message: Message): void {
    const readers = this.#readers.get(key);
    if (!readers) return;
    for (const reader of readers) {
      if (this.#pending.push([reader, message]) === 1) queueMicrotask(() => this.#deliver());
    }
  }

  #deliver(): void {
    const batch = this.#pending;
    this.#pending = [];
    for (const [{ channel, topic }, message] of batch) {
      if (this.#channels.has(channel)) channel.onMessage(topic, message);
    }
  }
}

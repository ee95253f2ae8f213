import { handled, orAbort } from "../../tcpip/mod.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { RawMessage } from "../topics/message.ts";
import type { Bus, Channel, ChannelOptions } from "./bus.ts";
import { MemoryBus } from "./memory_bus.ts";

/** The most events, by topic and index, that a channel keeps for clients that join it later. */
const MAX_HISTORY = 500;

/** One channel of the bus, and the clients that use it. */
class SharedChannel {
  readonly #life = new AbortController();
  readonly #opened: Promise<Channel>;
  readonly #members = new Set<ChannelOptions>();
  readonly #history = new Map<string, [TopicInfo, RawMessage]>();
  readonly #retire: () => void;
  #users = 0;

  /** `retire` is called when no more clients may join. */
  constructor(bus: Bus, options: ChannelOptions, retire: () => void) {
    this.#retire = retire;
    this.#opened = handled(bus.open({
      ...options,
      signal: this.#life.signal,
      onMessage: (topic, message) => {
        if (options.history && topic.kind === "event") this.#remember(topic, message);
        for (const member of this.#members) member.onMessage(topic, message);
      },
      onLoss: (error) => {
        retire();
        for (const member of this.#members) member.onLoss(error);
      },
    }));
  }

  async join(options: ChannelOptions): Promise<Channel> {
    let leaving: Promise<void> | undefined;
    const close = (): Promise<void> => leaving ??= this.#leave(options);
    this.#users++;
    const channel = await orAbort(this.#opened, options.signal).catch(async (error) => {
      await close();
      throw error;
    });
    this.#members.add(options);
    for (const [topic, message] of this.#history.values()) options.onMessage(topic, message);
    return { write: (topic, message) => channel.write(topic, message), close };
  }

  #remember(topic: TopicInfo, message: RawMessage): void {
    const key = `${topic.attrName}:${message.salIndex}`;
    this.#history.delete(key);
    // Once this history is incomplete, later clients must get theirs from the bus.
    if (this.#history.size >= MAX_HISTORY && this.#members.size > 0) this.#retire();
    else this.#history.set(key, [topic, message]);
  }

  async #leave(options: ChannelOptions): Promise<void> {
    this.#members.delete(options);
    if (--this.#users > 0) return;
    this.#retire();
    this.#life.abort();
    await this.#opened.then((channel) => channel.close(), () => {});
  }
}

/**
 * Gives a gateway's clients that ask for the same topics one channel between them. On Kafka each
 * channel is a consumer and a producer, with their own threads and their own copy of every message.
 */
export class SharedChannels implements Pick<Bus, "open"> {
  readonly #bus: Bus;
  readonly #channels = new Map<string, SharedChannel>();

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  open(options: ChannelOptions): Promise<Channel> {
    const { component, index, history, reads, writes } = options;
    // A channel in memory costs nothing. A controller must get no command from before it joined.
    if (this.#bus instanceof MemoryBus || reads.some(({ kind }) => kind === "command")) {
      return this.#bus.open(options);
    }
    const names = [reads, writes].map((topics) => topics.map(({ attrName }) => attrName).sort());
    const key = JSON.stringify([component.definition, index, history, names]);
    const shared: SharedChannel = this.#channels.get(key) ??
      new SharedChannel(this.#bus, options, () => {
        if (this.#channels.get(key) === shared) this.#channels.delete(key);
      });
    this.#channels.set(key, shared);
    return shared.join(options);
  }
}

import { isForIndex } from "../bus/bus.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { RawMessage } from "../topics/message.ts";
import type { Context } from "./context.ts";
import { Decoder } from "./decoder.ts";

/** How many of a command's latest messages are remembered, to know one that comes twice. */
const MAX_REMEMBERED = 1000;

/**
 * Whether one writer sent `a` before `b`: a producer that retries can swap two messages. The stamp
 * alone would mislead when the writer's clock steps back, and the number alone when it restarts.
 */
function sentBefore(a: RawMessage, b: RawMessage): boolean {
  return a.private_origin === b.private_origin && a.private_identity === b.private_identity &&
    (a.private_seqNum as number) <= (b.private_seqNum as number) &&
    (a.private_sndStamp as number) < (b.private_sndStamp as number);
}

/** Decides which of one topic's messages its channel gets. */
export class Inbox {
  readonly topic: TopicInfo;
  readonly #context: Context;
  readonly #decoder: Decoder;
  readonly #commands = new Set<string>();
  /** The newest message of each index, while history is being read. */
  readonly #newest = new Map<unknown, RawMessage>();
  #partitionsBehind = 0;

  constructor(context: Context, topic: TopicInfo) {
    this.topic = topic;
    this.#context = context;
    this.#decoder = new Decoder(context, topic, (message) => this.#receive(message));
  }

  /** Takes the value of a Kafka message. */
  push(value: Uint8Array): void {
    this.#decoder.push(value);
  }

  /**
   * Says that a partition's history comes next. Returns the function to call when that has all
   * been pushed, after which its newest messages are delivered and `onDelivered` is called.
   */
  beginHistory(onDelivered: () => void): () => void {
    this.#decoder.whenDone(() => this.#partitionsBehind++);
    return () =>
      this.#decoder.whenDone(() => {
        if (--this.#partitionsBehind === 0) {
          for (const message of this.#newest.values()) this.#deliver(message);
          this.#newest.clear();
        }
        onDelivered();
      });
  }

  #receive(message: RawMessage): void {
    if (!isForIndex(this.#context.options.index, message)) return;
    if (this.#partitionsBehind > 0) {
      const other = this.#newest.get(message.salIndex);
      if (other && sentBefore(message, other)) return;
      this.#newest.delete(message.salIndex);
      this.#newest.set(message.salIndex, message);
    } else if (this.topic.kind === "command" && this.#isRepeat(message)) {
      this.#context.warn("repeat", `Skipped a ${this.topic.name} command that came twice`);
    } else this.#deliver(message);
  }

  /** A producer sends again whatever a dying broker stored but did not confirm. */
  #isRepeat(command: RawMessage): boolean {
    const { private_identity, private_origin, private_seqNum, private_sndStamp } = command;
    const sender = String(private_identity).slice(0, 256);
    const key = [sender, command.salIndex, private_origin, private_seqNum, private_sndStamp].join();
    if (this.#commands.has(key)) return true;
    this.#commands.add(key);
    if (this.#commands.size > MAX_REMEMBERED) {
      this.#commands.delete(this.#commands.values().next().value!);
    }
    return false;
  }

  #deliver(message: RawMessage): void {
    if (!this.#context.signal.aborted) this.#context.options.onMessage(this.topic, message);
  }
}

import type { Logger, WaitOptions } from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import type { ComponentInfo, TopicInfo } from "../definition/component_info.ts";
import type { RawMessage } from "../topics/message.ts";

/** What one `Controller` or `Remote` asks of a bus. The signal ends only the opening. */
export interface ChannelOptions extends WaitOptions {
  /** Whose topics these are. */
  readonly component: ComponentInfo;
  /** Only messages with this `salIndex` are delivered; 0 means all. */
  readonly index: number;
  /** Who is asking, for the bus's own names and logs. */
  readonly identity: string;
  /** The topics to deliver. */
  readonly reads: readonly TopicInfo[];
  /** The topics that may be written. */
  readonly writes: readonly TopicInfo[];
  /** Delivers the newest earlier message of each event and index before `open` resolves. */
  readonly history: boolean;
  /** Takes the bus's warnings. */
  readonly log: Logger;
  /** Takes each message, in order within a topic. It must neither throw nor change `message`. */
  onMessage(topic: TopicInfo, message: RawMessage): void;
  /** Called once if the open channel fails for good. Nothing is delivered after it. */
  onLoss(error: Error): void;
  /**
   * Says that nothing could be received for the last `seconds`, so that what comes next may be that
   * old. A bus that reconnects calls it before it delivers what was held up.
   */
  onGap?(seconds: number): void;
}

/** One party's connection to one component's topics. */
export interface Channel {
  /**
   * Queues a whole, valid message, which the caller will not change. It is never delivered from
   * within this call.
   *
   * @throws {Error} If the channel is closed or lost, or its queue is full.
   */
  write(topic: TopicInfo, message: Message): void;
  /** Takes back a command that was written. Returns true only if nobody will ever receive it. */
  withdraw?(command: Message): boolean;
  /** Stops delivery at once, and sends what is queued. It is always safe to call. */
  close(): Promise<void>;
}

/** Carries SAL messages. Nothing above this interface knows the transport. */
export interface Bus extends AsyncDisposable {
  /** A likely reason why nobody answers on this bus, for the error of a command with no ack. */
  readonly silenceHint?: string;
  /** Resolves once every message written from now on, by anyone, will be delivered. */
  open(options: ChannelOptions): Promise<Channel>;
  /** Ends the bus. Channels that are still open are lost. It is always safe to call. */
  close(): Promise<void>;
}

/**
 * Whether a channel with this index takes `message`.
 *
 * @internal
 */
export function isForIndex(index: number, message: RawMessage): boolean {
  return index === 0 || message.salIndex === index;
}

import {
  AbortError,
  ExpectedError,
  isAbort,
  Listeners,
  LogLevel,
  type TimeoutOptions,
  waitFor,
} from "../../tcpip/mod.ts";
import type { CommonFields, Message, TopicSpec } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { conformMessage, type RawMessage } from "./message.ts";
import type { SalInfo } from "../domain/sal_info.ts";
import { Queue } from "./queue.ts";

/** The second argument of a callback or a command handler. */
export interface CallbackContext {
  /** Aborts when the callback is replaced or its topic closes. */
  readonly signal: AbortSignal;
}

/** Handles a topic's messages. A promise that it returns is awaited. */
export type TopicCallback<T extends TopicSpec> = (
  message: Message<T>,
  context: CallbackContext,
) => unknown;

/** Options of a {@link ReadTopic}. */
export interface ReadTopicOptions {
  /** How many messages may wait; at least 11. Default: 100. */
  queueLength?: number;
  /**
   * Drops an event or telemetry that the bus delivers late or again, after a newer one. Otherwise
   * the order of arrival stands. Only a writer's own count shows that a message is the older, so a
   * writer whose clock steps back loses nothing, nor does one that starts anew. Default: true.
   */
  discardOutOfOrder?: boolean;
}

/** Options of {@link ReadTopic.next}. */
export interface NextOptions extends TimeoutOptions {
  /** Empties the queue first, so that the message is a new one. Default: false. */
  flush?: boolean;
}

const MIN_QUEUE_LENGTH = 11;
/** The most seconds by which a message is taken to have been overtaken on its way. */
const MAX_OVERTAKING = 10;

/** Whether one writer sent `message` before `last`, which arrived first. */
function wasOvertaken(message: CommonFields, last: CommonFields): boolean {
  // A writer that starts again counts from 1, and may have the same process id. The stamps can
  // only spare a message: they cover the case that its number 1 was missed.
  if (!(message.private_seqNum < last.private_seqNum && message.private_seqNum > 1)) return false;
  const earlier = last.private_sndStamp - message.private_sndStamp;
  return earlier > 0 && earlier < MAX_OVERTAKING &&
    message.private_identity === last.private_identity &&
    message.private_origin === last.private_origin;
}

/** A topic to read: its latest message, and a queue that drops its oldest when full. */
export class ReadTopic<T extends TopicSpec = TopicSpec> {
  /** The topic's names and fields. */
  readonly info: TopicInfo;
  /** The channel that it reads from. */
  readonly salInfo: SalInfo;
  /** How many messages may wait, and how many callbacks may run at once. */
  readonly queueLength: number;
  /** Lets the callback start on a message while it is still busy with others. */
  allowMultipleCallbacks = false;
  readonly #queue = new Queue<Message<T>>();
  readonly #listeners = new Listeners<Message<T>>();
  readonly #takers = new Set<(message: Message<T>) => void>();
  /** The latest message of each index, unless messages out of order are kept. */
  readonly #byIndex: Map<number | undefined, CommonFields> | undefined;
  readonly #warn = (text: string): void => this.salInfo.log.warning(text);
  readonly #warnAt: readonly number[];
  #warned = 0;
  #latest: Message<T> | undefined;
  #handler: { callback: TopicCallback<T>; life: AbortController; running: number } | undefined;

  /** Registers the topic, which must be done before `salInfo` starts. */
  constructor(salInfo: SalInfo, info: TopicInfo, options: ReadTopicOptions = {}) {
    const { queueLength = 100, discardOutOfOrder = true } = options;
    if (!Number.isInteger(queueLength) || queueLength < MIN_QUEUE_LENGTH) {
      throw new RangeError(
        `Cannot use queueLength ${queueLength}: the least is ${MIN_QUEUE_LENGTH}`,
      );
    }
    this.salInfo = salInfo;
    this.info = info;
    this.queueLength = queueLength;
    this.#warnAt = [10, ...[0.5, 0.9].map((share) => share * queueLength).filter((n) => n > 10)];
    const ordered = info.kind === "event" || info.kind === "telemetry";
    if (ordered && discardOutOfOrder) this.#byIndex = new Map();
    salInfo.addReader(info, (message) => this.#receive(message));
    salInfo.onClose(() => this.#handler?.life.abort(salInfo.signal.reason));
  }

  /** Whether any message has come. */
  get hasData(): boolean {
    return this.get() !== undefined;
  }

  /** How many messages are waiting. */
  get nqueued(): number {
    return this.#queue.length;
  }

  /**
   * Handles each message, in turn unless `allowMultipleCallbacks`. Setting it empties the queue and
   * aborts the calls that are running. While it is set, nothing else can take from the queue.
   */
  get callback(): TopicCallback<T> | undefined {
    return this.#handler?.callback;
  }

  set callback(callback: TopicCallback<T> | undefined) {
    if (callback && typeof callback !== "function") {
      throw new TypeError(`Cannot set the callback of ${this.info.name}: it is not a function`);
    }
    this.#handler?.life.abort(new AbortError("The callback was replaced"));
    this.#handler = callback ? { callback, life: new AbortController(), running: 0 } : undefined;
    for (const message of this.#queue.takeAll()) this.discarded(message, "flushed");
  }

  /** The latest message, if there is one. The queue is untouched. */
  get(): Message<T> | undefined {
    if (!this.salInfo.startTask) this.salInfo.assertRunning(`read ${this.info.name}`);
    return this.#latest;
  }

  /** The latest message, waiting only if there is none. The queue is untouched. */
  async aget(options: TimeoutOptions = {}): Promise<Message<T>> {
    this.#assertReadable();
    return this.#latest ?? await this.#wait(options, (resolve) => this.#listeners.add(resolve));
  }

  /** Takes the oldest message from the queue, or waits for one. */
  async next(options: NextOptions = {}): Promise<Message<T>> {
    options.signal?.throwIfAborted();
    if (options.flush) this.flush();
    return this.getOldest() ?? await this.#wait(options, (resolve) => {
      this.#takers.add(resolve);
      return () => this.#takers.delete(resolve);
    });
  }

  /** Takes the oldest message from the queue, if there is one. */
  getOldest(): Message<T> | undefined {
    this.#assertReadable();
    return this.#take();
  }

  /** Empties the queue. The latest message stays. */
  flush(): void {
    this.#assertReadable();
    this.#queue.takeAll();
  }

  /**
   * Shows `listener` each new message as it comes, whatever takes it from the queue. Returns a
   * function that stops it.
   */
  subscribe(listener: (message: Message<T>) => void): () => void {
    return this.#listeners.add((message) => {
      try {
        listener(message);
      } catch (error) {
        this.salInfo.log.error(`A listener to ${this.info.name} failed`, error);
      }
    });
  }

  /** Takes messages from the queue until the topic is closed. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Message<T>, void> {
    try {
      while (true) yield await this.next();
    } catch (error) {
      if (!isAbort(error)) throw error;
    }
  }

  /** Calls the callback with one message, and deals with its failure. */
  protected async runCallback(
    callback: TopicCallback<T>,
    message: Message<T>,
    signal: AbortSignal,
  ): Promise<void> {
    try {
      await callback(message, { signal });
    } catch (error) {
      this.logFailure(error);
    }
  }

  /** Logs a callback's error, unless it is an expected one or an abort. */
  protected logFailure(error: unknown): void {
    if (error instanceof ExpectedError || isAbort(error)) return;
    this.salInfo.log.error(`The callback of ${this.info.name} failed`, error);
  }

  /** Called for a message that does not fit the topic. */
  protected refused(_message: RawMessage, error: unknown): void {
    this.salInfo.log.warning(`Skipped a bad ${this.info.name} message`, error);
  }

  /** Called for a message that leaves the queue unhandled. */
  protected discarded(_message: Message<T>, _cause: "overflow" | "flushed"): void {}

  #assertReadable(): void {
    if (!this.salInfo.startTask) this.salInfo.assertRunning(`read ${this.info.name}`);
    if (this.#handler) throw new Error(`Cannot read ${this.info.name}: it has a callback`);
  }

  #wait(
    options: TimeoutOptions,
    listen: (resolve: (message: Message<T>) => void) => () => void,
  ): Promise<Message<T>> {
    const { domain, nameIndex } = this.salInfo;
    const limits = { clock: domain.clock, ...options };
    const hint = !this.#latest && domain.bus.silenceHint;
    return waitFor(
      `${nameIndex} ${this.info.name}${hint ? `. ${hint}` : ""}`,
      limits,
      (resolve, reject) => {
        const stops = [listen(resolve), this.salInfo.onClose(reject)];
        return () => stops.forEach((stop) => stop());
      },
    );
  }

  #take(): Message<T> | undefined {
    const backlog = this.#queue.length;
    const full = backlog >= this.queueLength;
    const level = full ? Infinity : this.#warnAt.filter((mark) => backlog > mark).length;
    if (level > this.#warned) {
      const state = full ? "is full, and losing its oldest" : "is filling";
      const text = `The queue of ${this.info.name} ${state}: ${backlog} of ${this.queueLength}`;
      this.salInfo.log.log(full ? LogLevel.ERROR : LogLevel.WARNING, text);
    }
    if (level > this.#warned || level === 0) this.#warned = level;
    return this.#queue.shift();
  }

  #receive(raw: RawMessage): void {
    const { log, domain } = this.salInfo;
    let message: Message<T>;
    try {
      message = conformMessage(this.info, raw, this.#warn) as Message<T>;
    } catch (error) {
      return this.refused(raw, error);
    }
    const last = this.#byIndex?.get(message.salIndex);
    if (last && wasOvertaken(message, last)) {
      return log.warning(`Dropped a ${this.info.name} message that is older than the last one`);
    }
    this.#byIndex?.set(message.salIndex, message);
    message.private_rcvStamp = domain.clock.now();
    this.#latest = message;
    if (this.#takers.size > 0 && !this.#handler) this.#takers.values().next().value!(message);
    else if (this.#queue.push(message) > this.queueLength) {
      this.discarded(this.#queue.shift()!, "overflow");
    }
    this.#listeners.emit(message);
    this.#dispatch();
  }

  #dispatch(): void {
    const handler = this.#handler;
    const most = this.allowMultipleCallbacks ? this.queueLength : 1;
    if (!handler || handler.life.signal.aborted) return;
    while (handler.running < most && this.#queue.length > 0) {
      handler.running++;
      this.runCallback(handler.callback, this.#take()!, handler.life.signal).then(() => {
        handler.running--;
        this.#dispatch();
      });
    }
  }
}

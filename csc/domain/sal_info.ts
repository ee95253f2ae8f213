import {
  AbortError,
  deferred,
  handled,
  Listeners,
  type Logger,
  type PauseWatch,
  utcFromTai,
} from "../../tcpip/mod.ts";
import type { Channel } from "../bus/bus.ts";
import type { CommonFields, Component, Message } from "../definition/component.ts";
import {
  type ComponentInfo,
  describeComponent,
  nameAndIndex,
  type TopicInfo,
} from "../definition/component_info.ts";
import type { Domain } from "./domain.ts";
import { Gaps } from "./gaps.ts";
import { Journal, type Sequel, SteadyStamps } from "./journal.ts";
import type { RawMessage } from "../topics/message.ts";

/** The largest index and sequence number: 2³¹ − 1. */
export const MAX_SAL_INT = 2147483647;

/** Options of a {@link SalInfo}. */
export interface SalInfoOptions {
  /** The party that it belongs to. */
  domain: Domain;
  /** The component's definition. */
  component: Component;
  /** The index. 0, the default, is that of an unindexed component, and reads every index. */
  index?: number;
  /** Whether events start with their newest earlier message. Default: true. */
  history?: boolean;
  /** Tells of this process's pauses, for {@link SalInfo.staleAge}. */
  pauses?: PauseWatch;
}

/** One party's topics of one component, and their channel to the bus. */
export class SalInfo implements AsyncDisposable {
  /** The party that it belongs to. */
  readonly domain: Domain;
  /** The component's topics and fields. */
  readonly component: ComponentInfo;
  /** The index, or 0. */
  readonly index: number;
  /** `Name:index`, or `Name`. */
  readonly nameIndex: string;
  /** The logger of its topics. */
  readonly log: Logger;
  readonly #history: boolean;
  readonly #readers = new Map<TopicInfo, (message: RawMessage) => void>();
  readonly #writes = new Set<TopicInfo>();
  readonly #life = new AbortController();
  readonly #closeListeners = new Listeners<unknown>();
  readonly #done = deferred();
  readonly #leave: () => void;
  readonly #stamps: SteadyStamps;
  readonly #gaps: Gaps;
  readonly #journal = new Journal();
  #sendsCommands = false;
  #startTask: Promise<void> | undefined;
  #channel: Channel | undefined;

  /** Joins the domain. @throws {TypeError | RangeError} If the definition or the index is invalid. */
  constructor({ domain, component, index = 0, history = true, pauses }: SalInfoOptions) {
    this.component = describeComponent(component);
    const max = component.indexed ? MAX_SAL_INT : 0;
    if (!Number.isInteger(index) || index < 0 || index > max) {
      const why = max ? `the range is 0 to ${max}` : "it is not indexed";
      throw new RangeError(`Cannot use index ${index} for ${component.name}: ${why}`);
    }
    this.domain = domain;
    this.index = index;
    this.nameIndex = nameAndIndex(component, index);
    this.log = domain.log.child(this.nameIndex);
    this.#history = history;
    this.#stamps = SteadyStamps.of(domain);
    this.#gaps = new Gaps(domain.clock, this.log, pauses);
    this.#leave = domain.add(this);
    this.signal.addEventListener("abort", () => this.#closeListeners.emit(this.signal.reason));
  }

  /** Settles when the channel is open. Undefined until `start` is called. */
  get startTask(): Promise<void> | undefined {
    return this.#startTask;
  }

  /** Resolves when this is closed, and rejects if the bus was lost. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /** Aborts when this is closed or the bus is lost, with the reason. */
  get signal(): AbortSignal {
    return this.#life.signal;
  }

  /** Whether messages can be written. */
  get running(): boolean {
    return this.#channel !== undefined && !this.signal.aborted;
  }

  /** Calls `listener` when `signal` aborts, or now if it has. Returns a function that cancels. */
  onClose(listener: (reason: unknown) => void): () => void {
    if (this.signal.aborted) listener(this.signal.reason);
    return this.#closeListeners.add(listener);
  }

  /** Registers a topic to read. Topics do that as they are made, before `start`. */
  addReader(topic: TopicInfo, receive: (message: RawMessage) => void): void {
    this.#assertCanAdd(topic);
    if (this.#readers.has(topic)) throw new Error(`Cannot read ${topic.attrName} twice`);
    this.#readers.set(topic, receive);
  }

  /** Registers a topic to write. */
  addWriter(topic: TopicInfo): void {
    this.#assertCanAdd(topic);
    this.#writes.add(topic);
    this.#sendsCommands ||= topic.kind === "command";
  }

  /** Opens the channel, once. History is delivered before this resolves. */
  start(): Promise<void> {
    // Deferred, so that `startTask` is set before a bus can deliver.
    return this.#startTask ??= handled(Promise.resolve().then(() => this.#open()));
  }

  /** Guards an `action` that needs the bus. @throws {Error} Unless `running`. */
  assertRunning(action: string): void {
    if (this.running) return;
    if (!this.signal.aborted) {
      throw new Error(`Cannot ${action}: ${this.nameIndex} has not started; await its startTask`);
    }
    const { reason } = this.signal;
    throw reason instanceof AbortError
      ? new AbortError(`Cannot ${action}: ${reason.message}`)
      : reason;
  }

  /** Fills in the common fields of `message`, all but the sequence number, and sends it. */
  write(topic: TopicInfo, message: Message): void {
    if (!this.running) this.assertRunning(`write ${topic.name}`);
    const { clock, identity, origin } = this.domain;
    const now = clock.now();
    if (this.index !== 0) message.salIndex = this.index;
    message.private_sndStamp = now;
    message.private_kafkaStamp = this.#stamps.next(now, topic.kind === "ack");
    message.private_rcvStamp = 0;
    message.private_efdStamp = utcFromTai(now);
    message.private_revCode = topic.revCode;
    message.private_identity = identity;
    message.private_origin = origin;
    this.#channel!.write(topic, message);
    if (topic.kind === "command") this.#journal.sent(message);
  }

  /** Takes back a command that has not left this process. Returns whether it could. */
  withdraw(command: Message): boolean {
    return this.#channel?.withdraw?.(command) ?? false;
  }

  /**
   * What has come since the command that `ack` answers was sent or, with no `ack`, from now on.
   * Topics overtake each other, so only this tells whether an event reflects that command. It is
   * empty for a party that sends no commands.
   */
  since(ack?: CommonFields): Sequel {
    return this.#journal.since(ack);
  }

  /** The latest CMD_COMPLETE that has come for any of these commands, whoever sent it. */
  lastCompleted(commands: readonly TopicInfo[]): Message | undefined {
    return this.#journal.lastCompleted(commands);
  }

  /**
   * The age in seconds of a command that is over 10 s old because this process was paused or cut
   * off from the bus. It is undefined for any other command, whatever its stamp says.
   */
  staleAge(command: Message): number | undefined {
    return this.#gaps.staleAge(command);
  }

  /** Ends every wait on its topics, and closes the channel. */
  async close(): Promise<void> {
    this.#life.abort(new AbortError(`${this.nameIndex} is closed`));
    await this.#startTask?.catch(() => {});
    await this.#channel?.close();
    this.#leave();
    this.#done.resolve();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #assertCanAdd(topic: TopicInfo): void {
    if (this.#startTask) throw new Error(`Cannot add ${topic.attrName} after the start`);
  }

  #receive(topic: TopicInfo, message: RawMessage): void {
    if (this.signal.aborted) return;
    if (topic.kind === "command") this.#gaps.received(message);
    else if (this.#sendsCommands) this.#journal.received(topic, message);
    this.#readers.get(topic)?.(message);
  }

  #lose(error: unknown): void {
    if (this.signal.aborted) return;
    this.#life.abort(error);
    this.#done.reject(error);
  }

  async #open(): Promise<void> {
    try {
      this.signal.throwIfAborted();
      this.#channel = await this.domain.bus.open({
        component: this.component,
        index: this.index,
        identity: this.domain.identity,
        reads: [...this.#readers.keys()],
        writes: [...this.#writes],
        history: this.#history,
        log: this.log,
        signal: this.signal,
        onMessage: (topic, message) => this.#receive(topic, message),
        onGap: (seconds) => this.#gaps.report(seconds),
        onLoss: (error) => this.#lose(error),
      });
      this.signal.throwIfAborted();
    } catch (error) {
      this.#lose(error);
      throw error;
    }
  }
}

import { ConnectionError, deadline, messageOf, systemClock } from "../../tcpip/mod.ts";
import type { Channel, ChannelOptions } from "../bus/bus.ts";
import type { Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { Context } from "./context.ts";
import { kafkaName } from "./format.ts";
import { Reader } from "./reader.ts";
import type { SchemaRegistry } from "./registry.ts";
import type { Settings } from "./settings.ts";
import { Writer } from "./writer.ts";

/** Milliseconds between two warnings of one kind. A CSC's log is itself written to Kafka. */
const WARNING_INTERVAL = 10_000;

/** One party's consumer and producer, from their opening to their end. */
export class KafkaChannel implements Channel {
  readonly #context: Context;
  readonly #reader: Reader;
  readonly #writer: Writer;
  readonly #onClosed: () => void;
  readonly #life = new AbortController();
  readonly #tasks = new Set<Promise<unknown>>();
  readonly #warnings = new Map<string, { time: number; unlogged: number }>();
  #reason = "no answer";
  #opened = false;
  #closed: Promise<void> | undefined;

  constructor(
    options: ChannelOptions,
    settings: Settings,
    registry: SchemaRegistry,
    onClosed: () => void,
  ) {
    this.#context = {
      options,
      settings,
      registry,
      signal: this.#life.signal,
      backlog: { bytes: 0 },
      nameOf: (topic) => kafkaName(settings.subname, options.component.name, topic.salName),
      warn: (kind, message) => this.#warn(kind, message),
      blame: (reason) => this.#reason = reason,
      spawn: (task) => void this.#spawn(task),
      lose: (error) => this.lose(error),
    };
    this.#reader = new Reader(this.#context);
    this.#writer = new Writer(this.#context);
    this.#onClosed = onClosed;
  }

  /** Opens the channel within `timeout` seconds, or closes it and throws the cause. */
  async open(timeout: number): Promise<void> {
    const { options: { reads, writes, signal }, settings, registry } = this.#context;
    const abort = (): void => this.lose(signal!.reason);
    signal?.addEventListener("abort", abort);
    let late = (): string => `Kafka at ${settings.brokers} within ${timeout} s: ${this.#reason}`;
    const cancel = deadline(systemClock, timeout, () => {
      this.lose(new ConnectionError(`Cannot join ${late()}`));
    });
    const step = async (tasks: Promise<unknown>[]): Promise<void> => {
      await Promise.all(tasks.map((task) => this.#spawn(task)));
      this.#life.signal.throwIfAborted();
    };
    try {
      await step([this.#writer.connect(), this.#reader.connect()]);
      late = () => `Kafka within ${timeout} s: the schema registry at ${registry.url} is silent`;
      await step([
        ...writes.map((topic) => this.#writer.prepare(topic)),
        ...reads.map((topic) => this.#reader.prepare(topic)),
      ]);
      late = () => `Kafka within ${timeout} s: the earlier events did not all come`;
      await step([this.#reader.start()]);
      this.#opened = true;
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      cancel();
      signal?.removeEventListener("abort", abort);
    }
  }

  write(topic: TopicInfo, message: Message): void {
    const { signal } = this.#life;
    if (signal.aborted) throw new ConnectionError(`Cannot write: ${messageOf(signal.reason)}`);
    this.#writer.write(topic, message);
  }

  withdraw(command: Message): boolean {
    return this.#writer.withdraw(command);
  }

  /** Closes the channel, and tells its owner why. */
  lose(error: Error): void {
    if (this.#life.signal.aborted) return;
    this.#life.abort(error);
    this.close();
    if (this.#opened) this.#context.options.onLoss(error);
  }

  close(): Promise<void> {
    this.#life.abort(new ConnectionError("the channel is closed"));
    return this.#closed ??= this.#close();
  }

  async #close(): Promise<void> {
    while (this.#tasks.size > 0) await Promise.all(this.#tasks);
    await Promise.all([this.#reader.close(), this.#writer.close()]);
    this.#onClosed();
  }

  #spawn(task: Promise<unknown>): Promise<unknown> {
    const settled: Promise<unknown> = task.catch((error) => this.lose(error)).then(() =>
      this.#tasks.delete(settled)
    );
    this.#tasks.add(settled);
    return settled;
  }

  #warn(kind: string, message: string): void {
    const time = performance.now();
    const last = this.#warnings.get(kind);
    if (last && time - last.time < WARNING_INTERVAL) return void last.unlogged++;
    this.#warnings.set(kind, { time, unlogged: 0 });
    const more = last?.unlogged ? ` (and ${last.unlogged} like it since the last warning)` : "";
    this.#context.options.log.warning(message + more);
  }
}

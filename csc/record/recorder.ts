import { after, deferred, handled, type Logger, messageOf, outside } from "../../tcpip/mod.ts";
import type { Channel, ChannelOptions } from "../bus/bus.ts";
import type { Component } from "../definition/component.ts";
import { type ComponentInfo, describeComponent } from "../definition/component_info.ts";
import type { Domain } from "../domain/domain.ts";
import type { RawMessage } from "../topics/message.ts";
import { literalPath, RecordingError } from "./file.ts";
import { type Cell, type Place, placesOf, quote, tableOf, writeRow } from "./layout.ts";
import { type Plan, planRecording } from "./plan.ts";
import { Writer } from "./writer.ts";

/** A component to record. */
export interface RecordSource {
  /** Its definition. All of its topics are recorded. */
  readonly component: Component;
  /** Its index. With 0, the default, every index is recorded. */
  readonly index?: number;
}

/** Options of a {@link Recorder}. */
export interface RecorderOptions {
  /** Lends its bus, clock and log. The recorder closes with it. */
  domain: Domain;
  /** The file. It is made if it does not exist, and appended to if it is a recording. */
  path: string;
  /** What to record. */
  sources: readonly RecordSource[];
  /** How many bytes of messages may wait for the disk before more are dropped. Default: 32 MiB. */
  maxQueuedBytes?: number;
}

/** The longest time for which a message waits to be written, in seconds of wall time. */
const FLUSH_INTERVAL = 0.25;
/** A batch of this many bytes is sent at once, so that copying one never takes long. */
const BATCH_BYTES = 128 << 10;

/** Leaves out a source that another one covers, so that no message is recorded twice. */
function distinct(sources: readonly RecordSource[]): [ComponentInfo, number][] {
  const all = sources.map(({ component, index = 0 }): [ComponentInfo, number] => {
    if (Number.isInteger(index) && index >= 0 && (component.indexed || index === 0)) {
      return [describeComponent(component), index];
    }
    throw new RangeError(`Cannot use index ${index} for ${component.name}`);
  });
  return all.filter(([{ name }, index], i) =>
    !all.some(([other, otherIndex], j) =>
      other.name === name && (otherIndex === index ? j < i : otherIndex === 0)
    )
  );
}

/**
 * Writes every message of some components to an SQLite file, commands and acks included. Another
 * thread does the writing, so neither a slow disk nor a full one holds up the caller. It needs
 * permission to read and to write the file.
 *
 * @example
 * ```ts
 * import { Controller, Domain, MemoryBus, Test } from "@hexrot/stack/csc";
 * import { Recorder } from "@hexrot/stack/csc/record";
 *
 * const path = await Deno.makeTempFile();
 * await using domain = new Domain({ bus: new MemoryBus() });
 * const recorder = new Recorder({ domain, path, sources: [{ component: Test }] });
 * const controller = new Controller({ domain, component: Test, index: 1 });
 * await Promise.all([recorder.startTask, controller.startTask]);
 *
 * await controller.evt.scalars.setWrite({ int0: 7 });
 * await recorder.close();
 * await Deno.remove(path);
 * ```
 */
export class Recorder implements AsyncDisposable {
  /** Resolves once it is subscribed. It rejects with a `RecordingError` if the file is refused. */
  readonly startTask: Promise<void>;
  readonly #domain: Domain;
  readonly #path: string;
  readonly #log: Logger;
  readonly #maxQueuedBytes: number;
  readonly #life = new AbortController();
  readonly #done = deferred();
  readonly #channels: Channel[] = [];
  readonly #leave: () => void;
  #writer: Writer | undefined;
  #cells: Cell[] = [];
  #batchBytes = 0;
  #sentBytes = 0;
  #cancelFlush: (() => void) | undefined;
  #dropped = 0;
  #time = -Infinity;
  #shift = 0;
  #failure: unknown;
  #closed: Promise<void> | undefined;

  /** Starts to record. @throws {TypeError | RangeError} If a definition or an index is invalid. */
  constructor({ domain, path, sources, maxQueuedBytes = 32 << 20 }: RecorderOptions) {
    const chosen = distinct(sources);
    this.#domain = domain;
    this.#path = path;
    this.#log = domain.log.child("Recorder");
    this.#maxQueuedBytes = maxQueuedBytes;
    this.#leave = domain.add(this);
    this.startTask = handled(this.#start(chosen));
    this.startTask.catch((error) => this.isOpen && this.#fail(error));
  }

  /** Resolves when it is closed. It rejects if the disk is full or the bus is lost. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /** True until it is closed, or fails. */
  get isOpen(): boolean {
    return !this.#life.signal.aborted;
  }

  /** How many messages it has dropped because the disk was too slow. The file counts them too. */
  get dropped(): number {
    return this.#dropped;
  }

  /** Writes what is waiting, and closes the file. A failure is left to `doneTask`. */
  close(): Promise<void> {
    return this.#closed ??= this.#close();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #start(sources: [ComponentInfo, number][]): Promise<void> {
    const refuse = (cause: unknown): never => {
      throw new RecordingError(`Cannot record to ${this.#path}: ${messageOf(cause)}`, { cause });
    };
    const topics = sources.flatMap(([{ name, topics }]) =>
      [...topics.values()].map((topic) => ({ name, topic, places: placesOf(topic) }))
    );
    const tables = topics.map(({ name, topic, places }) => ({
      name: quote(tableOf(name, topic)),
      width: places.reduce((sum, { columns }) => sum + columns.length, 0),
    }));
    let plan: Plan;
    try {
      plan = planRecording(this.#path, sources.map(([component]) => component));
    } catch (error) {
      return refuse(error);
    }
    this.#time = plan.end;
    const start = this.#now();
    // The bus comes first, so that a wrong address leaves no file behind.
    const byTopic = new Map(topics.map(({ topic, places }, table) => [topic, { table, places }]));
    await this.#subscribe(sources, (topic, message) => this.#take(byTopic.get(topic)!, message));
    const writer = new Writer();
    const opened = writer.send({ ...plan, path: literalPath(this.#path), tables, start });
    await outside(this.#domain.clock, opened).catch(refuse);
    this.#writer = writer;
    this.#flush();
  }

  async #subscribe(
    sources: [ComponentInfo, number][],
    onMessage: ChannelOptions["onMessage"],
  ): Promise<void> {
    const { bus, identity } = this.#domain;
    const { signal } = this.#life;
    const opened = await Promise.allSettled(sources.map(async ([component, index]) => {
      const channel = await bus.open({
        ...{ component, index, identity, signal, onMessage, history: true, log: this.#log },
        reads: [...component.topics.values()],
        writes: [],
        onLoss: (error) => this.#fail(error),
      });
      this.#channels.push(channel);
    }));
    for (const result of opened) if (result.status === "rejected") throw result.reason;
    signal.throwIfAborted();
  }

  /** The time, which never goes back, so that the order of times is the order of arrival. */
  #now(): number {
    const now = this.#domain.clock.now();
    const behind = this.#time - (now + this.#shift);
    if (behind <= 0) return this.#time = now + this.#shift;
    this.#shift += behind;
    if (behind > 1) {
      const by = this.#shift.toFixed(0);
      this.#log.warning(`The clock is behind the recording, so ${by} s are added to its times`);
    }
    return this.#time;
  }

  #take({ table, places }: { table: number; places: Place[] }, message: RawMessage): void {
    this.#cancelFlush ??= after(FLUSH_INTERVAL, () => this.#flush());
    if (this.#sentBytes + this.#batchBytes >= this.#maxQueuedBytes) {
      if (this.#dropped++ === 0) this.#log.warning("The disk is too slow: dropping messages");
      return;
    }
    this.#cells.push(table);
    this.#batchBytes += writeRow(places, message, this.#now(), this.#cells);
    if (this.#batchBytes >= BATCH_BYTES) this.#flush();
  }

  async #flush(closed = false): Promise<void> {
    this.#cancelFlush?.();
    this.#cancelFlush = undefined;
    if (!this.#writer) return;
    const [cells, bytes] = [this.#cells, this.#batchBytes];
    this.#cells = [];
    this.#batchBytes = 0;
    this.#sentBytes += bytes;
    try {
      const sent = this.#writer.send({ cells, end: this.#now(), dropped: this.#dropped, closed });
      // Virtual time would outrun any disk, so it waits rather than have messages dropped.
      const wait = closed || this.#sentBytes > this.#maxQueuedBytes / 8;
      await (wait ? outside(this.#domain.clock, sent) : sent);
    } catch (cause) {
      const message = `The recording in ${this.#path} has ended: ${messageOf(cause)}`;
      this.#fail(new RecordingError(message, { cause }));
    }
    this.#sentBytes -= bytes;
  }

  #fail(error: unknown): void {
    this.#failure ??= error;
    this.close();
  }

  async #close(): Promise<void> {
    this.#life.abort();
    await this.startTask.catch(() => {});
    await Promise.all(this.#channels.map((channel) => channel.close()));
    await this.#flush(true);
    this.#writer?.end();
    this.#leave();
    if (this.#failure) this.#done.reject(this.#failure);
    else this.#done.resolve();
  }
}

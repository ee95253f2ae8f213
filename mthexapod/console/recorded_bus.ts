import { ExpectedError } from "../../tcpip/mod.ts";
import {
  type Bus,
  type Channel,
  type ChannelOptions,
  isForIndex,
  MemoryBus,
} from "../../csc/mod.ts";
import type { RecordedMessage, Recording, TopicSelector } from "../../csc/record/mod.ts";
import { Cursor } from "./cursor.ts";
import { Replay } from "./replay_component.ts";

/** Seconds for which telemetry is current. A fast replay and a jump leave out what is older. */
const TELEMETRY_LIFE = 2;

const events: TopicSelector = (_, { kind }) => kind === "event";
const telemetry: TopicSelector = (_, { kind }) => kind === "telemetry";

/**
 * A bus on which the events and telemetry of a recording happen again. It never carries the
 * recorded commands, and only the `Replay` component can be written to.
 */
export class RecordedBus implements Bus {
  readonly #recording: Recording;
  readonly #controls = new MemoryBus();
  readonly #channels = new Set<ChannelOptions>();
  /** The newest message of each topic and index, which is what a new channel starts with. */
  readonly #newest = new Map<string, RecordedMessage>();
  #events: Cursor;
  #telemetry: Cursor;

  constructor(recording: Recording) {
    this.#recording = recording;
    this.#events = new Cursor(recording, -Infinity, events);
    this.#telemetry = new Cursor(recording, -Infinity, telemetry);
  }

  /** Delivers what happened from the last moment until `time`, in TAI unix seconds. */
  playTo(time: number): void {
    if (this.#telemetry.time < time - TELEMETRY_LIFE) this.#skipTelemetry(time);
    const passed = [...this.#events.advance(time), ...this.#telemetry.advance(time)];
    for (const message of passed.sort((a, b) => a.arrival - b.arrival)) this.#publish(message);
  }

  /** Goes to `time`, and delivers the newest message of each topic from before then. */
  jumpTo(time: number): void {
    this.#newest.clear();
    this.#events = new Cursor(this.#recording, time, events);
    this.#skipTelemetry(time);
    const earlier = this.#recording.latestEvents(time);
    for (const message of [...earlier, ...this.#events.advance(time)]) this.#remember(message);
    for (const message of this.#telemetry.advance(time)) this.#remember(message);
    for (const message of [...this.#newest.values()]) this.#publish(message);
  }

  async open(options: ChannelOptions): Promise<Channel> {
    if (options.component.name === Replay.name) return await this.#controls.open(options);
    // This channel carries nothing, but it is lost when the bus closes.
    const watch = await this.#controls.open({ ...options, reads: [] });
    this.#channels.add(options);
    for (const message of options.history ? this.#newest.values() : []) deliver(options, message);
    return {
      write({ name }): never {
        throw new ExpectedError(`Cannot send ${name}: a replay is read-only`);
      },
      close: (): Promise<void> => {
        this.#channels.delete(options);
        return watch.close();
      },
    };
  }

  close(): Promise<void> {
    this.#channels.clear();
    return this.#controls.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #skipTelemetry(time: number): void {
    this.#telemetry = new Cursor(this.#recording, time - TELEMETRY_LIFE, telemetry);
  }

  #remember(message: RecordedMessage): void {
    const { component, topic, data } = message;
    this.#newest.set(`${component.name}.${topic.attrName}:${data.salIndex}`, message);
  }

  #publish(message: RecordedMessage): void {
    this.#remember(message);
    for (const channel of this.#channels) deliver(channel, message);
  }
}

function deliver(channel: ChannelOptions, { component, topic, data }: RecordedMessage): void {
  if (channel.component.name !== component.name || !isForIndex(channel.index, data)) return;
  const wanted = channel.reads.find(({ attrName }) => attrName === topic.attrName);
  if (wanted) channel.onMessage(wanted, data);
}

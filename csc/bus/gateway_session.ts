import {
  type Clock,
  ConnectionError,
  deferred,
  didYouMean,
  ExpectedError,
  type Logger,
  messageOf,
  monotonic,
  type PauseWatch,
  quote,
  systemClock,
  TimeoutError,
  utcFromTai,
} from "../../tcpip/mod.ts";
import { ackFields, ackOfError } from "../topics/ack.ts";
import type { Component } from "../definition/component.ts";
import {
  type ComponentInfo,
  describeComponent,
  type TopicInfo,
} from "../definition/component_info.ts";
import { conformMessage, type RawMessage } from "../topics/message.ts";
import type { Bus, Channel } from "./bus.ts";
import type { HttpConnection } from "./http.ts";
import { WebSocketPeer } from "./web_socket.ts";
import { frameOf, OP, Status, statusOf } from "./web_socket_frame.ts";
import {
  decodeFrame,
  encodeFrame,
  type Frame,
  isRecord,
  MAX_MESSAGE_BYTES,
  MAX_QUEUED_BYTES,
  type MessageFrame,
  type OpenFrame,
} from "./wire.ts";

/** What a session needs of its gateway. */
export interface SessionContext {
  readonly bus: Pick<Bus, "open">;
  readonly clock: Clock;
  readonly log: Logger;
  readonly components: readonly Component[];
  readonly readOnly: boolean;
  readonly writable: readonly string[];
  readonly pauses: PauseWatch;
  /** An estimate of the memory that the definitions from all open clients take. */
  definitionBytes: number;
  /** The message last passed on, whose frame every client shares. One too large has no frame. */
  last?: { readonly data: RawMessage; readonly topic: string; frame?: Uint8Array };
}

/** The most frames that a client may send in one second. */
const MAX_RATE = 20_000;
/** The most topics in a client's definition, since checking one is a single piece of work. */
const MAX_TOPICS = 2000;
/** The most memory for the definitions of all clients together: 64 MiB. */
const MAX_DEFINITION_BYTES = 64 << 20;
/** Seconds after a pause of this process in which input is taken to have waited through it. */
const BACKLOG_TIME = 0.25;

function pickTopics(
  component: ComponentInfo,
  names: unknown,
  byDefault: (topic: TopicInfo) => boolean,
): TopicInfo[] {
  if (names === undefined) return [...component.topics.values()].filter(byDefault);
  if (!Array.isArray(names)) throw new ExpectedError("reads and writes must be arrays");
  return [...new Set(names)].map((name) => {
    const topic = component.topics.get(name);
    if (topic) return topic;
    throw new ExpectedError(
      `${component.name} has no topic ${JSON.stringify(name)?.slice(0, 140)}`,
    );
  });
}

/** Serves one WebSocket client one channel of the bus. Nothing that it sends is trusted. */
export class GatewaySession {
  readonly #socket: WebSocketPeer;
  readonly #context: SessionContext;
  readonly #life = new AbortController();
  readonly #done = deferred();
  #definitionBytes = 0;
  #opening: Promise<void> | undefined;
  #open:
    | { channel: Channel; component: ComponentInfo; index: number; writes: TopicInfo[] }
    | undefined;

  constructor(connection: HttpConnection, context: SessionContext) {
    this.#context = context;
    this.#socket = new WebSocketPeer(connection, {
      role: "server",
      maxBytes: MAX_MESSAGE_BYTES,
      // What piled up during our own pause is no flood.
      maxRate: () => this.#sincePause() < 2 ? Infinity : MAX_RATE,
      onText: (text) => this.#receive(text),
      onEnd: (error) => error instanceof ConnectionError ? this.close() : this.#drop(error),
    });
  }

  /** True until either end begins to close. */
  get isOpen(): boolean {
    return !this.#life.signal.aborted;
  }

  /** Resolves when the socket and the channel have closed. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /** Leaves the bus, and closes the socket. */
  async close(status: number = Status.GOING_AWAY): Promise<void> {
    this.#life.abort();
    this.#context.definitionBytes -= this.#definitionBytes;
    this.#definitionBytes = 0;
    const closed = this.#socket.close(status);
    await this.#opening;
    await Promise.all([closed, this.#open?.channel.close()]);
    this.#done.resolve();
  }

  #drop(error: unknown, status: number = statusOf(error)): void {
    if (this.#life.signal.aborted) return;
    this.#context.log.warning("Dropped a client", error);
    this.#send({ op: "error", message: messageOf(error).slice(0, 1000), fatal: true });
    this.close(status);
  }

  #send(frame: Frame): void {
    if (this.isOpen) this.#socket.send(encodeFrame(frame));
  }

  #deliver({ attrName: topic, name }: TopicInfo, data: RawMessage): void {
    const context = this.#context;
    if (!this.isOpen) return;
    if (this.#socket.queuedBytes > MAX_QUEUED_BYTES) {
      const reason = `it is not reading, and over ${MAX_QUEUED_BYTES} bytes are waiting for it`;
      return this.#drop(new ExpectedError(reason));
    }
    let { last } = context;
    if (last?.data !== data || last.topic !== topic) {
      last = context.last = { data, topic };
      try {
        last.frame = frameOf(OP.TEXT, encodeFrame({ op: "message", topic, data }), false);
      } catch (error) {
        context.log.warning(`Cannot pass on a ${name} message`, error);
      }
    }
    if (last.frame) this.#socket.send(last.frame);
  }

  #receive(text: string): void {
    const frame = decodeFrame(text);
    if (frame.op === "message" && this.#open) this.#write(frame);
    else if (frame.op === "open" && !this.#opening) {
      this.#opening = this.#join(frame, text.length).catch((error) => {
        // Only a bus that cannot be joined is our own failure. Anything else is a bad request.
        const ours = error instanceof ConnectionError || error instanceof TimeoutError;
        this.#drop(error, ours ? Status.INTERNAL_ERROR : Status.POLICY_VIOLATION);
      });
    } else {
      const expected = 'Expected one "open" and then, after "ready", only "message"';
      throw new ExpectedError(`${expected}: ${quote(text)}`);
    }
  }

  /** Counts a client's own definition, `length` characters of JSON, against the limits. */
  #admit(definition: Component, length: number): Component {
    const groups = [definition?.commands, definition?.events, definition?.telemetry];
    const topics = groups.reduce(
      (sum, group) => sum + Object.keys(isRecord(group) ? group : {}).length,
      0,
    );
    if (topics > MAX_TOPICS) {
      throw new ExpectedError(`The definition has ${topics} topics, the limit is ${MAX_TOPICS}`);
    }
    const bytes = 8 * length + 1000 * topics;
    if (this.#context.definitionBytes + bytes > MAX_DEFINITION_BYTES) {
      throw new ExpectedError(
        `The clients' definitions would take over ${MAX_DEFINITION_BYTES} bytes`,
      );
    }
    this.#context.definitionBytes += this.#definitionBytes = bytes;
    return definition;
  }

  #definitionOf(component: Component | string, length: number): Component {
    if (typeof component !== "string") return this.#admit(component, length);
    const { components } = this.#context;
    const known = components.find(({ name }) => name === component);
    if (known) return known;
    const hint = didYouMean(component, components.map(({ name }) => name));
    throw new ExpectedError(`There is no component "${component.slice(0, 128)}" here${hint}`);
  }

  async #join(frame: OpenFrame, length: number): Promise<void> {
    const { bus, log } = this.#context;
    const { index = 0, identity = "gateway" } = frame;
    const component = describeComponent(this.#definitionOf(frame.component, length));
    if (typeof index !== "number" || index !== (index | 0) || index < 0) {
      throw new ExpectedError("The index must be a 32-bit integer, 0 or more");
    }
    if (index !== 0 && !component.indexed) {
      throw new ExpectedError(`The index must be 0: ${component.name} is not indexed`);
    }
    if (typeof identity !== "string" || identity.length > 256) {
      throw new ExpectedError("The identity must be text of up to 256 characters");
    }
    const readOnly = this.#isReadOnly(component);
    const reads = pickTopics(component, frame.reads, ({ kind }) => kind !== "command");
    const writes = pickTopics(component, frame.writes, ({ kind }) => kind === "command");
    const channel = await bus.open({
      component,
      index,
      identity,
      reads,
      writes: readOnly ? [] : writes,
      history: frame.history !== false,
      log,
      signal: this.#life.signal,
      onMessage: (topic, message) => this.#deliver(topic, message),
      onLoss: (error) => this.#drop(error, Status.INTERNAL_ERROR),
      onGap: (seconds) => {
        if (reads.some(({ kind }) => kind === "command")) this.#send({ op: "gap", seconds });
      },
    });
    this.#open = { channel, component, index, writes };
    const byName = typeof frame.component === "string";
    this.#send({ op: "ready", readOnly, ...byName && { component: component.definition } });
  }

  #isReadOnly({ name }: ComponentInfo): boolean {
    return this.#context.readOnly && !this.#context.writable.includes(name);
  }

  #write({ topic: name, data }: MessageFrame): void {
    const { channel, component, index, writes } = this.#open!;
    const topic = writes.find(({ attrName }) => attrName === name);
    if (!topic) throw new ExpectedError(`"${name.slice(0, 140)}" was not opened for writing`);
    const addressed = component.indexed && index !== 0 ? { ...data, salIndex: index } : data;
    try {
      if (this.#isReadOnly(component)) {
        throw new ExpectedError(`Cannot send ${topic.name}: the gateway is read-only`);
      }
      channel.write(
        topic,
        conformMessage(topic, { ...this.#stamps(this.#wait(topic)), ...addressed }),
      );
    } catch (error) {
      if (topic.kind !== "command") {
        if (this.#socket.queuedBytes > MAX_QUEUED_BYTES) throw error;
        return this.#send({ op: "error", message: messageOf(error), fatal: false });
      }
      // No controller will see this command, so its sender gets the ack from us.
      const acks = component.topics.get("ack_ackcmd")!;
      const fields = ackFields(topic, addressed, ackOfError(error));
      this.#deliver(acks, conformMessage(acks, { ...this.#stamps(), ...fields }));
    }
  }

  #sincePause(): number {
    const to = this.#context.pauses.last?.to ?? -Infinity;
    return monotonic(systemClock) - to;
  }

  /** How long a command may have waited unread. A fresh stamp would hide its age from the CSC. */
  #wait({ kind }: TopicInfo): number {
    if (kind !== "command" || this.#sincePause() > BACKLOG_TIME) return 0;
    return monotonic(systemClock) - this.#context.pauses.last!.from;
  }

  /** The stamps of a message from a client, such as a browser, that has no TAI clock. */
  #stamps(age: number = 0): RawMessage {
    const now = this.#context.clock.now() - age;
    return { private_sndStamp: now, private_kafkaStamp: now, private_efdStamp: utcFromTai(now) };
  }
}

import {
  ConnectionError,
  deferred,
  LimitOverrunError,
  messageOf,
  withTimeout,
} from "../../tcpip/mod.ts";
import type { Message } from "../component.ts";
import type { TopicInfo } from "../component_info.ts";
import type { Bus, Channel, ChannelOptions } from "./bus.ts";
import { decodeFrame, encodeFrame, MAX_QUEUED_BYTES } from "./wire.ts";

/** Options of a {@link GatewayBus}. */
export interface GatewayBusOptions {
  /** The gateway's address, such as `http://127.0.0.1:8560`. It may end in `?token=…`. */
  url: string | URL;
  /** The gateway's token, if it has one and the address does not. */
  token?: string;
  /** Seconds allowed for opening a channel. Default: 30, since the gateway's bus may be slow. */
  timeout?: number;
}

class GatewayChannel implements Channel {
  readonly #socket: WebSocket;
  readonly #options: ChannelOptions;
  readonly #where: string;
  readonly #ready = deferred();
  readonly #closed = deferred();
  #state: "opening" | "open" | "ended" = "opening";

  constructor(url: URL, where: string, options: ChannelOptions) {
    const { component, index, identity, history } = options;
    const [reads, writes] = [options.reads, options.writes].map((t) => t.map((i) => i.attrName));
    const request = { component: component.definition, index, identity, history, reads, writes };
    const opening = encodeFrame({ op: "open", ...request });
    this.#options = options;
    this.#where = where;
    const socket = this.#socket = new WebSocket(url);
    socket.onopen = () => socket.send(opening);
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onerror = (event) => {
      const text = event instanceof ErrorEvent ? event.message : "";
      if (/\b403\b/.test(text)) this.lose("it refused us (403); is the token right?");
      else if (/refused/i.test(text)) this.lose("nothing is listening there");
      else this.lose(text.replace(/^\w*Error: /, "") || "the connection failed");
    };
    socket.onclose = () => {
      this.lose("it closed the connection");
      this.#closed.resolve();
    };
  }

  get startTask(): Promise<void> {
    return this.#ready.promise;
  }

  get doneTask(): Promise<void> {
    return this.#closed.promise;
  }

  write(topic: TopicInfo, data: Message): void {
    if (this.#state !== "open") throw new ConnectionError(`Cannot write: left ${this.#where}`);
    if (this.#socket.bufferedAmount > MAX_QUEUED_BYTES) {
      throw new LimitOverrunError(
        `Cannot write: ${MAX_QUEUED_BYTES} bytes wait for ${this.#where}`,
      );
    }
    this.#socket.send(encodeFrame({ op: "message", topic: topic.attrName, data }));
  }

  async close(): Promise<void> {
    this.#state = "ended";
    if (this.#socket.readyState <= WebSocket.OPEN) this.#socket.close(1000);
    // A gateway that has stalled never answers, and must not hold up a shutdown.
    await withTimeout("the gateway", { timeout: 0.5 }, () => this.doneTask).catch(() => {});
  }

  lose(reason: string): void {
    const state = this.#state;
    if (state === "ended") return;
    this.close();
    if (state === "open") {
      this.#options.onLoss(new ConnectionError(`Lost ${this.#where}: ${reason}`));
    } else this.#ready.reject(new ConnectionError(`Cannot join ${this.#where}: ${reason}`));
  }

  #receive(text: unknown): void {
    if (this.#state === "ended") return;
    try {
      const frame = decodeFrame(text);
      if (frame.op === "message") {
        const topic = this.#options.component.topics.get(frame.topic);
        if (topic) this.#options.onMessage(topic, frame.data);
      } else if (frame.op === "ready") {
        this.#state = "open";
        this.#ready.resolve();
      } else if (frame.op === "error") {
        if (frame.fatal) this.lose(String(frame.message));
        else this.#options.log.warning(`The gateway refused a message: ${frame.message}`);
      }
    } catch (error) {
      this.lose(messageOf(error));
    }
  }
}

/** The bus behind a `Gateway` in another process. It does not reconnect: a loss is reported. */
export class GatewayBus implements Bus {
  readonly #url: URL;
  readonly #where: string;
  readonly #timeout: number;
  readonly #channels = new Set<GatewayChannel>();
  #closed = false;

  /** Connects only when a channel opens. @throws {TypeError} If the address is not an HTTP URL. */
  constructor({ url, token, timeout = 30 }: GatewayBusOptions) {
    const given = URL.parse(url);
    if (!given || !/^(http|ws)s?:$/.test(given.protocol)) {
      throw new TypeError("Cannot use the gateway's address: it must look like http://host:port");
    }
    this.#url = new URL("/bus", given.origin.replace(/^http/, "ws"));
    const secret = given.searchParams.get("token") ?? token;
    if (secret) this.#url.searchParams.set("token", secret);
    this.#where = `the gateway at ${given.origin}`;
    this.#timeout = timeout;
  }

  /** See {@link Bus.open}. @throws {ConnectionError} If the gateway is unreachable or refuses. */
  async open(options: ChannelOptions): Promise<Channel> {
    const { signal } = options;
    signal?.throwIfAborted();
    if (this.#closed) throw new ConnectionError("Cannot join the bus: it is closed");
    const channel = new GatewayChannel(this.#url, this.#where, options);
    this.#channels.add(channel);
    channel.doneTask.then(() => this.#channels.delete(channel));
    try {
      await withTimeout(this.#where, { signal, timeout: this.#timeout }, () => channel.startTask);
      return channel;
    } catch (error) {
      await channel.close();
      throw error;
    }
  }

  /** See {@link Bus.close}. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#channels].map((channel) => {
      channel.lose("the bus was closed");
      return channel.close();
    }));
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

import {
  ConnectionError,
  deferred,
  ExpectedError,
  LimitOverrunError,
  messageOf,
  quote,
  withTimeout,
} from "../../tcpip/mod.ts";
import type { Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { Bus, Channel, ChannelOptions } from "./bus.ts";
import { isLoopback } from "./gateway_access.ts";
import { HttpConnection } from "./http.ts";
import { WebSocketPeer } from "./web_socket.ts";
import { acceptKey } from "./web_socket_frame.ts";
import { decodeFrame, encodeFrame, MAX_MESSAGE_BYTES, MAX_QUEUED_BYTES } from "./wire.ts";

/** Options of a {@link GatewayBus}. */
export interface GatewayBusOptions {
  /** The gateway's address, such as `http://127.0.0.1:8560`. It may end in `?token=…`. */
  url: string | URL;
  /** The gateway's token, if it has one and the address does not. */
  token?: string;
  /** Seconds allowed for opening a channel. Default: 30, since the gateway's bus may be slow. */
  timeout?: number;
}

async function connect(url: URL, signal: AbortSignal): Promise<HttpConnection> {
  const secure = url.protocol === "wss:";
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (secure ? 443 : 80));
  const socket = await Deno.connect({ hostname, port, signal });
  return new HttpConnection(secure ? await Deno.startTls(socket, { hostname }) : socket);
}

async function handshake(connection: HttpConnection, url: URL): Promise<void> {
  const key = crypto.getRandomValues(new Uint8Array(16)).toBase64();
  const accept = await acceptKey(key);
  connection.sendHead(`GET ${url.pathname}${url.search} HTTP/1.1`, {
    "host": url.host,
    "upgrade": "websocket",
    "connection": "Upgrade",
    "sec-websocket-version": "13",
    "sec-websocket-key": key,
  });
  const { words, headers } = await connection.readHead({});
  const [, status] = words;
  if (status === "101" && headers.get("sec-websocket-accept") === accept) return;
  if (status === "403") {
    const origin = isLoopback(url.hostname) ? "" : " Behind a proxy, it needs --public-origin";
    throw new ExpectedError(`it refused us (403); is the token right?${origin}`);
  }
  if (status === "503") throw new ExpectedError("it has too many clients (503)");
  if (status === "426") throw new ExpectedError("a proxy did not pass on the upgrade (426)");
  throw new ExpectedError(
    `what listens there is not a gateway (${status?.slice(0, 3)}): it said ${
      quote(words.join(" "))
    }`,
  );
}

function reasonOf(error: unknown): string {
  if (error instanceof Deno.errors.ConnectionRefused) return "nothing is listening there";
  return error instanceof ConnectionError ? "it closed the connection" : messageOf(error);
}

class GatewayChannel implements Channel {
  readonly #options: ChannelOptions;
  readonly #where: string;
  readonly #life = new AbortController();
  readonly #ready = deferred();
  readonly #closed = deferred();
  readonly #joining: Promise<void>;
  #connection: HttpConnection | undefined;
  #socket: WebSocketPeer | undefined;
  #open = false;

  constructor(url: URL, where: string, options: ChannelOptions) {
    this.#options = options;
    this.#where = where;
    this.#joining = this.#join(url).catch((error) => this.lose(reasonOf(error)));
  }

  get startTask(): Promise<void> {
    return this.#ready.promise;
  }

  get doneTask(): Promise<void> {
    return this.#closed.promise;
  }

  write(topic: TopicInfo, data: Message): void {
    if (this.#life.signal.aborted) throw new ConnectionError(`Cannot write: left ${this.#where}`);
    if (this.#socket!.queuedBytes > MAX_QUEUED_BYTES) {
      throw new LimitOverrunError(
        `Cannot write: ${MAX_QUEUED_BYTES} bytes wait for ${this.#where}`,
      );
    }
    this.#socket!.send(encodeFrame({ op: "message", topic: topic.attrName, data }));
  }

  async close(): Promise<void> {
    this.#life.abort();
    await (this.#socket?.close() ?? this.#connection?.destroy());
    await this.#joining;
    this.#closed.resolve();
  }

  lose(reason: string): void {
    if (this.#life.signal.aborted) return;
    this.close();
    if (this.#open) this.#options.onLoss(new ConnectionError(`Lost ${this.#where}: ${reason}`));
    else this.#ready.reject(new ConnectionError(`Cannot join ${this.#where}: ${reason}`));
  }

  async #join(url: URL): Promise<void> {
    const { signal } = this.#life;
    const connection = this.#connection = await connect(url, signal);
    if (signal.aborted) return await connection.destroy();
    await handshake(connection, url);
    signal.throwIfAborted();
    this.#socket = new WebSocketPeer(connection, {
      role: "client",
      maxBytes: MAX_MESSAGE_BYTES,
      onGap: (seconds) => this.#options.onGap?.(seconds),
      onText: (text) => this.#receive(text),
      onEnd: (error) => this.lose(reasonOf(error)),
    });
    const { component, index, identity, history } = this.#options;
    const [reads, writes] = [this.#options.reads, this.#options.writes]
      .map((topics) => topics.map(({ attrName }) => attrName));
    const request = { component: component.definition, index, identity, history, reads, writes };
    this.#socket.send(encodeFrame({ op: "open", ...request }));
  }

  #receive(text: string): void {
    const frame = decodeFrame(text);
    if (frame.op === "message") {
      const topic = this.#options.component.topics.get(frame.topic);
      if (topic) this.#options.onMessage(topic, frame.data);
    } else if (frame.op === "ready") {
      this.#open = true;
      this.#ready.resolve();
    } else if (frame.op === "gap") {
      if (frame.seconds > 0) this.#options.onGap?.(frame.seconds);
    } else if (frame.op === "error") {
      if (frame.fatal) this.lose(String(frame.message));
      else this.#options.log.warning(`The gateway refused a message: ${frame.message}`);
    }
  }
}

/**
 * The bus behind a `Gateway` in another process. It does not reconnect: a loss is reported.
 *
 * @example
 * ```ts
 * import { Domain, Gateway, GatewayBus, MemoryBus, Remote, Test } from "@hexrot/stack/csc";
 *
 * // This gateway stands for that of another process.
 * await using gateway = new Gateway({ bus: new MemoryBus(), port: 0 });
 * await gateway.startTask;
 *
 * await using bus = new GatewayBus({ url: gateway.url });
 * await using domain = new Domain({ bus });
 * await new Remote({ domain, component: Test, index: 1 }).startTask;
 * ```
 */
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
    this.#url = new URL(given.origin.replace(/^http/, "ws"));
    // Behind a proxy the gateway has a path. The address may also be that of its page or its bus.
    this.#url.pathname = `${given.pathname.replace(/\/(bus\/?|[^/]*\.html)?$/, "")}/bus`;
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

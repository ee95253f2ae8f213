import {
  checkPort,
  type Clock,
  ConnectionError,
  formatAddress,
  handled,
  Logger,
  messageOf,
  PauseWatch,
  systemClock,
  withTimeout,
} from "../../tcpip/mod.ts";
import type { Component } from "../definition/component.ts";
import type { Bus } from "./bus.ts";
import { GatewayAccess } from "./gateway_access.ts";
import { SharedChannels } from "./gateway_channels.ts";
import { MemoryBudget, Pacer, type SharedLimits } from "./gateway_limits.ts";
import {
  addressOf,
  type Answer,
  answerUnreadable,
  checkMethod,
  checkUpgrade,
  plain,
  sendAnswer,
} from "./gateway_request.ts";
import { GatewaySession, type SessionContext } from "./gateway_session.ts";
import { type Head, HttpConnection } from "./http.ts";
import { acceptKey } from "./web_socket_frame.ts";

/** The port on which the command line serves and looks for a gateway. */
export const DEFAULT_GATEWAY_PORT = 8560;

/** A file that a gateway serves. */
export interface StaticFile {
  /** Its media type. */
  readonly type: string;
  /** Its text. */
  readonly body: string;
}

/** Makes files when they are asked for, such as a history of what was on the bus. */
export interface GatewayService extends AsyncDisposable {
  /** The file at this address, if it has one. */
  answer(url: URL): StaticFile | undefined;
}

/** Options of a {@link Gateway}. */
export interface GatewayOptions {
  /** The bus to serve, which the caller closes. */
  bus: Bus;
  /** The port, or 0 for a free one. Default: 8560. */
  port?: number;
  /** The address to listen on. One beyond loopback needs a token. Default: 127.0.0.1. */
  host?: string;
  /** A secret of 16 or more characters that clients must give, as `?token=…`. */
  token?: string;
  /**
   * Where a reverse proxy shows the gateway, such as `https://example.org`. With a path, such as
   * `https://example.org/hexapods/`, the proxy need not strip that from its requests.
   */
  publicOrigins?: readonly string[];
  /** Refuses every write, and so every command. Default: false. */
  readOnly?: boolean;
  /** Names of the components that can be written although the gateway is read-only. */
  writable?: readonly string[];
  /** Definitions that a client can open by name alone. */
  components?: readonly Component[];
  /** Files to serve, by path. */
  files?: Readonly<Record<string, StaticFile>>;
  /** Starts what answers for the paths that `files` lacks. The gateway closes it. */
  service?: (context: { bus: Bus; clock: Clock; log: Logger }) => GatewayService;
  /** Stamps the messages of clients that do not. Default: the computer's. */
  clock?: Clock;
  /** The parent of its logger. */
  log?: Logger;
}

/** The most WebSockets at once. Each `Remote` or `Controller` takes one. */
const MAX_CLIENTS = 256;
/** The most connections of any kind. More are closed unanswered. */
const MAX_CONNECTIONS = 2 * MAX_CLIENTS;
/** Seconds that a client has to make its request, and again to take the answer. */
const REQUEST_TIMEOUT = 10;

/**
 * Serves a bus to other processes and to browsers, over WebSockets at the path `/bus`.
 *
 * @example
 * ```ts
 * import { Gateway, MemoryBus } from "@hexrot/stack/csc";
 *
 * await using bus = new MemoryBus();
 * await using gateway = new Gateway({ bus, port: 0, readOnly: true });
 * await gateway.startTask;
 * console.log(`Others can watch at ${gateway.url}`);
 * ```
 */
export class Gateway implements AsyncDisposable {
  /** Resolves when the gateway listens, and rejects if it cannot. */
  readonly startTask: Promise<void>;
  readonly #host: string;
  readonly #access: GatewayAccess;
  readonly #files: Readonly<Record<string, StaticFile>>;
  readonly #context: SessionContext;
  readonly #sessions = new Set<GatewaySession>();
  readonly #serving = new Set<Promise<void>>();
  readonly #limits: SharedLimits = { memory: new MemoryBudget(), pacer: new Pacer() };
  readonly #life = new AbortController();
  readonly #service: GatewayService | undefined;
  #port: number;
  #listener: Deno.TcpListener | undefined;
  #accepting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  /** Starts to listen. @throws {RangeError} If the port, the token or a public origin is invalid. */
  constructor(options: GatewayOptions) {
    const { bus, host = "127.0.0.1", port = DEFAULT_GATEWAY_PORT, files = {} } = options;
    const { clock = systemClock, log = new Logger(), components = [], readOnly = false } = options;
    const { writable = [] } = options;
    checkPort(port);
    this.#host = host;
    this.#port = port;
    this.#access = new GatewayAccess(host, options.token, options.publicOrigins);
    this.#files = files;
    this.#context = {
      ...{ clock, log: log.child("Gateway"), components, readOnly, writable },
      bus: new SharedChannels(bus),
      pauses: new PauseWatch(systemClock, () => {}),
      definitionBytes: 0,
    };
    this.#service = options.service?.({ bus, clock, log });
    this.startTask = handled(Promise.resolve().then(() => this.#listen()));
  }

  /** The port that it listens on. */
  get port(): number {
    return this.#port;
  }

  /** Its address, for a browser or a `GatewayBus`. It never has the token. */
  get url(): string {
    return `http://${formatAddress(this.#host, this.#port)}`;
  }

  /** Its address behind a reverse proxy, if it has one. It never has the token. */
  get publicUrl(): string | undefined {
    return this.#access.publicUrls[0]?.href;
  }

  /** How many WebSockets are open. */
  get clientCount(): number {
    return [...this.#sessions].filter(({ isOpen }) => isOpen).length;
  }

  /** Closes every client and stops listening. It leaves the bus open. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #listen(): void {
    try {
      this.#listener = Deno.listen({ hostname: this.#host, port: this.#port });
    } catch (cause) {
      const why = cause instanceof Deno.errors.AddrInUse ? "the port is in use" : messageOf(cause);
      const address = formatAddress(this.#host, this.#port);
      throw new ConnectionError(`Cannot listen on ${address}: ${why}`, { cause });
    }
    this.#port = this.#listener.addr.port;
    this.#context.pauses.start(this.#life.signal);
    this.#accepting = this.#accept(this.#listener);
  }

  async #accept(listener: Deno.TcpListener): Promise<void> {
    const { signal } = this.#life;
    while (!signal.aborted) {
      try {
        this.#admit(await listener.accept());
      } catch (error) {
        if (!signal.aborted) this.#context.log.warning("Cannot accept a client", error);
        await systemClock.sleep(0.1, { signal }).catch(() => {});
      }
    }
  }

  #admit(socket: Deno.TcpConn): void {
    if (this.#serving.size >= MAX_CONNECTIONS) return socket.close();
    const serving: Promise<void> = this.#serve(new HttpConnection(socket, this.#limits))
      .then(() => void this.#serving.delete(serving));
    this.#serving.add(serving);
  }

  async #serve(connection: HttpConnection): Promise<void> {
    const session = await this.#answer(connection)
      .catch((error) => this.#context.log.debug("Closed a connection", error));
    await (session ? session.doneTask : connection.destroy());
  }

  async #answer(connection: HttpConnection): Promise<GatewaySession | void> {
    const wait = { signal: this.#life.signal, timeout: REQUEST_TIMEOUT };
    const head = await withTimeout("a request", wait, (signal) => connection.readHead({ signal }))
      .catch((error) => sendAnswer(connection, answerUnreadable(error)));
    if (head) {
      const accept = await acceptKey(head.headers.get("sec-websocket-key") ?? "");
      const session = await connection.inTurn("input", () => {
        wait.signal.throwIfAborted();
        const answer = this.#route(head);
        if (!answer) return this.#upgrade(connection, accept);
        sendAnswer(connection, answer, head.words[0]);
      });
      if (session) return session;
    }
    await withTimeout("the client", wait, () => connection.finish());
  }

  #upgrade(connection: HttpConnection, accept: string): GatewaySession {
    const headers = { upgrade: "websocket", connection: "Upgrade", "sec-websocket-accept": accept };
    connection.sendHead("HTTP/1.1 101 Switching Protocols", headers);
    const session = new GatewaySession(connection, this.#context);
    this.#sessions.add(session);
    session.doneTask.then(() => this.#sessions.delete(session));
    return session;
  }

  /** The answer to a request, or undefined if it is to become a WebSocket. */
  #route(head: Head): Answer | undefined {
    const url = addressOf(head);
    if (!(url instanceof URL)) return url;
    const refusal = this.#access.refusal(head.headers, url);
    if (refusal) return plain("403 Forbidden", `Forbidden: ${refusal}`);
    const wrongMethod = checkMethod(head);
    if (wrongMethod) return wrongMethod;
    for (const { pathname: prefix } of this.#access.publicUrls) {
      // The page's addresses are relative, so its own must end in a slash.
      if (`${url.pathname}/` === prefix && url.pathname !== "/bus") {
        return plain("308 Permanent Redirect", `See ${prefix}`, { location: prefix + url.search });
      }
      if (url.pathname.startsWith(prefix)) url.pathname = url.pathname.slice(prefix.length - 1);
    }
    if (url.pathname === "/bus") return checkUpgrade(head) ?? this.#checkRoom();
    const isStatic = Object.hasOwn(this.#files, url.pathname);
    const file = isStatic ? this.#files[url.pathname] : this.#service?.answer(url);
    if (!file) return plain("404 Not Found", "Not found");
    return { ...file, status: "200 OK", headers: this.#access.cookie(head.headers, url) };
  }

  #checkRoom(): Answer | undefined {
    if (this.clientCount < MAX_CLIENTS) return undefined;
    const text = `The limit is ${MAX_CLIENTS} clients`;
    return plain("503 Service Unavailable", text, { "retry-after": "5" });
  }

  async #close(): Promise<void> {
    await this.startTask.catch(() => {});
    this.#life.abort();
    this.#listener?.close();
    await Promise.all([this.#accepting, ...[...this.#sessions].map((session) => session.close())]);
    await Promise.all(this.#serving);
    await this.#limits.pacer.idle;
    await this.#service?.[Symbol.asyncDispose]();
  }
}

import {
  checkPort,
  type Clock,
  ConnectionError,
  formatAddress,
  handled,
  Logger,
  messageOf,
  systemClock,
  withTimeout,
} from "../../tcpip/mod.ts";
import type { Component } from "../component.ts";
import type { Bus } from "./bus.ts";
import { GatewayAccess } from "./gateway_access.ts";
import { GatewaySession, type SessionContext } from "./gateway_session.ts";

/** The port on which the command line serves and looks for a gateway. */
export const DEFAULT_GATEWAY_PORT = 8560;

/** A file that a gateway serves. */
export interface StaticFile {
  /** Its media type. */
  readonly type: string;
  /** Its text. */
  readonly body: string;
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
  /** Refuses every write, and so every command. Default: false. */
  readOnly?: boolean;
  /** Definitions that a client can open by name alone. */
  components?: readonly Component[];
  /** Files to serve, by path. */
  files?: Readonly<Record<string, StaticFile>>;
  /** Stamps the messages of clients that do not. Default: the computer's. */
  clock?: Clock;
  /** The parent of its logger. */
  log?: Logger;
}

/** The most WebSockets at once. Each `Remote` or `Controller` takes one. */
const MAX_CLIENTS = 256;
/** Seconds that a client has to answer a ping. */
const IDLE_TIMEOUT = 30;

const HEADERS = {
  "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; " +
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; " +
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

function refuse(status: number, reason: string): Response {
  return new Response(`${reason}\n`, { status, headers: HEADERS });
}

/** Serves a bus to other processes and to browsers, over WebSockets at the path `/bus`. */
export class Gateway implements AsyncDisposable {
  /** Resolves when the gateway listens, and rejects if it cannot. */
  readonly startTask: Promise<void>;
  readonly #host: string;
  readonly #access: GatewayAccess;
  readonly #files: Readonly<Record<string, StaticFile>>;
  readonly #context: SessionContext;
  readonly #sessions = new Set<GatewaySession>();
  readonly #life = new AbortController();
  #port: number;
  #server: Deno.HttpServer<Deno.NetAddr> | undefined;
  #closing: Promise<void> | undefined;

  /** @throws {RangeError} If the port is invalid, or the token is weak or missing. */
  constructor(options: GatewayOptions) {
    const { bus, host = "127.0.0.1", port = DEFAULT_GATEWAY_PORT, files = {} } = options;
    const { clock = systemClock, log = new Logger(), components = [], readOnly = false } = options;
    checkPort(port);
    this.#host = host;
    this.#port = port;
    this.#access = new GatewayAccess(host, options.token);
    this.#files = files;
    this.#context = { bus, clock, log: log.child("Gateway"), components, readOnly };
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

  /** How many WebSockets are open. */
  get clientCount(): number {
    return this.#sessions.size;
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
    const { signal } = this.#life;
    try {
      this.#server = Deno.serve(
        { hostname: this.#host, port: this.#port, signal, onListen: () => {} },
        (request) => this.#answer(request),
      );
    } catch (cause) {
      const why = cause instanceof Deno.errors.AddrInUse ? "the port is in use" : messageOf(cause);
      const address = formatAddress(this.#host, this.#port);
      throw new ConnectionError(`Cannot listen on ${address}: ${why}`, { cause });
    }
    this.#port = this.#server.addr.port;
  }

  #answer(request: Request): Response {
    const url = URL.parse(request.url);
    const refusal = url ? this.#access.refusal(request, url) : "the Host is foreign";
    if (refusal || !url) return refuse(403, `Forbidden: ${refusal}`);
    if (request.method !== "GET") return refuse(405, "Only GET is served");
    if (url.pathname === "/bus") return this.#upgrade(request);
    if (!Object.hasOwn(this.#files, url.pathname)) return refuse(404, "Not found");
    const { type, body } = this.#files[url.pathname];
    const headers = { ...HEADERS, ...this.#access.cookie(url), "content-type": type };
    return new Response(body, { headers });
  }

  #upgrade(request: Request): Response {
    if (this.#closing) return refuse(503, "The gateway is closing");
    if (this.#sessions.size >= MAX_CLIENTS) {
      return refuse(503, `The limit is ${MAX_CLIENTS} clients`);
    }
    let upgrade: Deno.WebSocketUpgrade;
    try {
      upgrade = Deno.upgradeWebSocket(request, { idleTimeout: IDLE_TIMEOUT });
    } catch {
      return refuse(426, "This path takes a WebSocket");
    }
    const session = new GatewaySession(upgrade.socket, this.#context);
    this.#sessions.add(session);
    session.doneTask.then(() => this.#sessions.delete(session));
    return upgrade.response;
  }

  async #close(): Promise<void> {
    await this.startTask.catch(() => {});
    const sessions = [...this.#sessions];
    await Promise.all(sessions.map((session) => session.close()));
    const answered = (): Promise<unknown> => Promise.all(sessions.map(({ doneTask }) => doneTask));
    // A client that has stalled never answers, and must not hold up a shutdown.
    await withTimeout("clients to close", { timeout: 0.5 }, answered).catch(() => {});
    this.#life.abort();
    await this.#server?.finished;
  }
}

// As much of HTTP/1.1 as a gateway and its client need: one request per connection.
import { ByteReader, concat, ExpectedError, quote, type WaitOptions } from "../../tcpip/mod.ts";
import type { Holder, SharedLimits } from "./gateway_limits.ts";

/** The longest request or response head, in bytes. */
export const MAX_HEAD = 16384;
/** Small blocks are joined into one write of up to this many bytes. */
const BATCH_SIZE = 65536;
const encoder = new TextEncoder();
const END_OF_HEAD = encoder.encode("\r\n\r\n");

/** The first line of a request or a response, split at spaces, and its headers. */
export interface Head {
  readonly words: readonly string[];
  readonly headers: Headers;
}

/** A connection that starts with HTTP, and may go on as a WebSocket. */
export class HttpConnection implements Holder {
  readonly reader: ByteReader;
  readonly #socket: Deno.Conn;
  readonly #limits: SharedLimits | undefined;
  readonly #unsent: Uint8Array[] = [];
  readonly #kept: Uint8Array[] = [];
  #queuedBytes = 0;
  #flushing: Promise<void> | undefined;
  #open = true;
  #eviction: Error | undefined;

  /** A gateway gives its `limits`. A client has none. */
  constructor(socket: Deno.TcpConn | Deno.TlsConn, limits?: SharedLimits) {
    this.#socket = socket;
    this.#limits = limits;
    try {
      if ("setNoDelay" in socket) socket.setNoDelay(true);
    } catch {
      // Some systems refuse options once the peer has gone, which the reader is about to see.
    }
    this.reader = new ByteReader(socket, { limit: MAX_HEAD });
  }

  /** How many bytes the system has not yet taken. */
  get queuedBytes(): number {
    return this.#queuedBytes;
  }

  /** Why the gateway closed this connection to make room, if it did. */
  get eviction(): Error | undefined {
    return this.#eviction;
  }

  /** @throws {Error} If the head is malformed, too long or cut short. */
  async readHead(options: WaitOptions): Promise<Head> {
    const text = new TextDecoder().decode(await this.reader.readUntil(END_OF_HEAD, options));
    const [first, ...lines] = text.trim().split("\r\n");
    const headers = new Headers();
    for (const line of lines) {
      const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):(.*)$/s.exec(line) ?? [];
      if (!name) throw new ExpectedError(`it does not speak HTTP: ${quote(line)} is no header`);
      // `Headers` takes only Latin-1, and a browser may send any program's cookies.
      headers.append(name, value.replace(/[^\t -~]/g, "?"));
    }
    return { words: first.split(" "), headers };
  }

  /** Queues a head. */
  sendHead(first: string, headers: Record<string, string>): void {
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    this.send(encoder.encode(`${first}\r\n${lines.join("")}\r\n`));
  }

  /** Queues bytes without a copy, so that connections can share them. They must not change. */
  send(bytes: Uint8Array): void {
    if (!this.#open) return;
    this.#unsent.push(bytes);
    this.#queuedBytes += bytes.length;
    this.#limits?.memory.hold(this, bytes);
    if (this.#open) this.#flushing ??= this.#flush();
  }

  /** Keeps a piece of a message that is not yet whole, within the gateway's limit. */
  keep(bytes: Uint8Array): void {
    if (!this.#open) return;
    this.#kept.push(bytes);
    this.#limits?.memory.hold(this, bytes);
  }

  /** Gives up the pieces that were kept. */
  takeKept(): Uint8Array[] {
    this.#limits?.memory.release(this, this.#kept);
    return this.#kept.splice(0);
  }

  /** Calls `work` when the gateway has time for it. */
  inTurn<T>(kind: "input" | "output", work: () => T): Promise<Awaited<T>> {
    return this.#limits?.pacer.run(kind, work) ?? Promise.try(work);
  }

  /** Sends what is queued and EOF, and awaits the peer's EOF. Closing sooner could lose our data. */
  async finish(): Promise<void> {
    await this.#flushing;
    await this.#socket.closeWrite();
    while (!this.reader.atEof) await this.reader.read(65536);
  }

  /** Closes at once, whatever is unsent. It is always safe to call. */
  async destroy(): Promise<void> {
    this.#open = false;
    this.takeKept();
    this.#release(this.#unsent.length);
    this.reader.close();
    this.#socket[Symbol.dispose]();
    await Promise.all([this.#flushing, this.reader.doneTask]);
  }

  evict(reason: Error): void {
    this.#eviction = reason;
    this.destroy();
  }

  #release(count: number): void {
    const blocks = this.#unsent.splice(0, count);
    for (const { length } of blocks) this.#queuedBytes -= length;
    this.#limits?.memory.release(this, blocks);
  }

  async #flush(): Promise<void> {
    do {
      // The reader reports a failure, once it has delivered what the peer sent before it.
      await this.inTurn("output", () => this.#writeBatch()).catch(() => {});
    } while (this.#unsent.length > 0);
    this.#flushing = undefined;
  }

  async #writeBatch(): Promise<void> {
    const unsent = this.#unsent;
    let [count, size] = [1, unsent[0]?.length ?? 0];
    while (count < unsent.length && (size += unsent[count].length) <= BATCH_SIZE) count++;
    try {
      let bytes = count === 1 ? unsent[0] : concat(unsent.slice(0, count));
      while (bytes?.length > 0) bytes = bytes.subarray(await this.#socket.write(bytes));
    } finally {
      this.#release(count);
    }
  }
}

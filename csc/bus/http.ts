// As much of HTTP/1.1 as a gateway and its client need: one GET per connection.
import { ByteReader, ByteWriter, ExpectedError, type WaitOptions } from "../../tcpip/mod.ts";

/** The longest request or response head, in bytes. */
const MAX_HEAD = 16384;
const encoder = new TextEncoder();
const END_OF_HEAD = encoder.encode("\r\n\r\n");

/** The first line of a request or a response, split at spaces, and its headers. */
export interface Head {
  readonly words: readonly string[];
  readonly headers: Headers;
}

/** A connection that starts with HTTP, and may go on as a WebSocket. */
export class HttpConnection {
  readonly reader: ByteReader;
  readonly writer: ByteWriter;
  readonly #socket: Deno.Conn;

  constructor(socket: Deno.TcpConn | Deno.TlsConn) {
    this.#socket = socket;
    try {
      if ("setNoDelay" in socket) socket.setNoDelay(true);
    } catch {
      // Some systems refuse options once the peer has gone, which the reader is about to see.
    }
    this.reader = new ByteReader(socket, { limit: MAX_HEAD });
    this.writer = new ByteWriter(socket);
  }

  /** @throws {Error} If the head is malformed, too long or cut short. */
  async readHead(options: WaitOptions): Promise<Head> {
    const text = new TextDecoder().decode(await this.reader.readUntil(END_OF_HEAD, options));
    const [first, ...lines] = text.trimEnd().split("\r\n");
    const headers = new Headers();
    for (const line of lines) {
      const colon = line.indexOf(":");
      if (colon < 1) throw new ExpectedError("it does not speak HTTP");
      // `Headers` takes only Latin-1, and a browser may send any program's cookies.
      headers.append(line.slice(0, colon), line.slice(colon + 1).replace(/[^\t -~]/g, "?"));
    }
    return { words: first.split(" "), headers };
  }

  /** Writes a head, and a body if there is one. */
  write(first: string, headers: Record<string, string>, body?: string): Promise<void> {
    const bytes = encoder.encode(body);
    const all = body === undefined ? headers : { ...headers, "content-length": bytes.length };
    const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
    return this.writer.write([encoder.encode(`${first}\r\n${lines.join("")}\r\n`), bytes]);
  }

  /** Sends EOF and awaits the peer's. Closing over unread data would lose our last words. */
  async finish(): Promise<void> {
    await this.#socket.closeWrite();
    while (!this.reader.atEof) await this.reader.read(65536);
  }

  /** Closes at once, whatever is unsent. It is always safe to call. */
  async destroy(): Promise<void> {
    this.reader.close();
    this.#socket[Symbol.dispose]();
    await Promise.all([this.writer.close(), this.reader.doneTask]);
  }
}

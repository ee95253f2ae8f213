// Text messages of RFC 6455. Deno's own WebSocket cannot be closed once its peer stops reading,
// which keeps a process from ending, and it takes in a whole message before its size can be checked.
import { after, ConnectionError, ExpectedError, withTimeout } from "../../tcpip/mod.ts";
import type { HttpConnection } from "./http.ts";
import {
  applyMask,
  checkStart,
  closeStatus,
  decodeText,
  frameOf,
  OP,
  Status,
  statusOf,
  WebSocketError,
} from "./web_socket_frame.ts";

/** What a {@link WebSocketPeer} needs of its owner. */
export interface WebSocketOptions {
  /** A client masks its frames, and a server does not. */
  readonly role: "client" | "server";
  /** The largest message to take. */
  readonly maxBytes: number;
  /** The most frames to take in the present second. Default: no limit. */
  maxRate?(): number;
  /** Seconds without a byte, pings unanswered, after which the peer counts as gone. Default: 30. */
  readonly silence?: number;
  /** Called when bytes come after a silence in which a ping went unanswered, before they are used. */
  onGap?(seconds: number): void;
  /** Takes each message. An error that it throws ends the connection. */
  onText(text: string): void;
  /**
   * Called once when the connection ends, unless `close` ended it. A last message can still be
   * sent. If the peer has simply left, the error is a `ConnectionError`.
   */
  onEnd(error: unknown): void;
}

/** Seconds that a peer has to take what is queued and to close its side. */
const CLOSE_TIMEOUT = 1;
const SILENCE = 30, PINGS_PER_SILENCE = 6;
const MAX_FRAGMENTS = 1024;
/** A payload is read in pieces of this size, so that the reader's buffer stays small. */
const PIECE_SIZE = 16384;

/** One end of a WebSocket, after the handshake. */
export class WebSocketPeer {
  readonly #connection: HttpConnection;
  readonly #options: WebSocketOptions;
  readonly #life = new AbortController();
  #status: number | undefined;
  #closing: Promise<void> | undefined;
  #cancelPing: (() => void) | undefined;
  #unansweredPings = 0;
  #heardAt = performance.now() / 1000;
  #second = 0;
  #framesThisSecond = 0;
  /** The message that is being read. */
  #message = { fragments: 0, bytes: 0 };

  /** Starts to read. */
  constructor(connection: HttpConnection, options: WebSocketOptions) {
    this.#connection = connection;
    this.#options = options;
    this.#schedulePing();
    this.#readFrames().catch((error) => this.#end(connection.eviction ?? error));
  }

  /** How many bytes the system has not yet taken. The owner keeps this bounded. */
  get queuedBytes(): number {
    return this.#connection.queuedBytes;
  }

  /** Queues a message, or a frame that was made of one. After the close it does nothing. */
  send(message: string | Uint8Array): void {
    if (typeof message === "string") this.#send(OP.TEXT, message);
    else if (!this.#life.signal.aborted) this.#connection.send(message);
  }

  /** Sends what is queued, if the peer takes it within 1 s, and closes. It never fails. */
  close(status: number = Status.NORMAL): Promise<void> {
    return this.#closing ??= this.#close(this.#status ?? status);
  }

  async #close(status: number): Promise<void> {
    this.#send(OP.CLOSE, new Uint8Array([status >> 8, status]));
    this.#life.abort();
    this.#cancelPing?.();
    this.#connection.takeKept();
    await withTimeout("the peer", { timeout: CLOSE_TIMEOUT }, () => this.#connection.finish())
      .catch(() => {});
    await this.#connection.destroy();
  }

  #end(error: unknown): void {
    if (this.#life.signal.aborted) return;
    this.#status ??= statusOf(error);
    this.#options.onEnd(error);
    this.close();
  }

  /** Pings are counted, and not seconds, so that a pause of this process counts as only one. */
  #schedulePing(): void {
    const { silence = SILENCE } = this.#options;
    this.#cancelPing = after(silence / PINGS_PER_SILENCE, () => {
      if (++this.#unansweredPings > PINGS_PER_SILENCE) {
        return this.#end(new ExpectedError(`it has not answered for ${silence} s`));
      }
      this.#send(OP.PING, "");
      this.#schedulePing();
    });
  }

  #send(opcode: number, payload: Uint8Array | string): void {
    this.send(frameOf(opcode, payload, this.#options.role === "client"));
  }

  async #read(count: number): Promise<Uint8Array> {
    const bytes = await this.#connection.reader.readExactly(count, this.#life);
    const [now, { silence = SILENCE, onGap }] = [performance.now() / 1000, this.#options];
    if (now - this.#heardAt > 1.5 * silence / PINGS_PER_SILENCE) onGap?.(now - this.#heardAt);
    this.#heardAt = now;
    this.#unansweredPings = 0;
    return bytes;
  }

  async #readFrames(): Promise<never> {
    const connection = this.#connection;
    const masked = this.#options.role === "server";
    while (true) {
      const start = await this.#read(2);
      this.#countFrame();
      checkStart(start, masked, this.#message.fragments > 0);
      const [last, opcode] = [start[0] >= 0x80, start[0] & 0x0f];
      let length = start[1] & 0x7f;
      if (length > 125) {
        length = (await this.#read(length === 126 ? 2 : 8)).reduce((sum, byte) => sum * 256 + byte);
      }
      if (opcode < OP.CLOSE) this.#countFragment(length);
      const mask = masked && await this.#read(4);
      // Each piece waits for its turn, so that a large message is never one long piece of work.
      do {
        const piece = await this.#read(Math.min(length, PIECE_SIZE));
        length -= piece.length;
        await connection.inTurn("input", () => {
          if (mask) applyMask(piece, mask);
          this.#take(opcode, piece, last && length === 0);
        });
      } while (length > 0);
    }
  }

  #take(opcode: number, piece: Uint8Array, last: boolean): void {
    const connection = this.#connection;
    this.#life.signal.throwIfAborted();
    if (opcode >= OP.CLOSE) return this.#obey(opcode, piece);
    connection.keep(piece);
    if (connection.eviction) throw connection.eviction;
    if (!last) return;
    this.#message = { fragments: 0, bytes: 0 };
    this.#options.onText(decodeText(connection.takeKept()));
  }

  #obey(opcode: number, payload: Uint8Array): void {
    if (opcode === OP.CLOSE) {
      this.#status = closeStatus(payload);
      throw new ConnectionError("it closed the connection");
    }
    if (opcode === OP.PING && this.queuedBytes < this.#options.maxBytes) {
      this.#send(OP.PONG, payload);
    }
  }

  #countFragment(length: number): void {
    const { maxBytes } = this.#options;
    const excess = (this.#message.bytes += length) > maxBytes
      ? `${maxBytes} bytes`
      : ++this.#message.fragments > MAX_FRAGMENTS && `${MAX_FRAGMENTS} fragments`;
    if (excess) throw new WebSocketError(Status.TOO_BIG, `The message has over ${excess}`);
  }

  #countFrame(): void {
    const maxRate = this.#options.maxRate?.() ?? Infinity;
    const second = Math.floor(performance.now() / 1000);
    const counts = second === this.#second && maxRate < Infinity;
    this.#framesThisSecond = counts ? this.#framesThisSecond + 1 : 1;
    this.#second = second;
    if (this.#framesThisSecond > maxRate) {
      throw new ExpectedError(`it sent over ${maxRate} messages in 1 s`);
    }
  }
}

// Text messages of RFC 6455. Deno's own WebSocket cannot be closed once its peer stops reading,
// which keeps a process from ending, and it takes in a whole message before its size can be checked.
import { after, concat, ConnectionError, ExpectedError, withTimeout } from "../../tcpip/mod.ts";
import type { HttpConnection } from "./http.ts";

/** What a {@link WebSocketPeer} needs of its owner. */
export interface WebSocketOptions {
  /** A client masks its frames, and a server does not. */
  readonly role: "client" | "server";
  /** The largest message to take. */
  readonly maxBytes: number;
  /** The most frames to take in one second. Default: no limit. */
  readonly maxRate?: number;
  /** Seconds without a byte, pings unanswered, after which the peer counts as gone. Default: 30. */
  readonly silence?: number;
  /** Takes each message. An error that it throws ends the connection. */
  onText(text: string): void;
  /** Called once, unless we close first. It can still send. A peer that leaves is a `ConnectionError`. */
  onEnd(error: unknown): void;
}

const OP = { CONTINUATION: 0, TEXT: 1, BINARY: 2, CLOSE: 8, PING: 9, PONG: 10 } as const;
/** The status code 1000. */
const NORMAL_CLOSURE = new Uint8Array([0x03, 0xe8]);
/** Seconds that a peer has to take what is queued and to close its side. */
const CLOSE_TIMEOUT = 1;
const PINGS_PER_SILENCE = 6;
const MAX_FRAGMENTS = 1024;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true });

/** The value of `Sec-WebSocket-Accept` that answers `key`. */
export async function acceptKey(key: string): Promise<string> {
  const salted = encoder.encode(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`);
  return new Uint8Array(await crypto.subtle.digest("SHA-1", salted)).toBase64();
}

function applyMask(payload: Uint8Array, mask: Uint8Array): void {
  for (let i = 0; i < payload.length; i++) payload[i] ^= mask[i & 3];
}

function encode(opcode: number, payload: Uint8Array, masked: boolean): Uint8Array {
  const { length } = payload;
  const [code, maskAt] = length < 126 ? [length, 2] : length < 65536 ? [126, 4] : [127, 10];
  const start = maskAt + (masked ? 4 : 0);
  const frame = new Uint8Array(start + length);
  frame[0] = 0x80 | opcode;
  frame[1] = (masked ? 0x80 : 0) | code;
  for (let at = maskAt - 1, rest = length; at >= 2; at--, rest >>>= 8) frame[at] = rest;
  frame.set(payload, start);
  if (masked) {
    applyMask(frame.subarray(start), crypto.getRandomValues(frame.subarray(maskAt, start)));
  }
  return frame;
}

/** One end of a WebSocket, after the handshake. */
export class WebSocketPeer {
  readonly #connection: HttpConnection;
  readonly #options: WebSocketOptions;
  readonly #life = new AbortController();
  readonly #unsent: Uint8Array[] = [];
  #queuedBytes = 0;
  #flushing: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #cancelPing: (() => void) | undefined;
  #unansweredPings = 0;
  #second = 0;
  #framesThisSecond = 0;

  /** Starts to read. */
  constructor(connection: HttpConnection, options: WebSocketOptions) {
    this.#connection = connection;
    this.#options = options;
    this.#schedulePing();
    this.#readMessages().catch((error) => this.#end(error));
  }

  /** How many bytes the system has not yet taken. The owner keeps this bounded. */
  get queuedBytes(): number {
    return this.#queuedBytes;
  }

  /** Queues a message. After the close it does nothing. */
  send(text: string): void {
    this.#send(OP.TEXT, encoder.encode(text));
  }

  /** Sends what is queued, if the peer takes it within 1 s, and closes. It never fails. */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    this.#send(OP.CLOSE, NORMAL_CLOSURE);
    this.#life.abort();
    this.#cancelPing?.();
    await withTimeout("the peer", { timeout: CLOSE_TIMEOUT }, async () => {
      await this.#flushing;
      await this.#connection.finish();
    }).catch(() => {});
    await this.#connection.destroy();
  }

  #end(error: unknown): void {
    if (this.#life.signal.aborted) return;
    this.#options.onEnd(error);
    this.close();
  }

  #schedulePing(): void {
    const { silence = 30 } = this.#options;
    this.#cancelPing = after(silence / PINGS_PER_SILENCE, () => {
      if (++this.#unansweredPings > PINGS_PER_SILENCE) {
        return this.#end(new ExpectedError(`it has not answered for ${silence} s`));
      }
      this.#send(OP.PING, new Uint8Array());
      this.#schedulePing();
    });
  }

  #send(opcode: number, payload: Uint8Array): void {
    if (this.#life.signal.aborted) return;
    const frame = encode(opcode, payload, this.#options.role === "client");
    this.#unsent.push(frame);
    this.#queuedBytes += frame.length;
    this.#flushing ??= this.#flush();
  }

  async #flush(): Promise<void> {
    while (this.#unsent.length > 0) {
      const bytes = this.#queuedBytes;
      // The reader reports a failure, once it has delivered what the peer sent before it.
      await this.#connection.writer.write(this.#unsent.splice(0)).catch(() => {});
      this.#queuedBytes -= bytes;
    }
    this.#flushing = undefined;
  }

  async #readMessages(): Promise<never> {
    const { maxBytes, onText } = this.#options;
    let parts: Uint8Array[] = [];
    let size = 0;
    while (true) {
      const { last, opcode, payload } = await this.#readFrame(maxBytes - size);
      this.#life.signal.throwIfAborted();
      if (opcode === OP.CLOSE) throw new ConnectionError("it closed the connection");
      if (opcode === OP.BINARY) throw new ExpectedError("The message is binary, not JSON text");
      if (opcode === OP.PING && this.#queuedBytes < maxBytes) this.#send(OP.PONG, payload);
      if (opcode === OP.PING || opcode === OP.PONG) continue;
      if (opcode !== (parts.length > 0 ? OP.CONTINUATION : OP.TEXT)) throw malformed();
      if (parts.push(payload) > MAX_FRAGMENTS) {
        throw new ExpectedError(`The message has over ${MAX_FRAGMENTS} fragments`);
      }
      size += payload.length;
      if (!last) continue;
      const text = decodeText(parts);
      [parts, size] = [[], 0];
      onText(text);
    }
  }

  async #readFrame(room: number): Promise<{ last: boolean; opcode: number; payload: Uint8Array }> {
    const read = (count: number): Promise<Uint8Array> =>
      this.#connection.reader.readExactly(count, this.#life);
    const [flags, second] = await read(2);
    this.#countFrame();
    const [last, opcode, masked] = [flags >= 0x80, flags & 0x0f, second >= 0x80];
    let length = second & 0x7f;
    const badControl = opcode >= OP.CLOSE && (!last || length > 125);
    if (flags & 0x70 || badControl || masked !== (this.#options.role === "server")) {
      throw malformed();
    }
    if (length > 125) {
      length = (await read(length === 126 ? 2 : 8)).reduce((sum, byte) => sum * 256 + byte);
    }
    if (opcode < OP.CLOSE && length > room) {
      throw new ExpectedError(`The message has over ${this.#options.maxBytes} bytes`);
    }
    const rest = await read(length + (masked ? 4 : 0));
    const payload = rest.subarray(rest.length - length);
    if (masked) applyMask(payload, rest);
    return { last, opcode, payload };
  }

  #countFrame(): void {
    const { maxRate = Infinity } = this.#options;
    const second = Math.floor(performance.now() / 1000);
    this.#framesThisSecond = second === this.#second ? this.#framesThisSecond + 1 : 1;
    this.#second = second;
    this.#unansweredPings = 0;
    if (this.#framesThisSecond > maxRate) {
      throw new ExpectedError(`it sent over ${maxRate} messages in 1 s`);
    }
  }
}

function malformed(): ExpectedError {
  return new ExpectedError("The WebSocket frame is malformed");
}

function decodeText(parts: readonly Uint8Array[]): string {
  try {
    return decoder.decode(parts.length === 1 ? parts[0] : concat(parts));
  } catch (cause) {
    throw new ExpectedError("The message is not UTF-8", { cause });
  }
}

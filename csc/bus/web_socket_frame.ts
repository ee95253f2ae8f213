// The bytes of RFC 6455's frames.
import { concat, ExpectedError } from "../../tcpip/mod.ts";

export const OP = { CONTINUATION: 0, TEXT: 1, BINARY: 2, CLOSE: 8, PING: 9, PONG: 10 } as const;

/** The status codes of a close frame. */
export const Status = {
  NORMAL: 1000,
  GOING_AWAY: 1001,
  PROTOCOL_ERROR: 1002,
  UNSUPPORTED_DATA: 1003,
  INVALID_DATA: 1007,
  POLICY_VIOLATION: 1008,
  TOO_BIG: 1009,
  INTERNAL_ERROR: 1011,
} as const;

/** A peer's mistake, for which RFC 6455 has a status code. */
export class WebSocketError extends ExpectedError {
  readonly status: number;

  constructor(status: number, message: string, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
  }
}

/** The status code with which to close after `error`. */
export function statusOf(error: unknown): number {
  if (error instanceof WebSocketError) return error.status;
  return error instanceof ExpectedError ? Status.POLICY_VIOLATION : Status.INTERNAL_ERROR;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true });

/** The value of `Sec-WebSocket-Accept` that answers `key`. */
export async function acceptKey(key: string): Promise<string> {
  const salted = encoder.encode(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`);
  return new Uint8Array(await crypto.subtle.digest("SHA-1", salted)).toBase64();
}

export function applyMask(payload: Uint8Array, mask: Uint8Array): void {
  for (let i = 0; i < payload.length; i++) payload[i] ^= mask[i & 3];
}

/** One whole frame. A client's is `masked`. */
export function frameOf(opcode: number, data: Uint8Array | string, masked: boolean): Uint8Array {
  const payload = typeof data === "string" ? encoder.encode(data) : data;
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

/** The error for a frame that breaks the protocol. `bytes` are those at fault. */
export function malformed(fault: string, bytes: Uint8Array): WebSocketError {
  const message = `The WebSocket frame is malformed: ${fault} (0x${bytes.toHex()})`;
  return new WebSocketError(Status.PROTOCOL_ERROR, message);
}

/** Checks a frame's first two bytes. `continuing` says whether a message is unfinished. */
export function checkStart(start: Uint8Array, masked: boolean, continuing: boolean): void {
  const [flags, second] = start;
  const opcode = flags & 0x0f;
  if (flags & 0x70) throw malformed("a reserved bit is set", start);
  if ((opcode & 7) > 2) throw malformed("the opcode is unknown", start);
  if (second >= 0x80 !== masked) {
    throw malformed(masked ? "it has no mask" : "it has a mask", start);
  }
  if (opcode >= OP.CLOSE) {
    if (flags < 0x80) throw malformed("a control frame is split", start);
    if ((second & 0x7f) > 125) throw malformed("a control frame has over 125 bytes", start);
  } else if ((opcode === OP.CONTINUATION) !== continuing) {
    throw malformed(continuing ? "the last message is unfinished" : "it continues nothing", start);
  } else if (opcode === OP.BINARY) {
    throw new WebSocketError(Status.UNSUPPORTED_DATA, "The message is binary, not JSON text");
  }
}

/** The status code in a close frame's payload. @throws {WebSocketError} If none may send it. */
export function closeStatus(payload: Uint8Array): number {
  if (payload.length === 0) return Status.NORMAL;
  const status = payload[0] * 256 + payload[1];
  const valid = [[1000, 1003], [1007, 1014], [3000, 4999]];
  if (!valid.some(([least, most]) => status >= least && status <= most)) {
    throw malformed("the close code is invalid", payload.subarray(0, 2));
  }
  decodeText([payload.subarray(2)]);
  return status;
}

/** @throws {WebSocketError} If the pieces together are not UTF-8. */
export function decodeText(pieces: readonly Uint8Array[]): string {
  const bytes = pieces.length === 1 ? pieces[0] : concat(pieces);
  try {
    return decoder.decode(bytes);
  } catch (cause) {
    const text = new TextDecoder().decode(bytes);
    const at = text.indexOf("\ufffd");
    const near = JSON.stringify(text.slice(Math.max(0, at - 20), at + 20));
    throw new WebSocketError(Status.INVALID_DATA, `The message is not UTF-8: ${near}`, { cause });
  }
}

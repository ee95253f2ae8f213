import { ExpectedError, quote } from "../../tcpip/mod.ts";
import type { Component } from "../definition/component.ts";
import type { RawMessage } from "../topics/message.ts";
import { Status, WebSocketError } from "./web_socket_frame.ts";

/** The longest text that the gateway or its client takes, in UTF-16 code units: 1 Mi. */
export const MAX_MESSAGE_LENGTH = 1 << 20;
/** The most bytes that the longest text can take in UTF-8. */
export const MAX_MESSAGE_BYTES = 3 * MAX_MESSAGE_LENGTH;
/** The most bytes that may wait for a slow peer: 4 MiB. */
export const MAX_QUEUED_BYTES = 4 << 20;

/** A client's first frame. One WebSocket carries one channel. */
export interface OpenFrame {
  op: "open";
  /** A definition, or the name of one that the gateway knows. */
  component: Component | string;
  index?: number;
  identity?: string;
  /** Attribute names. Default: the events, the telemetry and the acks. */
  reads?: string[];
  /** Attribute names. Default: the commands. */
  writes?: string[];
  history?: boolean;
}

/** A message, in either direction. */
export interface MessageFrame {
  op: "message";
  /** The attribute name. */
  topic: string;
  data: RawMessage;
}

/** The gateway's answer to `open`, after the history. */
export interface ReadyFrame {
  op: "ready";
  readOnly: boolean;
  /** The definition, if the client gave only its name. */
  component?: Component;
}

/** The gateway's reason for refusing a frame. If `fatal`, it then closes the socket. */
export interface ErrorFrame {
  op: "error";
  message: string;
  fatal: boolean;
}

/** Tells a client that reads commands that the gateway's own bus could deliver nothing for a time. */
export interface GapFrame {
  op: "gap";
  seconds: number;
}

export type Frame = OpenFrame | MessageFrame | ReadyFrame | ErrorFrame | GapFrame;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// JSON lacks these values, so they travel as {"number":"NaN"} and {"bigint":"123"}.
function pack(value: unknown): unknown {
  if (typeof value === "bigint") return { bigint: String(value) };
  if (typeof value !== "number") return value;
  if (Object.is(value, -0)) return { number: "-0" };
  return Number.isFinite(value) ? value : { number: String(value) };
}

function unpack(value: unknown): unknown {
  if (!isRecord(value)) return value;
  const { number, bigint } = value;
  if (typeof number === "string" && /^(NaN|-?Infinity|-0)$/.test(number)) return Number(number);
  return typeof bigint === "string" && /^-?\d{1,20}$/.test(bigint) ? BigInt(bigint) : value;
}

function mapValues(data: RawMessage, map: (value: unknown) => unknown): RawMessage {
  return Object.fromEntries(
    Object.entries(data).map(([name, value]) => {
      return [name, Array.isArray(value) ? value.map(map) : map(value)];
    }),
  );
}

/** @throws {ExpectedError} If the text would be over the limit. */
export function encodeFrame(frame: Frame): string {
  const text = JSON.stringify(
    frame.op === "message" ? { ...frame, data: mapValues(frame.data, pack) } : frame,
  );
  checkLength(text);
  return text;
}

function checkLength({ length }: string): void {
  if (length <= MAX_MESSAGE_LENGTH) return;
  throw new WebSocketError(
    Status.TOO_BIG,
    `The message has ${length} characters, the limit is ${MAX_MESSAGE_LENGTH}`,
  );
}

/** Parses a frame, and checks `op` and the shape of a message. @throws {ExpectedError} */
export function decodeFrame(text: string): Frame {
  checkLength(text);
  let frame: unknown;
  try {
    frame = JSON.parse(text);
  } catch (cause) {
    throw new ExpectedError(`The message is not JSON: ${quote(text)}`, { cause });
  }
  if (!isRecord(frame) || typeof frame.op !== "string") {
    throw new ExpectedError(`The message is not an object with an "op": ${quote(text)}`);
  }
  if (frame.op !== "message") return frame as unknown as Frame;
  if (typeof frame.topic !== "string" || !isRecord(frame.data)) {
    throw new ExpectedError(
      `The message needs a "topic" string and a "data" object: ${quote(text)}`,
    );
  }
  return { op: "message", topic: frame.topic, data: mapValues(frame.data, unpack) };
}

import { FrameId } from "./enums.ts";
import { CommandStatus, Header } from "./structs.ts";

const { COMMAND_STATUS, CONFIG } = FrameId;
const HEADER_SIZE = Header.size;
const { counter: COUNTER, taiSec: SECONDS, taiNsec: NANOSECONDS } = Header.offsets;
/** A time from 2001 on, which shows that the controller's clock is set. */
const SET_CLOCK = 1e9;

/** The bytes so far do not tell. */
export const MORE = 0;
/** No frame starts at this byte. */
export const JUNK = -1;
/** Added to the id of a header whose time is before 2001. The zeros of a body can look like one. */
export const UNSET = 4;
/** The most statuses that a controller sends in a row. */
export const MAX_STATUS_RUN = 4;

/** The sizes of whole frames, by id. */
export function frameSizes(configSize: number, telemetrySize: number): readonly number[] {
  return [0, CommandStatus.size, telemetrySize, configSize].map((size) => size + HEADER_SIZE);
}

/**
 * The id of the header that may start at `at`, with {@link UNSET} if that applies, or
 * {@link MORE}, or {@link JUNK}. A header has a known id and, but for a status, a possible time.
 */
export function checkHeader(data: DataView, at: number): number {
  const length = data.byteLength - at;
  if (length <= 0) return MORE;
  const id = length < 4 ? data.getUint8(at) : data.getUint32(at, true);
  if (id < COMMAND_STATUS || id > CONFIG) return JUNK;
  if (length < HEADER_SIZE) return MORE;
  if (id === COMMAND_STATUS) return id;
  const nanoseconds = data.getUint32(at + NANOSECONDS, true);
  if (nanoseconds > 1e9 || data.getUint32(at + NANOSECONDS + 4, true) !== 0) return JUNK;
  const high = data.getInt32(at + SECONDS + 4, true);
  if (high === 0 && data.getUint32(at + SECONDS, true) >= SET_CLOCK) return id;
  return high === 0 || high === -1 ? id + UNSET : JUNK;
}

/** The counter of the header at `at`. */
export function counterAt(data: DataView, at: number): number {
  return data.getUint32(at + COUNTER, true);
}

/** The time of the header at `at`, in seconds. */
export function timeAt(data: DataView, at: number): number {
  const seconds = Number(data.getBigInt64(at + SECONDS, true));
  return seconds + data.getUint32(at + NANOSECONDS, true) / 1e9;
}

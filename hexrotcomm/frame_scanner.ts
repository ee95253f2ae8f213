import { CommandStatusCode, FrameId } from "./enums.ts";
import { CommandStatus, Header } from "./structs.ts";

const { COMMAND_STATUS, TELEMETRY, CONFIG } = FrameId;
const HEADER_SIZE = Header.size;
const { taiSec: SECONDS, taiNsec: NANOSECONDS } = Header.offsets;
/** A time from 2001 on, which shows that the controller's clock is set. */
const SET_CLOCK = 1e9;
/** The most statuses that a controller sends in a row. */
const MAX_STATUS_RUN = 4;

/** {@link FrameScanner.scan}: the bytes so far do not tell. */
export const MORE = 0;
/** {@link FrameScanner.scan}: no frame starts at this byte. */
export const JUNK = -1;

/**
 * Finds the frames in a controller's byte stream, which has no length, sync word or checksum.
 * All that marks a frame is its header, so that must have a known id and a possible time.
 */
export class FrameScanner {
  /** Whole frames, by id. */
  readonly #sizes: readonly number[];
  readonly #cautious: boolean;
  /** The least time that a header can have, once a frame has shown whether the clock is set. */
  #earliest: number | undefined;
  #lost = false;

  constructor(configSize: number, telemetrySize: number, cautious: boolean) {
    this.#cautious = cautious;
    this.#sizes = [0, CommandStatus.size, telemetrySize, configSize].map((n) => n + HEADER_SIZE);
  }

  /** Whether the last verdict was junk. */
  get lost(): boolean {
    return this.#lost;
  }

  /** The size of the frame with this id, header included. */
  sizeOf(frameId: number): number {
    return this.#sizes[frameId];
  }

  /** The id of the whole frame that starts at `at`, or {@link MORE}, or {@link JUNK}. */
  scan(data: DataView, at: number): number {
    const verdict = this.#frame(data, at);
    if (verdict !== MORE) this.#lost = verdict === JUNK;
    if (verdict > COMMAND_STATUS) {
      this.#earliest = data.getUint32(at + SECONDS, true) >= SET_CLOCK ? SET_CLOCK : 0;
    }
    return verdict;
  }

  #frame(data: DataView, at: number): number {
    // In a search, the zeros of a body must not pass for a clock that is not set.
    const id = this.#header(data, at, this.#earliest ?? (this.#lost ? SET_CLOCK : 0));
    if (id === JUNK || id === MORE) return id;
    const end = at + this.#sizes[id];
    if (end > data.byteLength) return MORE;
    if (id === COMMAND_STATUS) {
      const proof = this.#lost ? this.#statusRun(data, at) : id;
      return proof === JUNK || proof === MORE ? proof : id;
    }
    // A frame that has lost or gained bytes shows only by what follows it.
    const next = this.#header(data, end, this.#earliest ?? 0);
    if (next > COMMAND_STATUS || end === data.byteLength) return id;
    if (next === JUNK && id === TELEMETRY && this.#cautious) return JUNK;
    for (let inside = at + HEADER_SIZE; inside < end; inside++) {
      const other = this.#header(data, inside, SET_CLOCK);
      if (other === MORE) return MORE;
      if (other > COMMAND_STATUS) return JUNK;
    }
    return id;
  }

  #header(data: DataView, at: number, earliest: number): number {
    const length = data.byteLength - at;
    if (length === 0) return MORE;
    const id = length < 4 ? data.getUint8(at) : data.getUint32(at, true);
    if (id < COMMAND_STATUS || id > CONFIG) return JUNK;
    if (length < HEADER_SIZE) return MORE;
    if (id === COMMAND_STATUS) return id;
    const high = data.getUint32(at + SECONDS + 4, true) |
      data.getUint32(at + NANOSECONDS + 4, true);
    const possible = high === 0 && data.getUint32(at + SECONDS, true) >= earliest &&
      data.getUint32(at + NANOSECONDS, true) <= 1e9;
    return possible ? id : JUNK;
  }

  /** A status has no time to check, so among junk it counts only if a timed frame follows. */
  #statusRun(data: DataView, at: number): number {
    for (let count = 0; count <= MAX_STATUS_RUN; count++, at += this.#sizes[COMMAND_STATUS]) {
      const id = this.#header(data, at, this.#earliest ?? SET_CLOCK);
      if (id !== COMMAND_STATUS) return id;
      if (at + this.#sizes[id] > data.byteLength) return MORE;
      if (!(data.getUint32(at + HEADER_SIZE, true) in CommandStatusCode)) break;
    }
    return JUNK;
  }
}

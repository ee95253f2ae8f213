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
  #earliest = 0;
  #lost = false;

  constructor(configSize: number, telemetrySize: number) {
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
    const id = this.#header(data, at);
    if (id === JUNK) return this.#junk();
    if (id === MORE) return MORE;
    const end = at + this.#sizes[id];
    if (end > data.byteLength) return MORE;
    if (id === COMMAND_STATUS) {
      const proof = this.#lost ? this.#statusRun(data, at) : id;
      if (proof === JUNK || proof === MORE) return proof;
    } else {
      // A frame that lost or gained bytes shows only by what follows it. Telemetry comes again.
      if (id === TELEMETRY && this.#header(data, end) === JUNK) return this.#junk();
      if (data.getUint32(at + SECONDS, true) >= SET_CLOCK) this.#earliest = SET_CLOCK;
    }
    this.#lost = false;
    return id;
  }

  #junk(): number {
    this.#lost = true;
    return JUNK;
  }

  #header(data: DataView, at: number): number {
    const length = data.byteLength - at;
    if (length === 0) return MORE;
    const id = length < 4 ? data.getUint8(at) : data.getUint32(at, true);
    if (id < COMMAND_STATUS || id > CONFIG) return JUNK;
    if (length < HEADER_SIZE) return MORE;
    if (id === COMMAND_STATUS) return id;
    const high = data.getUint32(at + SECONDS + 4, true) |
      data.getUint32(at + NANOSECONDS + 4, true);
    const possible = high === 0 && data.getUint32(at + SECONDS, true) >= this.#earliest &&
      data.getUint32(at + NANOSECONDS, true) <= 1e9;
    return possible ? id : JUNK;
  }

  /** A status has no time to check, so among junk it counts only if a timed frame follows. */
  #statusRun(data: DataView, at: number): number {
    for (let count = 0; count <= MAX_STATUS_RUN; count++, at += this.#sizes[COMMAND_STATUS]) {
      const id = this.#header(data, at);
      if (id !== COMMAND_STATUS) return id;
      if (at + this.#sizes[id] > data.byteLength) return MORE;
      if (!(data.getUint32(at + HEADER_SIZE, true) in CommandStatusCode)) break;
    }
    return JUNK;
  }
}

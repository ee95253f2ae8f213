import { concat } from "../tcpip/mod.ts";
import { FrameId } from "./enums.ts";
import { checkHeader, MAX_STATUS_RUN, MORE, timeAt, UNSET } from "./header_check.ts";
import { Header } from "./structs.ts";

const { COMMAND_STATUS, TELEMETRY, CONFIG } = FrameId;
/** After so many frames, or so many bytes with no header, there is no more to learn. */
const [MAX_FRAMES, MAX_SEARCH] = [50, 1 << 22];
/** The most seconds between a frame and the next, if the controller's clock is not set. */
const MAX_INTERVAL = 3600;

/**
 * Measures the first frames of a connection, from each header to the next, to tell a controller
 * with other firmware from one that is silent. No frame says how long it is.
 */
export class FrameGauge {
  readonly #sizes: readonly number[];
  /** The size of the first configuration, and of the telemetry once that is beyond doubt. */
  readonly #found = new Map<number, number>();
  #lastTelemetry = 0;
  #frames = 0;
  #held: Uint8Array = new Uint8Array();
  /** The header of the frame that is being measured, and its time. */
  #frame: { header: number; time: number } | undefined;
  /** How far the held bytes are from the start of that frame. */
  #offset = 0;

  /** @param sizes What whole frames should have, by id. */
  constructor(sizes: readonly number[]) {
    this.#sizes = sizes;
  }

  /** Whether it needs no more bytes. */
  get done(): boolean {
    const telemetry = this.#found.get(TELEMETRY);
    const known = telemetry && (telemetry !== this.#sizes[TELEMETRY] || this.#found.has(CONFIG));
    return Boolean(known) || this.#frames >= MAX_FRAMES || this.#offset >= MAX_SEARCH;
  }

  /** How the frames differ from ours, if they were found to. */
  get misfit(): string | undefined {
    const text = (size: number): string => `${size - Header.size} bytes (${size} with the header)`;
    const faults = [...this.#found].filter(([id, size]) => size !== this.#sizes[id]);
    return faults.map(([id, size]) => {
      const name = id === CONFIG ? "configuration" : "telemetry";
      return `its ${name} has ${text(size)}, and ours has ${text(this.#sizes[id])}`;
    }).join("; ") || undefined;
  }

  /** Takes the next bytes of the stream. */
  feed(chunk: Uint8Array): void {
    const bytes = concat([this.#held, chunk]);
    const data = new DataView(bytes.buffer);
    let at = 0;
    while (!this.done) {
      const step = this.#frame && this.#offset === 0
        ? this.#measure(data, at)
        : this.#search(data, at);
      if (step === undefined) break;
      at += step;
    }
    this.#held = bytes.subarray(at);
  }

  /** At a frame's start, looks for the next one where it should be. Returns how far to go on. */
  #measure(data: DataView, at: number): number | undefined {
    const size = this.#sizes[this.#frame!.header % UNSET];
    let next = at + size;
    for (let run = 0; run < MAX_STATUS_RUN && checkHeader(data, next) === COMMAND_STATUS; run++) {
      next += this.#sizes[COMMAND_STATUS];
    }
    if (checkHeader(data, next) === MORE) return undefined;
    if (!this.#isHeader(data, next)) return this.#offset = Header.size;
    // Several short frames can add up to just the size of ours.
    for (let part = Header.size; part < size; part++) {
      if (size % part > 0 || !this.#isHeader(data, at + part)) continue;
      if (this.#isHeader(data, at + size - part)) return this.#offset = part;
    }
    this.#pass(size, data, next);
    return next - at;
  }

  /** Looks for a header at `at`. Returns how far to go on. */
  #search(data: DataView, at: number): number | undefined {
    const header = checkHeader(data, at);
    if (header === MORE) return undefined;
    if (header === COMMAND_STATUS && this.#offset === 0) {
      // Statuses have come before the first frame that can be measured.
      if (at + this.#sizes[header] > data.byteLength) return undefined;
      this.#frames++;
      return this.#sizes[header];
    }
    if (this.#isHeader(data, at)) {
      this.#pass(this.#offset, data, at);
      return 0;
    }
    this.#offset++;
    return 1;
  }

  /** Whether a timed header is at `at`. One with an unset time must be much like the last. */
  #isHeader(data: DataView, at: number): boolean {
    const header = checkHeader(data, at);
    if (header < UNSET) return header > COMMAND_STATUS;
    if (!this.#frame) return this.#offset === 0;
    const [time, last] = [timeAt(data, at), this.#frame.time];
    // Zeros read as the first second.
    return Math.floor(time) === 0 ? Math.floor(last) === 0 : Math.abs(time - last) < MAX_INTERVAL;
  }

  /** Notes that the frame had `size` bytes, and goes on to the one at `next`. */
  #pass(size: number, data: DataView, next: number): void {
    const id = (this.#frame?.header ?? 0) % UNSET;
    // Junk can follow one frame, but not the same amount of it two in a row.
    const sure = id === CONFIG || size === this.#sizes[id] || size === this.#lastTelemetry;
    if (id && sure && !this.#found.has(id)) this.#found.set(id, size);
    if (id === TELEMETRY) this.#lastTelemetry = size;
    this.#frame = { header: checkHeader(data, next), time: timeAt(data, next) };
    this.#offset = 0;
    this.#frames++;
  }
}

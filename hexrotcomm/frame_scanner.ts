import { CommandStatusCode, FrameId } from "./enums.ts";
import {
  checkHeader,
  counterAt,
  JUNK,
  MAX_STATUS_RUN,
  MORE,
  timeAt,
  UNSET,
} from "./header_check.ts";
import { Header } from "./structs.ts";

const { COMMAND_STATUS, TELEMETRY } = FrameId;
const HEADER_SIZE = Header.size;
/** The most seconds between two frames for the second to vouch for the first. */
const MAX_INTERVAL = 10;

/**
 * Finds the frames in a controller's byte stream, which has no length, sync word or checksum.
 * All that marks a frame is its header. Times are never compared with ours, nor need they rise, so
 * the controller's clock may step either way or stand still.
 */
export class FrameScanner {
  readonly #sizes: readonly number[];
  readonly #cautious: boolean;
  /** Whether the controller's clock was set in the last frame that had a time. */
  #clockSet: boolean | undefined;
  #lost = false;

  /** @param sizes Of whole frames, by id. */
  constructor(sizes: readonly number[], cautious: boolean) {
    this.#sizes = sizes;
    this.#cautious = cautious;
  }

  /** Whether the last verdict was junk. */
  get lost(): boolean {
    return this.#lost;
  }

  /** The id of the whole frame that starts at `at`, or {@link MORE}, or {@link JUNK}. */
  scan(data: DataView, at: number): number {
    const header = checkHeader(data, at);
    let verdict = header;
    if (header === COMMAND_STATUS) verdict = this.#status(data, at);
    else if (header > COMMAND_STATUS) {
      verdict = this.#doubts(header)
        ? this.#doubtful(data, at, header)
        : this.#timed(data, at, header);
    }
    if (verdict !== MORE) this.#lost = verdict === JUNK;
    if (verdict > COMMAND_STATUS) this.#clockSet = header < UNSET;
    return verdict;
  }

  /** Whether a header's time is unset where a set one is expected. */
  #doubts(header: number): boolean {
    return header > UNSET && (this.#clockSet ?? this.#lost);
  }

  #timed(data: DataView, at: number, header: number): number {
    const id = header % UNSET;
    const end = at + this.#sizes[id];
    if (end > data.byteLength) return MORE;
    // A frame that has lost or gained bytes shows only by what follows it.
    const next = checkHeader(data, end);
    if (end === data.byteLength || (next > COMMAND_STATUS && !this.#doubts(next))) return id;
    if (next === JUNK && id === TELEMETRY && this.#cautious) return JUNK;
    return unlessCutShort(data, at, end, id);
  }

  /** Either the controller's clock has been reset, or this is junk that only looks like a header. */
  #doubtful(data: DataView, at: number, header: number): number {
    const id = header % UNSET;
    const end = at + this.#sizes[id];
    const verdict = unlessCutShort(data, at, end, id);
    if (verdict !== id) return verdict;
    const next = checkHeader(data, end);
    if (!this.#lost) return next === JUNK ? JUNK : id;
    if (next !== header) return next === MORE ? MORE : JUNK;
    // The same place in each body can look like a header, but only real ones count on.
    const count = (counterAt(data, end) - counterAt(data, at)) >>> 0;
    const interval = timeAt(data, end) - timeAt(data, at);
    const follows = count === 1 ? interval >= 0 : count === 0 && interval > 0;
    return follows && interval < MAX_INTERVAL ? id : JUNK;
  }

  /** A status has no time to check, so among junk it counts only if a timed frame follows. */
  #status(data: DataView, at: number): number {
    const size = this.#sizes[COMMAND_STATUS];
    if (!this.#lost) return at + size > data.byteLength ? MORE : COMMAND_STATUS;
    for (let count = 0; count <= MAX_STATUS_RUN; count++, at += size) {
      const header = checkHeader(data, at);
      if (header === JUNK || header === MORE) return header;
      if (header !== COMMAND_STATUS) return this.#doubts(header) ? JUNK : COMMAND_STATUS;
      if (at + size > data.byteLength) return MORE;
      if (!(data.getUint32(at + HEADER_SIZE, true) in CommandStatusCode)) break;
    }
    return JUNK;
  }
}

/** `id`, unless the frame from `at` to `end` has another's header inside it, or may yet have. */
function unlessCutShort(data: DataView, at: number, end: number, id: number): number {
  for (let inside = at + HEADER_SIZE; inside < end; inside++) {
    const other = checkHeader(data, inside);
    // What looks like the start of a header in a frame's last bytes must not hold the frame back.
    if (other === MORE && end !== data.byteLength) return MORE;
    if (other > COMMAND_STATUS && other < UNSET) return JUNK;
  }
  return id;
}

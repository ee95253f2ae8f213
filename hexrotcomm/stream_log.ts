import { type Clock, type Logger, monotonic, quote, type StructView } from "../tcpip/mod.ts";
import { Header } from "./structs.ts";

/** The least seconds between two warnings of junk, and between two of any one other kind. */
const INTERVALS = { junk: 1, other: 60 };

/** The paths of the numbers in plain data that are NaN or infinite, with their values. */
function notFinite(value: unknown, path: string): string[] {
  if (typeof value === "number") return Number.isFinite(value) ? [] : [`${path} is ${value}`];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) =>
    notFinite(item, Array.isArray(value) ? `${path}[${key}]` : path ? `${path}.${key}` : key)
  );
}

/** Warns of what a controller sends that cannot be read or cannot be true, without flooding. */
export class StreamLog {
  readonly #log: Logger;
  readonly #clock: Clock;
  readonly #warnedAt = new Map<string, number>();
  #firstJunk: string | undefined;
  /** That of the last telemetry, or -1 if there was none or junk has come since. */
  #counter = -1;
  #counts = false;

  constructor(log: Logger, clock: Clock) {
    this.#log = log;
    this.#clock = clock;
  }

  /** A quotation of the first bytes that were skipped, if any were. */
  get firstJunk(): string | undefined {
    return this.#firstJunk;
  }

  /** Logs a warning, unless there was one of this kind just before. */
  warn(kind: string, message: string): void {
    const now = monotonic(this.#clock);
    const interval = kind === "junk" ? INTERVALS.junk : INTERVALS.other;
    if (now - (this.#warnedAt.get(kind) ?? -Infinity) < interval) return;
    this.#warnedAt.set(kind, now);
    this.#log.warning(message);
  }

  /** Reports that no good frame starts at `at`. */
  junk(data: DataView, at: number): void {
    const bytes = new Uint8Array(data.buffer, data.byteOffset + at, data.byteLength - at);
    const header = new Uint8Array(Header.size);
    header.set(bytes.subarray(0, header.length));
    const [fields, text] = [JSON.stringify(Header.decode(header)), quote(bytes)];
    this.#firstJunk ??= text;
    this.#counter = -1;
    const where = `at or after the header ${fields}, which reads ${text}`;
    this.warn("junk", `Skipping to the next frame: bad data ${where}`);
  }

  /** Checks a telemetry frame's counter. It rises by 1, but in the Python mock it is always 0. */
  telemetry(counter: number): void {
    const last = this.#counter;
    const step = (counter - last) | 0;
    this.#counter = counter;
    if (last < 0 || (step === 0 && !this.#counts)) return;
    this.#counts = true;
    if (step === 1) return;
    const meaning = step > 1 ? `${step - 1} frames are missing` : "it should have risen by 1";
    this.warn("counter", `The telemetry's counter went from ${last} to ${counter}: ${meaning}`);
  }

  /** Checks a configuration's numbers. */
  config(config: StructView): void {
    const faults = notFinite(config.toJSON(), "").slice(0, 5).join(", ");
    if (faults) this.warn("config", `The controller's configuration cannot be right: ${faults}`);
  }
}

import { ExpectedError, messageOf, taiFromUtc } from "../../tcpip/mod.ts";
import { ConfigError, DECIMAL } from "../../csc/mod.ts";
import { type Column, readRows, type Row } from "./visit_table.ts";

/** One exposure of one field. Angles are degrees, at the moment that the shutter opens. */
export interface Visit {
  /** Its `observationId`, or else its place in the night from 1. */
  readonly id: string;
  /** Where it is in its file, for messages: `line 12`. */
  readonly place?: string;
  /** When the shutter should open, in TAI unix seconds. */
  readonly start: number;
  /** For how many seconds the shutter stays open. */
  readonly duration: number;
  /** The elevation of the telescope. */
  readonly altitude: number;
  /** Its azimuth, from north through east. */
  readonly azimuth: number;
  /** The angle of the camera rotator. */
  readonly rotation: number;
  /** A configured filter's name, or the letter before its `_`. */
  readonly band: string;
}

/** Options of {@link readVisits}. */
export interface ReadVisitsOptions {
  /** Which value of the column `night` to take, or "all". It is needed if there are several. */
  night?: number | "all";
  /** Takes doubts that are no reason to refuse the file. */
  warn?(message: string): void;
}

/** A list of visits cannot be read or rehearsed. */
export class VisitsError extends ExpectedError {
  /** The class name. */
  override name = "VisitsError";
}

const MAX_VISITS = 50_000;
const MAX_DAYS = 45;
const DAY = 86400;
const MJD_OF_1970 = 40587;
/** By how many seconds two visits may overlap, which is what rounding to six decimals can do. */
const ROUNDING = 0.1;

const RANGES = {
  observationStartMJD: [MJD_OF_1970, 100_000, "a Modified Julian Date"],
  altitude: [0, 90, "degrees"],
  azimuth: [-360, 720, "degrees"],
  rotTelPos: [-360, 360, "degrees"],
  visitTime: [0, 3600, "seconds"],
} as const;

type Measure = keyof typeof RANGES;

/** Whether the file writes 1,5 for one and a half. Then a point can only group thousands. */
function hasDecimalCommas(rows: readonly Row[]): boolean {
  let votes = 0;
  for (const row of rows) {
    for (const column in RANGES) {
      const mark = row[column as Measure]!.match(/([.,])[^.,]*$/)?.[1];
      if (mark) votes += mark === "," ? 1 : -1;
    }
  }
  return votes > 0;
}

function toNumber(cell: string, commas: boolean): number {
  const [sign, body] = [/^[-−–]/.test(cell) ? "-" : "", cell.replace(/^[-−–+]|\s*°$/g, "")];
  const grouped = commas ? /^\d{1,3}([.'’\s]\d{3})+(,\d*)?$/ : /^\d{1,3}([,'’\s]\d{3})+(\.\d*)?$/;
  const digits = grouped.test(body) ? body.replace(commas ? /[^\d,]/g : /[^\d.]/g, "") : body;
  const text = sign + (commas ? digits.replace(/[.,]/g, (c) => c === "," ? "." : ",") : digits);
  return DECIMAL.test(text) ? Number(text) : NaN;
}

function refuse(row: Row, column: Column, expected: string): never {
  const cell = row[column] ? JSON.stringify(row[column].slice(0, 40)) : "empty";
  throw new Error(`${row.place}: ${column} is ${cell}, expected ${expected}`);
}

function toVisit(row: Row, commas: boolean): Visit {
  const [mjd, altitude, azimuth, rotation, duration] = Object.entries(RANGES).map(
    ([column, [least, most, unit]]) => {
      const value = toNumber(row[column as Measure]!, commas);
      if (value >= least && value <= most) return value;
      const mark = commas ? ", with a decimal comma as in the rest of the file" : "";
      return refuse(row, column as Measure, `${unit} from ${least} to ${most}${mark}`);
    },
  );
  return {
    id: row.observationId?.replace(/[.,]0+$/, "").slice(0, 40) ?? "",
    place: row.place,
    start: taiFromUtc((mjd - MJD_OF_1970) * DAY),
    duration,
    altitude,
    azimuth,
    // Older runs of the scheduler give 270° for -90°.
    rotation: rotation - 360 * Math.round(rotation / 360),
    band: row.band || row.filter ||
      refuse(row, row.band === undefined ? "filter" : "band", "a filter's name or letter"),
  };
}

function ofNight(rows: Iterable<Row>, night: number | "all" | undefined): Row[] {
  const nights = new Set<number>();
  const taken: Row[] = [];
  for (const row of rows) {
    if (row.night === undefined && typeof night === "number") {
      throw new Error("it has no column night to pick from");
    }
    const its = row.night === undefined ? 0 : toNumber(row.night, /,0*$/.test(row.night));
    if (night !== "all" && Number.isNaN(its)) refuse(row, "night", "a number");
    nights.add(its);
    if (typeof night === "number" && its !== night) continue;
    if (taken.push(row) > MAX_VISITS) break;
  }
  const sorted = [...nights].sort((a, b) => a - b);
  const more = taken.length > MAX_VISITS ? " and more" : "";
  const range = sorted.length > 1 ? `nights ${sorted[0]} to ${sorted.at(-1)}` : `night ${sorted}`;
  if (night === undefined && nights.size > 1) {
    throw new Error(`it has ${range}${more}: pick one with --night N, or give --night all`);
  }
  if (more) throw new Error(`it has more than ${MAX_VISITS} visits`);
  if (taken.length > 0) return taken;
  throw new Error(nights.size > 0 ? `it has no night ${night}, only ${range}` : "it has no visits");
}

function checkAngles(visits: readonly Visit[], warn: ReadVisitsOptions["warn"]): void {
  if (visits.every(({ altitude }) => altitude <= Math.PI / 2 + 0.01)) {
    throw new Error("no altitude is above 1.58, so the angles look like radians: give degrees");
  }
  for (const [column, key] of [["azimuth", "azimuth"], ["rotTelPos", "rotation"]] as const) {
    const angles = new Set(visits.map((visit) => visit[key]));
    if (angles.size < 5 || [...angles].some((angle) => Math.abs(angle) > 2 * Math.PI)) continue;
    warn?.(`No ${column} is beyond 6.28: it is taken for degrees, but may be radians`);
  }
}

/** How messages name a visit: `visit 17 (line 19)`. */
export function nameVisit({ id, place }: Visit): string {
  return `visit ${id}${place ? ` (${place})` : ""}`;
}

/** Checks visits that are in the order of time. @throws {VisitsError} If they make no night. */
export function checkSchedule(visits: readonly Visit[]): void {
  if (visits.length === 0) throw new VisitsError("There are no visits");
  for (const [i, visit] of visits.entries()) {
    const { start, duration, altitude, azimuth, rotation } = visit;
    if (![start, duration, altitude, azimuth, rotation].every(Number.isFinite)) {
      throw new VisitsError(`${nameVisit(visit)} has a number that is not finite`);
    }
    const last = visits[i - 1];
    const overlap = last && last.start + last.duration - start;
    if (overlap > ROUNDING) {
      throw new VisitsError(
        `${nameVisit(visit)} overlaps ${nameVisit(last)}: it starts ${overlap.toFixed(1)} s ` +
          "before that one ends",
      );
    }
    if (start - visits[0].start > MAX_DAYS * DAY) {
      throw new VisitsError(
        `${nameVisit(visit)} is more than ${MAX_DAYS} days after ${nameVisit(visits[0])}`,
      );
    }
  }
}

/**
 * Reads the visits that Rubin's scheduler has planned, in the order of time. The file is its SQLite
 * output, or a CSV file with the same column names as a spreadsheet or pandas saves it. The limits
 * are 50,000 visits, 45 days and, for CSV, 128 MiB.
 *
 * @example
 * ```ts
 * import { readVisits } from "@hexrot/stack/mthexapod/rehearsal";
 *
 * const visits = await readVisits("examples/short-night.csv");
 * console.log(visits.length, visits[0].band);
 * ```
 *
 * @throws {VisitsError} Naming the line and the cause.
 */
export async function readVisits(path: string, options: ReadVisitsOptions = {}): Promise<Visit[]> {
  const { night, warn } = options;
  try {
    const rows = ofNight(await readRows(path, night === "all" ? undefined : night), night);
    const commas = hasDecimalCommas(rows);
    const visits = rows.map((row) => toVisit(row, commas)).sort((a, b) => a.start - b.start)
      .map((visit, i) => ({ ...visit, id: visit.id || String(i + 1) }));
    checkAngles(visits, warn);
    checkSchedule(visits);
    return visits;
  } catch (cause) {
    if (cause instanceof ConfigError) throw new VisitsError(cause.message, { cause });
    const reason = cause instanceof Deno.errors.NotFound
      ? "there is no such file"
      : messageOf(cause).replace(/ \(os error.*/s, "");
    throw new VisitsError(`Cannot read ${path}: ${reason}`, { cause });
  }
}

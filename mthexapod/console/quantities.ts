import type { MTHexapod } from "../../csc/mod.ts";

/** Something that is plotted: a few items of one telemetry field, which share a unit. */
export interface Quantity {
  readonly name: string;
  readonly unit: string;
  readonly topic: keyof typeof MTHexapod.telemetry;
  readonly field: string;
  /** The first of its items in that field. */
  readonly item: number;
  /** A name for each line. */
  readonly labels: readonly string[];
  /** The smallest range of its axis, so that noise does not fill a plot. */
  readonly least: number;
  /** How many decimals are kept. */
  readonly digits: number;
  /** Where its first line is in a {@link Row}. */
  readonly column: number;
}

/**
 * One interval of a plot: its start in UTC unix seconds, and then the least and the most value of
 * every line of every quantity, or null where there was none.
 */
export type Row = [time: number, ...bounds: (number | null)[]];

const MICRONS = { unit: "µm", least: 2, digits: 2 };
const TRANSLATION = { ...MICRONS, topic: "application", item: 0, labels: ["x", "y", "z"] } as const;
const DEGREES = { unit: "deg", least: 2e-4, digits: 7 };
const ROTATION = { ...DEGREES, topic: "application", item: 3, labels: ["u", "v", "w"] } as const;
const STRUTS = { item: 0, labels: ["1", "2", "3", "4", "5", "6"] };
const ELECTRICAL = { topic: "electrical", digits: 3 } as const;

const UNPLACED: readonly Omit<Quantity, "column">[] = [
  { name: "Position", field: "position", ...TRANSLATION },
  { name: "Rotation", field: "position", ...ROTATION },
  { name: "Error", field: "error", ...TRANSLATION },
  { name: "Rotation error", field: "error", ...ROTATION },
  { name: "Struts", topic: "actuators", field: "calibrated", ...MICRONS, ...STRUTS },
  { name: "Motor current", field: "motorCurrent", unit: "A", least: 0.2, ...ELECTRICAL, ...STRUTS },
  {
    ...{ name: "Bus voltage", field: "busVoltage", unit: "V", least: 2, ...ELECTRICAL },
    ...{ item: 0, labels: ["1–2", "3–4", "5–6"] },
  },
];

function columnAfter(quantities: typeof UNPLACED): number {
  return quantities.reduce((column, { labels }) => column + 2 * labels.length, 1);
}

/** All that can be plotted. */
export const QUANTITIES: readonly Quantity[] = UNPLACED.map((quantity, i) => {
  return { ...quantity, column: columnAfter(UNPLACED.slice(0, i)) };
});

/** The length of a {@link Row}. */
export const ROW_LENGTH: number = columnAfter(UNPLACED);

/** The lengths of time that a plot can show, in seconds. */
export const SPANS: readonly number[] = [60, 300, 900, 3600];

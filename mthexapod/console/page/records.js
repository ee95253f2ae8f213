// What the page remembers of the past. Both stores have a fixed size.
/** @import { Tone } from "../types.ts" */
import { clip } from "./format.js";

/** Seconds that the plots show. */
export const WINDOW = 60;
/** The most samples that are kept of each second. */
const RATE = 10;
/** How many log entries are kept of each sort: routine ones, and warnings and faults. */
export const MAX_ENTRIES = 200;
/** The most characters of an entry. */
export const MAX_ENTRY_LENGTH = 2000;

/** The last minute of an array of numbers. */
export class Trace {
  /** @type {{ time: number, values: readonly number[] }[]} */
  samples = [];

  /** @param {number} time In seconds. @param {readonly number[]} values */
  add(time, values) {
    const last = this.samples.at(-1);
    if (last && Math.floor(last.time * RATE) === Math.floor(time * RATE)) this.samples.pop();
    this.samples.push({ time, values });
    while (this.samples[0].time < time - WINDOW) this.samples.shift();
  }
}

/** @typedef {{ time: Date | undefined, level: string, tone: Tone, text: string }} Entry */

/** A log in which a night of routine entries cannot push a fault out. */
export class Log {
  /** Oldest first. @type {Entry[]} */
  entries = [];

  /** @param {Entry} entry Its time is undefined if it dates from before the page connected. */
  add(entry) {
    this.entries.push({ ...entry, text: clip(entry.text, MAX_ENTRY_LENGTH) });
    const alike = this.entries.filter((other) => isSerious(other) === isSerious(entry));
    if (alike.length > MAX_ENTRIES) this.entries.splice(this.entries.indexOf(alike[0]), 1);
  }
}

/** @param {Entry} entry */
export function isSerious({ tone }) {
  return tone === "warning" || tone === "fault";
}

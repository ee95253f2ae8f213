/** Six values over time, cut into buckets of equal length. */
export interface PlotSeries {
  /** When the first bucket begins, in TAI unix seconds. */
  readonly start: number;
  /** The length of a bucket, in seconds. */
  readonly step: number;
  /** The least value in each bucket, as `min[channel][bucket]`. It is NaN where there was none. */
  readonly min: number[][];
  /** The greatest value in each bucket. */
  readonly max: number[][];
}

/** From when until when, in TAI unix seconds. */
export type Interval = readonly [start: number, end: number];

const CHANNELS = 6;
const MAX_BUCKETS = 1536;
const MAX_INTERVALS = 20_000;

/** Keeps the extremes of six values in a fixed amount of memory, so that no spike is lost. */
export class SeriesBuilder {
  readonly #start: number;
  readonly #min = new Float64Array(CHANNELS * MAX_BUCKETS).fill(Infinity);
  readonly #max = new Float64Array(CHANNELS * MAX_BUCKETS).fill(-Infinity);
  #step = 0.25;

  constructor(start: number) {
    this.#start = start;
  }

  add(time: number, values: readonly number[]): void {
    const [min, max] = [this.#min, this.#max];
    for (let i = 0, at = CHANNELS * this.#bucketOf(time); i < CHANNELS; i++, at++) {
      if (values[i] < min[at]) min[at] = values[i];
      if (values[i] > max[at]) max[at] = values[i];
    }
  }

  /** The series up to `end`. All that have one start and one end have the same buckets. */
  until(end: number): PlotSeries {
    const length = this.#bucketOf(end) + 1;
    const channels = (values: Float64Array): number[][] =>
      Array.from({ length: CHANNELS }, (_, i) =>
        Array.from({ length }, (_, bucket) => {
          const value = values[CHANNELS * bucket + i];
          return Number.isFinite(value) ? value : NaN;
        }));
    const [min, max] = [this.#min, this.#max].map(channels);
    return { start: this.#start, step: this.#step, min, max };
  }

  #bucketOf(time: number): number {
    const elapsed = Number.isFinite(time) ? Math.max(time - this.#start, 0) : 0;
    while (elapsed >= this.#step * MAX_BUCKETS) {
      this.#step *= 2;
      halve(this.#min, Math.min);
      halve(this.#max, Math.max);
    }
    return Math.floor(elapsed / this.#step);
  }
}

/** Joins each pair of buckets. `pick()` gives the value of an empty one. */
function halve(values: Float64Array, pick: (...values: number[]) => number): void {
  for (let at = 0; at < values.length / 2; at++) {
    const from = 2 * at - at % CHANNELS;
    values[at] = pick(values[from], values[from + CHANNELS]);
  }
  values.fill(pick(), values.length / 2);
}

/** Appends an interval. When there are too many to draw, neighbours are joined. */
export function addInterval(intervals: Interval[], interval: Interval): void {
  if (intervals.push(interval) < MAX_INTERVALS) return;
  for (let i = 0; i < MAX_INTERVALS / 2; i++) {
    intervals[i] = [intervals[2 * i][0], intervals[2 * i + 1][1]];
  }
  intervals.length = MAX_INTERVALS / 2;
}

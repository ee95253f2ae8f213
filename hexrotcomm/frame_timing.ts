/** How many frames the mean spacing is taken over, at most. A pile-up hardly changes it. */
const MEAN_FRAMES = 500;
/** Seconds that one gap counts for in that mean, at most. */
const LONGEST_GAP = 3;
/** The share of the passing time by which the least delay is let grow, for clocks that drift. */
const DRIFT = 0.01;
/** Frames in a row that come more slowly than their stamps advance, which shows a slow clock. */
const SLOW_FRAMES = 5;
/** Seconds by which a frame must be newer than an answer, so that rounding decides nothing. */
const MARGIN = 0.001;
/** Seconds after an answer from which every frame counts as fresh: none can be that late. */
const LONGEST_DELAY = 5;

/**
 * Tells when a controller's frames were made. Frames can be late and a command's status can
 * overtake them, so a frame that is read after an answer may have been made before the command.
 *
 * Only differences of the controller's stamps are used, so its clock may be wrong. Where they stand
 * still, step or run slow, frames are judged by the spacing of their arrivals.
 */
export class FrameTiming {
  /** The mean seconds between frames, or 0 until two have come. */
  spacing = 0;
  /** Seconds that the controller has run, by its frames. A pause or pile-up here adds nothing. */
  time = 0;
  /** Whether the latest frame was made after the last answer. */
  fresh = true;
  #count = 0;
  #stamp = 0;
  #stride = 0;
  #arrival = 0;
  #answeredAt = -Infinity;
  /** The least of arrival time less stamp, while the stamps can be trusted. */
  #leastDelay: number | undefined;
  #evenGaps = 0;
  #slowGaps = 0;

  /** Notes the time of an answer, or Infinity while one is awaited. */
  answered(time: number): void {
    this.#answeredAt = time;
    this.fresh = false;
  }

  /** Notes a frame's stamp, and the monotonic time of its arrival. */
  observe(stamp: number, arrival: number): void {
    const before = this.#arrival;
    const [gap, stride] = [arrival - before, stamp - this.#stamp];
    [this.#stamp, this.#arrival] = [stamp, arrival];
    if (this.#count++ === 0) this.#leastDelay = arrival - stamp;
    else this.#learn(gap, stride, arrival - stamp);
    const since = this.#answeredAt;
    this.fresh ||= arrival - since > LONGEST_DELAY ||
      (this.#leastDelay === undefined
        ? this.#evenGaps >= 2 && before > since
        : stamp + this.#leastDelay > since + MARGIN);
  }

  #learn(gap: number, stride: number, delay: number): void {
    const last = this.#count === 2 ? stride : this.#stride;
    const regular = stride > 0 && stride < 1.9 * last && last < 1.9 * stride;
    this.#stride = stride;
    this.spacing += (Math.min(gap, LONGEST_GAP) - this.spacing) /
      Math.min(this.#count - 1, MEAN_FRAMES);
    this.time += regular && stride < LONGEST_GAP ? stride : this.spacing;
    this.#evenGaps = gap > 0.6 * this.spacing && gap < 2 * this.spacing ? this.#evenGaps + 1 : 0;
    this.#slowGaps = gap > 1.1 * stride ? this.#slowGaps + 1 : 0;
    if (!regular || this.#slowGaps >= SLOW_FRAMES) this.#leastDelay = undefined;
    else if (this.#leastDelay !== undefined) {
      this.#leastDelay = Math.min(this.#leastDelay + DRIFT * stride, delay);
    } else if (this.#evenGaps >= 2) this.#leastDelay = delay;
  }
}

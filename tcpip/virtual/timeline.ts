import { immediates } from "../support/clock.ts";

/** A computer on a timeline. */
export interface Computer {
  /** Until this time it runs nothing. */
  stalledUntil: number;
}

interface Timer {
  due: number;
  /** Of timers that are due together, the one that was set first runs first. */
  order: number;
  /** Its place in the heap, or -1 once it has run or been cancelled. */
  slot: number;
  readonly computer: Computer;
  readonly action: () => void;
}

/**
 * How many immediates are set at a time. Promises run out between any two of them, and a turn of the
 * event loop for each timer would cost more than most timers do.
 */
const TURNS = 32;

function before(a: Timer, b: Timer): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}

/** The time and the timers that the computers of one virtual world share. */
export class Timeline {
  /** Seconds since the start. */
  time = 0;
  /** A binary heap, with the next timer first. */
  readonly #timers: Timer[] = [];
  #count = 0;
  #holds = 0;
  /** How many immediates are yet to run. */
  #turns = 0;

  /** Has `computer` call `action` after `seconds`. Returns a function that cancels the call. */
  add(computer: Computer, seconds: number, action: () => void): () => void {
    if (seconds === Infinity) return () => {};
    const due = seconds > 0 ? this.time + seconds : this.time;
    const timer = { due, order: this.#count++, slot: this.#timers.length, computer, action };
    this.#timers.push(timer);
    this.#settle(timer);
    this.#schedule();
    return () => {
      if (timer.slot >= 0) this.#remove(timer);
    };
  }

  /** Runs no timer until `work` has settled. */
  hold(work: Promise<unknown>): void {
    const release = (): void => {
      this.#holds--;
      this.#schedule();
    };
    this.#holds++;
    work.then(release, release);
  }

  get #ready(): boolean {
    return this.#timers.length > 0 && this.#holds === 0;
  }

  /** An immediate runs only when no promise has anything left to do, which is when time may move. */
  #schedule(): void {
    if (this.#turns > 0 || !this.#ready) return;
    for (; this.#turns < TURNS; this.#turns++) immediates.setImmediate(this.#runNext);
  }

  readonly #runNext = (): void => {
    this.#turns--;
    if (!this.#ready) return;
    let timer = this.#timers[0];
    while (timer.due < timer.computer.stalledUntil) {
      timer.due = timer.computer.stalledUntil;
      timer.order = this.#count++;
      this.#settle(timer);
      timer = this.#timers[0];
    }
    this.time = timer.due;
    this.#remove(timer);
    this.#schedule();
    timer.action();
  };

  #remove(timer: Timer): void {
    const last = this.#timers.pop()!;
    if (last !== timer) {
      last.slot = timer.slot;
      this.#settle(last);
    }
    timer.slot = -1;
  }

  /** Moves a timer up or down the heap from its slot, to where it belongs. */
  #settle(timer: Timer): void {
    const heap = this.#timers;
    let { slot } = timer;
    while (true) {
      let next = (slot - 1) >> 1;
      if (slot === 0 || !before(timer, heap[next])) {
        next = 2 * slot + 1;
        if (next + 1 < heap.length && before(heap[next + 1], heap[next])) next++;
        if (next >= heap.length || !before(heap[next], timer)) break;
      }
      (heap[slot] = heap[next]).slot = slot;
      heap[slot = next] = timer;
    }
    (heap[slot] = timer).slot = slot;
  }
}

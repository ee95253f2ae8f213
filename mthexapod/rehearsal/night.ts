import { type Clock, handled, Listeners, waitFor } from "../../tcpip/mod.ts";
import { type Domain, Remote } from "../../csc/mod.ts";
import { SalIndex } from "../enums.ts";
import { Simulator } from "../simulator/component.ts";
import { Operator } from "./operator.ts";
import { follow } from "./sky.ts";
import type { Visit } from "./visits.ts";

/** A visit whose shutter had to wait for the hexapods. */
export interface LateVisit {
  /** The visit's `id`. */
  readonly visit: string;
  /** For how many seconds. */
  readonly wait: number;
  /** The indices of the hexapods that were not in position when it was due. */
  readonly hexapods: readonly number[];
}

/** One cause of trouble with one hexapod, and the visits that met it. */
export interface Failure {
  /** The hexapod's index. */
  readonly index: number;
  /** The fault or the refusal, as the first of the visits met it. */
  readonly cause: string;
  /** The `id` of each visit, in order. */
  readonly visits: string[];
}

/** Seconds before a visit at which its filter is announced. */
const FILTER_NOTICE = 10;
/** A field that is due later than this many seconds may not have risen, so the telescope waits. */
const TRACKING_LEAD = 300;
/** The least seconds between visits. Any sooner, `inPosition` is still that of the last field. */
const LEAST_GAP = 0.02;
/** Seconds that a visit waits for hexapods that are working. No move takes as long. */
const PATIENCE = 300;

/** Plays the telescope, the camera and the operators through a list of visits. */
export class Night {
  readonly late: LateVisit[] = [];
  readonly skipped: string[] = [];
  readonly #failures = new Map<string, Failure>();
  readonly #clock: Clock;
  readonly #telescope: Remote<typeof Simulator>;
  readonly #operators: Operator[];
  readonly #changes = new Listeners();
  #visit: Visit | undefined;
  #filter: string | undefined;
  /** By how many seconds late visits have put the night back. */
  #delay = 0;
  /** When the visit is due or, once its shutter is open, when that opened. */
  #epoch = 0;
  #open = false;
  #stopTracking: (() => void) | undefined;

  /** Its remotes start and close with `domain`. */
  constructor(domain: Domain, override: string | undefined) {
    this.#clock = domain.clock;
    this.#telescope = new Remote({ domain, component: Simulator, include: [] });
    this.#operators = [SalIndex.CAMERA_HEXAPOD, SalIndex.M2_HEXAPOD].map((index) =>
      new Operator({
        ...{ domain, index, override },
        onChange: () => this.#changes.emit(),
        onTrouble: (cause) => this.#blame(index, cause),
      })
    );
    domain.add({ close: () => Promise.resolve(this.#stopTracking?.()) });
  }

  /** What went wrong, in the order in which each cause first appeared. */
  get failures(): Failure[] {
    return [...this.#failures.values()];
  }

  /** Brings the hexapods into position for the first visit, and waits until that is due. */
  async prepare(first: Visit): Promise<void> {
    await this.#telescope.startTask;
    this.#visit = first;
    this.#epoch = this.#clock.now() - 1;
    await Promise.all([this.#shutter(false), this.#track(), this.#announce(first)]);
    await this.#recover();
    await this.#settle();
    await this.#sleepUntil(first.start);
    this.#delay = Math.max(this.#clock.now() - first.start, 0);
  }

  /** Slews to a visit's field and exposes it, or skips it if a hexapod cannot get there. */
  async observe(visit: Visit): Promise<void> {
    const earliest = this.#clock.now() + (this.#open ? LEAST_GAP : 0);
    const due = Math.max(visit.start + this.#delay, earliest);
    const soon = due - FILTER_NOTICE <= this.#clock.now();
    this.#visit = visit;
    this.#epoch = due;
    // Together, so that no correction starts for the field or the filter that has been left.
    await Promise.all([this.#shutter(false), this.#track(), soon && this.#announce(visit)]);
    await this.#recover();
    await this.#sleepUntil(due - FILTER_NOTICE);
    await this.#announce(visit);
    await this.#sleepUntil(due);
    const hexapods = this.#operators.filter((o) => !o.inPosition).map(({ index }) => index);
    await this.#recover();
    if (!await this.#settle()) {
      this.skipped.push(visit.id);
      return await this.#sleepUntil(due + visit.duration);
    }
    const wait = this.#clock.now() - due;
    if (wait > 1e-3) {
      this.late.push({ visit: visit.id, wait, hexapods });
      this.#delay += wait;
    }
    this.#epoch = this.#clock.now();
    await Promise.all([this.#shutter(true), this.#track()]);
    await this.#sleepUntil(this.#epoch + visit.duration);
  }

  /** Closes the shutter on the last visit. */
  async finish(): Promise<void> {
    await this.#shutter(false);
  }

  #blame(index: number, cause: string): void {
    // A fault and the refusals that follow it end alike, and only their numbers differ.
    const kind = `${index} ${cause.split(": ").at(-1)!.replace(/-?\d[\d.e+-]*/g, "#")}`;
    const failure = this.#failures.get(kind) ?? { index, cause, visits: [] };
    this.#failures.set(kind, failure);
    if (failure.visits.at(-1) !== this.#visit!.id) failure.visits.push(this.#visit!.id);
  }

  async #recover(): Promise<void> {
    await Promise.all(this.#operators.map((operator) => operator.recover()));
  }

  /** Waits until both hexapods are in position. Returns false if one will not be. */
  async #settle(): Promise<boolean> {
    const operators = this.#operators;
    const ready = (): boolean => operators.every(({ inPosition }) => inPosition);
    const working = (): boolean => operators.every(({ working }) => working);
    await waitFor<void>("the hexapods", {}, (resolve) => {
      const check = (): void => ready() || !working() ? resolve() : undefined;
      const stops = [this.#changes.add(check), this.#clock.after(PATIENCE, resolve)];
      check();
      return () => stops.forEach((stop) => stop());
    });
    for (const { index, inPosition } of working() ? operators : []) {
      if (!inPosition) this.#blame(index, `it was not in position after ${PATIENCE} s`);
    }
    return ready();
  }

  async #sleepUntil(time: number): Promise<void> {
    const { signal } = this.#telescope.salInfo;
    if (time > this.#clock.now()) await this.#clock.sleep(time - this.#clock.now(), { signal });
  }

  /** Publishes the targets now, and then once a second. A late visit keeps its listed angles. */
  #track(): Promise<unknown> {
    const elapsed = this.#clock.now() - this.#epoch;
    const seconds = this.#open ? elapsed : Math.max(Math.min(elapsed, 0), -TRACKING_LEAD);
    this.#stopTracking?.();
    this.#stopTracking = this.#clock.after(1, () => handled(this.#track()));
    return this.#telescope.cmd.point.start(follow(this.#visit!, seconds));
  }

  async #announce({ band: name }: Visit): Promise<void> {
    if (name !== this.#filter) {
      await this.#telescope.cmd.filter.start({ name: this.#filter = name });
    }
  }

  #shutter(open: boolean): Promise<unknown> {
    return this.#telescope.cmd.shutter.start({ open: this.#open = open });
  }
}

import type { ComponentInfo, TopicInfo } from "../../csc/mod.ts";
import type { RecordedMessage, Recording } from "../../csc/record/mod.ts";
import { SalIndex, ShutterDetailedState } from "../enums.ts";
import { type HexapodSummary, HexapodTally, TALLIED } from "./hexapod_tally.ts";
import { addInterval, type Interval } from "./series.ts";

/** What happened in a night. Times are TAI unix seconds. */
export interface NightSummary {
  /** When it began. */
  readonly start: number;
  /** When it ended. */
  readonly end: number;
  /** How many seconds were watched, which leaves out the time between two runs of a recorder. */
  readonly seconds: number;
  /** How many messages the recorder had to drop. */
  readonly dropped: number;
  /** How many times the shutter opened. */
  readonly exposureCount: number;
  /** When it was open. Beyond 20,000 exposures, neighbours are joined. */
  readonly exposures: readonly Interval[];
  /** The hexapods that were heard from, by index. */
  readonly hexapods: readonly HexapodSummary[];
}

/** Which topics and fields a summary is made from. It is a `TopicSelector`. */
export function summarized(
  { name }: ComponentInfo,
  { kind, attrName }: TopicInfo,
): boolean | readonly string[] | undefined {
  if (name === "MTHexapod") return kind === "command" || kind === "ack" || TALLIED.get(attrName);
  return (name === "MTCamera" || name === "CCCamera") && attrName === "evt_shutterDetailedState";
}

/** Sums up a night as its messages come, from a bus or from a recording, and keeps none of them. */
export class Summarizer {
  readonly #start: number;
  readonly #hexapods: (HexapodTally | undefined)[] = [];
  readonly #exposures: Interval[] = [];
  #exposureCount = 0;
  #openSince: number | undefined;

  constructor(start: number) {
    this.#start = start;
  }

  /** Takes a message of a topic that {@link summarized} chooses. */
  add({ time, topic, data }: Pick<RecordedMessage, "time" | "topic" | "data">): void {
    const index = data.salIndex;
    if (index === SalIndex.CAMERA_HEXAPOD || index === SalIndex.M2_HEXAPOD) {
      const hexapod = this.#hexapods[index] ??= new HexapodTally(index, this.#start);
      hexapod.add(topic, data, time, this.#openSince !== undefined);
    } else if (topic.name === "shutterDetailedState") {
      this.#shutter(time, data.substate !== ShutterDetailedState.CLOSED);
    }
  }

  /** Says that nothing is known from `time` until the next message. */
  pause(time: number): void {
    this.#shutter(time, false);
    for (const hexapod of this.#hexapods) hexapod?.pause(time);
  }

  /** Ends the night. */
  finish(end: number): NightSummary {
    this.pause(end);
    return {
      ...{ start: this.#start, end, seconds: end - this.#start, dropped: 0 },
      exposureCount: this.#exposureCount,
      exposures: this.#exposures,
      hexapods: this.#hexapods.flatMap((hexapod) => hexapod?.result(end) ?? []),
    };
  }

  #shutter(time: number, open: boolean): void {
    if (open) this.#openSince ??= time;
    else if (this.#openSince !== undefined) {
      addInterval(this.#exposures, [this.#openSince, time]);
      this.#exposureCount++;
      this.#openSince = undefined;
    }
  }
}

/**
 * Sums up a recording in one pass. The result stays small however long the night was.
 *
 * @example
 * ```ts
 * import { Recording } from "@hexrot/stack/csc/record";
 * import { summarizeRecording } from "@hexrot/stack/mthexapod/rehearsal";
 *
 * function countFaults(path: string): number[] {
 *   using recording = new Recording({ path });
 *   return summarizeRecording(recording).hexapods.map(({ faults }) => faults);
 * }
 * ```
 */
export function summarizeRecording(recording: Recording): NightSummary {
  const { runs, start, end } = recording;
  const summarizer = new Summarizer(start);
  let run = 0;
  for (const message of recording.messages({ select: summarized })) {
    while (message.arrival > runs[run].lastArrival) summarizer.pause(runs[run++].end);
    summarizer.add(message);
  }
  summarizer.pause(runs[run].end);
  return {
    ...summarizer.finish(end),
    seconds: runs.reduce((sum, run) => sum + run.end - run.start, 0),
    dropped: runs.reduce((sum, run) => sum + run.dropped, 0),
  };
}

import type { RecordedMessage, Recording, TopicSelector } from "../../csc/record/mod.ts";

/** A place in a recording that moves forward, and hands out the messages that it passes. */
export class Cursor {
  /** Where it is, in TAI unix seconds. */
  time: number;
  readonly #messages: Iterator<RecordedMessage, void>;
  #next: RecordedMessage | void;

  constructor(recording: Recording, from: number, select: TopicSelector) {
    this.time = from;
    this.#messages = recording.messages({ from, select });
    this.#next = this.#messages.next().value;
  }

  /** Moves to `time`, past the messages of that very moment too. */
  *advance(time: number): Generator<RecordedMessage, void> {
    this.time = time;
    for (; this.#next && this.#next.time <= time; this.#next = this.#messages.next().value) {
      yield this.#next;
    }
  }
}

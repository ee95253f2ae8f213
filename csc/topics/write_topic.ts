import type { DataInput, Message, TopicSpec } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { assignFields, cloneMessage, copyMessage, type RawMessage, vouchFor } from "./message.ts";
import type { SalInfo } from "../domain/sal_info.ts";
import { nextSeqNum } from "./seq_num.ts";

/** What {@link WriteTopic.setWrite} did. */
export interface SetWriteResult<T extends TopicSpec> {
  /** Whether a value changed. The first call always counts as a change. */
  didChange: boolean;
  /** Whether a message was sent. */
  wasWritten: boolean;
  /** A copy of the data. */
  data: Message<T>;
}

/** Options of {@link WriteTopic.setWrite}. */
export interface SetWriteOptions {
  /** Sends even if nothing changed. Default: false for events, true for telemetry. */
  forceOutput?: boolean;
}

/**
 * What topics that write have in common: data that persists, and starts as zeros.
 *
 * @internal
 */
export class TopicData<T extends TopicSpec = TopicSpec> {
  /** The topic's names and fields. */
  readonly info: TopicInfo;
  /** The channel that it writes to. */
  readonly salInfo: SalInfo;
  /** False once an array has had the wrong length, which readers must then notice too. */
  #regular = true;
  readonly #warn = (message: string): void => {
    this.#regular = false;
    this.salInfo.log.warning(message);
  };
  /** The data and its arrays are replaced and never changed, so a bus can share them. */
  #data: Message;
  #hasData = false;

  /** Registers the topic, which must be done before `salInfo` starts. */
  constructor(salInfo: SalInfo, info: TopicInfo) {
    this.salInfo = salInfo;
    this.info = info;
    this.#data = copyMessage(info);
    salInfo.addWriter(info);
  }

  /** A copy of the current data. */
  get data(): Message<T> {
    return copyMessage(this.info, this.#data) as Message<T>;
  }

  /** Whether `set` has been called. */
  get hasData(): boolean {
    return this.#hasData;
  }

  /**
   * Stores values, and returns whether any changed. The first call always counts as a change.
   *
   * @throws {FieldError} If a name or a value is wrong. Nothing is stored then.
   */
  set(fields: DataInput<T>): boolean {
    const data = cloneMessage(this.#data);
    const differs = assignFields(this.info, data, fields as RawMessage, "refuse", this.#warn);
    const changed = differs || !this.#hasData;
    this.#data = data;
    this.#hasData = true;
    return changed;
  }

  /** Sends the current data, and keeps the common fields that it went with. */
  protected send(seqNum: number): void {
    const message = cloneMessage(this.#data);
    message.private_seqNum = seqNum;
    this.salInfo.write(this.info, message);
    this.#data = message;
    if (this.#regular) vouchFor(this.info, message);
  }
}

/** An event or telemetry topic, as its `Controller` writes it. A write resolves once queued. */
export class WriteTopic<T extends TopicSpec = TopicSpec> extends TopicData<T> {
  #seqNum = 0;
  /** Whether a change could not be sent. The next call then sends, even if it changes nothing. */
  #unsent = false;

  /** Sends the current data and returns a copy. It rejects before the start and after the close. */
  // deno-lint-ignore require-await -- A failure must reject.
  async write(): Promise<Message<T>> {
    this.#sendNext();
    return this.data;
  }

  /** Stores values, and sends them if any changed or the output is forced. */
  // deno-lint-ignore require-await -- A failure must reject.
  async setWrite(fields: DataInput<T>, options?: SetWriteOptions): Promise<SetWriteResult<T>> {
    this.salInfo.assertRunning(`write ${this.info.name}`);
    const didChange = this.set(fields);
    const wasWritten = this.#due(didChange, options);
    if (wasWritten) this.#sendNext();
    return { didChange, wasWritten, data: this.data };
  }

  /**
   * `setWrite` for code that cannot wait or fail, such as a timer or a step of a shutdown. If the
   * bus is not there, the data is only stored; if the bus refuses it, that is logged.
   *
   * @throws {FieldError} If a name or a value is wrong.
   */
  publish(fields: DataInput<T>, options?: SetWriteOptions): void {
    if (!this.#due(this.set(fields), options) || !this.salInfo.running) return;
    try {
      this.#sendNext();
    } catch (error) {
      // This goes to the domain's log, since records of the topic's log are themselves published.
      this.salInfo.domain.log.warning(`Cannot publish ${this.info.name}`, error);
    }
  }

  #due(didChange: boolean, options?: SetWriteOptions): boolean {
    this.#unsent ||= didChange;
    return this.#unsent || (options?.forceOutput ?? this.info.kind !== "event");
  }

  #sendNext(): void {
    this.send(this.#seqNum = nextSeqNum(this.#seqNum));
    this.#unsent = false;
  }
}

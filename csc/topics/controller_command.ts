import { AbortError, ExpectedError } from "../../tcpip/mod.ts";
import { type Ack, ackFields, ackOfError, isFinalAck } from "./ack.ts";
import type { Message, TopicSpec } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import { SalRetCode } from "../definition/enums.ts";
import { conformMessage, type RawMessage } from "./message.ts";
import type { SalInfo } from "../domain/sal_info.ts";
import { ReadTopic, type ReadTopicOptions, type TopicCallback } from "./read_topic.ts";

const DONE: Ack = { ack: SalRetCode.CMD_COMPLETE, result: "Done" };
const UNSENDABLE: Ack = ackOfError("the result could not be sent; see the log");

function isAck(value: unknown): value is Ack {
  return typeof (value as Ack | undefined)?.ack === "number";
}

/**
 * A command, as its `Controller` reads it. With a callback, every command gets exactly one final
 * ack, from what the callback returns or throws. Without one, take commands with `next` and
 * answer them with `ack`.
 */
export class ControllerCommand<T extends TopicSpec = TopicSpec> extends ReadTopic<T> {
  /**
   * Fails a command in place of calling the callback, if it is over 10 s old because this process
   * was paused or cut off from the bus. Turn it on for commands that move something, and never for
   * one that stops. A function chooses by the command's fields.
   */
  refuseStale: boolean | { choose(command: Message<T>): boolean }["choose"] = false;
  readonly #ackTopic: TopicInfo;
  readonly #finished = new WeakSet<RawMessage>();

  /** Registers the topic, which must be done before `salInfo` starts. */
  constructor(salInfo: SalInfo, info: TopicInfo, options?: ReadTopicOptions) {
    super(salInfo, info, options);
    this.#ackTopic = salInfo.component.topics.get("ack_ackcmd")!;
    salInfo.addWriter(this.#ackTopic);
  }

  /** Acknowledges a command. */
  // deno-lint-ignore require-await -- A failure must reject.
  async ack(command: Message<T>, ack: Ack): Promise<void> {
    this.#send(command, ack);
    if (isFinalAck(ack.ack)) this.#finished.add(command);
  }

  /** Tells the sender that a command is running, and to wait `timeout` seconds longer. */
  ackInProgress(command: Message<T>, { timeout, result }: Pick<Ack, "timeout" | "result">): void {
    this.#answer(command, { ack: SalRetCode.CMD_INPROGRESS, timeout, result }, false);
  }

  /** Runs the callback, and sends its verdict. An abort is answered at once. */
  protected override async runCallback(
    callback: TopicCallback<T>,
    command: Message<T>,
    signal: AbortSignal,
  ): Promise<void> {
    const abort = (): void => this.#answer(command, ackOfError(new AbortError()));
    signal.addEventListener("abort", abort);
    try {
      this.#assertFresh(command);
      const result = await callback(command, { signal });
      this.#answer(command, isAck(result) ? result : DONE);
    } catch (error) {
      const ack = ackOfError(error);
      // The ack of a time-out is one word, so its cause goes to the log.
      if (ack.ack === SalRetCode.CMD_TIMEOUT) this.salInfo.log.warning(this.info.name, error);
      else this.logFailure(error);
      this.#answer(command, ack);
    } finally {
      signal.removeEventListener("abort", abort);
    }
  }

  /** Fails a command that does not fit the topic. */
  protected override refused(command: RawMessage, error: unknown): void {
    this.#answer(command, ackOfError(error));
  }

  /** Ends a command that will never run. */
  protected override discarded(command: Message<T>, cause: "overflow" | "flushed"): void {
    const full = `Cannot run ${this.info.name}: ${this.queueLength} newer ones are waiting`;
    const error = cause === "overflow" ? new ExpectedError(full) : new AbortError();
    this.#answer(command, ackOfError(error));
  }

  #assertFresh(command: Message<T>): void {
    const { refuseStale, salInfo } = this;
    if (!(typeof refuseStale === "function" ? refuseStale(command) : refuseStale)) return;
    const age = salInfo.staleAge(command);
    if (age === undefined) return;
    const message = `Cannot run ${this.info.name}: it is too old, having waited ` +
      `${age.toFixed(0)} s while ${salInfo.nameIndex} was paused or cut off from the bus`;
    salInfo.log.warning(message);
    throw new ExpectedError(`${message}. Send it again if it is still wanted`);
  }

  #send(command: RawMessage, ack: Ack): void {
    const fields = ackFields(this.info, command, ack);
    this.salInfo.write(this.#ackTopic, conformMessage(this.#ackTopic, fields));
  }

  #answer(command: RawMessage, ack: Ack, last: boolean = true): void {
    if (this.#finished.has(command) || !this.salInfo.running) return;
    if (last) this.#finished.add(command);
    // A malformed verdict must not leave the sender waiting.
    for (const attempt of last ? [ack, UNSENDABLE] : [ack]) {
      try {
        return this.#send(command, attempt);
      } catch (error) {
        this.salInfo.log.error(`Cannot acknowledge ${this.info.name}`, error);
      }
    }
  }
}

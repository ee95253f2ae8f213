import { deadline, monotonic, type TimeoutOptions, waitFor, wallClock } from "../../tcpip/mod.ts";
import {
  type AckCmd,
  AckError,
  ackFields,
  AckTimeoutError,
  fateOfCommand,
  isFinalAck,
} from "./ack.ts";
import type { DataInput, Message, TopicSpec } from "../definition/component.ts";
import { type TopicInfo, topicsOfKind } from "../definition/component_info.ts";
import type { ACKCMD } from "../components/generics.ts";
import { SalRetCode } from "../definition/enums.ts";
import { conformMessage, copyMessage, type RawMessage } from "./message.ts";
import { MAX_SAL_INT } from "../domain/sal_info.ts";
import type { ReadTopic } from "./read_topic.ts";
import { nextSeqNum } from "./seq_num.ts";
import { TopicData } from "./write_topic.ts";

/** Options of sending a command. The signal ends the wait, and not the command. */
export interface StartOptions extends TimeoutOptions {
  /** Seconds of wall time, to which each CMD_INPROGRESS adds its own. Default: 3600. */
  timeout?: number;
  /** False returns the first ack, final or not. Default: true. */
  waitDone?: boolean;
  /** Called with each ack of this command as it comes. */
  onAck?(ackcmd: AckCmd): void;
}

interface Sent {
  readonly command: Message;
  readonly unread: AckCmd[];
  onAck?(ackcmd: AckCmd): void;
  /** Set while someone waits. */
  wake?(): void;
  last?: AckCmd;
}

/** How many commands that nobody waits for are remembered, and how many unread acks of each. */
const MAX_REMEMBERED = 1000;

/** A command, as a `Remote` sends it. */
export class RemoteCommand<T extends TopicSpec = TopicSpec> extends TopicData<T> {
  /** The lowest sequence number. Each command has its own range, so that acks cannot be mixed up. */
  readonly minSeqNum: number;
  /** The highest sequence number. */
  readonly maxSeqNum: number;
  readonly #ackTopic: TopicInfo;
  readonly #sent = new Map<number, Sent>();
  #seqNum: number;

  /** Registers the topic, which must be done before the channel of `acks` starts. */
  constructor(acks: ReadTopic<typeof ACKCMD>, info: TopicInfo) {
    super(acks.salInfo, info);
    const commands = topicsOfKind(this.salInfo.component, "command");
    const width = Math.floor(MAX_SAL_INT / commands.length);
    this.minSeqNum = commands.indexOf(info) * width + 1;
    this.maxSeqNum = this.minSeqNum + width - 1;
    this.#seqNum = this.minSeqNum + Math.floor(this.salInfo.domain.random() * width);
    this.#ackTopic = acks.info;
    acks.subscribe((ackcmd) => this.#receive(ackcmd));
  }

  /**
   * Sends the command and waits for its ack. Fields that are not named are zero; with no `fields`
   * at all, the data is what `set` or `setStart` stored.
   *
   * @throws {FieldError} If a field is unknown, or has the wrong type or length. Nothing is sent.
   * @throws {AckError} If the final ack is not CMD_COMPLETE.
   * @throws {AckTimeoutError} At the deadline. A command that has not left this process by then is
   * withdrawn; otherwise the message says that it may still run.
   */
  async start(fields?: DataInput<T>, options: StartOptions = {}): Promise<AckCmd> {
    options.signal?.throwIfAborted();
    const command = conformMessage(this.info, (fields ?? this.data) as RawMessage);
    this.#seqNum = nextSeqNum(this.#seqNum, this.minSeqNum, this.maxSeqNum);
    command.private_seqNum = this.#seqNum;
    this.salInfo.write(this.info, command);
    const sent = { command, unread: [], onAck: options.onAck };
    this.#sent.set(command.private_seqNum, sent);
    if (this.#sent.size > MAX_REMEMBERED) {
      const forgotten = this.#sent.values().find((other) => other !== sent && !other.wake);
      if (forgotten) this.#sent.delete(forgotten.command.private_seqNum);
    }
    return await this.#wait(sent, options);
  }

  /** Like `start`, and the data is stored, with zero in the fields that are not named. */
  async setStart(fields: DataInput<T>, options?: StartOptions): Promise<AckCmd> {
    this.set(conformMessage(this.info, fields as RawMessage) as DataInput<T>);
    return await this.start(undefined, options);
  }

  /**
   * Waits for more acks of a command that was sent with `waitDone: false`.
   *
   * @throws {Error} If its final ack has been returned already.
   */
  async nextAckcmd(ackcmd: AckCmd, options: Omit<StartOptions, "onAck"> = {}): Promise<AckCmd> {
    const sent = this.#sent.get(ackcmd.private_seqNum);
    if (sent && !sent.wake) return await this.#wait(sent, options);
    const why = sent ? "is being waited for" : "is unknown or finished";
    throw new Error(`Cannot wait: ${this.info.name} number ${ackcmd.private_seqNum} ${why}`);
  }

  #receive(ackcmd: AckCmd): void {
    const sent = this.#sent.get(ackcmd.private_seqNum);
    const { identity, origin } = this.salInfo.domain;
    if (!sent || ackcmd.identity !== identity || ackcmd.origin !== origin) return;
    if (!(ackcmd.ack in SalRetCode) || !(ackcmd.timeout >= 0 && ackcmd.timeout < Infinity)) {
      const { ack, timeout } = ackcmd;
      this.salInfo.log.warning(
        `An ack of ${this.info.name} cannot be right: its code is ${ack}, its timeout ${timeout}`,
      );
    }
    if (sent.unread.push(sent.last = ackcmd) > MAX_REMEMBERED) sent.unread.shift();
    sent.wake?.();
    sent.onAck?.(ackcmd);
  }

  async #wait(sent: Sent, options: StartOptions): Promise<AckCmd> {
    const { timeout = 3600, waitDone = true, signal } = options;
    const subject = `${this.salInfo.nameIndex} ${this.info.name}`;
    const clock = wallClock(this.salInfo.domain.clock);
    const started = monotonic(clock);
    let allowed = timeout;
    let ackcmd: AckCmd | undefined;
    try {
      ackcmd = await waitFor<AckCmd>(subject, { signal }, (resolve, reject) => {
        let cancelTimer: (() => void) | undefined;
        const expire = (): void => {
          const message = `${subject}: no ${sent.last ? "final " : ""}ack within ${allowed} s`;
          const fate = fateOfCommand(!sent.last && this.salInfo.withdraw(sent.command));
          const hint = !sent.last && this.salInfo.domain.bus.silenceHint;
          const ackcmd = sent.last ?? this.#noAck(sent.command);
          reject(new AckTimeoutError(`${message}; ${fate}${hint ? `. ${hint}` : ""}`, ackcmd));
        };
        sent.wake = (): void => {
          for (let next; (next = sent.unread.shift());) {
            if (!waitDone || isFinalAck(next.ack)) return resolve(next);
            const valid = next.timeout > 0 && next.timeout < Infinity;
            if (next.ack === SalRetCode.CMD_INPROGRESS && valid) allowed += next.timeout;
          }
          cancelTimer?.();
          cancelTimer = deadline(clock, started + allowed - monotonic(clock), expire);
        };
        sent.wake();
        const stopWatching = this.salInfo.onClose(reject);
        return () => {
          sent.wake = undefined;
          cancelTimer?.();
          stopWatching();
        };
      });
    } finally {
      if (!ackcmd || isFinalAck(ackcmd.ack)) this.#sent.delete(sent.command.private_seqNum);
    }
    if (!isFinalAck(ackcmd.ack) || ackcmd.ack === SalRetCode.CMD_COMPLETE) return ackcmd;
    throw new AckError(
      `${subject}: ${ackcmd.result || SalRetCode[ackcmd.ack] || ackcmd.ack}`,
      ackcmd,
    );
  }

  #noAck(command: Message): AckCmd {
    const fields = ackFields(this.info, command, { ack: SalRetCode.CMD_NOACK, result: "No ack" });
    return { ...copyMessage(this.#ackTopic), ...fields };
  }
}

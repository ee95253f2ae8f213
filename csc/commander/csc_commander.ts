import { didYouMean, ExpectedError, isAbort, messageOf, orAbort } from "../../tcpip/mod.ts";
import { type Ack, type AckCmd, AckError, ackOfError } from "../ack.ts";
import { printError, printLine } from "../cmdline/program.ts";
import { handlerNames } from "../command_handlers.ts";
import type { Component, Message } from "../component.ts";
import type { TopicInfo } from "../component_info.ts";
import type { CscComponent } from "../components/generics.ts";
import type { Domain } from "../domain.ts";
import { SalRetCode, State } from "../enums.ts";
import { Remote } from "../remote.ts";
import { setSummaryState } from "../set_summary_state.ts";
import type { ReadTopic } from "../topics/read_topic.ts";
import type { RemoteCommand } from "../topics/remote_command.ts";
import { capitalize } from "../topics/topic_set.ts";
import { differsVisibly, formatFields, formatUsage, jsonLine } from "./format.ts";
import { parseFields, splitLine } from "./parse_line.ts";
import { MAX_LINE_LENGTH, readLines } from "./read_lines.ts";

/** Options of a {@link CscCommander}. */
export interface CscCommanderOptions<C extends Component> {
  /** The party that it belongs to. */
  domain: Domain;
  /** The component's definition. */
  component: C;
  /** The index, if the component has one. */
  index?: number;
  /** Brings the CSC to ENABLED first. */
  enable?: boolean;
  /** Prints every message and every line's outcome as JSON. */
  json?: boolean;
  /** Seconds to wait for a command, besides what the CSC asks for. Default: 60. */
  timeout?: number;
  /** Takes each line of output. Default: standard output. */
  print?(line: string): void;
  /** Takes the reason for each failure. Default: standard error. */
  printError?(line: string): void;
}

/** Seconds to wait for a sign of life. Heartbeats come every second. */
const PRESENCE_TIMEOUT = 5;
/** Seconds within which a heartbeat from before our start still counts as one. */
const FRESH_HEARTBEAT = 2;

/**
 * Commands any component from lines of text, and prints what it reports. In a subclass, a method
 * `doName(words)` adds or replaces the command `name`.
 */
export class CscCommander<C extends Component = Component> implements AsyncDisposable {
  /** The remote that it sends and reads through. */
  readonly remote: Remote<C>;
  /** Resolves when the component has been heard from and, if that was asked, enabled. */
  readonly startTask: Promise<void>;
  /** What `help` says of the commands that are not the component's. */
  protected readonly extraHelp: Record<string, string> = {
    help: "Show this list",
    exit: "Quit, and leave the component running",
  };
  /** Seconds to wait for a command. */
  protected readonly timeout: number;
  readonly #json: boolean;
  readonly #print: (line: string) => void;
  readonly #printError: (line: string) => void;
  readonly #lastShown = new Map<TopicInfo, Message>();

  /** Starts to read the component's messages. */
  constructor(options: CscCommanderOptions<C>) {
    const { domain, component, index } = options;
    this.remote = new Remote({ domain, component, index });
    this.timeout = options.timeout ?? 60;
    this.#json = options.json ?? false;
    this.#print = options.print ?? printLine;
    this.#printError = options.printError ?? printError;
    const { evt, tel } = this.remote;
    for (const topic of [...Object.values(evt), ...Object.values(tel)] as ReadTopic[]) {
      topic.subscribe((message) => this.#show(topic.info, message));
    }
    this.startTask = this.#start(options.enable ?? false);
    this.startTask.catch(() => {});
  }

  /** Runs one line, given whole or as words, and prints its outcome. Returns whether it worked. */
  async runLine(line: string | readonly string[]): Promise<boolean> {
    let command = "";
    let outcome: Ack = { ack: SalRetCode.CMD_COMPLETE, result: "Done" };
    try {
      if (line.length > MAX_LINE_LENGTH) {
        throw new ExpectedError(`Cannot read the line: the limit is ${MAX_LINE_LENGTH} characters`);
      }
      const words = typeof line === "string" ? splitLine(line) : [...line];
      if (words.length === 0) return true;
      command = words.shift()!;
      outcome = await this.#dispatch(command, words) ?? outcome;
      if (!this.#json && command !== "help") this.#print(`Finished command ${command}`);
    } catch (error) {
      outcome = error instanceof AckError ? error.ackcmd : ackOfError(error);
      // What ended the whole commander is reported once, by `run`.
      if (!this.remote.salInfo.signal.aborted) this.#printError(messageOf(error));
    }
    if (this.#json) this.#print(jsonLine({ command, ack: outcome.ack, result: outcome.result }));
    return outcome.ack === SalRetCode.CMD_COMPLETE;
  }

  /**
   * Runs lines until `exit`, the end of the input or `close`. Returns whether all of them worked.
   *
   * @param options `concurrent` starts each line without waiting for the last, so that a person
   * can type `stop` during a `wait`.
   * @throws {ConnectionError} If the bus is lost.
   */
  async run(
    input: ReadableStream<Uint8Array<ArrayBuffer>>,
    options: { concurrent?: boolean } = {},
  ): Promise<boolean> {
    const { signal } = this.remote.salInfo;
    const lines = readLines(input).getReader();
    let allWorked = true;
    try {
      while (true) {
        const { value: line, done } = await orAbort(lines.read(), signal);
        if (done || line.trim() === "exit") break;
        const running = this.runLine(line).then((worked) => allWorked &&= worked);
        if (!options.concurrent) await running;
      }
    } catch (error) {
      if (!isAbort(error)) throw error;
    } finally {
      await lines.cancel();
    }
    return allWorked;
  }

  /** Lists the commands, with their fields and units. */
  doHelp(): void {
    const rows = [
      ...this.#commands.map(({ info }) => [info.name, formatUsage(info)]),
      ...Object.entries(this.extraHelp),
    ];
    const width = Math.max(...rows.map(([name]) => name.length));
    const help = [
      "Give values in order or as name=value. A value that is left out is 0.",
      ...rows.map(([name, usage]) => `  ${name.padEnd(width)}  ${usage}`.trimEnd()),
    ];
    for (const line of help) (this.#json ? this.#printError : this.#print)(line);
  }

  /** Leaves the bus. The component goes on running. */
  close(): Promise<void> {
    return this.remote.close();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Sends one of the component's commands, and waits for its ack. */
  protected send(command: RemoteCommand, fields: Record<string, unknown>): Promise<AckCmd> {
    return command.start(fields, { timeout: this.timeout });
  }

  /** The line to print for a message, if any. `last` is the one last printed for its topic. */
  protected format(topic: TopicInfo, message: Message, last?: Message): string | undefined {
    if (topic.name === "heartbeat") return undefined;
    if (topic.kind === "telemetry" && last && !differsVisibly(topic, message, last)) {
      return undefined;
    }
    return `${message.private_sndStamp.toFixed(3)}: ${topic.name}: ${formatFields(topic, message)}`;
  }

  get #commands(): RemoteCommand[] {
    return Object.values(this.remote.cmd);
  }

  async #start(enable: boolean): Promise<void> {
    const { remote } = this;
    const { nameIndex, domain, signal } = remote.salInfo;
    await remote.startTask;
    const { heartbeat, summaryState } = remote.evt as Partial<Remote<CscComponent>["evt"]>;
    // Events outlive their writer, so only a recent heartbeat shows that it is there.
    const age = domain.clock.now() - (heartbeat?.get()?.private_sndStamp ?? -Infinity);
    if (heartbeat && age > FRESH_HEARTBEAT) {
      await heartbeat.next({ flush: true, timeout: PRESENCE_TIMEOUT }).catch((cause) => {
        signal.throwIfAborted();
        const message = `Cannot find ${nameIndex}: no heartbeat in ${PRESENCE_TIMEOUT} s`;
        throw new ExpectedError(message, { cause });
      });
    }
    if (enable && summaryState) {
      const csc = remote as unknown as Remote<CscComponent>;
      await setSummaryState(csc, State.ENABLED, { timeout: this.timeout });
    }
  }

  async #dispatch(name: string, words: string[]): Promise<AckCmd | undefined> {
    const method = `do${capitalize(name)}`;
    if (/^[a-z]/.test(name) && handlerNames(this).includes(method)) {
      return void await (Reflect.get(this, method) as (words: string[]) => unknown).call(
        this,
        words,
      );
    }
    const command = this.#commands.find(({ info }) => info.name === name);
    if (command) return await this.send(command, parseFields(command.info, words));
    const known = [...Object.keys(this.remote.cmd), ...Object.keys(this.extraHelp)];
    throw new ExpectedError(`Unrecognized command: ${name.slice(0, 40)}${didYouMean(name, known)}`);
  }

  #show(topic: TopicInfo, message: Message): void {
    const line = this.#json
      ? jsonLine({ topic: topic.name, data: message })
      : this.format(topic, message, this.#lastShown.get(topic));
    if (line === undefined) return;
    this.#lastShown.set(topic, message);
    this.#print(line);
  }
}

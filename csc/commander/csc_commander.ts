import {
  didYouMean,
  ExpectedError,
  isAbort,
  LogLevel,
  messageOf,
  orAbort,
} from "../../tcpip/mod.ts";
import { type Ack, type AckCmd, AckError, ackOfError } from "../topics/ack.ts";
import { printError, printLine } from "../cmdline/program.ts";
import { handlerNames } from "../controller/command_handlers.ts";
import type { Component, Glossary, Message } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { CscComponent } from "../components/generics.ts";
import type { Domain } from "../domain/domain.ts";
import { SalRetCode, State } from "../definition/enums.ts";
import { Remote } from "../remote/remote.ts";
import { setSummaryState } from "../remote/set_summary_state.ts";
import type { RemoteCommand } from "../topics/remote_command.ts";
import { capitalize } from "../topics/topic_set.ts";
import { type StateCommand, TRANSITIONS } from "../controller/transitions.ts";
import { Follower } from "./follower.ts";
import { differsVisibly, formatFields, jsonLine } from "./format.ts";
import { commandHelp, commandList, fieldChoices } from "./help.ts";
import { matchName, parseFields, splitLine, visibleFields } from "./parse_line.ts";
import { quoted } from "./parse_value.ts";
import { MAX_LINE_LENGTH, readLines } from "./read_lines.ts";

/** Options of a {@link CscCommander}. */
export interface CscCommanderOptions<C extends Component> {
  /** The party that it belongs to. */
  domain: Domain;
  /** The component's definition. */
  component: C;
  /** The index, if the component has one. */
  index?: number;
  /** Descriptions for `help`, and the names of enumerations. */
  glossary?: Glossary;
  /** Brings the CSC to ENABLED first. */
  enable?: boolean;
  /** Prints every message and every line's outcome as JSON. */
  json?: boolean;
  /**
   * Which messages are printed as text: "all", the new "events", or only the "alerts" among them,
   * which are the state, `inPosition`, errors and warnings. Default: "all".
   */
  show?: "all" | "events" | "alerts";
  /** A command that is given none of its values shows its usage, and is not sent with zeros. */
  refuseBare?: boolean;
  /** Seconds to wait for a command, besides what the CSC asks for. Default: 60. */
  timeout?: number;
  /** Takes each line of output. Default: standard output. */
  print?(line: string): void;
  /** Takes the reason for each failure. Default: standard error. */
  printError?(line: string): void;
}

/** Seconds for which an event may lag behind the ack of the command that caused it. */
const EVENT_LAG = 2;

/** `status` fits a terminal of this size. */
const SCREEN = { lines: 22, columns: 100 };

/** The commands that bring a device to rest, by the observatory's habits of naming. */
const STOPS = /^(stop|abort|halt|kill|panic)/;

function isAlert({ attrName }: TopicInfo, message: Message): boolean {
  if (attrName === "evt_logMessage") return message.level as number >= LogLevel.WARNING;
  if (attrName === "evt_errorCode") return message.errorCode !== 0;
  return attrName === "evt_summaryState" || attrName === "evt_inPosition";
}

/**
 * Commands any component from lines of text, and prints what it reports. In a subclass, a method
 * `doName(words)` adds or replaces the command `name`.
 *
 * @example
 * ```ts
 * import { Controller, CscCommander, Domain, Test } from "@hexrot/stack/csc";
 *
 * await using domain = new Domain();
 * const controller = new Controller({ domain, component: Test, index: 1 });
 * await controller.startTask;
 * controller.cmd.setScalars.callback = ({ int0 }) => console.log(int0);
 *
 * const commander = new CscCommander({ domain, component: Test, index: 1 });
 * await controller.evt.heartbeat.write();
 * await commander.startTask;
 * await commander.runLine("setScalars int0=7");
 * ```
 */
export class CscCommander<C extends Component = Component> implements AsyncDisposable {
  /** The remote that it sends and reads through. */
  readonly remote: Remote<C>;
  /** Resolves when the component has been heard from and, if that was asked, enabled. */
  readonly startTask: Promise<void>;
  /** What `help` says of the commands that are not the component's. */
  protected readonly extraHelp: Record<string, string> = {
    help: "Show this list, or explain one command: help NAME",
    status: "Show the component's state, or the last message of one topic: status NAME",
    exit: "Quit, and leave the component running",
  };
  /** Seconds to wait for a command. */
  protected readonly timeout: number;
  readonly #options: CscCommanderOptions<C>;
  readonly #glossary: Glossary;
  readonly #print: (line: string) => void;
  readonly #printError: (line: string) => void;
  readonly #follower: Follower;
  readonly #lastShown = new Map<TopicInfo, Message>();
  #started = false;

  /** Starts to read the component's messages. */
  constructor(options: CscCommanderOptions<C>) {
    const { domain, component, index } = this.#options = options;
    this.remote = new Remote({ domain, component, index });
    this.timeout = options.timeout ?? 60;
    this.#glossary = options.glossary ?? {};
    this.#print = options.print ?? printLine;
    this.#printError = options.printError ?? printError;
    this.#follower = new Follower(this.#untyped, (...message) => this.#show(...message));
    this.startTask = this.#start(options.enable ?? false);
    this.startTask.catch(() => {});
  }

  /** The component and its state, for a prompt: `MTHexapod:1 ENABLED`. */
  get headline(): string {
    const state = this.#follower.silent ? "(no heartbeat)" : State[this.#state!];
    return [this.remote.salInfo.nameIndex, state].filter(Boolean).join(" ");
  }

  /** Runs one line, given whole or as words, and prints its outcome. Returns whether it worked. */
  async runLine(line: string | readonly string[]): Promise<boolean> {
    const { json } = this.#options;
    let command = "";
    let outcome: Ack = { ack: SalRetCode.CMD_COMPLETE, result: "Done" };
    try {
      if (line.length > MAX_LINE_LENGTH) {
        throw new ExpectedError(`Cannot read the line: the limit is ${MAX_LINE_LENGTH} characters`);
      }
      const words = typeof line === "string" ? splitLine(line) : [...line];
      if (words.length === 0) return true;
      command = this.#resolve(words[0]) ?? words[0];
      if (words.shift()!.endsWith(";") && words.length > 0) {
        throw new ExpectedError(`Cannot run ${command.slice(0, 40)}: a line takes one command`);
      }
      const ack = await this.#dispatch(command, words);
      outcome = ack ?? outcome;
      if (!json && (ack || !/^(help|status|exit)$/.test(command))) {
        this.#print(`Finished command ${command}`);
      }
    } catch (error) {
      outcome = error instanceof AckError ? error.ackcmd : ackOfError(error);
      // What ended the whole commander is reported once, by `run`.
      if (!this.remote.salInfo.signal.aborted) this.#printError(messageOf(error));
    }
    if (json) this.#print(jsonLine({ command, ack: outcome.ack, result: outcome.result }));
    return outcome.ack === SalRetCode.CMD_COMPLETE;
  }

  /**
   * Runs lines until `exit`, the end of the input or `close`. Returns whether all of them worked.
   *
   * @param input Text in UTF-8 or UTF-16, with any system's line ends.
   * @param options `concurrent` starts each line without waiting for the last, so that a person
   * can type `stop` during a `wait`. Otherwise, `stopOnError` ends at the first line that fails.
   * @throws {ConnectionError} If the bus is lost.
   */
  async run(
    input: ReadableStream<Uint8Array<ArrayBuffer>>,
    options: { concurrent?: boolean; stopOnError?: boolean } = {},
  ): Promise<boolean> {
    const { signal } = this.remote.salInfo;
    const lines = readLines(input).getReader();
    let allWorked = true;
    try {
      for (let number = 1;; number++) {
        const { value: line, done } = await orAbort(lines.read(), signal);
        if (done || this.intentOf(line) === "exit") break;
        const running = this.runLine(line).then((worked) => allWorked &&= worked);
        if (options.concurrent || await running || !options.stopOnError) continue;
        signal.throwIfAborted();
        this.#printError(`Stopped at line ${number}`);
        break;
      }
    } catch (error) {
      if (!isAbort(error)) throw error;
    } finally {
      await lines.cancel();
    }
    return allWorked;
  }

  /**
   * What a line is for, judged by its first word: to "exit", to "stop" the device, to "disable" it,
   * to "look" at help or status, or to do something "other".
   */
  intentOf(line: string): "exit" | "stop" | "disable" | "look" | "other" {
    // The rest of the line may be unreadable, and a script must end at `exit` all the same.
    const word = /^\s*([\w-]*)/.exec(line.replace(/[\p{Cf}\p{Quotation_Mark}\\]/gu, ""))![1];
    const command = this.#resolve(word) ?? "";
    if (command === "exit" || command === "disable") return command;
    if (STOPS.test(command)) return "stop";
    return /^(help|status)$/.test(command) ? "look" : "other";
  }

  /** The words that could finish the last word of `line`: commands, fields, topics or booleans. */
  completionsOf(line: string): string[] {
    const words = line.trimStart().split(/\s+/);
    const begun = words.pop()!;
    const command = words.length > 0 ? this.#resolve(words.shift()!) ?? "" : undefined;
    const topic = this.#command(command)?.info;
    let choices: readonly string[] = topic ? fieldChoices(topic, words, begun) : [];
    if (command === undefined || command === "help") choices = this.#names.sort();
    else if (command === "status" && !topic) {
      choices = this.#follower.topics.map(({ info }) => info.name);
    }
    return [...new Set(choices)].filter((word) =>
      word.toLowerCase().startsWith(begun.toLowerCase())
    );
  }

  /** Lists the commands with their fields and units, or explains the one that is named. */
  doHelp([word]: readonly string[] = []): void {
    const commands = Object.values(this.#untyped.cmd).map(({ info }) => info);
    const others = Object.entries(this.extraHelp).filter(([name]) => {
      return name !== "status" || !this.#command(name);
    });
    if (word === undefined) return this.#say(commandList(commands, Object.fromEntries(others)));
    const name = this.#resolve(word) ?? this.#unrecognized(word);
    const topic = this.#command(name)?.info;
    this.#say(
      topic ? commandHelp(topic, this.#glossary) : [`${name}: ${this.extraHelp[name] ?? ""}`],
    );
  }

  /** Leaves the bus. The component goes on running. */
  close(): Promise<void> {
    return this.remote.close();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Sends one of the component's commands, and waits for its ack and for any state it leads to. */
  protected async send(command: RemoteCommand, fields: Record<string, unknown>): Promise<AckCmd> {
    const before = this.#state;
    const ack = await command.start(fields, { timeout: this.timeout });
    const target = TRANSITIONS[command.info.name as StateCommand]?.to;
    if (target && before) {
      await this.catchUp(() => {
        return this.#state === target || (this.#state === State.FAULT && before !== State.FAULT);
      }).catch(() => {});
    }
    return ack;
  }

  /**
   * Waits briefly for the messages that make `test` pass, and goes on without them. Topics keep no
   * order among each other, so a command's ack can overtake its events.
   */
  protected async catchUp(test: () => unknown): Promise<void> {
    await this.#follower.until(test, EVENT_LAG);
  }

  /** The line to print for a message, if any. `last` is the one last printed for its topic. */
  protected format(topic: TopicInfo, message: Message, last?: Message): string | undefined {
    if (topic.name === "heartbeat") return undefined;
    if (topic.kind === "telemetry" && last && !differsVisibly(topic, message, last)) {
      return undefined;
    }
    const fields = formatFields(topic, message, this.#glossary);
    return `${message.private_sndStamp.toFixed(3)}: ${topic.name}: ${fields}`;
  }

  /** What `status` shows below the state. Default: the last message of the component's own topics. */
  protected statusLines(): string[] | Promise<string[]> {
    const generic =
      /^(heartbeat|summaryState|errorCode|log[ML].*|softwareVersions|configurations?A.*)$/;
    return this.#lastMessages((name) => !generic.test(name));
  }

  get #untyped(): Remote {
    return this.remote as unknown as Remote;
  }

  get #state(): State | undefined {
    return this.#untyped.evt.summaryState?.get()?.summaryState as State | undefined;
  }

  /** Every command that a line can start with. */
  get #names(): string[] {
    const known = [...Object.keys(this.remote.cmd), ...Object.keys(this.extraHelp)];
    const methods = handlerNames(this).map((method) => method[2].toLowerCase() + method.slice(3));
    return [...new Set([...known, ...methods])];
  }

  #command(name = ""): RemoteCommand | undefined {
    return Object.hasOwn(this.remote.cmd, name) ? this.#untyped.cmd[name] : undefined;
  }

  #resolve(word: string): string | undefined {
    const name = word.replace(/;$/, "");
    return matchName(name, this.#names) ?? (/^quit$/i.test(name) ? "exit" : undefined);
  }

  #unrecognized(word: string): never {
    const shown = quoted(word).slice(1, -1);
    throw new ExpectedError(`Unrecognized command: ${shown}${didYouMean(word, this.#names)}`);
  }

  /** Prints text for a person. It stays off standard output while that is JSON. */
  #say(lines: readonly string[]): void {
    for (const line of lines) (this.#options.json ? this.#printError : this.#print)(line);
  }

  async #start(enable: boolean): Promise<void> {
    await this.remote.startTask;
    await this.#follower.found();
    if (enable && this.#untyped.evt.summaryState) {
      const csc = this.remote as unknown as Remote<CscComponent>;
      await setSummaryState(csc, State.ENABLED, { timeout: this.timeout });
    }
    this.#started = true;
  }

  async #dispatch(name: string, words: string[]): Promise<AckCmd | undefined> {
    const method = `do${capitalize(name)}`;
    if (/^[a-z]/.test(name) && handlerNames(this).includes(method)) {
      const handler = Reflect.get(this, method) as (words: string[]) => unknown;
      return void await handler.call(this, words);
    }
    const command = this.#command(name);
    if (!command) {
      // A component's own `status` comes first, so this one is not a `do` method.
      if (name === "status") await this.#status(words[0]);
      else if (name !== "exit") this.#unrecognized(name);
      return undefined;
    }
    const fields = parseFields(command.info, words, this.#glossary);
    const bare = visibleFields(command.info).length > 0 && Object.keys(fields).length === 0 &&
      name !== "start" && !STOPS.test(name);
    if (bare && this.#options.refuseBare) {
      this.#say(commandHelp(command.info, this.#glossary));
      throw new ExpectedError(`Nothing was sent: ${name} needs a value. Any left out would be 0`);
    }
    return await this.send(command, fields);
  }

  #lastMessages(wanted: (name: string) => boolean): string[] {
    return this.#follower.topics.flatMap((topic) => {
      const { info } = topic;
      const message = wanted(info.name) && topic.get();
      return message ? `${info.name}: ${formatFields(info, message, this.#glossary)}` : [];
    });
  }

  async #status(word?: string): Promise<void> {
    if (word !== undefined) {
      const names = [...new Set(this.#follower.topics.map(({ info }) => info.name))];
      const wanted = matchName(word, names);
      if (!wanted) {
        throw new ExpectedError(`There is no topic ${quoted(word)}${didYouMean(word, names)}`);
      }
      const last = (): string[] => this.#lastMessages((name) => name === wanted);
      await this.catchUp(() => last().length > 0);
      return this.#say(last().length > 0 ? last() : [`${wanted}: no message has come`]);
    }
    const fault = this.#state === State.FAULT && this.#untyped.evt.errorCode?.get();
    const lines = (await this.statusLines()).map((line) => {
      return line.length > SCREEN.columns - 2 ? `${line.slice(0, SCREEN.columns - 3)}…` : line;
    });
    const more = lines.splice(SCREEN.lines - 3).length;
    if (fault) lines.unshift(`error ${fault.errorCode}: ${fault.errorReport}`);
    if (more > 0) lines.push(`and ${more} more; status NAME shows any topic in full`);
    this.#say([this.headline, ...lines.map((line) => `  ${line}`)]);
  }

  #show(topic: TopicInfo, message: Message, live: boolean): void {
    const { json, show = "all" } = this.#options;
    if (json) return this.#print(jsonLine({ topic: topic.name, data: message }));
    const wanted = show === "events" && this.#started
      ? topic.kind === "event"
      : isAlert(topic, message);
    if (show !== "all" && !(live && wanted)) return;
    const line = this.format(topic, message, this.#lastShown.get(topic));
    if (line === undefined) return;
    this.#lastShown.set(topic, message);
    this.#print(line);
  }
}

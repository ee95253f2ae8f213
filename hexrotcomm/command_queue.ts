import {
  AbortError,
  type Clock,
  LimitOverrunError,
  TimeoutError,
  type WaitOptions,
  Watchdog,
} from "../tcpip/mod.ts";
import { Commander, CommandStatusCode } from "./enums.ts";
import { CommandError } from "./errors.ts";
import type { Command, CommandStatus } from "./structs.ts";

/** Options of running a command. The signal withdraws one that has not been sent yet. */
export interface RunCommandOptions extends WaitOptions {
  /** Abandons the command in flight, and goes before those that wait. For STOP and the like. */
  interrupt?: boolean;
}

interface Entry {
  readonly command: Command;
  resolve(duration: number): void;
  reject(error: unknown): void;
}

/** Logs a warning of some kind about the controller. */
type Warn = (kind: string, message: string) => void;

/** Seconds beyond which no command can be expected to take: a day. */
const MAX_DURATION = 86400;
/** How many abandoned commands are remembered, since their statuses may still come. */
const MAX_ABANDONED = 100;
/** The most commands that may wait for their turn. */
const MAX_WAITING = 10_000;

function nameOf({ code }: Command): string {
  return `command 0x${code.toString(16)}`;
}

/** Sends commands one at a time, and matches each status to its command. */
export class CommandQueue {
  readonly #send: (command: Command) => Promise<void>;
  /** This watchdog is not stopped by an answer, since a new timer costs as much as a write. */
  readonly #watchdog: Watchdog;
  readonly #waiting: Entry[] = [];
  readonly #abandoned = new Set<number>();
  readonly #warn: Warn;
  #inFlight: Entry | undefined;
  #counter = -1;

  /** @param timeout Seconds on `clock` that a controller has to answer. */
  constructor(
    send: (command: Command) => Promise<void>,
    timeout: number,
    clock: Clock,
    warn: Warn,
  ) {
    this.#warn = warn;
    this.#send = send;
    this.#watchdog = new Watchdog(clock, timeout, () => this.#expire(timeout));
  }

  /** Whether a command has been sent and not answered. */
  get busy(): boolean {
    return this.#inFlight !== undefined;
  }

  run(command: Command, { interrupt, signal }: RunCommandOptions): Promise<number> {
    if (signal?.aborted) return Promise.reject(signal.reason);
    if (this.#waiting.length >= MAX_WAITING && !interrupt) {
      return Promise.reject(new LimitOverrunError(`Cannot send: ${MAX_WAITING} commands wait`));
    }
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    const entry = { command, resolve, reject };
    if (interrupt && this.#inFlight) {
      this.#inFlight.reject(new AbortError("The command was interrupted"));
      this.#abandon();
    }
    if (this.#inFlight && !interrupt) this.#waiting.push(entry);
    else this.#start(entry);
    if (!signal) return promise;
    const abort = (): void => {
      const index = this.#waiting.indexOf(entry);
      if (index >= 0) this.#waiting.splice(index, 1);
      reject(signal.reason);
    };
    signal.addEventListener("abort", abort);
    return promise.finally(() => signal.removeEventListener("abort", abort));
  }

  /** Takes a status. One that answers no command in flight is dropped. */
  answer(counter: number, status: CommandStatus): void {
    const entry = this.#inFlight;
    if (counter !== this.#counter || !entry) {
      if (this.#abandoned.delete(counter)) return;
      return this.#warn(
        "stray",
        `Ignored a status that answers no command: its counter is ${counter}`,
      );
    }
    const code = status.status;
    if (code === CommandStatusCode.ACK) entry.resolve(this.#durationOf(status, entry.command));
    else {
      if (code !== CommandStatusCode.NO_ACK) {
        const what = `${nameOf(entry.command)} with the unknown status ${code}`;
        this.#warn("status", `The controller answered ${what}, which counts as a refusal`);
      }
      entry.reject(new CommandError(status.reason || "Refused, with no reason given"));
    }
    this.#next();
  }

  /** Fails every command. */
  failAll(error: unknown): void {
    for (const entry of [this.#inFlight, ...this.#waiting.splice(0)]) entry?.reject(error);
    this.#inFlight = undefined;
    this.#watchdog.stop();
  }

  /** A duration that a caller can wait for: 0 in place of one that is no length of time. */
  #durationOf({ duration }: CommandStatus, command: Command): number {
    if (duration >= 0 && duration <= MAX_DURATION) return duration;
    this.#warn("duration", `The controller says that ${nameOf(command)} will take ${duration} s`);
    return duration > 0 && duration < Infinity ? duration : 0;
  }

  #abandon(): void {
    const abandoned = this.#abandoned.add(this.#counter);
    if (abandoned.size > MAX_ABANDONED) abandoned.delete(abandoned.values().next().value!);
  }

  #next(): void {
    this.#inFlight = undefined;
    const entry = this.#waiting.shift();
    if (entry) this.#start(entry);
  }

  #start(entry: Entry): void {
    this.#inFlight = entry;
    entry.command.commander = Commander.CSC;
    entry.command.counter = this.#counter = (this.#counter + 1) >>> 0;
    this.#send(entry.command).catch((error) => this.#fail(entry, error));
    this.#watchdog.restart();
  }

  #fail(entry: Entry, error: unknown): void {
    entry.reject(error);
    if (entry === this.#inFlight) this.#next();
  }

  #expire(timeout: number): void {
    if (!this.#inFlight) return;
    const what = `the controller to answer ${nameOf(this.#inFlight.command)}`;
    const error = new TimeoutError(`Timed out after ${timeout} s waiting for ${what}`);
    this.#abandon();
    this.#fail(this.#inFlight, error);
  }
}

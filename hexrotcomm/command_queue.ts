import {
  AbortError,
  after,
  LimitOverrunError,
  TimeoutError,
  type WaitOptions,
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

/** The most commands that may wait for their turn. */
const MAX_WAITING = 10_000;

/** Sends commands one at a time, and matches each status to its command. */
export class CommandQueue {
  readonly #send: (command: Command) => Promise<void>;
  readonly #timeout: number;
  readonly #waiting: Entry[] = [];
  #inFlight: Entry | undefined;
  #counter = -1;
  #sentAt = 0;
  #cancelTimer: (() => void) | undefined;

  /** @param timeout Seconds of wall time that a controller has to answer. */
  constructor(send: (command: Command) => Promise<void>, timeout: number) {
    this.#send = send;
    this.#timeout = timeout;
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
    if (interrupt) this.#inFlight?.reject(new AbortError("The command was interrupted"));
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
    if (counter !== this.#counter || !this.#inFlight) return;
    if (status.status === CommandStatusCode.ACK) this.#inFlight.resolve(status.duration);
    else this.#inFlight.reject(new CommandError(status.reason || "Refused, with no reason given"));
    this.#next();
  }

  /** Fails every command. */
  failAll(error: unknown): void {
    for (const entry of [this.#inFlight, ...this.#waiting.splice(0)]) entry?.reject(error);
    this.#inFlight = undefined;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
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
    this.#sentAt = performance.now();
    this.#cancelTimer ??= after(this.#timeout, () => this.#checkDeadline());
  }

  #fail(entry: Entry, error: unknown): void {
    entry.reject(error);
    if (entry === this.#inFlight) this.#next();
  }

  /** One timer serves many commands, since setting and clearing one costs as much as a write. */
  #checkDeadline(): void {
    this.#cancelTimer = undefined;
    if (!this.#inFlight) return;
    const left = this.#timeout - (performance.now() - this.#sentAt) / 1000;
    if (left > 0) this.#cancelTimer = after(left, () => this.#checkDeadline());
    else {
      const what = `the controller to answer command 0x${this.#inFlight.command.code.toString(16)}`;
      const error = new TimeoutError(`Timed out after ${this.#timeout} s waiting for ${what}`);
      this.#fail(this.#inFlight, error);
    }
  }
}

import {
  type Clock,
  defaultNetwork,
  deferred,
  Logger,
  type Network,
  readEnv,
  systemClock,
  systemRandom,
} from "../../tcpip/mod.ts";
import type { Bus } from "../bus/bus.ts";
import { MemoryBus } from "../bus/memory_bus.ts";

/** Options of a {@link Domain}. */
export interface DomainOptions {
  /**
   * The bus, which the caller closes. Default: one in memory that the whole process shares, and
   * that reaches no other process. `chooseBus` gives the one that the command line would use.
   */
  bus?: Bus;
  /** Default: the computer's. */
  clock?: Clock;
  /** Where CSCs get their sockets. Default: the computer's, or in memory with a `VirtualClock`. */
  network?: Network;
  /** Gives numbers in [0, 1), such as `seededRandom(1)` does. Default: the computer's. */
  random?: () => number;
  /** The parent of its members' loggers. */
  log?: Logger;
  /** The `private_identity` of its messages. Default: `user@host`. */
  identity?: string;
  /** The `private_origin` of its messages. Default: the process id. */
  origin?: number;
}

/** Something that a domain closes with itself. */
export interface DomainMember {
  /** Settles when it has started, if it is starting. */
  readonly startTask?: Promise<void>;
  /** Closes it. */
  close(): Promise<void>;
}

const silenceHint = "The default bus reaches only this process, whatever LSST_KAFKA_* says; " +
  "to reach others, use new Domain({ bus: await chooseBus() })";

let defaultBus: Bus | undefined;

function userAtHost(): string {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "hostname" });
  return `${readEnv("USER") ?? "unknown"}@${state === "granted" ? Deno.hostname() : "localhost"}`;
}

/**
 * A party on a bus: an identity, a clock and a log, shared by the `Remote`s made on it.
 *
 * @example
 * ```ts
 * import { Domain, MemoryBus, Remote, Test } from "@hexrot/stack/csc";
 *
 * await using domain = new Domain({ bus: new MemoryBus(), identity: "my script" });
 * const remote = new Remote({ domain, component: Test, index: 1 }); // It closes with the domain.
 * await remote.startTask;
 * ```
 */
export class Domain implements AsyncDisposable {
  /** The bus. */
  readonly bus: Bus;
  /** The clock that stamps messages and paces a CSC. */
  readonly clock: Clock;
  /** Where its members get their sockets. */
  readonly network: Network;
  /** Gives its members random numbers in [0, 1). */
  readonly random: () => number;
  /** The parent of its members' loggers. */
  readonly log: Logger;
  /** The `private_identity` of its messages. */
  readonly identity: string;
  /** The `private_origin` of its messages: the process id. */
  readonly origin: number;
  readonly #members = new Set<DomainMember>();
  readonly #done = deferred();
  #open = true;

  /** Makes a domain. It holds nothing open until it has members. */
  constructor(options: DomainOptions = {}) {
    this.bus = options.bus ?? (defaultBus ??= Object.assign(new MemoryBus(), { silenceHint }));
    this.clock = options.clock ?? systemClock;
    this.network = options.network ?? defaultNetwork(this.clock);
    this.random = options.random ?? systemRandom;
    this.origin = options.origin ?? Deno.pid;
    this.log = options.log ?? new Logger();
    this.identity = options.identity ?? userAtHost();
  }

  /** True until `close` is called. */
  get isOpen(): boolean {
    return this.#open;
  }

  /** What has joined it and not yet left. */
  get members(): DomainMember[] {
    return [...this.#members];
  }

  /** Resolves when the domain is closed. */
  get doneTask(): Promise<void> {
    return this.#done.promise;
  }

  /**
   * Has `member` closed with the domain. Returns a function that takes it out again.
   *
   * @throws {Error} If the domain is closed.
   */
  add(member: DomainMember): () => void {
    if (!this.#open) throw new Error("Cannot join the domain: it is closed");
    this.#members.add(member);
    return () => this.#members.delete(member);
  }

  /** Waits for the members that are starting, and rejects if one of them fails. */
  async membersStarted(): Promise<void> {
    await Promise.all([...this.#members].map((member) => member.startTask));
  }

  /** Closes every member. It leaves the bus open. */
  close(): Promise<void> {
    if (this.#open) {
      this.#open = false;
      const closed = Promise.all([...this.#members].map((member) => member.close()));
      this.#done.resolve(closed.then(() => {}));
    }
    return this.#done.promise;
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

import {
  type Endpoint,
  type Listener,
  type Network,
  type Socket,
  systemNetwork,
} from "../network.ts";
import type { Clock } from "../support/clock.ts";
import { seededRandom } from "../support/random.ts";
import type { WaitOptions } from "../support/tasks.ts";
import { type Medium, Pipe } from "./pipe.ts";
import { VirtualClock } from "./virtual_clock.ts";

/** Options of a {@link MemoryNetwork}. */
export interface MemoryNetworkOptions {
  /** The clock of the computer that uses it. */
  clock: VirtualClock;
  /** The seed of its delays and splits. Default: 1. */
  seed?: number;
  /** The most seconds that bytes take to cross. They always keep their order. Default: 0. */
  maxDelay?: number;
  /** A write of more bytes than this may arrive in pieces. Default: none does. */
  splitAbove?: number;
  /** Bytes that may be on their way or unread before a write has to wait. Default: 262144. */
  capacity?: number;
  /** Sees all bytes as they arrive, with the listener's port and the direction. */
  onBytes?(bytes: Uint8Array, port: number, to: "client" | "server"): void;
}

interface Server {
  readonly clock: VirtualClock;
  admit(socket: MemorySocket): void;
}

/** What the computers on one network share. */
interface Wires extends Medium {
  readonly options: MemoryNetworkOptions;
  readonly servers: Map<number, Server>;
  /** The two pipes of each open connection, with its port. */
  readonly connections: Map<Pipe[], number>;
  lastPort: number;
}

/** The ports that port 0 stands for, as IANA gives them. */
const FREE_PORTS = { first: 49152, last: 65535 };

const resetError = (): Error => new Deno.errors.ConnectionReset("Connection reset by peer");

/** One end of a connection. It fails with the errors of a `Deno.TcpConn` on Linux. */
class MemorySocket implements Socket {
  readonly #input: Pipe;
  readonly #output: Pipe;
  readonly #onClose: () => void;
  #closed: Error | undefined;

  constructor(input: Pipe, output: Pipe, onClose: () => void) {
    this.#input = input;
    this.#output = output;
    this.#onClose = onClose;
  }

  readChunk(most: number): Promise<Uint8Array | null> {
    return this.#closed ? Promise.reject(this.#closed) : this.#input.read(most);
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    if (buffer.length === 0) return 0;
    const bytes = await this.readChunk(buffer.length);
    if (bytes) buffer.set(bytes);
    return bytes && bytes.length;
  }

  write(bytes: Uint8Array): Promise<number> {
    return this.#closed ? Promise.reject(this.#closed) : this.#output.write(bytes);
  }

  closeWrite(): Promise<void> {
    if (this.#closed) return Promise.reject(this.#closed);
    return Promise.resolve(this.#output.end(new Deno.errors.BrokenPipe("Broken pipe")));
  }

  /** @param reset Has the peer see a reset in place of the end of the stream. */
  close(reset: boolean = false): void {
    if (this.#closed) throw this.#closed;
    this.#closed = new Deno.errors.BadResource("The socket is closed");
    const interrupted = new Deno.errors.Interrupted("The socket was closed");
    this.#output.end(interrupted, reset ? resetError() : null);
    this.#input.abandon(interrupted);
    this.#onClose();
  }
}

/**
 * TCP connections in memory, in virtual time, with seeded delays and splits, back pressure and
 * cuts. All host names are one host. Clients, servers and CSCs take it as their `network`.
 *
 * @example
 * ```ts
 * import { Client, MemoryNetwork, OneClientServer, VirtualClock } from "@hexrot/stack/tcpip";
 *
 * const network = new MemoryNetwork({ clock: new VirtualClock(), maxDelay: 0.2, splitAbove: 1 });
 * await using server = new OneClientServer({ port: 5000, network });
 * await server.startTask;
 * await using client = new Client({ host: "device", port: 5000, network });
 * await Promise.all([client.startTask, server.connectedTask]);
 *
 * await client.writeStr("in pieces, and late");
 * console.log(await server.readStr());
 * ```
 */
export class MemoryNetwork implements Network {
  /** The `clock` option. */
  readonly clock: VirtualClock;
  #wires: Wires;

  /** Makes a network with nobody on it. @throws {RangeError} If an option is out of range. */
  constructor(options: MemoryNetworkOptions) {
    const { seed = 1, maxDelay = 0, splitAbove = Infinity, capacity = 262144 } = options;
    if (!(maxDelay >= 0 && maxDelay < Infinity)) {
      throw new RangeError(`Cannot use maxDelay ${maxDelay}: it must be finite, and 0 or more`);
    }
    if (!Number.isInteger(capacity) || capacity < 1) {
      throw new RangeError(`Cannot use capacity ${capacity}: it must be a whole number above 0`);
    }
    const random = seededRandom(seed);
    this.clock = options.clock;
    this.#wires = {
      options,
      capacity,
      delay: () => maxDelay && maxDelay * random(),
      piece: (length) =>
        length > splitAbove && random() < 0.5 ? 1 + Math.floor(random() * length) : length,
      servers: new Map(),
      connections: new Map(),
      lastPort: FREE_PORTS.last,
    };
  }

  /** The same network for another computer, whose clock comes from `VirtualClock.peer`. */
  from(clock: VirtualClock): MemoryNetwork {
    const network = new MemoryNetwork({ clock });
    network.#wires = this.#wires;
    return network;
  }

  /** Resets every connection, or those to one port. Both ends then fail to read and write. */
  cut(port?: number): void {
    for (const [pipes, to] of this.#wires.connections) {
      const reset = resetError();
      if ((port ?? to) === to) pipes.forEach((pipe) => pipe.end(reset, reset));
    }
  }

  /** Connects to the listener on a port. @throws {Deno.errors.ConnectionRefused} If none is. */
  async connect({ port, signal }: Endpoint & WaitOptions): Promise<Socket> {
    const wires = this.#wires;
    await this.clock.sleep(wires.delay(), { signal });
    const server = wires.servers.get(port);
    if (!server) throw new Deno.errors.ConnectionRefused("Connection refused");
    const { onBytes } = wires.options;
    const up = new Pipe(wires, server.clock, (bytes) => onBytes?.(bytes, port, "server"));
    const down = new Pipe(wires, this.clock, (bytes) => onBytes?.(bytes, port, "client"));
    const pipes = [up, down];
    const forget = (): void => void wires.connections.delete(pipes);
    wires.connections.set(pipes, port);
    server.admit(new MemorySocket(up, down, forget));
    return new MemorySocket(down, up, forget);
  }

  /** Listens on a port. @throws {Deno.errors.AddrInUse} If another listener has it. */
  listen({ port }: Endpoint): Listener {
    const { servers } = this.#wires;
    port ||= this.#freePort();
    if (servers.has(port)) throw new Deno.errors.AddrInUse("Address already in use");
    const backlog: MemorySocket[] = [];
    let change = Promise.withResolvers<void>();
    const server: Server = {
      clock: this.clock,
      admit(socket): void {
        backlog.push(socket);
        // A computer that stalls still takes connections, but its program sees them only later.
        if (this.clock.stalled) this.clock.after(0, () => change.resolve());
        else change.resolve();
      },
    };
    servers.set(port, server);
    const assertOpen = (): void => {
      if (servers.get(port) !== server) throw new Deno.errors.BadResource("The listener is closed");
    };
    return {
      addr: { port },
      async accept(): Promise<Socket> {
        for (assertOpen(); backlog.length === 0; assertOpen()) {
          await change.promise;
          change = Promise.withResolvers();
        }
        return backlog.shift()!;
      },
      close(): void {
        assertOpen();
        servers.delete(port);
        for (const socket of backlog.splice(0)) socket.close(true);
        change.resolve();
      },
    };
  }

  #freePort(): number {
    const wires = this.#wires;
    const { first, last } = FREE_PORTS;
    // If all are taken it gives a taken one, which `listen` refuses.
    for (let tries = first; tries <= last; tries++) {
      wires.lastPort = wires.lastPort < last ? wires.lastPort + 1 : first;
      if (!wires.servers.has(wires.lastPort)) break;
    }
    return wires.lastPort;
  }
}

const defaults = new WeakMap<VirtualClock, MemoryNetwork>();

/**
 * The network that goes with a clock: the computer's, or for a `VirtualClock`, which could not wait
 * for real sockets, the one `MemoryNetwork` that it and its peers share.
 */
export function defaultNetwork(clock: Clock | undefined): Network {
  if (!(clock instanceof VirtualClock)) return systemNetwork;
  if (!defaults.has(clock.root)) defaults.set(clock.root, new MemoryNetwork({ clock: clock.root }));
  return defaults.get(clock.root)!.from(clock);
}

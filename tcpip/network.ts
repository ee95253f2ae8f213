import type { ByteSource } from "./byte_reader.ts";
import type { ByteSink } from "./byte_writer.ts";
import { type Clock, systemClock } from "./support/clock.ts";
import type { WaitOptions } from "./support/tasks.ts";

/** One end of a connection. A `Deno.TcpConn` is one. */
export interface Socket extends ByteSource, ByteSink {
  /** Sends small writes at once. */
  setNoDelay?(noDelay: boolean): void;
  /** Probes a silent peer. */
  setKeepAlive?(keepAlive: boolean): void;
}

/** Takes connections on a port. A `Deno.TcpListener` is one. */
export interface Listener {
  /** Where it listens. */
  readonly addr: { readonly port: number };
  /** Waits for the next connection, and rejects when the listener closes. */
  accept(): Promise<Socket>;
  /** Stops listening. */
  close(): void;
}

/** A host and a port. */
export interface Endpoint {
  /** A name or an address. */
  hostname: string;
  /** The port. To a listener, 0 means a free one. */
  port: number;
}

/** Where sockets come from, so that a test can keep them in memory. Errors are those of Deno. */
export interface Network {
  /** The clock of the time-outs that guard its sockets. */
  readonly clock: Clock;
  /** Connects, as `Deno.connect` does. */
  connect(options: Endpoint & WaitOptions): Promise<Socket>;
  /** Listens, as `Deno.listen` does. */
  listen(options: Endpoint): Listener;
}

/** The computer's TCP sockets. */
export const systemNetwork: Network = {
  clock: systemClock,
  connect: (options) => Deno.connect(options),
  listen: (options) => Deno.listen(options),
};

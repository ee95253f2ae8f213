// What the client that connects once and the client that reconnects have in common.
import { checkPort, formatAddress } from "./address.ts";
import type { BaseClientOrServer } from "./base_client_or_server.ts";
import type { ClientOptions } from "./client.ts";
import { HEARTBEAT } from "./constants.ts";
import { ConnectionError } from "./errors.ts";
import type { Socket } from "./network.ts";
import { messageOf, TimeoutError } from "./support/errors.ts";
import { withTimeout } from "./support/tasks.ts";

/** Throws a `RangeError` for a port or a heartbeat interval that cannot be used. */
export function checkDialOptions({ port = 0, heartbeatSendSleep = 1 }: ClientOptions<never>): void {
  checkPort(port);
  if (!(heartbeatSendSleep > 0)) {
    throw new RangeError(`Cannot use heartbeatSendSleep ${heartbeatSendSleep}: it must be > 0`);
  }
}

async function sendHeartbeats(client: BaseClientOrServer, interval: number): Promise<void> {
  const heartbeat = [new TextEncoder().encode(HEARTBEAT), client.terminator];
  const signal = client.connectionSignal;
  try {
    while (!signal.aborted) {
      await client.writeLines(heartbeat);
      await client.network.clock.sleep(interval, { signal });
    }
  } catch (error) {
    if (!(error instanceof ConnectionError)) client.log.error("Heartbeats have stopped", error);
  }
}

/**
 * Makes one connection, gives it to `attach`, starts its heartbeats, and calls the connect callback.
 *
 * @throws {ConnectionError} If the connection is refused, or `signal` aborts first.
 * @throws {TimeoutError} After `connectTimeout`.
 */
export async function dial(
  client: BaseClientOrServer,
  options: ClientOptions<never>,
  signal: AbortSignal,
  attach: (socket: Socket) => void,
): Promise<void> {
  const { host, port = 0, connectTimeout: timeout, heartbeatSendSleep = 1 } = options;
  const { network } = client;
  const address = formatAddress(host, port);
  const limits = { signal, timeout, clock: network.clock };
  let connecting: Promise<Socket> | undefined;
  try {
    const socket = await withTimeout(`a connection to ${address}`, limits, (signal) => {
      return connecting = network.connect({ hostname: host, port, signal });
    });
    signal.throwIfAborted();
    // No await from here to the callback, or a peer that hangs up at once would go unreported.
    attach(socket);
  } catch (cause) {
    connecting?.then((socket) => socket.close(), () => {});
    if (cause instanceof TimeoutError) throw cause;
    throw new ConnectionError(`Cannot connect to ${address}: ${messageOf(cause)}`, { cause });
  }
  if (options.runHeartbeatSendTask) sendHeartbeats(client, heartbeatSendSleep);
  await client.callConnectCallback();
}

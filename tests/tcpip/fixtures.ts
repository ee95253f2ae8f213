import {
  type BaseClientOrServer,
  type BaseClientOrServerOptions,
  Client,
  Listeners,
  MemoryNetwork,
  OneClientServer,
  VirtualClock,
  waitFor,
} from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";

export const host = "127.0.0.1";
export const bytes = (text: string) => new TextEncoder().encode(text);
export const text = (data: Uint8Array) => new TextDecoder().decode(data);
export const inMemory = () => new MemoryNetwork({ clock: new VirtualClock() });

/** Records `[connected, shouldBeConnected]` at each call of a connect callback. */
export class Changes {
  seen: [boolean, boolean][] = [];
  #listeners = new Listeners();

  connectCallback = (party: BaseClientOrServer) => {
    this.seen.push([party.connected, party.shouldBeConnected]);
    this.#listeners.emit();
  };

  async count(count: number) {
    while (this.seen.length < count) {
      await waitFor<void>("a callback", { timeout: 60 }, (done) => this.#listeners.add(done));
    }
    return this.seen;
  }
}

export const [UP, LOST, CLOSED]: [boolean, boolean][] = [[true, true], [false, true], [
  false,
  false,
]];

export async function connect(
  port: number,
  options: Partial<ConstructorParameters<typeof Client>[0]> = {},
) {
  const client = new Client({ host, port, log: new TestLog(), ...options });
  await client.startTask;
  return client;
}

export async function listen(
  options: Partial<ConstructorParameters<typeof OneClientServer>[0]> = {},
) {
  const server = new OneClientServer({ port: 0, log: new TestLog(), ...options });
  await server.startTask;
  return server;
}

/** A server and its client, with the same options. */
export async function pair(options: BaseClientOrServerOptions = {}) {
  const server = await listen(options);
  const client = await connect(server.port, options);
  await server.connectedTask;
  const close = async () => void await Promise.all([client.close(), server.close()]);
  return { server, client, [Symbol.asyncDispose]: close };
}

/** A client whose peer is a bare socket. */
export async function withRawPeer(options: BaseClientOrServerOptions = {}) {
  using listener = Deno.listen({ hostname: host, port: 0 });
  const [client, peer] = await Promise.all([
    connect(listener.addr.port, options),
    listener.accept(),
  ]);
  const close = () => {
    peer[Symbol.dispose]();
    return client.close();
  };
  return { client, peer, [Symbol.asyncDispose]: close };
}

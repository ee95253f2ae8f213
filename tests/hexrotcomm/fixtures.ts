import {
  bytesOf,
  concat,
  type Network,
  OneClientServer,
  type StructView,
  VirtualClock,
} from "../../tcpip/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import { TestLog } from "../support/log.ts";

export const SIMPLE = { configStruct: moog.SimpleConfig, telemetryStruct: moog.SimpleTelemetry };
type ClientOptions = Partial<
  moog.CommandTelemetryClientOptions<moog.SimpleConfig, moog.SimpleTelemetry>
>;

export function frame(frameId: number, body: StructView, counter = 0, time = 1.8e9 + 0.5) {
  const taiSec = Math.floor(time);
  const taiNsec = Math.floor((time - taiSec) * 1e9);
  const header = moog.Header.create({ frameId, counter, taiSec, taiNsec });
  return concat([bytesOf(header), bytesOf(body)]);
}

export const telemetry = (cmdPosition: number) =>
  frame(2, moog.SimpleTelemetry.create({ cmdPosition }));

export const status = (counter: number, fields: Partial<moog.CommandStatus> = {}) =>
  frame(1, moog.CommandStatus.create({ status: 1, ...fields }), counter);

/** A client, and the server that it is connected to, which the test or a mock plays. */
export async function connect<S extends OneClientServer>(server: S, options: ClientOptions = {}) {
  const log = new TestLog();
  await server.startTask;
  const address = { host: "127.0.0.1", port: server.port, network: server.network };
  const client = new moog.CommandTelemetryClient({ ...address, ...SIMPLE, log, ...options });
  await Promise.all([client.startTask, server.connectedTask]);
  return {
    server,
    client,
    log,
    run: (code: number, ...params: number[]) =>
      client.runCommand(moog.makeCommand(code, ...params)),
    async nextCommand() {
      const command = moog.Command.create();
      await server.readInto(command);
      return command;
    },
    [Symbol.asyncDispose]: () => client.close().then(() => server.close()),
  };
}

export const byHand = (options?: ClientOptions, network?: Network) =>
  connect(new OneClientServer({ port: 0, network }), options);

export function fastMock(options: moog.SimpleMockControllerOptions = {}) {
  const clock = new VirtualClock();
  return new moog.SimpleMockController({ port: 0, clock, log: new TestLog(), ...options });
}

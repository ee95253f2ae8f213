/**
 * TCP clients, one-client servers and C struct codecs, with the clock, logger and lock that the
 * other layers share.
 *
 * ```ts
 * import { Client, OneClientServer } from "@hexrot/stack/tcpip";
 *
 * await using server = new OneClientServer({ port: 0 });
 * await server.startTask;
 * await using client = new Client({ host: "127.0.0.1", port: server.port });
 * await Promise.all([client.startTask, server.connectedTask]);
 *
 * await client.writeJson({ command: "status" });
 * console.log(await server.readJson());
 * ```
 *
 * @module
 */

export * from "./address.ts";
export * from "./base_client_or_server.ts";
export { concat } from "./byte_buffer.ts";
export * from "./byte_reader.ts";
export * from "./byte_writer.ts";
export * from "./client.ts";
export * from "./constants.ts";
export type { Encoding } from "./encoding.ts";
export * from "./errors.ts";
export {
  type Endpoint,
  type Listener,
  type Network,
  type Socket,
  systemNetwork,
} from "./network.ts";
export * from "./one_client_read_loop_server.ts";
export * from "./one_client_server.ts";
export { ReconnectingClient, type ReconnectingClientOptions } from "./reconnecting_client.ts";
export { quote } from "./quote.ts";
export * from "./streams.ts";
export * from "./struct/array.ts";
export { bool, chars, f32, f64, i16, i32, i64, i8, u16, u32, u64, u8 } from "./struct/fields.ts";
export type { Field, InputOf, ValueOf } from "./struct/fields.ts";
export * from "./struct/struct.ts";
export { bytesOf, type StructView } from "./struct/view.ts";
export { after, type Clock, monotonic, outside, systemClock, wallClock } from "./support/clock.ts";
export { deadline, type Pause, PauseWatch, Watchdog } from "./support/deadline.ts";
export * from "./support/environment.ts";
export * from "./support/errors.ts";
export * from "./support/lock.ts";
export * from "./support/logger.ts";
export { Output, type OutputOptions, type OutputSink } from "./support/output.ts";
export * from "./support/random.ts";
export * from "./support/scaled_clock.ts";
export * from "./support/suggest.ts";
export * from "./support/tai.ts";
export * from "./support/tasks.ts";
export {
  defaultNetwork,
  MemoryNetwork,
  type MemoryNetworkOptions,
} from "./virtual/memory_network.ts";
export { VirtualClock, type VirtualClockOptions } from "./virtual/virtual_clock.ts";

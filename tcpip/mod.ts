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

export { BaseClientOrServer, type BaseClientOrServerOptions } from "./base_client_or_server.ts";
export {
  ByteReader,
  type ByteReaderOptions,
  type ByteSource,
  type ReadUntilOptions,
} from "./byte_reader.ts";
export { type ByteSink, ByteWriter } from "./byte_writer.ts";
export { Client, type ClientOptions } from "./client.ts";
export {
  DEFAULT_ENCODING,
  DEFAULT_LIMIT,
  DEFAULT_LOCALHOST,
  DEFAULT_MAX_HEARTBEAT_INTERVAL,
  DEFAULT_MONITOR_CONNECTION_INTERVAL,
  DEFAULT_TERMINATOR,
  HEARTBEAT,
  LOCAL_HOST,
  LOCALHOST_IPV4,
  LOCALHOST_IPV6,
  MAX_READ_SIZE,
  MAX_WRITE_BACKLOG,
  TERMINATOR,
} from "./constants.ts";
export type { Encoding } from "./encoding.ts";
export { ConnectionError, IncompleteReadError, LimitOverrunError, UnicodeError } from "./errors.ts";
export {
  type Endpoint,
  type Listener,
  type Network,
  type Socket,
  systemNetwork,
} from "./network.ts";
export {
  OneClientReadLoopServer,
  type OneClientReadLoopServerOptions,
} from "./one_client_read_loop_server.ts";
export { OneClientServer, type OneClientServerOptions } from "./one_client_server.ts";
export { ReconnectingClient, type ReconnectingClientOptions } from "./reconnecting_client.ts";
export { closeStreamWriter, readInto, writeFrom, type WriteFromArguments } from "./streams.ts";
export { array, type ArrayField } from "./struct/array.ts";
export {
  bool,
  chars,
  f32,
  f64,
  type Field,
  i16,
  i32,
  i64,
  i8,
  type InputOf,
  u16,
  u32,
  u64,
  u8,
  type ValueOf,
} from "./struct/fields.ts";
export {
  copyField,
  type Fields,
  type Plain,
  type Struct,
  struct,
  type StructInput,
  type StructOptions,
  type StructType,
  type StructValue,
} from "./struct/struct.ts";
export { bytesOf, type StructView } from "./struct/view.ts";
export { type Clock, monotonic, outside, systemClock, wallClock } from "./support/clock.ts";
export { deadline, type Pause, PauseWatch, Watchdog } from "./support/deadline.ts";
export { AbortError, ExpectedError, isAbort, TimeoutError } from "./support/errors.ts";
export { Lock } from "./support/lock.ts";
export {
  Logger,
  type LoggerOptions,
  type LogHandler,
  LogLevel,
  type LogRecord,
  logToStderr,
} from "./support/logger.ts";
export { seededRandom } from "./support/random.ts";
export { ScaledClock, type ScaledClockOptions } from "./support/scaled_clock.ts";
export { taiFromUtc, utcFromTai } from "./support/tai.ts";
export { type TimeoutOptions, waitFor, type WaitOptions, withTimeout } from "./support/tasks.ts";
export {
  defaultNetwork,
  MemoryNetwork,
  type MemoryNetworkOptions,
} from "./virtual/memory_network.ts";
export { VirtualClock, type VirtualClockOptions } from "./virtual/virtual_clock.ts";

// The names below are marked `@internal`. They serve the other layers or the types above, and are
// not meant for users. Those that have been released stay, and keep working.
export { checkPort, formatAddress } from "./address.ts";
export { concat } from "./byte_buffer.ts";
export { quote } from "./quote.ts";
export { after } from "./support/clock.ts";
export { readEnv } from "./support/environment.ts";
export { messageOf } from "./support/errors.ts";
export { levelName, printable, queueLogs, standardError } from "./support/logger.ts";
export { Output, type OutputOptions, type OutputSink } from "./support/output.ts";
export { systemRandom } from "./support/random.ts";
export { didYouMean, nearest } from "./support/suggest.ts";
export { deferred, handled, Listeners, orAbort } from "./support/tasks.ts";

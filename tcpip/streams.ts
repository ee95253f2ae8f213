import type { ByteReader } from "./byte_reader.ts";
import type { ByteWriter } from "./byte_writer.ts";
import { bytesOf, type StructView } from "./struct/view.ts";
import type { WaitOptions } from "./support/tasks.ts";

/**
 * Fills a struct value from a reader. A read that fails or is aborted leaves the value untouched.
 *
 * @throws {IncompleteReadError} If EOF comes first.
 *
 * @example
 * ```ts
 * import { Client, f64, OneClientServer, readInto, struct, writeFrom } from "@hexrot/stack/tcpip";
 *
 * await using server = new OneClientServer({ port: 0 });
 * await server.startTask;
 * await using client = new Client({ host: "127.0.0.1", port: server.port });
 * await Promise.all([client.startTask, server.connectedTask]);
 *
 * const Reading = struct({ volts: f64 });
 * const reading = Reading.create();
 * await writeFrom(server.writer!, Reading.create({ volts: 4.5 }));
 * await readInto(client.reader!, reading);
 * console.log(reading.volts); // 4.5
 * ```
 */
export async function readInto(
  reader: ByteReader,
  value: StructView,
  options?: WaitOptions,
): Promise<void> {
  await reader.fill(bytesOf(value), options);
}

/** Struct values, and then options if there are any. */
export type WriteFromArguments = StructView[] | [...StructView[], WaitOptions];

function isOptions(last: unknown): last is WaitOptions {
  return typeof last === "object" && last !== null &&
    Object.getPrototypeOf(last) === Object.prototype &&
    Object.keys(last).every((key) => key === "signal");
}

/**
 * Writes struct values as one block.
 *
 * @throws {ConnectionError} If the connection is closed or lost.
 */
export async function writeFrom(writer: ByteWriter, ...values: WriteFromArguments): Promise<void> {
  const options = isOptions(values.at(-1)) ? values.pop() as WaitOptions : undefined;
  await writer.write((values as StructView[]).map(bytesOf), options);
}

/** Closes a writer and its connection, even one that is closed or lost already. */
export function closeStreamWriter(writer: ByteWriter): Promise<void> {
  return writer.close();
}

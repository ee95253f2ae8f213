import type { DataInput, Message, TopicSpec } from "../definition/component.ts";
import type { CscComponent } from "../components/generics.ts";
import {
  checkConfigDirectory,
  ConfigDirectory,
  ConfigValidator,
  type Schema,
} from "../config/mod.ts";
import type { State } from "../definition/enums.ts";
import { assignFields, type RawMessage, sameValue } from "../topics/message.ts";
import type { Remote } from "../remote/remote.ts";
import type { NextOptions, ReadTopic } from "../topics/read_topic.ts";

/** A check of this module failed. */
export class AssertionError extends Error {
  /** The class name. */
  override name = "AssertionError";
}

/** Options of {@link assertNextSample}. */
export interface AssertSampleOptions extends NextOptions {
  /** Seconds to wait. Default: 30. */
  timeout?: number;
  /** How far a number may be from the expected one. Default: 0. */
  tolerance?: number;
}

function close(actual: unknown, expected: unknown, tolerance: number): boolean {
  if (Array.isArray(actual) && Array.isArray(expected) && actual.length === expected.length) {
    return actual.every((item, i) => close(item, expected[i], tolerance));
  }
  const numbers = typeof actual === "number" && typeof expected === "number";
  return sameValue(actual, expected) || (numbers && Math.abs(actual - expected) <= tolerance);
}

/**
 * Takes a topic's next message, checks the fields that `expected` names, and returns it.
 *
 * @throws {AssertionError} Naming the first field that differs.
 */
export async function assertNextSample<T extends TopicSpec>(
  topic: ReadTopic<T>,
  expected: DataInput<T>,
  { tolerance = 0, ...options }: AssertSampleOptions = {},
): Promise<Message<T>> {
  const wanted: Record<string, unknown> = {};
  assignFields(topic.info, wanted, expected as RawMessage, "refuse");
  const message = await topic.next({ timeout: 30, ...options });
  for (const [name, value] of Object.entries(wanted)) {
    const actual = (message as RawMessage)[name];
    if (close(actual, value, tolerance)) continue;
    const [got, not] = [actual, value].map((item) => Deno.inspect(item));
    throw new AssertionError(`${topic.info.name}.${name} is ${got}, expected ${not}`);
  }
  return message;
}

/** Checks the next `summaryState`. */
export async function assertNextSummaryState<C extends CscComponent>(
  remote: Remote<C>,
  summaryState: State,
  options?: AssertSampleOptions,
): Promise<void> {
  const { evt } = remote as unknown as Remote<CscComponent>;
  await assertNextSample(evt.summaryState, { summaryState }, options);
}

/**
 * Checks every file of a configuration directory against a schema, and returns their names.
 *
 * @throws {AssertionError} Listing every fault.
 */
export async function assertValidConfigDir(
  schema: Schema,
  dir: string | URL,
  options: { site?: string } = {},
): Promise<string[]> {
  const validator = new ConfigValidator(schema);
  const reports = await checkConfigDirectory(validator, new ConfigDirectory(dir), options);
  const faults = new Set(reports.flatMap((report) => report.faults));
  if (faults.size > 0) throw new AssertionError([...faults].join("\n"));
  return reports.map(({ file }) => file);
}

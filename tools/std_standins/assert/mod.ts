import { AssertionError as NodeError } from "node:assert";
import { equal, partLike } from "./equal.ts";

export { equal };

// deno-lint-ignore no-explicit-any -- a class of any constructor fits
type Class<T> = abstract new (...args: any[]) => T;

export class AssertionError extends Error {
  override name: string = "AssertionError";
}

export function fail(message?: string): never {
  throw new AssertionError(`Failed assertion${message ? `: ${message}` : "."}`);
}

export function unreachable(message?: string): never {
  fail(message ?? "unreachable");
}

export function assert(condition: unknown, message = ""): asserts condition {
  if (!condition) throw new AssertionError(message);
}

/** Fails unless `holds`, with "Expected ACTUAL RELATION EXPECTED". */
function check(holds: boolean, [actual, ...rest]: [unknown, string, unknown?], note = ""): void {
  if (holds) return;
  const [relation, ...expected] = rest;
  const show = (value: unknown): string => Deno.inspect(value, { strAbbreviateSize: Infinity });
  throw new AssertionError(
    ["Expected", show(actual), relation, ...expected.map(show), note].join(" ").trimEnd(),
  );
}

export function assertFalse(
  value: unknown,
  message = "",
): asserts value is false | 0 | 0n | "" | null | undefined {
  assert(!value, message);
}

export function assertExists<T>(actual: T, message?: string): asserts actual is NonNullable<T> {
  check(actual !== undefined && actual !== null, [actual, "to exist"], message);
}

export function assertEquals<T>(actual: T, expected: T, message = ""): void {
  if (equal(actual, expected)) return;
  const difference = new NodeError({ actual, expected, operator: "deepStrictEqual" }).message;
  throw new AssertionError(`${message}\n${difference}`.trim());
}

export function assertNotEquals<T>(actual: T, expected: T, message?: string): void {
  check(!equal(actual, expected), [actual, "not to equal", expected], message);
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  message?: string,
): asserts actual is T {
  check(Object.is(actual, expected), [actual, "to be", expected], message);
}

export function assertNotStrictEquals<T>(actual: T, expected: T, message?: string): void {
  check(!Object.is(actual, expected), [actual, "not to be", expected], message);
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance: number = Number.isFinite(expected) ? Math.abs(expected * 1e-7) : 0,
  message?: string,
): void {
  const near = Object.is(actual, expected) || Math.abs(actual - expected) <= tolerance;
  check(near, [actual, `to be within ${tolerance} of`, expected], message);
}

export function assertGreater<T>(actual: T, expected: T, message?: string): void {
  check(actual > expected, [actual, "to be over", expected], message);
}

export function assertGreaterOrEqual<T>(actual: T, expected: T, message?: string): void {
  check(actual >= expected, [actual, "to be at least", expected], message);
}

export function assertLess<T>(actual: T, expected: T, message?: string): void {
  check(actual < expected, [actual, "to be under", expected], message);
}

export function assertLessOrEqual<T>(actual: T, expected: T, message?: string): void {
  check(actual <= expected, [actual, "to be at most", expected], message);
}

export function assertMatch(actual: string, expected: RegExp, message?: string): void {
  check(expected.test(actual), [actual, "to match", expected], message);
}

export function assertNotMatch(actual: string, expected: RegExp, message?: string): void {
  check(!expected.test(actual), [actual, "not to match", expected], message);
}

export function assertStringIncludes(actual: string, expected: string, message?: string): void {
  check(actual.includes(expected), [actual, "to contain", expected], message);
}

export function assertArrayIncludes<T>(
  actual: ArrayLike<T>,
  expected: ArrayLike<T>,
  message?: string,
): void {
  for (const item of Array.from(expected)) {
    const found = Array.from(actual).some((other) => equal(other, item));
    check(found, [actual, "to include", item], message);
  }
}

export function assertObjectMatch(
  // deno-lint-ignore no-explicit-any -- an interface has no index signature
  actual: Record<PropertyKey, any>,
  expected: Record<PropertyKey, unknown>,
  message?: string,
): void {
  assertEquals(partLike(actual, expected), partLike(expected, expected), message);
}

export function assertInstanceOf<T extends Class<unknown>>(
  actual: unknown,
  type: T,
  message?: string,
): asserts actual is InstanceType<T> {
  check(actual instanceof type, [actual, "to be an instance of", type], message);
}

export function assertNotInstanceOf<A, T>(
  actual: A,
  type: Class<T>,
  message?: string,
): asserts actual is Exclude<A, T> {
  check(!(actual instanceof type), [actual, "not to be an instance of", type], message);
}

export function assertIsError<E extends Error = Error>(
  error: unknown,
  type?: Class<E>,
  text: string | RegExp = "",
  message?: string,
): asserts error is E {
  assertInstanceOf(error, type ?? Error, message);
  if (typeof text === "string") assertStringIncludes(error.message, text, message);
  else assertMatch(error.message, text, message);
}

/** What an error must be, or only a note for the failure. */
type Wanted<E> = [type: Class<E>, text?: string, message?: string] | [message?: string];

function caught<E extends Error>(error: unknown, [type, text, message]: Wanted<E>): unknown {
  if (typeof type === "function") assertIsError(error, type, text, message);
  return error;
}

export function assertThrows(action: () => unknown, message?: string): unknown;
export function assertThrows<E extends Error = Error>(
  action: () => unknown,
  type: Class<E>,
  text?: string,
  message?: string,
): E;
export function assertThrows(action: () => unknown, ...wanted: Wanted<Error>): unknown {
  try {
    action();
  } catch (error) {
    return caught(error, wanted);
  }
  fail("the function did not throw");
}

export function assertRejects(
  action: () => PromiseLike<unknown>,
  message?: string,
): Promise<unknown>;
export function assertRejects<E extends Error = Error>(
  action: () => PromiseLike<unknown>,
  type: Class<E>,
  text?: string,
  message?: string,
): Promise<E>;
export async function assertRejects(
  action: () => PromiseLike<unknown>,
  ...wanted: Wanted<Error>
): Promise<unknown> {
  return await action().then(
    () => fail("the promise did not reject"),
    (error) => caught(error, wanted),
  );
}

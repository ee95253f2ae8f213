import node from "node:assert/strict";

type ErrorClass<E> = abstract new (...args: never[]) => E;

export function assert(condition: unknown, message = "Expected a true value"): asserts condition {
  if (!condition) node.fail(message);
}

export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  // Node tells 0 from -0, and @std does not.
  if (actual === expected) return;
  if (message === undefined) node.deepEqual(actual, expected);
  else node.deepEqual(actual, expected, message);
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance: number = Math.abs(expected * 1e-7),
  message = "",
): void {
  assert(
    Object.is(actual, expected) || Math.abs(actual - expected) <= tolerance,
    `Expected ${actual} to be within ${tolerance} of ${expected} ${message}`,
  );
}

export function assertMatch(actual: string, expected: RegExp, message = ""): void {
  assert(expected.test(actual), `Expected "${actual}" to match ${expected} ${message}`);
}

export function assertStringIncludes(actual: string, expected: string, message = ""): void {
  assert(actual.includes(expected), `Expected "${actual}" to contain "${expected}" ${message}`);
}

function checkError<E extends Error>(error: unknown, type?: ErrorClass<E>, text = ""): E {
  if (type) assert(error instanceof type, `Expected ${type.name}, got ${Deno.inspect(error)}`);
  if (text) assertStringIncludes((error as E).message, text);
  return error as E;
}

export function assertThrows<E extends Error>(
  action: () => unknown,
  type?: ErrorClass<E>,
  text?: string,
): E {
  try {
    action();
  } catch (error) {
    return checkError(error, type, text);
  }
  node.fail("Expected the function to throw");
}

export function assertRejects<E extends Error>(
  action: () => PromiseLike<unknown>,
  type?: ErrorClass<E>,
  text?: string,
): Promise<E> {
  return Promise.resolve(action()).then(
    () => node.fail("Expected the function to reject"),
    (error) => checkError(error, type, text),
  );
}

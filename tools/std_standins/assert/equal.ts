// Node's deep equality would not do: it tells 0 from -0, and it does not read a class's getters.
type Keyed = Record<PropertyKey, unknown>;
type Same = (a: unknown, b: unknown) => boolean;

const PLAIN = [null, Object.prototype, Array.prototype];
const BY_TEXT = [RegExp, URL, URLSearchParams];

const isObject = (value: unknown): value is Keyed => typeof value === "object" && value !== null;

/** The keys that count: the enumerable ones of plain data, and every one of a class's instance. */
function keysOf(value: object): PropertyKey[] {
  if (PLAIN.includes(Object.getPrototypeOf(value))) return Reflect.ownKeys({ ...value });
  const keys = [];
  for (let at = value; !PLAIN.includes(at); at = Object.getPrototypeOf(at)) {
    keys.push(...Reflect.ownKeys(at));
  }
  return keys;
}

function sameContents(a: Keyed, b: Keyed, same: Same): boolean {
  if (a instanceof Date) return same(+a, +b);
  if (BY_TEXT.some((type) => a instanceof type)) return `${a}` === `${b}`;
  if (a instanceof ArrayBuffer) return same(new Uint8Array(a), new Uint8Array(b as never));
  if (ArrayBuffer.isView(a) && a instanceof DataView === false) {
    const items = a as unknown as unknown[];
    return items.length === b.length && items.every((item, i) => same(item, b[i]));
  }
  if (a instanceof Set || a instanceof Map) {
    const theirs = [...b as unknown as Iterable<unknown>];
    return a.size === b.size && [...a].every((ours) => theirs.some((item) => same(ours, item)));
  }
  return keysOf(a).every((key) => key in b && same(a[key], b[key])) &&
    keysOf(b).every((key) => key in a);
}

export function equal(actual: unknown, expected: unknown): boolean {
  const open = new Map<unknown, unknown>();
  const typeOf = (value: object): unknown => Object.getPrototypeOf(value) ?? Object.prototype;
  const same: Same = (a, b) => {
    if (a === b || Object.is(a, b)) return true;
    if (!isObject(a) || !isObject(b) || typeOf(a) !== typeOf(b)) return false;
    // A pair that is being compared already is a cycle.
    if (open.get(a) === b) return true;
    open.set(a, b);
    const result = sameContents(a, b, same);
    open.delete(a);
    return result;
  };
  return same(actual, expected);
}

/** The part of `actual` that has the keys of `pattern`, as plain data. */
export function partLike(actual: unknown, pattern: unknown): unknown {
  if (!isObject(actual) || !isObject(pattern)) return actual;
  if (Array.isArray(actual) && Array.isArray(pattern)) {
    return actual.slice(0, pattern.length).map((item, i) => partLike(item, pattern[i]));
  }
  if ([Date, RegExp, Map, Set].some((type) => actual instanceof type)) return actual;
  const keys = Reflect.ownKeys(pattern).filter((key) => Object.hasOwn(actual, key));
  return Object.fromEntries(keys.map((key) => [key, partLike(actual[key], pattern[key])]));
}

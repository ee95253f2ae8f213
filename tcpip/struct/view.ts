import { wrongType } from "./fields.ts";

/** Keys of a view's own state, which cannot clash with a field's name. */
export const DATA = Symbol("data");
export const OFFSET = Symbol("offset");
export const SIZE = Symbol("size");
export const COPIERS = Symbol("copiers");

/** What every struct value has besides its fields. */
export interface StructView {
  /** The fields as JSON data. A 64-bit integer is a number if that is exact, else a string. */
  toJSON(): Record<string, unknown>;
}

/** The base of the class that each struct makes for its values. */
export abstract class View implements StructView {
  declare readonly [DATA]: DataView;
  declare readonly [OFFSET]: number;
  declare readonly [SIZE]: number;
  /** What reads each field as plain data, given the bytes of the whole struct. */
  declare readonly [COPIERS]: ReadonlyMap<string, (data: DataView, offset: number) => unknown>;

  constructor(data: DataView, offset: number) {
    this[DATA] = data;
    this[OFFSET] = offset;
  }

  toJSON(): Record<string, unknown> {
    return plain(this, true) as Record<string, unknown>;
  }

  [Symbol.for("Deno.customInspect")](inspect: typeof Deno.inspect, options: object): string {
    return inspect(plain(this, false), options);
  }
}

/** A deep copy of a field's value that shares no bytes with it. */
export function plain(value: unknown, json: boolean): unknown {
  if (Array.isArray(value)) return Array.from(value, (item) => plain(item, json));
  if (value instanceof View) {
    const fields = value as unknown as Record<string, unknown>;
    const names = Object.keys(Object.getPrototypeOf(value));
    return Object.fromEntries(names.map((name) => [name, plain(fields[name], json)]));
  }
  if (!json || typeof value !== "bigint") return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** @throws {TypeError} If no struct made `value`. */
export function assertView(value: unknown): asserts value is View {
  if (value instanceof View) return;
  throw new TypeError("Cannot use this as a struct value: make it with a struct's create()");
}

/**
 * The bytes of a struct value. They are not a copy: changing them changes the value.
 *
 * @throws {TypeError} If no struct made `value`.
 */
export function bytesOf(value: StructView): Uint8Array {
  assertView(value);
  return new Uint8Array(value[DATA].buffer, value[DATA].byteOffset + value[OFFSET], value[SIZE]);
}

/** The largest block that is allocated ahead of need. */
const MAX_SPARE_SIZE = 64;

/**
 * Returns a function that gives a new block of zeros. Allocating delays a command on its way to the
 * socket by some µs, so for small blocks it is done a microtask later, ready for the next one.
 */
export function blocksOf(size: number): () => DataView {
  const allocate = (): DataView => new DataView(new ArrayBuffer(size));
  if (size > MAX_SPARE_SIZE) return allocate;
  let spare: DataView | undefined = allocate();
  const restock = (): void => void (spare = allocate());
  return () => {
    const block = spare;
    if (!block) return allocate();
    spare = undefined;
    Promise.resolve().then(restock);
    return block;
  };
}

/** Bytes in a scratch block that is reused. Allocating one costs more than filling it. */
const SCRATCH_SIZE = 1024;
/** Scratch blocks that are all zeros. */
const spareScratch: DataView[] = [];

/** Replaces `size` bytes with what `fill` writes into zeroed ones, or leaves them if it throws. */
export function replaceWhole(
  data: DataView,
  offset: number,
  size: number,
  fill: (scratch: DataView) => void,
): void {
  const small = size <= SCRATCH_SIZE;
  const scratch = (small && spareScratch.pop()) ||
    new DataView(new ArrayBuffer(Math.max(size, SCRATCH_SIZE)));
  fill(scratch);
  // For the few bytes of a field, these loops are quicker than making two typed arrays.
  let at = 0;
  for (; at + 4 <= size; at += 4) {
    data.setInt32(offset + at, scratch.getInt32(at, true), true);
    scratch.setInt32(at, 0);
  }
  for (; at < size; at++) {
    data.setInt8(offset + at, scratch.getInt8(at));
    scratch.setInt8(at, 0);
  }
  if (small) spareScratch.push(scratch);
}

/** Checks that `value` can set a struct. */
export function checkObject(path: string, value: unknown): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw wrongType(path, value, "an object");
  }
}

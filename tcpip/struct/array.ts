import { copierOf, withCopier } from "./copy.ts";
import { checkLength, f64, type Field, type InputOf, type ValueOf, wrongType } from "./fields.ts";
import { replaceWhole } from "./view.ts";

/** The type of `array(item, length)`, for declarations that JSR wants spelt out. */
export type ArrayField<F extends Field<unknown, never>> = Field<
  ValueOf<F>[],
  ArrayLike<InputOf<F>>
>;

function* each<T>(length: number, read: (index: number) => T): Generator<T, undefined> {
  for (let index = 0; index < length; index++) yield read(index);
}

/** The index that a property's key stands for, or -1. */
function indexOf(key: string | symbol, length: number): number {
  const index = typeof key === "string" && key !== "" ? Number(key) : NaN;
  return Number.isInteger(index) && index >= 0 && index < length ? index : -1;
}

/** Makes an array show a struct's bytes. The array behind the proxy is what a debugger prints. */
class LiveItems implements ProxyHandler<unknown[]> {
  readonly #read: (index: number) => unknown;
  readonly #write: (key: string, index: number, value: unknown) => void;

  constructor(
    read: (index: number) => unknown,
    write: (key: string, index: number, value: unknown) => void,
  ) {
    this.#read = read;
    this.#write = write;
  }

  get(items: unknown[], key: string | symbol): unknown {
    // Spreading then takes one trap, and not two for each item.
    if (key === Symbol.iterator) return () => each(items.length, this.#read);
    const index = indexOf(key, items.length);
    return index < 0 ? Reflect.get(items, key) : items[index] = this.#read(index);
  }

  set(items: unknown[], key: string | symbol, value: unknown): boolean {
    const index = indexOf(key, items.length);
    this.#write(String(key), index, value);
    items[index] = this.#read(index);
    return true;
  }

  deleteProperty(): boolean {
    return false;
  }
}

/**
 * A C array. It reads as an array of fixed length whose items are the struct's own bytes, so that
 * `value.items[2] = 5` changes the struct. Where speed matters, assign the whole array, and read
 * it with `copyField`.
 *
 * @example
 * ```ts
 * import { array, f64, struct } from "@hexrot/stack/tcpip";
 *
 * const sample = struct({ currents: array(f64, 3) }).create({ currents: [1, 2, 3] });
 * sample.currents[2] = 5;
 * console.log(sample); // { currents: [ 1, 2, 5 ] }
 * ```
 */
export function array<F extends Field<unknown, never>>(item: F, length: number): ArrayField<F> {
  checkLength(length);
  const step = item.size;
  const copyItem = copierOf(item);
  // An item's name costs more to make than a number does to read, and a number has no use for it.
  const nameOf = copyItem === item.get
    ? (path: string): string => path
    : (path: string, index: number): string => `${path}[${index}]`;

  function get(data: DataView, offset: number, little: boolean, path: string): ValueOf<F>[] {
    const read = (index: number): unknown =>
      item.get(data, offset + index * step, little, nameOf(path, index));
    const write = (key: string, index: number, value: unknown): void => {
      const name = `${path}[${key}]`;
      if (index < 0) throw new RangeError(`Cannot set ${name}: the array has ${length} items`);
      item.set(data, offset + index * step, little, name, value as never);
    };
    const items = new Array(length);
    for (let index = 0; index < length; index++) items[index] = read(index);
    return new Proxy(items, new LiveItems(read, write)) as ValueOf<F>[];
  }

  function copy(data: DataView, offset: number, little: boolean, path: string): unknown[] {
    const items = new Array(length);
    for (let index = 0; index < length; index++) {
      items[index] = copyItem(data, offset + index * step, little, nameOf(path, index));
    }
    return items;
  }

  /** Does what `copy` does. It is apart so that V8 sees only doubles, and keeps them unboxed. */
  function copyDoubles(data: DataView, offset: number, little: boolean): number[] {
    const items = new Array<number>(length);
    for (let index = 0; index < length; index++) {
      items[index] = data.getFloat64(offset + index * 8, little);
    }
    return items;
  }

  function fill(data: DataView, little: boolean, path: string, values: ArrayLike<unknown>): void {
    for (let index = 0; index < length; index++) {
      const value = values[index] as never;
      try {
        item.set(data, index * step, little, path, value);
      } catch {
        // It fails again, and now names the item. Naming every item would cost more than the rest.
        item.set(data, index * step, little, `${path}[${index}]`, value);
      }
    }
  }

  return {
    size: step * length,
    alignment: item.alignment,
    get: withCopier(get, item.get === f64.get ? copyDoubles : copy),
    set(data, offset, little, path, values): void {
      if (typeof values !== "object" || typeof values?.length !== "number") {
        throw wrongType(path, values, "an array");
      }
      if (values.length !== length) {
        throw new RangeError(`Cannot set ${path}: it takes ${length} items, not ${values.length}`);
      }
      replaceWhole(data, offset, step * length, (scratch) => fill(scratch, little, path, values));
    },
  };
}

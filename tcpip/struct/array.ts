import { checkLength, type Field, type InputOf, type ValueOf, wrongType } from "./fields.ts";
import { replaceWhole } from "./view.ts";

/** The type of `array(item, length)`, for declarations that JSR wants spelt out. */
export type ArrayField<F extends Field<unknown, never>> = Field<
  ValueOf<F>[],
  ArrayLike<InputOf<F>>
>;

function* each<T>(length: number, read: (index: number) => T): Generator<T, undefined> {
  for (let index = 0; index < length; index++) yield read(index);
}

/**
 * A C array. It reads as an array of fixed length whose items are the struct's own bytes, so that
 * `value.items[2] = 5` changes the struct.
 */
export function array<F extends Field<unknown, never>>(item: F, length: number): ArrayField<F> {
  checkLength(length);
  const size = item.size * length;
  const indexOf = (key: string | symbol): number => {
    const index = typeof key === "string" && key !== "" ? Number(key) : NaN;
    return Number.isInteger(index) && index >= 0 && index < length ? index : -1;
  };
  return {
    size,
    alignment: item.alignment,
    get(data, offset, little, path): ValueOf<F>[] {
      const read = (index: number): ValueOf<F> =>
        item.get(data, offset + index * item.size, little, `${path}[${index}]`) as ValueOf<F>;
      // The copy is what a debugger shows; programs see the bytes.
      const copy: ValueOf<F>[] = [];
      for (let index = 0; index < length; index++) copy.push(read(index));
      return new Proxy(copy, {
        get(target, key): unknown {
          // Spreading is then one trap, and not two for each item.
          if (key === Symbol.iterator) return () => each(length, read);
          const index = indexOf(key);
          return index < 0 ? Reflect.get(target, key) : target[index] = read(index);
        },
        set(target, key, value): boolean {
          const index = indexOf(key);
          const name = `${path}[${String(key)}]`;
          if (index < 0) throw new RangeError(`Cannot set ${name}: the array has ${length} items`);
          item.set(data, offset + index * item.size, little, name, value as never);
          target[index] = read(index);
          return true;
        },
        deleteProperty: () => false,
      });
    },
    set(data, offset, little, path, values): void {
      if (typeof values !== "object" || typeof values?.length !== "number") {
        throw wrongType(path, values, "an array");
      }
      if (values.length !== length) {
        throw new RangeError(`Cannot set ${path}: it takes ${length} items, not ${values.length}`);
      }
      replaceWhole(data, offset, size, (scratch) => {
        for (let index = 0; index < length; index++) {
          item.set(scratch, index * item.size, little, `${path}[${index}]`, values[index] as never);
        }
      });
    },
  };
}

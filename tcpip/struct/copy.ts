import { bool, f32, f64, type Field, i16, i32, i64, i8, u16, u32, u64, u8 } from "./fields.ts";
import { plain } from "./view.ts";

type Read = Field["get"];

/** By a field's `get`, so that a user's field that wraps one of ours keeps its own reading. */
const copiers = new WeakMap<Read, Read>(
  [bool, f32, f64, i8, i16, i32, i64, u8, u16, u32, u64].map(({ get }) => [get, get]),
);

/** Notes that `copy` reads what `get` does, as plain data and with no views. Returns `get`. */
export function withCopier<R extends Read>(get: R, copy: Read): R {
  copiers.set(get, copy);
  return get;
}

/** The function that reads a field as plain data. For a number, that is its own `get`. */
export function copierOf(field: Field<unknown, never>): Read {
  return copiers.get(field.get) ?? ((...where) => plain(field.get(...where), false));
}

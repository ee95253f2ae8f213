import { shorten } from "./config_error.ts";

/** A YAML mapping or JSON object. */
export type Mapping = Record<string, unknown>;

/** The keys and list indices that lead to a value. */
export type KeyPath = readonly (string | number)[];

/** Whether `value` is a plain object. */
export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The value of a key, never an inherited one such as `constructor`. */
export function own(mapping: unknown, key: string): unknown {
  return isMapping(mapping) && Object.hasOwn(mapping, key) ? mapping[key] : undefined;
}

/** A key path as people write it: `m2_config.azimuth_coeffs[2]`. */
export function showPath(path: KeyPath): string {
  return path.map((key, index) => {
    if (typeof key === "number") return `[${key}]`;
    return (index > 0 ? "." : "") + (/^[\w$-]{1,60}$/.test(key) ? key : show(key));
  }).join("");
}

/** A short description of a value. Invisible characters are spelt out. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(shorten(value)).replace(
      /(?! )[\p{Cc}\p{Cf}\p{Z}]/gu,
      (char) => `\\u${char.codePointAt(0)!.toString(16).padStart(4, "0")}`,
    );
  }
  if (value === null || value === undefined) return "no value";
  if (Array.isArray(value)) return "a list";
  if (isMapping(value)) return "a mapping";
  return typeof value === "number" || typeof value === "boolean"
    ? String(value)
    : "something that is not plain data";
}

/** A text that is the same for equal values, whatever the order of their keys. */
export function fingerprint(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(fingerprint)}]`;
  if (!isMapping(value)) return typeof value === "string" ? JSON.stringify(value) : show(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${fingerprint(value[key])}`)}}`;
}

// Kinds of field that the definitions in this folder use again and again.

/** A field of type `double`. */
export const DOUBLE = { type: "double" } as const;
/** A field of type `double` in µm. */
export const MICRONS = { type: "double", units: "um" } as const;
/** A field of type `double` in degrees. */
export const DEGREES = { type: "double", units: "deg" } as const;
/** A field of type `double` in seconds. */
export const SECONDS = { type: "double", units: "second" } as const;
/** A field of type `boolean`. */
export const BOOLEAN = { type: "boolean" } as const;
/** A field of type `string`. */
export const STRING = { type: "string" } as const;
/** A field of type `long`. */
export const LONG = { type: "long" } as const;
/** A field of type `int`. */
export const INT = { type: "int" } as const;

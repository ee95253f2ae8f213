/** A JSON Schema (draft 7) as plain data. Write it `as const` to get its {@link ConfigOf}. */
export type Schema = { readonly [keyword: string]: unknown };

/**
 * The type of the configurations that a schema accepts, once its defaults are applied.
 *
 * @example
 * ```ts
 * import type { ConfigOf } from "@hexrot/stack/csc";
 *
 * const SCHEMA = {
 *   type: "object",
 *   properties: { mode: { enum: ["fast", "slow"] }, note: { type: "string" } },
 *   required: ["mode"],
 * } as const;
 * const config: ConfigOf<typeof SCHEMA> = { mode: "fast" };
 * ```
 */
export type ConfigOf<S> = string extends keyof S ? Record<string, unknown> : ValueOf<S, S>;

/**
 * What schema `S`, a part of `Root`, accepts.
 *
 * @internal
 */
type ValueOf<S, Root> = S extends false ? never
  : S extends { $ref: infer Ref } ? ValueOf<Target<Ref, Root>, Root>
  :
    & (S extends { const: infer V } ? Writable<V>
      : S extends { enum: readonly (infer V)[] } ? Writable<V>
      : OfType<TypeNames<S>, S, Root>)
    & (S extends { anyOf: readonly (infer Branch)[] } ? ValueOf<Branch, Root> : unknown)
    & (S extends { oneOf: readonly (infer Branch)[] } ? ValueOf<Branch, Root> : unknown)
    & (S extends { allOf: infer Branches } ? AllOf<Branches, Root> : unknown);

type AllOf<Branches, Root> = Branches extends readonly [infer First, ...infer Rest]
  ? ValueOf<First, Root> & AllOf<Rest, Root>
  : unknown;

type Writable<V> = V extends object ? { -readonly [K in keyof V]: Writable<V[K]> } : V;

type Target<Ref, Root> = Ref extends `#/${infer Path}` ? Descend<Root, Path>
  : Ref extends "#" ? Root
  : true;

type Descend<S, Path> = Path extends `${infer Key}/${infer Rest}` ? Descend<Child<S, Key>, Rest>
  : Child<S, Path>;

type Child<S, Key> = Key extends keyof S ? S[Key] : true;

type TypeNames<S> = S extends { type: infer T } ? (T extends readonly (infer Name)[] ? Name : T)
  : S extends { properties: object } ? "object"
  : "any";

type OfType<Name, S, Root> = Name extends "string" ? string
  : Name extends "number" | "integer" ? number
  : Name extends "boolean" ? boolean
  : Name extends "null" ? null
  : Name extends "array" ? ArrayOf<S, Root>
  : Name extends "object" ? ObjectOf<S, Root>
  : unknown;

type ArrayOf<S, Root> = S extends { items: infer Items }
  ? Items extends readonly (infer Item)[] ? ValueOf<Item | Child<S, "additionalItems">, Root>[]
  : ValueOf<Items, Root>[]
  : unknown[];

type ObjectOf<S, Root> = S extends { properties: infer P }
  ? [OtherSchemas<S>] extends [never] ? Named<P, PresentKeys<S, P, Root>, Root>
  : Named<P, PresentKeys<S, P, Root>, Root> & {
    [key: string]: ValueOf<OtherSchemas<S> | P[keyof P], Root>;
  }
  : [OtherSchemas<S>] extends [never] ? { [key: string]: unknown }
  : { [key: string]: ValueOf<OtherSchemas<S>, Root> };

type OtherSchemas<S> =
  | (S extends { patternProperties: infer P } ? P[keyof P] : never)
  | (S extends { additionalProperties: infer A } ? Exclude<A, false> : never);

type PresentKeys<S, P, Root> =
  | (S extends { required: readonly (infer Key)[] } ? Key : never)
  | { [K in keyof P]: HasDefault<P[K], Root> extends true ? K : never }[keyof P];

type HasDefault<S, Root> = S extends { default: unknown } ? true
  : S extends { $ref: infer Ref } ? HasDefault<Target<Ref, Root>, Root>
  : false;

type Named<P, Present, Root> = Flat<
  & { -readonly [K in keyof P as K extends Present ? K : never]: ValueOf<P[K], Root> }
  & { -readonly [K in keyof P as K extends Present ? never : K]?: ValueOf<P[K], Root> }
>;

type Flat<T> = { [K in keyof T]: T[K] };

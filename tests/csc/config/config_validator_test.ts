import { assert, assertEquals, assertThrows } from "@std/assert";
import {
  ConfigError,
  type ConfigOf,
  ConfigValidator,
  type Schema,
} from "../../../csc/config/mod.ts";
import { faultsOf, LAMP } from "./fixtures.ts";

const validate = (schema: Schema, value: unknown): unknown =>
  new ConfigValidator(schema).validate(value);

const NUMBER = { type: "number" };

Deno.test("each keyword accepts one value and names the fault of another", () => {
  const cases: [Schema, good: unknown, bad: unknown, fault: string][] = [
    [{ type: ["integer", "null"] }, null, 1.5, "expected an integer or null, got 1.5"],
    [NUMBER, 1, NaN, "expected a number, got NaN"],
    [NUMBER, 1, Infinity, "expected a number, got Infinity"],
    [NUMBER, 1, "1", 'expected a number, got "1"; remove the quotes'],
    [
      NUMBER,
      1,
      "010",
      'expected a number, got "010"; remove the leading zero, which can mean octal',
    ],
    [NUMBER, 1, "−1", 'expected a number, got "−1"; write the minus sign as "-"'],
    [
      { type: "object" },
      {},
      new Date(0),
      "expected a mapping, got something that is not plain data",
    ],
    [{ enum: ["fast", 1] }, 1, "Fast", 'expected "fast" or 1, got "Fast"; did you mean "fast"?'],
    [{ const: { a: 1, b: 2 } }, { b: 2, a: 1 }, {}, 'expected {"a":1,"b":2}, got a mapping'],
    [{ minimum: 1 }, 1, 0, "expected at least 1, got 0"],
    [{ maximum: 1 }, 1, 2, "expected at most 1, got 2"],
    [{ exclusiveMinimum: 1 }, 2, 1, "expected more than 1, got 1"],
    [{ exclusiveMaximum: 1 }, 0, 1, "expected less than 1, got 1"],
    [{ multipleOf: 0.1 }, 0.3, 0.35, "expected a multiple of 0.1, got 0.35"],
    [{ multipleOf: 3 }, 3e17, 1e17, "expected a multiple of 3, got 100000000000000000"],
    [{ minLength: 1, maxLength: 1 }, "🔭", "ab", "expected 1 character, got 2"],
    [{ pattern: "^a\\_" }, "a_b", "b", 'expected text that matches ^a\\_, got "b"'],
    [{ minItems: 2, maxitems: 1 }, [1, 2], [1], "expected at least 2 items, got 1"],
    [{ maxItems: 0 }, [], [1], "expected at most 0 items, got 1"],
    [{ uniqueItems: true }, [1, "1"], [[1], [1]], "expected items that all differ"],
    [{ contains: NUMBER }, ["a", 1], ["a"], 'expected an item that matches {"type":"number"}'],
    [{ items: [NUMBER], additionalItems: false }, [1], [1, 2], "[1]: no value is allowed here"],
    [{ required: ["constructor"] }, { constructor: 1 }, {}, "constructor: missing required key"],
    [{ minProperties: 1 }, { a: 1 }, {}, "expected at least 1 key, got 0"],
    [{ additionalProperties: NUMBER }, { a: 1 }, { a: [] }, "a: expected a number, got a list"],
    [
      { patternProperties: { "^a": true }, additionalProperties: false },
      { ab: 1 },
      { "b c": 1 },
      '"b c": unknown key; a key must match ^a',
    ],
    [{ propertyNames: { const: "a" } }, { a: 1 }, { b: 1 }, 'b: bad key: expected "a", got "b"'],
    [{ dependencies: { a: ["b"] } }, { b: 1 }, { a: 1 }, "b: missing key, which a needs"],
    [{ dependencies: { a: { required: ["b"] } } }, {}, { a: 1 }, "b: missing required key"],
    [{ allOf: [NUMBER, { minimum: 1 }] }, 1, 0, "expected at least 1, got 0"],
    [
      { anyOf: [{ type: "null" }, { items: NUMBER }] },
      null,
      [[]],
      "[0]: expected a number, got a list",
    ],
    [
      { anyOf: [{ minimum: 2 }, { maximum: 0 }] },
      0,
      1,
      "matches no alternative (expected at least 2, got 1 / expected at most 0, got 1)",
    ],
    [{ oneOf: [NUMBER, { minimum: 1 }] }, 0, 1, "matches 2 alternatives, expected only one"],
    [{ not: NUMBER }, "a", 1, 'expected anything but {"type":"number"}, got 1'],
    [{ if: NUMBER, then: { minimum: 1 }, else: false }, 1, 0, "expected at least 1, got 0"],
    [{ if: NUMBER, else: false }, 1, "a", "no value is allowed here"],
    [{ type: "array", items: { $ref: "#" } }, [[]], [[1]], "[0][0]: expected a list, got 1"],
    [
      { $ref: "#/$defs/a~1b", $defs: { "a/b": NUMBER } },
      1,
      null,
      "expected a number, got no value",
    ],
  ];
  for (const [schema, good, bad, fault] of cases) {
    assertEquals(validate(schema, good), good);
    assertEquals(faultsOf(() => validate(schema, bad)), [fault]);
  }
});

Deno.test("a schema that cannot be followed is refused", () => {
  const cases: [Schema, string][] = [
    [{ items: { prefixItems: [] } }, '#/items: the keyword "prefixItems" is not supported'],
    [{ definitions: { a: { unevaluatedProperties: false } } }, "#/definitions/a: the keyword"],
    [{ exclusiveMinimum: true }, "#/exclusiveMinimum: expected a number"],
    [{ type: "float" }, "#/type: expected a JSON type"],
    [{ properties: { a: 1 } }, "#/properties/a: expected a schema"],
    [{ pattern: "(" }, "not a regular expression"],
    [{ $ref: "other.json" }, "not a local pointer"],
    [{ $ref: "#/definitions/a" }, "points to nothing"],
    [{ $ref: "#/%" }, "not a local pointer"],
    [{ anyOf: [{ $ref: "#" }] }, "refers to itself"],
  ];
  for (const [schema, text] of cases) {
    assertThrows(() => new ConfigValidator(schema), TypeError, text);
  }
  assertEquals(validate({ properties: { prefixItems: { format: "x" } } }, {}), {});
});

Deno.test("a $ref follows each $id inside the schema", () => {
  const definitions = {
    byName: { $id: "#size", ...NUMBER },
    other: {
      $id: "sub/other.json",
      definitions: { a: NUMBER },
      allOf: [{ $ref: "#/definitions/a" }],
    },
    pasted: { $id: "urn:pasted", allOf: [{ $ref: "#/definitions/byName" }] },
    a: { type: "string" },
  };
  const $id = "https://example.org/lamp.json";
  for (
    const $ref of [
      "#size",
      `${$id}#size`,
      "lamp.json#/definitions/byName",
      "sub/other.json",
      "urn:pasted",
    ]
  ) {
    const schema = { $id, definitions, items: { $ref } };
    assertEquals(faultsOf(() => validate(schema, [1, null])), [
      "[1]: expected a number, got no value",
    ]);
  }
});

Deno.test("the version is the last word of the title", () => {
  assertEquals(LAMP.version, "v2");
  for (const schema of [{ title: "Lamp 2" }, {}]) {
    assertThrows(() => new ConfigValidator(schema).version, TypeError, "its title must end in");
  }
});

Deno.test("defaults are applied to a copy, and are validated", () => {
  const schema = {
    properties: { a: { default: {}, properties: { b: { $ref: "#/definitions/b" } } } },
    allOf: [{ properties: { c: { default: 2 } } }],
    required: ["c"],
    definitions: { b: { default: [1] } },
  };
  const input = {};
  const config = validate(schema, input) as { a: { b: number[] } };
  assertEquals<unknown>([config, input], [{ a: { b: [1] }, c: 2 }, {}]);
  assert(config.a.b !== schema.definitions.b.default);
  assertEquals(faultsOf(() => validate({ properties: { a: { ...NUMBER, default: [] } } }, {})), [
    "a: expected a number, got a list",
  ]);
  const branch = (kind: string) => ({
    properties: { kind: { const: kind }, x: { default: kind } },
  });
  assertEquals(validate({ oneOf: [branch("a"), branch("b")] }, { kind: "b" }), {
    kind: "b",
    x: "b",
  });
});

Deno.test("yes, no, on and off are booleans only where text will not do", () => {
  const flag = { type: "boolean" };
  assertEquals(validate({ items: flag }, ["yes", "No", "ON", "off"]), [true, false, true, false]);
  assertEquals(validate({ anyOf: [NUMBER, flag] }, "on"), true);
  assertEquals(validate({ anyOf: [flag, { enum: ["on"] }] }, "on"), "on");
  assertEquals(validate({ type: ["boolean", "string"] }, "no"), "no");
  assertThrows(() => validate(flag, "y"), ConfigError, "expected true or false");
});

Deno.test("an error lists its faults on one line, and a typo is one fault", () => {
  const value = { watts: "1,5", link: { hots: "a\nb", port: 1 } };
  const { faults, message } = assertThrows(() => LAMP.validate(value), ConfigError);
  assertEquals(faults, [
    'watts: expected a number, got "1,5"; write a decimal point, not a decimal comma, ' +
    "and no thousands separator",
    'link.hots: unknown key; did you mean "host"?',
  ]);
  assertEquals(message, faults.join(" | "));
  const many = faultsOf(() => validate({ items: NUMBER }, Array(1000).fill(null)));
  assertEquals([many.length, many.at(-1)], [21, "More faults are not shown"]);
});

Deno.test("cycles, endless defaults and runaway alternatives end in an error", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  assertThrows(() => validate({}, cycle), ConfigError, "nested more than 64");
  const endless = { properties: { a: { $ref: "#", default: {} } } };
  assertThrows(() => validate(endless, {}), ConfigError, "nested more than 64");
  const doubling = { allOf: [{ items: { $ref: "#" } }, { items: { $ref: "#" } }] };
  const deep = JSON.parse("[".repeat(60) + "]".repeat(60));
  assertThrows(() => validate(doubling, deep), ConfigError, "too complex");
});

Deno.test("the type follows from the schema", () => {
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
    : false;
  const schema = {
    type: "object",
    properties: {
      mode: { enum: ["a", 1] },
      size: { $ref: "#/definitions/size" },
      names: { type: "array", items: { type: ["string", "null"] } },
      either: { anyOf: [{ const: "x" }, { type: "boolean" }] },
      both: { allOf: [{ type: ["string", "number"] }, { type: "string" }] },
      table: { type: "object", patternProperties: { ".": { oneOf: [{ type: "integer" }] } } },
    },
    required: ["mode"],
    definitions: { size: { type: "number", default: 3 } },
  } as const satisfies Schema;
  const _: Same<ConfigOf<typeof schema>, {
    mode: "a" | 1;
    size: number;
    names?: (string | null)[];
    either?: "x" | boolean;
    both?: string;
    table?: { [key: string]: number };
  }> = true;
  const config = new ConfigValidator(schema).validate({ mode: 1 });
  assertEquals(config, { mode: 1, size: 3 });
  // @ts-expect-error A misspelt key does not compile.
  assertEquals(config.sise, undefined);
});

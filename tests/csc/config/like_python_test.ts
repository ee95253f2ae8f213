// The expected values are those of PyYAML 6.0, Python 3.11's `re` and salobj's validators.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  ConfigError,
  ConfigFiles,
  ConfigValidator,
  loadConfig,
  type Schema,
} from "../../../csc/config/mod.ts";
import { faultsOf, parse } from "./fixtures.ts";

const read = (rule: Schema, text: string): unknown =>
  new ConfigValidator({ properties: { a: rule } }).validate(parse(`a: ${text}`)).a;

const [STRING, NUMBER] = [{ type: "string" }, { type: "number" }];

Deno.test("a scalar has Python's reading, unless the schema refuses that", () => {
  const cases: [Schema, string, unknown][] = [
    [{}, "off", false],
    [{}, "[Yes, 'yes', {b: NO}, !!str on]", [true, "yes", { b: false }, "on"]],
    [{}, "[007, 0x_1F, -0, 1.0e-5, !!float 1e5, '010']", [7, 31, 0, 1e-5, 1e5, "010"]],
    [{ type: ["string", "boolean"] }, "no", false],
    [{ enum: ["on", "off"] }, "off", "off"],
    [{ items: STRING }, "[1e5, 09, off, 010, 1:30, 2024-01-02]", [
      ...["1e5", "09", "off", "010", "1:30", "2024-01-02"],
    ]],
    [{ items: NUMBER }, "[1e5, 09, -.5, 0o17]", [1e5, 9, -0.5, 15]],
    [{ anyOf: [{ type: "null" }, { items: NUMBER }] }, "[1e5]", [1e5]],
    [{ allOf: [{ items: {} }, { items: STRING }] }, "[on]", ["on"]],
    [{ dependencies: { b: { properties: { b: NUMBER } } } }, "{b: 1e5}", { b: 1e5 }],
    [{ properties: { on: {} }, patternProperties: { "^0": {} } }, "{on: 1, 010: 2, 'no': 3}", {
      on: 1,
      "010": 2,
      no: 3,
    }],
  ];
  for (const [rule, text, value] of cases) assertEquals(read(rule, text), value, text);
});

Deno.test("a scalar that stays ambiguous is refused, with both the cause and the cure", () => {
  const cases: [Schema, string, string][] = [
    [{}, "010", "8; remove the leading zero, which can mean octal"],
    [NUMBER, "-010", "-8; remove the leading zero, which can mean octal"],
    [{}, "1:30", "90; write a plain number, with no colon"],
    [NUMBER, "1:00:00.5", "3600.5; write a plain number, with no colon"],
    [{}, "2024-01-02", "a date; add quotes"],
    [{}, "1e-7", "text; write 1.0e-7, or add quotes"],
    [{ type: ["number", "string"] }, "-.5", "text; write -0.5, or add quotes"],
  ];
  for (const [rule, text, reading] of cases) {
    assertEquals(faultsOf(() => read(rule, text)), [
      `a: ${text} is ambiguous, as Python reads it as ${reading}`,
    ]);
  }
  assertThrows(() => read({}, "{off: 1}"), ConfigError, "a.off: the key off is ambiguous");
});

Deno.test("a scalar's spelling survives aliases and merging, but not a program's change", async () => {
  const source = new ConfigFiles("test:", {
    "_init.yaml": "a: &a {x: off, y: 010, z: on}\nb: {<<: *a, y: 1}\nmetadata: {on: 2024-01-02}",
    "good.yaml": "a: {y: 2, z: 'on'}",
    "bad.yaml": "a: {y: [1:30]}",
  });
  const validator = new ConfigValidator({});
  const load = (override: string) => loadConfig(validator, source, { override });
  assertEquals((await load("good.yaml")).config, {
    a: { x: false, y: 2, z: "on" },
    b: { x: false, y: 1, z: true },
  });
  await assertRejects(() => load("bad.yaml"), ConfigError, "bad.yaml: a.y[0]: 1:30 is ambiguous");
  assertEquals(validator.validate(Object.assign(parse("a: 010")!, { a: "x" })), { a: "x" });
});

Deno.test("an integer is never rounded", () => {
  for (const name of ["a.yaml", "a.json"]) {
    assertEquals(faultsOf(() => parse('{\n"a": [-9007199254740993]}', name)), [
      `Cannot read ${name}: line 2: a[0]: the integer -9007199254740993 is too large to be held exactly`,
    ]);
    assertEquals(
      parse("[9007199254740992, 0.12345678901234567890, 12345678901234567890.0]", name),
      [
        2 ** 53,
        0.12345678901234568,
        12345678901234567000,
      ],
    );
  }
  for (const text of ["0x20000000000001", "!!int '9007199254740993'", "9".repeat(400)]) {
    assertThrows(() => parse(`a: ${text}`), ConfigError, "too large");
  }
});

Deno.test("a mapping that is left out is made of its keys' defaults, if those are enough", () => {
  const o = { type: "object", properties: { k: { default: 3 }, j: NUMBER } };
  const made = (rule: Schema) => new ConfigValidator({ properties: { o: rule } }).validate({});
  assertEquals(made(o), { o: { k: 3 } });
  assertEquals(made({ ...o, default: { j: 1 } }), { o: { j: 1, k: 3 } });
  assertEquals(made({ ...o, required: ["j"] }), {});
  assertEquals(made({ type: "object", properties: { o } }), {});
});

Deno.test("a pattern means what it means in Python", () => {
  const cases = [
    [String.raw`\Aab\Z`, "ab", "ab\n"],
    ["^ab$", "ab\n", "ab\n\n"],
    [String.raw`^\w\d\s$`, "é٣\x1c", "é3\ufeff"],
    [String.raw`(?a)^\w$`, "e", "é"],
    [String.raw`^[^\W\d]+$`, "é_", "é1"],
    [String.raw`a\b`, "a-", "aé"],
    [String.raw`\B`, "ab", "a🔭b"],
    ["^.$", "\r", "\n"],
    ["(?s)^a.b", "a\nb", "ab"],
    ["(?m)^b$", "a\nb\nc", "a\rb"],
    ["(?i)^ab(?-i:c)", "ABc", "ABC"],
    ["(?x) a [ ] b # note\n c", "a bc", "abc"],
    [String.raw`^(?P<q>"|')a(?P=q)(?#same)$`, "'a'", "'a\""],
    ["^a{,2}$", "aa", "a{,2}"],
    ["^[]a&&-]{x}$", "]{x}", "b{x}"],
    [String.raw`^\101\a\U0001f52d\-$`, "A\x07🔭-", "Aa🔭-"],
    [String.raw`^\p{Lu}[\w-.]$`, "É-", "é-"], // Only JavaScript takes these two.
  ];
  for (const [pattern, good, bad] of cases) {
    const validator = new ConfigValidator({ pattern });
    assertEquals<unknown>(validator.validate(good), good);
    assertThrows(() => validator.validate(bad), ConfigError, "expected text that matches", pattern);
  }
  for (
    const [pattern, cause] of [
      ["a++", "possessive"],
      ["(?>a)", "atomic"],
      ["(a)?(?(1)b)", "conditional"],
      [String.raw`(a)?\1`, "may be skipped"],
      [String.raw`(?:(a)|b)\1`, "may be skipped"],
      [String.raw`\N{DIGIT ONE}`, "by name"],
      ["a(?i)", "flags must come at the start"],
      ["a)(b", "unmatched"],
      ["[a", "never completed"],
      [String.raw`\e`, "invalid escape"],
    ]
  ) assertThrows(() => new ConfigValidator({ pattern }), TypeError, cause);
});

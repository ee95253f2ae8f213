import { assertEquals, assertThrows } from "@std/assert";
import { ConfigError, parseConfigFile } from "../../../csc/config/mod.ts";
import { encode, faultsOf, parse } from "./fixtures.ts";

const refuses = (text: string, reason: string, name = "a.yaml") =>
  assertThrows(() => parse(text, name), ConfigError, `Cannot read ${name}: ${reason}`);

function wide(text: string, width: number, littleEndian: boolean) {
  return Uint8Array.from([...text].flatMap((char) => {
    const unit = Array.from({ length: width }, (_, i) => char.charCodeAt(0) >> 8 * i & 255);
    return littleEndian ? unit : unit.reverse();
  }));
}

Deno.test("a file means the same however it was saved", () => {
  const text = "# in µm\na: 1\nb:\n  - x\n";
  const saved = [
    ...[
      `\ufeff${text}`,
      text.replaceAll("\n", "\r\n"),
      text.replaceAll("\n", "\r"),
      text.trimEnd(),
      `---\n${text}...\n`,
      `%YAML 1.1\n---\n${text}---\n`,
      `${text}\t\n\t# note\n\x1a`,
      text.replace("a: ", "a:\t"),
    ].map(encode),
    wide(text, 1, true),
    ...[text, `\ufeff${text}`].flatMap((form) =>
      [2, 4].flatMap((width) => [wide(form, width, true), wide(form, width, false)])
    ),
  ];
  for (const bytes of saved) assertEquals(parseConfigFile("a.yml", bytes), { a: 1, b: ["x"] });
});

Deno.test("a legacy code page in a value, and binary data, are refused", () => {
  assertEquals(faultsOf(() => parseConfigFile("a.yaml", wide("unit: µm", 1, true))), [
    "Cannot read a.yaml: line 1: unit: the text is not UTF-8; save the file as UTF-8",
  ]);
  refuses("PK\x03\x04\0\0", "it is not a text file");
});

Deno.test("scalars are typed by their spelling, unless quoted", () => {
  const numbers = { "1e-5": 1e-5, "-.5": -0.5, "+1.": 1, "1_000": 1000, "-0x1F": -31, "0o17": 15 };
  const others = { "0b11": 3, "007": 7, "09": 9, "-.inf": -Infinity, ".nan": NaN, "~": null };
  for (const [text, value] of Object.entries({ ...numbers, ...others, False: false })) {
    assertEquals(parse(`a: ${text}\nb: [${text}, "${text}", '${text}', !!str ${text}]`), {
      a: value,
      b: [value, text, text, text],
    });
  }
  for (const text of ["010", "2024-01-02", "1:30", "yes", "1,5", "1.2.3", ".", "it's a#b", "1e"]) {
    assertEquals(parse(`a: ${text}`), { a: text });
  }
  assertEquals(parse('010: !!float "1"\nnull:'), { "010": 1, null: null });
});

Deno.test("text over several lines is left as it is", () => {
  const text =
    "a: |\n  'x: [\n  # y\nb: one\n  \"two [\nc: >-\n  12\nd: 'it''s \n  # so'\ne: [1,5]";
  assertEquals(parse(text), {
    a: "'x: [\n# y\n",
    b: 'one "two [',
    c: "12",
    d: "it's # so",
    e: [1, 5],
  });
});

Deno.test("aliases and merge keys are written out", () => {
  assertEquals(parse('a: &z 0\nb: *z\nc: &e ""\nd: *e\ne: &l\n- 1\nf: *l'), {
    ...{ a: 0, b: 0, c: "", d: "" },
    ...{ e: [1], f: [1] },
  });
  assertEquals(parse("- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- x: 3\n  <<: [*a, *b]\n- '<<': 1"), [
    { x: 1, y: 1 },
    { y: 2, z: 2 },
    { x: 3, y: 1, z: 2 },
    { "<<": 1 },
  ]);
  assertEquals(parse("<<: {x: 1}\n<<: {x: 2}"), { x: 2 });
});

Deno.test("a value may start on the line after its anchor, and an item may be empty", () => {
  for (
    const [text, value] of [["[1]", [1]], ["{x: 1}", { x: 1 }], ["x: 1", { x: 1 }], ["1", 1], [
      "'1'",
      "1",
    ], [">\n  : 0", ": 0\n"]]
  ) {
    assertEquals(parse(`a: &v\n  ${text}\nb: *v`), { a: value, b: value });
  }
  assertEquals(parse("- - # none\n- 1\n-\n  - 2\n-"), [[null], 1, [2], null]);
});

Deno.test("JSON may have comments and trailing commas, and an empty file is null", () => {
  const text = '// a\n{"a": [1e-5,], /* "b": */ "c": "1 // /*", "d": "\\"",}';
  assertEquals(parse(text, "a.jsonc"), { a: [1e-5], c: "1 // /*", d: '"' });
  assertEquals([parse(""), parse("# a\n---\n"), parse("// a", "a.json")], [null, null, null]);
  refuses('{\n"a": 1\n"b": 2}', 'line 3: unexpected "\\"b\\": 2}"', "a.json");
  refuses("```json\n{}\n```", "line 1: ``` is a Markdown fence", "a.json");
  refuses('{"a": "\ufffd\\"}', "line 1: the text is not UTF-8", "a.json");
  refuses("[\n1, NaN]", 'line 2: unexpected "1, NaN]"; JSON has no NaN', "a.json");
  refuses("{}\n/*/", "line 2: the comment is never closed", "a.json");
});

Deno.test("__proto__ is an ordinary key", () => {
  for (const name of ["a.yaml", "a.json"]) {
    const value = parse('{"__proto__": {"x": 1}}', name) as object;
    assertEquals(Object.entries(value), [["__proto__", { x: 1 }]]);
    assertEquals("x" in value, false);
  }
});

Deno.test("each duplicate key and each tab is a fault", () => {
  assertEquals(faultsOf(() => parse('a:\n  b: 1\n  "b": 2\na: 3')), [
    "Cannot read a.yaml: line 3: a.b: duplicate key, first given on line 2",
    "Cannot read a.yaml: line 4: a: duplicate key, first given on line 1",
  ]);
  refuses('{"a": 1, /*\n*/\n"a": 2}', "line 3: a: duplicate key, first given on line 1", "a.json");
  assertEquals(
    faultsOf(() => parse("a:\n\tb: 1\n\tc: 2\n    d: 3")),
    [2, 3].map((n) => `Cannot read a.yaml: line ${n}: a tab is used to indent; YAML needs spaces`),
  );
});

Deno.test("a syntax error has its line and its cause", () => {
  for (
    const [text, reason] of [
      ["a: [1,5, 2]", 'line 1: "1,5" looks like a decimal comma'],
      ["a: [1,, 2]", "line 1: a value is missing"],
      ["a: 1\nb: [1, 2", 'line 2: "[" is never closed'],
      ["a: [1,\n 2}", 'line 2: "}" does not close the "[" of line 1'],
      ["a: [[1]\n [2]]", 'line 2: unexpected "[2]]"; is a comma'],
      ["a: 'x\nb: 1", "line 1: the quote ' is never closed"],
      ["a: 1\n  b: 2", "line 1: lines 1 to 2 run together"],
      ["a:\n    b: 1\n  c: 2", 'line 3: unexpected "c: 2"; check the indentation'],
      ["a: [] b: 1", 'line 1: unexpected "b: 1"'],
      ["a: b: 1", 'line 1: a second ":"'],
      ["a:\u00a01\nb: 2", 'line 1: "\\u00a0" is a no-break'],
      ["```yaml\na: 1\n```", "line 1: ``` is a Markdown fence"],
      ["a: 1\n---\nb: 2", "line 3: a second document"],
      ["a: *b", 'line 1: the alias "*b" has no anchor'],
      ["a: &b\nc: *b", "line 2: an anchor or a tag must be followed by a value"],
      ["a: !!python/name:x y", 'line 1: the tag "!!python/name:x" is not supported'],
      ["a: !!int x", 'line 1: "x" does not fit the tag !!int'],
      ["<<: 1", "line 1: expected a mapping"],
      ["%a: 1\nb: 2", 'line 1: unexpected "%"'],
      ["a: 1\n# note\u2028b: 2", 'line 2: "\\u2028" is an invisible line break'],
      ["a: x\x85", 'line 1: "\\u0085" is an invisible line break'],
      ['a: "x\\\n\n y"', "line 1: parsers differ on an empty line"],
      ...["[a]: 1", "? a", "{?a: 1}", "!!str a: 1", "{[a]}", "[&a x, {*a }]"].map((
        key,
      ) => [key, "line 1: a key must be"]),
    ]
  ) refuses(text, reason);
});

Deno.test("size, depth and aliases are limited", () => {
  assertEquals(parse("#".repeat(4 * 2 ** 20)), null);
  refuses("#".repeat(4 * 2 ** 20 + 1), "it is larger than 4 MiB");
  const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);
  for (const name of ["a.yaml", "a.json"]) {
    assertEquals(JSON.stringify(parse(nested(64), name)), nested(64));
    for (const depth of [65, 1e6]) refuses(nested(depth), "it is nested more than 64", name);
  }
  for (const text of ["- ".repeat(65), "- ".repeat(1e5), "&a [*a]"]) refuses(text, "it is nested");
  const levels = Array.from({ length: 30 }, (_, i) => `- &a${i + 1} [*a${i}, *a${i}, *a${i}]`);
  refuses(["- &a0 x", ...levels].join("\n"), "it holds too many values");
  refuses(`- &a ${"x".repeat(1e6)}\n${"- *a\n".repeat(1000)}`, "it holds too many values");
});

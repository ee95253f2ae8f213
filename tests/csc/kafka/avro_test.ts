import { assert, assertEquals, assertThrows } from "@std/assert";
import { describeComponent, MTHexapod, MTRotator, Test } from "../../../csc/mod.ts";
import { sameFields, schemaOfTopic } from "../../../csc/kafka/avro_schema.ts";
import { keyOf, schemaIdOf, withHeader } from "../../../csc/kafka/format.ts";
import { avroCodec, AvroError, type AvroField, type AvroSchema } from "../../../csc/kafka/mod.ts";
import { assertAvro, readOriginal } from "../../support/originals.ts";
import { forSeeds } from "../../support/random.ts";

const record = (...fields: AvroField[]) => ({ type: "record", name: "sample", fields });
const arrayOf = (items: string) => ({ type: "array", items });
const codecOf = (type: AvroField["type"]) => avroCodec(record({ name: "a", type }));

Deno.test("avroCodec: each type has the bytes that Avro specifies", () => {
  const cases: [AvroField["type"], unknown, string][] = [
    ["boolean", true, "01"],
    ["int", -1, "01"],
    ["int", 64, "8001"],
    ["int", 2 ** 31 - 1, "feffffff0f"],
    ["int", -(2 ** 31), "ffffffff0f"],
    ["long", -64n, "7f"],
    ["long", 2n ** 63n - 1n, "feffffffffffffffff01"],
    ["long", -(2n ** 63n), "ffffffffffffffffff01"],
    ["float", 1.5, "0000c03f"],
    ["float", NaN, "0000c07f"],
    ["double", -0, "0000000000000080"],
    ["double", NaN, "000000000000f87f"],
    ["string", "foo", "06666f6f"],
    [{ type: "string" }, "\ufeffµ", "0aefbbbfc2b5"],
    ["string", "x".repeat(1000), `d00f${"78".repeat(1000)}`],
    [arrayOf("long"), [3n, 27n], "04063600"],
    [arrayOf("int"), [], "00"],
  ];
  for (const [type, a, hex] of cases) {
    assertEquals(codecOf(type).encode({ a }).toHex(), hex);
    assertEquals(codecOf(type).decode(Uint8Array.fromHex(hex)), { a });
  }
});

Deno.test("avroCodec: an array may come in blocks, with or without their sizes", () => {
  assertEquals(codecOf(arrayOf("int")).decode(Uint8Array.fromHex("03040204020600")).a, [1, 2, 3]);
});

Deno.test("avroCodec: our topics have the bytes that the observatory's schemas give", () =>
  assertAvro(readOriginal("avro"), (name, topic) => {
    const definition = name === "Test" ? Test : MTHexapod;
    return schemaOfTopic(name, describeComponent(definition).topics.get(topic)!);
  }));

Deno.test("avroCodec: another writer's fields are matched by name", () => {
  const writer = avroCodec(record(
    { name: "extra", type: "string" },
    { name: "wider", type: arrayOf("int") },
    { name: "same", type: "boolean" },
    { name: "real", type: "long" },
  ));
  const reader = avroCodec(record(
    { name: "same", type: "boolean" },
    { name: "added", type: arrayOf("long"), default: [0, 0] },
    { name: "wider", type: arrayOf("long") },
    { name: "real", type: "double" },
  ));
  const bytes = writer.encode({ extra: "x", wider: Int32Array.of(7), same: true, real: 5 });
  assertEquals(reader.decode(bytes, writer), { same: true, added: [0n, 0n], wider: [7n], real: 5 });
  const narrower = avroCodec(record({ name: "real", type: "int" }));
  assertThrows(() => narrower.decode(bytes, writer), AvroError, "real: it was written as long");
  assertThrows(() => codecOf("int").decode(bytes, writer), AvroError, "sample.a: it is missing");
});

Deno.test("avroCodec: a wrong value is refused by name, and spoils no later message", () => {
  const codec = avroCodec(record(
    { name: "first", type: "int", default: 1 },
    { name: "wide", type: "long", default: 0 },
    { name: "list", type: arrayOf("double"), default: [] },
  ));
  for (
    const [value, fault] of [
      [{ first: 2 ** 31 }, "sample.first: 2147483648 is not of type int"],
      [{ first: null }, "sample.first: null"],
      [{ wide: 2n ** 63n }, "sample.wide"],
      [{ wide: 0.5 }, "sample.wide"],
      [{ list: 1 }, "sample.list: it is not an array"],
      [{ list: [1, "2"] }, 'sample.list: "2"'],
      [{ frist: 1 }, "sample.frist: no such field"],
    ] as const
  ) {
    assertThrows(() => codec.encode(value), AvroError, fault);
    assertEquals(codec.encode({}).toHex(), "020000");
  }
});

Deno.test("avroCodec: malformed bytes are refused by name", () => {
  const cases: [AvroField["type"], string, string][] = [
    ["double", "0000", "sample.a: the data ends too soon"],
    ["boolean", "02", "2 is not a boolean"],
    ["int", "ffffffff1f", "more than 32 bits"],
    ["long", "ffffffffffffffffff03", "more than 64 bits"],
    ["string", "01", "negative"],
    ["string", "02ff", "not UTF-8"],
    [arrayOf("boolean"), "feffffff0f01", "ends too soon"],
    ["int", "000000", "2 bytes are left over"],
  ];
  for (const [type, hex, fault] of cases) {
    assertThrows(() => codecOf(type).decode(Uint8Array.fromHex(hex)), AvroError, fault);
  }
});

Deno.test("avroCodec: a damaged message is refused, or decodes to a valid one", async () => {
  const codec = avroCodec(schemaOfTopic("Test", describeComponent(Test).topics.get("tel_arrays")!));
  let refused = 0;
  await forSeeds(300, (random) => {
    const bytes = codec.encode({ private_identity: "someone" });
    bytes[random.int(0, bytes.length - 1)] = random.int(0, 255);
    let value;
    try {
      value = codec.decode(bytes);
    } catch (error) {
      refused++;
      return assert(error instanceof AvroError);
    }
    assertEquals(codec.decode(codec.encode(value)), value);
  });
  assert(refused > 0 && refused < 300);
});

Deno.test("avroCodec: a schema that SAL does not use is refused", () => {
  const int = { name: "a", type: "int" };
  for (
    const [schema, fault] of [
      [null, "not a record"],
      [{ type: "enum", name: "sample", symbols: [] }, "not a record"],
      [record(int, int), "a twice"],
      [record({ ...int, name: "__proto__" }), "not a field name"],
      [record({ ...int, type: ["string", "int"] }), "a has the type"],
      [record({ ...int, type: arrayOf("bytes") }), "a has the type"],
      [record(...Array(10_001).fill(int)), "more than 10000 fields"],
    ] as const
  ) assertThrows(() => avroCodec(schema as AvroSchema), AvroError, fault);
});

Deno.test("schemas match by name, order, type and length, whatever their descriptions", () => {
  const [a, b] = [{ name: "a", type: "int" }, { name: "b", type: arrayOf("int"), default: [0, 0] }];
  const matches = (other: AvroSchema) => sameFields(record(a, b), other);
  assert(matches(record({ ...a, description: "First", units: "m" }, b)));
  assert(!matches({ ...record(a, b), name: "other" }));
  assert(!matches(record(b, a)));
  assert(!matches(record({ ...a, type: "long" }, b)));
  assert(!matches(record(a, { ...b, default: [0, 0, 0] })));
});

Deno.test("keys and headers are salobj's", () => {
  const key = (definition: typeof MTHexapod | typeof MTRotator, attrName: string) => {
    const component = describeComponent(definition);
    return keyOf(component, 1, component.topics.get(attrName)!);
  };
  assertEquals(
    key(MTHexapod, "evt_summaryState"),
    '{ "name": "MTHexapod", "index": 1, "topic": "logevent_summaryState" }',
  );
  assertEquals(key(MTRotator, "cmd_move"), '{ "name": "MTRotator", "topic": "command_move" }');
  assertEquals(key(MTHexapod, "tel_actuators"), "");
  const value = withHeader(0x81020304, Uint8Array.of(9));
  assertEquals([value.toHex(), schemaIdOf(value)], ["008102030409", 0x81020304]);
  for (const hex of ["00000001", "0100000001"]) {
    assertThrows(() => schemaIdOf(Uint8Array.fromHex(hex)), AvroError, "schema id");
  }
});

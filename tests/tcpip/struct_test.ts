import { assert, assertEquals, assertThrows } from "@std/assert";
import * as tcpip from "../../tcpip/mod.ts";
import {
  array,
  bool,
  bytesOf,
  chars,
  copyField,
  f32,
  f64,
  i16,
  i64,
  struct,
  u16,
  u32,
  u64,
  u8,
} from "../../tcpip/mod.ts";
import { forSeeds, type Random } from "../support/random.ts";

const Point = struct({ tag: u8, x: f64, n: i16 });
const FIELDS = { on: bool, points: array(Point, 2), name: chars(3), id: u32, big: u64 };
const Outer = struct(FIELDS);

Deno.test("fields are aligned as C aligns them, unless packed", () => {
  assertEquals([Point.size, Point.offsets], [24, { tag: 0, x: 8, n: 16 }]);
  assertEquals([Outer.size, Outer.offsets], [72, { on: 0, points: 8, name: 56, id: 60, big: 64 }]);
  const Packed = struct(FIELDS, { packed: true });
  assertEquals([Packed.size, Packed.offsets], [64, {
    on: 0,
    points: 1,
    name: 49,
    id: 52,
    big: 56,
  }]);
  assertEquals(struct({ a: u8, b: Packed }).size, 65);
});

Deno.test("both byte orders, and a nested struct keeps its own", () => {
  const Big = struct({ a: u16, b: f32, c: struct({ d: u16 }) }, { littleEndian: false });
  assertEquals(Big.encode({ a: 0x102, b: 1, c: { d: 0x304 } }).toHex(), "010200003f80000004030000");
});

Deno.test("every integer width takes its whole range and nothing more", () => {
  for (const name of ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64"] as const) {
    const bits = BigInt(name.slice(1));
    const min = name[0] === "u" ? 0n : -(1n << bits - 1n);
    const max = min + (1n << bits) - 1n;
    const One = struct({ n: tcpip[name] as typeof i64 });
    const as = (n: bigint) => bits < 64n ? Number(n) : n;
    for (const n of [min, max]) {
      assertEquals<unknown>(One.decode(One.encode({ n: as(n) })).n, as(n));
    }
    for (const n of [as(min - 1n), as(max + 1n), 0.5, NaN, 2 ** 53]) {
      assertThrows(() => One.create({ n }), RangeError, "Cannot set n:");
    }
  }
});

Deno.test("a value that does not fit names its field, and changes nothing", () => {
  const value = Outer.create({ name: "abc", points: [{ tag: 1 }, { tag: 2 }] });
  const before = bytesOf(value).toHex();
  for (
    const [action, message] of [
      [() => value.name = "µµ", "name: it takes 3 bytes, not 4"],
      [() => value.name = "a\0", "name"],
      [() => value.on = 1 as never, "on: 1 is not a boolean"],
      [() => value.id = "1" as never, 'id: "1" is not a number'],
      [() => value.points = [] as never, "points: it takes 2 items, not 0"],
      [() => value.points = [{ tag: 9 }, { tag: 256 }] as never, "points[1].tag: 256"],
      [() => value.points[2] = Point.create(), "points[2]: the array has 2 items"],
      [() => value.points[0] = null as never, "points[0]: null is not an object"],
      [
        () => Outer.create({ nmae: "" } as never),
        'nmae: there is no such field; did you mean "name"',
      ],
      [() => struct({ f: f32 }).create({ f: 1e39 }), "f: 1e+39 is too large"],
    ] as const
  ) assertThrows(action, Error, `Cannot set ${message}`);
  assertEquals(bytesOf(value).toHex(), before);
});

Deno.test("bad declarations and sizes are refused", () => {
  assertThrows(() => array(u8, 0), RangeError);
  assertThrows(() => chars(1.5), RangeError);
  assertThrows(() => struct({ toJSON: u8 }), TypeError, "toJSON");
  assertThrows(() => struct({ a: u8, 1: u8 }), TypeError, '"1"');
  assertThrows(() => Point.decode(new Uint8Array(23)), RangeError, "23 bytes");
  const data = new DataView(new ArrayBuffer(25));
  for (const offset of [-1, 0.5, 2]) assertThrows(() => Point.view(data, offset), RangeError);
});

Deno.test("a value is a view over its own bytes, and prints as plain data", () => {
  const value = Outer.create({ big: 2n ** 63n });
  value.points[1].x = 2.5;
  const copy = Outer.decode(bytesOf(value));
  const points = value.points;
  bytesOf(value)[8] = 7;
  assertEquals([points[0].tag, copy.points[0].tag, copy.points[1].x], [7, 0, 2.5]);
  assertEquals([Outer.is(copy), Point.is(copy)], [true, false]);
  const plain = Outer.toObject(copy);
  assertEquals(structuredClone(plain).points[1], { tag: 0, x: 2.5, n: 0 });
  assertEquals(Deno.inspect(copy), Deno.inspect(plain));
  assertEquals(JSON.parse(JSON.stringify(copy)), { ...plain, big: "9223372036854775808" });
  // @ts-expect-error A 64-bit field reads as a bigint.
  const _number: number = copy.big;
  // @ts-expect-error There is no such field.
  assertEquals(copy.missing, undefined);
});

Deno.test("an array shows the struct's bytes by index, by spreading and to its methods", () => {
  const value = struct({ grid: array(array(u8, 2), 2), row: array(f64, 3) }).create();
  const { row } = value;
  value.row = [1, 2, 3];
  value.row[2] = 5;
  assertEquals([row[2], [...row], row.map((n) => n * 2), row], [5, [1, 2, 5], [2, 4, 10], [
    1,
    2,
    5,
  ]]);
  assertThrows(() => row.push(1), RangeError, "row[3]: the array has 3 items");
  assertThrows(() => value.grid[1][0] = 256, RangeError, "grid[1][0]: 256");
  assertThrows(() => value.grid = [[1, 2], [3, -4]], RangeError, "grid[1][1]: -4");
  value.grid = [[1, 2], [3, 4]];
  value.grid = [value.grid[1], value.grid[0]];
  assertEquals(bytesOf(value).subarray(0, 4).toHex(), "03040102");
});

Deno.test("copyField gives plain data that shares nothing with the value", () => {
  const value = Outer.create({ name: "ab", points: [{ tag: 1 }, { x: 2.5 }] });
  const points = copyField(value, "points");
  value.points[0].tag = 9;
  points[1].x = 7;
  assertEquals(structuredClone(points), [{ tag: 1, x: 0, n: 0 }, { tag: 0, x: 7, n: 0 }]);
  assertEquals([copyField(value.points[1], "x"), copyField(value, "name")], [2.5, "ab"]);
  assertThrows(() => copyField(value, "none" as never), TypeError, "none: there is no such field");
  assertThrows(() => copyField({ ...value }, "id"), TypeError, "create()");

  const inner = array(u8, 2);
  const reversed: typeof inner = { ...inner, get: (...where) => inner.get(...where).toReversed() };
  assertEquals(copyField(struct({ reversed }).create({ reversed: [1, 2] }), "reversed"), [2, 1]);
});

Deno.test("text ends at a NUL or fills its field, and any bool byte but 0 is true", () => {
  const Status = struct({ reason: chars(3), ok: bool });
  const read = (hex: string) => Status.toObject(Status.decode(Uint8Array.fromHex(hex)));
  assertEquals(read("61006202"), { reason: "a", ok: true });
  assertEquals(read("6162c200"), { reason: "ab\ufffd", ok: false });
});

interface Case {
  field: tcpip.Field<unknown, never>;
  alignment: number;
  make(): { value: unknown; bytes: number[] };
}

/** A random field, with a maker of values and of the bytes that C would give them. */
function randomCase(random: Random, depth: number, little: boolean): Case {
  const ordered = (bytes: Iterable<number>) => little ? [...bytes] : [...bytes].reverse();
  if (depth > 0 && random.chance(0.25)) return randomStruct(random, depth - 1);
  if (depth > 0 && random.chance(0.25)) {
    const [item, length] = [randomCase(random, depth - 1, little), random.int(1, 3)];
    const make = () => {
      const items = Array.from({ length }, item.make);
      return { value: items.map(({ value }) => value), bytes: items.flatMap(({ bytes }) => bytes) };
    };
    return { field: array(item.field, length), alignment: item.alignment, make };
  }
  const [field, Typed] = random.pick(
    [
      [u8, Uint8Array],
      [tcpip.i8, Int8Array],
      [u16, Uint16Array],
      [i16, Int16Array],
      [u32, Uint32Array],
      [tcpip.i32, Int32Array],
      [u64, BigUint64Array],
      [i64, BigInt64Array],
      [f32, Float32Array],
      [f64, Float64Array],
    ] as const,
  );
  const make = (): ReturnType<Case["make"]> => {
    const bytes = random.bytes(Typed.BYTES_PER_ELEMENT);
    const [value] = new Typed(bytes.buffer);
    return Number.isNaN(value) ? make() : { value, bytes: ordered(bytes) };
  };
  return { field, alignment: Typed.BYTES_PER_ELEMENT, make };
}

function randomStruct(random: Random, depth: number) {
  const [packed, littleEndian] = [random.chance(0.5), random.chance(0.5)];
  const members = Array.from(
    { length: random.int(1, 5) },
    () => randomCase(random, depth, littleEndian),
  );
  const alignment = packed ? 1 : Math.max(...members.map((member) => member.alignment));
  const make = () => {
    const [value, bytes] = [{} as Record<string, unknown>, [] as number[]];
    members.forEach((member, i) => {
      while (!packed && bytes.length % member.alignment) bytes.push(0);
      const made = member.make();
      value[`f${i}`] = made.value;
      bytes.push(...made.bytes);
    });
    while (bytes.length % alignment) bytes.push(0);
    return { value, bytes };
  };
  const fields = Object.fromEntries(members.map(({ field }, i) => [`f${i}`, field]));
  return { field: struct(fields, { packed, littleEndian }), alignment, make };
}

Deno.test("fuzz: random layouts encode as the model does, and decode back", () =>
  forSeeds(400, (random) => {
    const { field: Layout, make } = randomStruct(random, 3);
    const { value, bytes } = make();
    assertEquals([...Layout.encode(value as never)], bytes);
    assertEquals<unknown>(Layout.toObject(Layout.decode(new Uint8Array(bytes))), value);
    const { f0 } = value;
    assertEquals(copyField(Layout.decode(new Uint8Array(bytes)), "f0"), f0);
    const junk = random.bytes(Layout.size);
    assert(JSON.stringify(Layout.decode(junk)).startsWith('{"f0":'));
    assertEquals(Layout.encode(Layout.decode(junk) as never), junk);
  }));

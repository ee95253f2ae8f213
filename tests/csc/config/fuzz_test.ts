import { assert, assertEquals } from "@std/assert";
import {
  ConfigError,
  ConfigValidator,
  parseConfigFile,
  type Schema,
} from "../../../csc/config/mod.ts";
import { forSeeds, type Random } from "../../support/random.ts";
import { encode, INIT, LAMP, parse } from "./fixtures.ts";

const KEYS = ["a", "b", "__proto__", "constructor", "<<", "1"];
const SCALARS = [0, -1.5, 1e-7, true, null, "", "on", "1", "a: 'b' # c", '"\\', "[µ]\n"];
const PIECES = [
  ..."\n\t :-,[]{}'\"#|>?!%\\\ufdd0\u2028",
  ": ",
  "- ",
  "&a ",
  "*a ",
  "<<: ",
  "\n---\n",
  "/*",
];

function some<T>(random: Random, make: () => T) {
  return Array.from({ length: random.int(1, 3) }, make);
}

function randomValue(random: Random, depth = 3): unknown {
  if (depth === 0 || random.chance(0.3)) return random.pick(SCALARS);
  const child = () => randomValue(random, depth - 1);
  if (random.chance(0.4)) return some(random, child);
  return Object.fromEntries(some(random, () => [random.pick(KEYS), child()]));
}

function randomSchema(random: Random, depth = 3): Schema {
  const child = () => depth > 0 ? randomSchema(random, depth - 1) : random.chance(0.8);
  return Object.fromEntries(some(random, () =>
    random.pick([
      () => ["type", random.pick(["object", "array", "boolean", "number", "string"])],
      () => [random.pick(["const", "default"]), randomValue(random, 1)],
      () => [random.pick(["minimum", "maxItems", "minLength", "multipleOf"]), random.int(1, 3)],
      () => ["required", [random.pick(KEYS)]],
      () => ["items", { $ref: "#" }],
      () => [random.pick(["items", "additionalProperties", "not", "if", "then"]), child()],
      () => [random.pick(["allOf", "anyOf", "oneOf"]), some(random, child)],
      () => [random.pick(["properties", "patternProperties"]), { [random.pick(KEYS)]: child() }],
    ])()));
}

/** Whether `action` succeeds. It may fail only with a one-line `ConfigError`. */
function succeeds(action: () => unknown) {
  try {
    action();
    return true;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    assert(error.faults.length > 0 && !/\p{Cc}/u.test(error.message), error.message);
    return false;
  }
}

Deno.test("fuzz: JSON reads back the same as YAML and as JSON", () =>
  forSeeds(500, (random) => {
    const value = randomValue(random);
    const text = JSON.stringify(value, null, random.int(0, 2));
    for (const name of ["a.yaml", "a.json"]) {
      assertEquals(JSON.stringify(parse(text, name)), JSON.stringify(value));
    }
  }));

Deno.test("fuzz: a damaged file gives a value or a ConfigError", async () => {
  const outcomes = new Set<boolean>();
  await forSeeds(3000, (random) => {
    const name = random.pick(["a.yaml", "a.yaml", "a.json"]);
    let text = name === "a.yaml" ? INIT : JSON.stringify(parse(INIT), null, 1);
    for (const piece of some(random, () => random.pick(PIECES))) {
      const at = random.int(0, text.length);
      text = text.slice(0, at) + piece + text.slice(at + random.int(0, 2));
    }
    const bytes = random.chance(0.1) ? random.bytes(random.int(0, 20)) : encode(text);
    outcomes.add(succeeds(() => {
      const value = parseConfigFile(name, bytes);
      assert(!JSON.stringify(value).includes("\ufdd0"), text);
      LAMP.validate(value);
    }));
  });
  assertEquals(outcomes.size, 2);
});

Deno.test("fuzz: validation gives a value or a ConfigError, and changes nothing", async () => {
  const outcomes = new Set<boolean>();
  await forSeeds(2000, (random) => {
    const [schema, value] = [randomSchema(random), randomValue(random)];
    const before = JSON.stringify([schema, value]);
    outcomes.add(succeeds(() => new ConfigValidator(schema).validate(value)));
    assertEquals(JSON.stringify([schema, value]), before);
  });
  assertEquals([outcomes.size, Object.keys(Object.prototype)], [2, []]);
});

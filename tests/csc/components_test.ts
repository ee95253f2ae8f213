import { assertEquals, assertThrows } from "@std/assert";
import * as csc from "../../csc/mod.ts";
import {
  describeComponent,
  GENERIC_CONFIGURABLE_CSC,
  GENERIC_CSC,
  SalRetCode,
  State,
  Test,
} from "../../csc/mod.ts";
import { schemaOfTopic } from "../../csc/kafka/avro_schema.ts";
import { readOriginal } from "../support/originals.ts";

/** The start of the SHA-256 of `value`, as JSON with sorted keys. */
async function digest(value: unknown) {
  const text = JSON.stringify(
    value,
    (_, part) =>
      part?.constructor === Object
        ? Object.fromEntries(Object.keys(part).sort().map((key) => [key, part[key]]))
        : part,
  );
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return new Uint8Array(hash, 0, 4).toHex();
}

for (const [name, expected] of Object.entries<object>(readOriginal("interfaces"))) {
  Deno.test(`${name} has the observatory's topics, fields and Avro schemas`, async () => {
    const lines: Record<string, string> = {};
    for (const [key, topic] of describeComponent(csc[name as "Test"]).topics) {
      // A component that we only listen to has only the topics that we read, and sends us no ack.
      if (key === "ack_ackcmd" && !(key in expected)) continue;
      lines[key] = [
        topic.revCode,
        await digest(schemaOfTopic(name, topic)),
        ...topic.kind === "command" ? [`#${topic.cmdtype}`] : [],
        ...[...topic.fields.values()].filter(({ name }) => !name.startsWith("private_"))
          .map(({ name, type, count }) => `${name}: ${type}${count > 1 ? `[${count}]` : ""}`),
      ].join(", ");
    }
    assertEquals(lines, expected);
  });
}

Deno.test("states and ack codes have the observatory's numbers", () => {
  assertEquals([1, 2, 3, 4, 5].map((n) => State[n]), [
    "DISABLED",
    "ENABLED",
    "FAULT",
    "OFFLINE",
    "STANDBY",
  ]);
  assertEquals(
    [300, 301, 302, 303, -300, -301, -302, -303, -304].map((n) => SalRetCode[n].slice(4)).join(),
    "ACK,INPROGRESS,STALLED,COMPLETE,NOPERM,NOACK,FAILED,ABORTED,TIMEOUT",
  );
});

Deno.test("topics are named by kind, and numbered in the order of their SAL names", () => {
  const { topics } = describeComponent({
    name: "A",
    indexed: false,
    commands: { go: {} },
    events: { gone: {} },
    telemetry: { Zed: {}, bar: {} },
  });
  assertEquals(
    [...topics.values()].map(({ attrName, salName, cmdtype }) =>
      `${cmdtype} ${attrName} ${salName}`
    ),
    [
      "0 tel_Zed Zed",
      "1 ack_ackcmd ackcmd",
      "2 tel_bar bar",
      "3 cmd_go command_go",
      "4 evt_gone logevent_gone",
    ],
  );
  assertEquals(topics.get("cmd_go")!.fields.has("salIndex"), false);
});

Deno.test("the generic topics are those of their categories", () => {
  assertEquals(
    Object.keys(GENERIC_CSC.commands).sort().join(),
    "disable,enable,exitControl,setLogLevel,standby,start",
  );
  assertEquals(
    Object.keys(GENERIC_CONFIGURABLE_CSC.events).filter((name) => !(name in GENERIC_CSC.events)),
    ["configurationApplied", "configurationsAvailable"],
  );
});

Deno.test("an invalid definition is refused by name", () => {
  const wide = { a: { type: "int", count: 65536 } };
  for (
    const [telemetry, message] of [
      [{ "a b": {} }, "Test.a b: a name is"],
      [{ t: { a: { type: "real" } } }, "Test.t.a: its type"],
      [{ t: { a: { type: "int", count: 0 } } }, "Test.t.a: its count"],
      [{ t: { a: { type: "string", count: 2 } } }, "a string cannot be an array"],
      [{ t: { private_x: { type: "int" } } }, "private_x is a reserved"],
      [{ command_wait: {} }, "another topic has its SAL name"],
      [{ t: { ...wide, b: { type: "int" } } }, "Test.t: it has 65537 values"],
      [{ a: wide, b: wide, c: wide, d: wide }, "the limit is 262144"],
    ] as const
  ) assertThrows(() => describeComponent({ ...Test, telemetry } as never), TypeError, message);
});

import { assert, assertEquals, assertRejects } from "@std/assert";
import { AvroError, KafkaError } from "../../../csc/kafka/mod.ts";
import { SchemaRegistry } from "../../../csc/kafka/registry.ts";
import { ConnectionError } from "../../../tcpip/mod.ts";
import { answer, TestRegistry } from "../../../tools/kafka/registry.ts";

const schema = (...names: string[]) => ({
  type: "record",
  name: "lamp",
  fields: names.map((name) => ({ name, type: "int", default: 0 })),
});

function registryTest(name: string, fn: (server: TestRegistry, client: SchemaRegistry) => unknown) {
  Deno.test(`SchemaRegistry: ${name}`, async () => {
    await using server = new TestRegistry();
    await fn(server, new SchemaRegistry(new URL(server.url)));
  });
}

registryTest("a writer uses any version that has its fields", async (server, client) => {
  const older = server.register("s", { ...schema("a"), description: "Theirs" });
  server.register("s", { type: "enum", name: "lamp", symbols: [] });
  const newer = server.register("s", { ...schema("a", "b"), description: "Theirs" });
  assertEquals(await client.idToWrite("s", schema("a", "b"), {}), newer);
  assertEquals(await client.idToWrite("s", schema("a"), {}), older);
  assertEquals(server.subjects.get("s")!.length, 3);
});

registryTest("a writer registers its schema if none has its fields", async (server, client) => {
  const ids = [];
  for (const name of ["a", "b"]) ids.push(await client.idToWrite("s", schema(name), {}));
  assertEquals([ids, server.subjects.get("s")], [[1, 2], [1, 2]]);
  const other = new SchemaRegistry(new URL(server.url));
  assertEquals((await other.byId(2, {})).schema, schema("b"));
});

registryTest("a reader registers only a subject that has no schema", async (server, client) => {
  const theirs = server.register("old", schema("a", "b"));
  for (const subject of ["old", "new"]) await client.prepareToRead(subject, schema("a"), {});
  assertEquals([...server.subjects], [["old", [theirs]], ["new", [theirs + 1]]]);
  assertEquals(client.cached(theirs)?.schema, schema("a", "b"));
});

registryTest("a refusal or a strange answer is explained", async (server, client) => {
  server.intercept = ({ method }) =>
    method === "POST" ? answer({ message: "Schema is incompatible" }, 409) : undefined;
  const { message } = await assertRejects(() => client.idToWrite("s", schema("a"), {}), KafkaError);
  const refusal = `the registry at ${server.url} answered 409: Schema is incompatible`;
  assertEquals(message, `Cannot register s: ${refusal}`);
  for (
    const [response, type, fault] of [
      [undefined, KafkaError, "no schema 7"],
      [new Response("busy", { status: 503 }), ConnectionError, "answered 503"],
      [new Response("<html>"), KafkaError, "does not answer as a schema registry"],
      [answer({ schema: 1 }), KafkaError, "does not answer as a schema registry"],
      [answer({ schema: " ".repeat(2 ** 24) }), KafkaError, "does not answer as a schema registry"],
      [answer({ schema: "syntax = proto3;" }), AvroError, "Schema 7 is not JSON"],
    ] as const
  ) {
    server.intercept = () => response;
    await assertRejects(() => client.byId(7, {}), type, fault);
  }
});

registryTest("a password in the URL is sent, and never shown", async (server) => {
  const client = new SchemaRegistry(new URL(server.url.replace("//", "//csc:s3cret%40@")));
  const seen: unknown[] = [];
  server.intercept = ({ headers }) => void seen.push(headers.get("authorization"));
  await client.subjects("", {});
  assertEquals(seen, [`Basic ${btoa("csc:s3cret@")}`]);
  await server.close();
  const error = await assertRejects(() => client.byId(1, {}), ConnectionError, server.url);
  assert(!Deno.inspect(error).includes("s3cret"));
});

registryTest("a signal ends a request", async (server, client) => {
  const [stop, release] = [new AbortController(), Promise.withResolvers<void>()];
  server.intercept = () => (stop.abort(new RangeError("enough")), release.promise);
  await assertRejects(() => client.byId(1, { signal: stop.signal }), RangeError, "enough");
  release.resolve();
});

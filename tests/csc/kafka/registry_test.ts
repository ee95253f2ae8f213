// What a registry stores is tested on a real one, in tests/kafka/registry_suite.ts.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { AvroError, KafkaError } from "../../../csc/kafka/mod.ts";
import { SchemaRegistry } from "../../../csc/kafka/registry.ts";
import { ConnectionError, VirtualClock } from "../../../tcpip/mod.ts";
import { answer, RegistryProxy } from "../../support/registry_proxy.ts";

const SCHEMA = { type: "record", name: "lamp", fields: [{ name: "a", type: "int", default: 0 }] };

function registryTest(
  name: string,
  fn: (server: RegistryProxy, client: SchemaRegistry, clock: VirtualClock) => unknown,
) {
  Deno.test(`SchemaRegistry: ${name}`, async () => {
    await using server = new RegistryProxy();
    const clock = new VirtualClock();
    await fn(server, new SchemaRegistry(new URL(server.url), clock), clock);
  });
}

registryTest("a passing failure is retried, ever more slowly", async (server, client, clock) => {
  for (const status of [500, 408, 429]) {
    const times: number[] = [];
    server.intercept = ({ method }) => {
      if (method !== "POST") return;
      return times.push(clock.monotonic()) < 4 ? answer({}, status) : answer({ id: 5 });
    };
    assertEquals(await client.idToWrite("s", SCHEMA, {}), 5);
    const shares = [1, 2, 4].map((most, i) => (times[i + 1] - times[i]) / most);
    assert(shares.every((share) => share >= 0.25 && share <= 1), `${times}`);
  }
});

registryTest(
  "it gives up after four tries, and heeds Retry-After",
  async (server, client, clock) => {
    const waits = ["6", "3600", "7", "1"];
    server.intercept = () =>
      new Response("Slow down", { status: 429, headers: { "retry-after": waits.shift()! } });
    await assertRejects(() => client.byId(7, {}), ConnectionError, 'answered 429: "Slow down"');
    assertEquals([waits, clock.monotonic()], [[], 6 + 10 + 7]);
  },
);

registryTest("a refusal or a strange answer is explained", async (server, client, clock) => {
  server.intercept = ({ method }) =>
    method === "POST" ? answer({ message: "Schema is incompatible" }, 409) : undefined;
  const { message } = await assertRejects(() => client.idToWrite("s", SCHEMA, {}), KafkaError);
  const refusal = `the registry at ${server.url} answered 409: Schema is incompatible`;
  assertEquals([message, clock.monotonic()], [`Cannot register s: ${refusal}`, 0]);
  const strange = "does not answer as a schema registry does, but with";
  for (
    const [respond, type, fault] of [
      [undefined, KafkaError, "no schema 7"],
      [() => new Response("busy", { status: 503 }), ConnectionError, "answered 503"],
      [() => new Response("<html>\x1b\n"), KafkaError, `${strange} "<html>\\x1b\\x0a"`],
      [() => answer({ schema: 1 }), KafkaError, `${strange} "{\\"schema\\":1}"`],
      [() => answer({ id: 7, schema: " ".repeat(2 ** 24) }), KafkaError, strange],
      [() => answer({ schema: "syntax = 3;" }), AvroError, 'Schema 7 is not JSON: "syntax = 3;"'],
    ] as const
  ) {
    server.intercept = respond;
    await assertRejects(() => client.byId(7, {}), type, fault);
  }
  server.intercept = undefined;
  await assertRejects(() => client.idToWrite("s", SCHEMA, {}), KafkaError, "answered 404");
});

registryTest("a list that may have been cut short is refused", async (server, client) => {
  const names = Array.from({ length: 999 }, (_, i) => i === 0 ? "ours" : `other${i}`);
  server.intercept = () => answer(names);
  assertEquals(await client.subjects("our", {}), ["ours"]);
  names.push("last");
  await assertRejects(() => client.subjects("our", {}), KafkaError, "only its first 1000");
});

registryTest("a password in the URL is sent, and never shown", async (server, _, clock) => {
  const client = new SchemaRegistry(new URL(server.url.replace("//", "//csc:s3cret%40@")), clock);
  const seen: unknown[] = [];
  server.intercept = ({ headers }) => (seen.push(headers.get("authorization")), answer([]));
  await client.subjects("", {});
  assertEquals(seen, [`Basic ${btoa("csc:s3cret@")}`]);
  await server.close();
  const error = await assertRejects(() => client.byId(1, {}), ConnectionError, server.url);
  assert(!Deno.inspect(error).includes("s3cret"));
  assert(clock.monotonic() > 1, "A failed connection is retried too");
});

registryTest("a signal ends a request, or the pause after one", async (server, client, clock) => {
  let stop = new AbortController();
  const release = Promise.withResolvers<void>();
  server.intercept = () => (stop.abort(new RangeError("enough")), release.promise);
  await assertRejects(() => client.byId(1, { signal: stop.signal }), RangeError, "enough");
  release.resolve();
  stop = new AbortController();
  server.intercept = () => {
    clock.after(0.1, () => stop.abort(new RangeError("no more")));
    return answer({}, 500);
  };
  await assertRejects(() => client.byId(1, { signal: stop.signal }), RangeError, "no more");
});

import { assertEquals, assertRejects } from "@std/assert";
import { KafkaError } from "../../csc/kafka/mod.ts";
import { SchemaRegistry } from "../../csc/kafka/registry.ts";
import { answer, RegistryProxy } from "../support/registry_proxy.ts";
import {
  askRegistry,
  controllerOn,
  partyOn,
  register,
  remoteOn,
  sharedCluster,
  timeout,
} from "./support.ts";

const cluster = sharedCluster();

const schema = (...names: string[]) => ({
  type: "record",
  name: "lamp",
  fields: names.map((name) => ({ name, type: "int", default: 0 })),
});
const newClient = () => new SchemaRegistry(new URL(cluster().registry.url));
const versionsOf = (subject: string) => askRegistry(cluster(), `subjects/${subject}/versions`);

Deno.test("Registry: a writer uses any version that has its fields", async () => {
  const older = await register(cluster(), "any", { ...schema("a"), description: "Theirs" });
  await register(cluster(), "any", { type: "enum", name: "lamp", symbols: ["ON"] });
  const newer = await register(cluster(), "any", { ...schema("a", "b"), description: "Theirs" });
  assertEquals(await newClient().idToWrite("any", schema("a", "b"), {}), newer);
  assertEquals(await newClient().idToWrite("any", schema("a"), {}), older);
  assertEquals(await versionsOf("any"), [1, 2, 3]);
});

Deno.test("Registry: a writer registers its schema if none has its fields", async () => {
  for (const name of ["a", "b"]) {
    const id = await newClient().idToWrite("none", schema(name), {});
    assertEquals((await newClient().byId(id, {})).schema, schema(name));
  }
  assertEquals(await versionsOf("none"), [1, 2]);
});

Deno.test("Registry: a reader registers only a subject that has no schema", async () => {
  const [theirs, client] = [await register(cluster(), "old", schema("a", "b")), newClient()];
  for (const subject of ["old", "new"]) await client.prepareToRead(subject, schema("a"), {});
  assertEquals([await versionsOf("old"), await versionsOf("new")], [[1], [1]]);
  assertEquals(client.cached(theirs)?.schema, schema("a", "b"));
  assertEquals((await client.version("new", 1, {}))?.codec.schema, schema("a"));
});

Deno.test("Registry: a schema that breaks a compatibility rule is refused by name", async () => {
  await register(cluster(), "strict", schema("a"));
  await askRegistry(cluster(), "config/strict", "PUT", { compatibility: "BACKWARD" });
  const changed = { ...schema(), fields: [{ name: "a", type: "string", default: "" }] };
  const attempt = () => newClient().idToWrite("strict", changed, {});
  const { message } = await assertRejects(attempt, KafkaError, "Cannot register strict");
  assertEquals(/answered (409|422): \w/.test(message), true, message);
});

Deno.test("Registry: parties start although it answers 500, 408 and 429", async () => {
  await using proxy = new RegistryProxy(cluster().registry.url);
  const failures = { GET: [500, 408, 429], POST: [500, 408, 429] };
  proxy.intercept = ({ method }) => {
    const status = failures[method as "GET"].pop();
    if (status) return answer({ message: "Not now" }, status);
  };
  await using party = partyOn({ ...cluster().variables(), LSST_SCHEMA_REGISTRY_URL: proxy.url });
  const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
  await controller.evt.scalars.setWrite({ int0: 1 });
  assertEquals((await remote.evt.scalars.next({ timeout })).int0, 1);
  assertEquals(failures, { GET: [], POST: [] });
});

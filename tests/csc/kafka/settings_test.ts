import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Domain, Remote, Test } from "../../../csc/mod.ts";
import { KafkaBus, KafkaError } from "../../../csc/kafka/mod.ts";
import { lastValue, readSettings } from "../../../csc/kafka/settings.ts";
import { RegistryProxy } from "../../support/registry_proxy.ts";
import { withFiles } from "../../kafka/support.ts";

// Nothing here connects.
const base = {
  LSST_KAFKA_BROKER_ADDR: "127.0.0.1:9092",
  LSST_SCHEMA_REGISTRY_URL: "http://127.0.0.1:8081",
  LSST_TOPIC_SUBNAME: "trial",
};
const account = { LSST_KAFKA_SECURITY_USERNAME: "csc", LSST_KAFKA_SECURITY_PASSWORD: "s3cret" };

Deno.test("Kafka settings: there is no default address or subname", () => {
  assertEquals(new KafkaBus({ variables: base }).subname, "trial");
  for (const name of Object.keys(base)) {
    for (const value of [undefined, ""]) {
      const variables = { ...base, [name]: value };
      assertThrows(() => new KafkaBus({ variables }), KafkaError, `set ${name} to`);
    }
  }
});

Deno.test("Kafka settings: a wrong variable is named", () => {
  for (
    const [name, value] of [
      ["LSST_TOPIC_SUBNAME", "a/b"],
      ["LSST_SCHEMA_REGISTRY_URL", "localhost:8081"],
      ["LSST_KAFKA_REPLICATION_FACTOR", "0"],
      ["LSST_KAFKA_PRODUCER_WAIT_ACKS", "some"],
      ["LSST_MAX_HISTORY_READ", "1.5"],
      ["LSST_KAFKA_SECURITY_USERNAME", "csc"],
      ["LSST_KAFKA_CONSUMER_CONFIGURATION", `${import.meta.dirname}/missing.yaml`],
      ["LSST_HISTORY_READ_CONFIG", import.meta.dirname],
    ] as const
  ) assertThrows(() => readSettings({ ...base, [name]: value }), KafkaError, name);
  assertThrows(() => new KafkaBus({ variables: base, startTimeout: NaN }), RangeError);
});

Deno.test("Kafka settings: SASL is on with a user and a password", () => {
  const security = (variables: Record<string, string>) => {
    const { consumer } = readSettings({ ...base, ...variables });
    return ["security.protocol", "sasl.mechanism", "sasl.username", "sasl.password"]
      .map((name) => lastValue(consumer, name));
  };
  assertEquals(security({}), Array(4).fill(undefined));
  assertEquals(security(account), ["SASL_PLAINTEXT", "SCRAM-SHA-512", "csc", "s3cret"]);
  const tls = { LSST_KAFKA_SECURITY_PROTOCOL: "SASL_SSL", LSST_KAFKA_SECURITY_MECHANISM: "PLAIN" };
  assertEquals(security({ ...account, ...tls }), ["SASL_SSL", "PLAIN", "csc", "s3cret"]);
});

Deno.test("Kafka settings: files override the defaults, and the common file wins", () => {
  const settings = withFiles({ ...base, LSST_MAX_HISTORY_READ: "40" }, {
    LSST_KAFKA_PRODUCER_CONFIGURATION: "acks: all\nclient.id: a\nenable.idempotence: true",
    LSST_KAFKA_CONSUMER_CONFIGURATION: "fetch.wait.max.ms: 10",
    LSST_KAFKA_BROKER_CLIENT_CONFIGURATION: "client.id: b",
    LSST_HISTORY_READ_CONFIG: "Script: 9000",
  }, readSettings);
  const names = ["acks", "enable.idempotence", "fetch.wait.max.ms", "client.id"];
  assertEquals(
    [settings.producer, settings.consumer].map((all) => names.map((name) => lastValue(all, name))),
    [["all", "true", undefined, "b"], [undefined, undefined, "10", "b"]],
  );
  assertEquals([settings.historyOf("Script"), settings.historyOf("Test")], [9000, 40]);
  const plain = readSettings(base);
  assertEquals([lastValue(plain.producer, "acks"), plain.historyOf("Test")], ["1", 500]);
});

Deno.test("Kafka settings: no password is in an error, a log line or a printed bus", () => {
  const file = "LSST_KAFKA_BROKER_CLIENT_CONFIGURATION";
  for (
    const [text, fault] of [
      ['a: 1\nsasl.password: "s3cret" x', "not valid YAML at line 2"],
      ["sasl.password s3cret", "not a mapping"],
      ["sasl.password s3cret: 1", "not a name"],
      ["sasl.password: [s3cret]", "sasl.password must be text"],
    ]
  ) {
    const read = () => withFiles(base, { [file]: text }, readSettings);
    assert(!Deno.inspect(assertThrows(read, KafkaError, fault)).includes("s3cret"));
  }
  const variables = { ...base, ...account };
  const { redact } = withFiles(variables, { [file]: "ssl.key.password: other" }, readSettings);
  assertEquals(redact("csc s3cret other"), "csc *** ***");
  assert(!Deno.inspect(new KafkaBus({ variables }), { showHidden: true }).includes("s3cret"));
});

Deno.test({
  name: "KafkaBus: without the permission, it says which is missing",
  permissions: { ffi: false, net: "inherit", env: false },
}, async () => {
  assertThrows(() => new KafkaBus(), KafkaError, "--allow-env");
  await using registry = new RegistryProxy();
  const own = { LSST_KAFKA_BROKER_ADDR: new URL(registry.url).host };
  await using bus = new KafkaBus({
    variables: { ...base, ...own, LSST_SCHEMA_REGISTRY_URL: registry.url },
  });
  await using domain = new Domain({ bus });
  const { startTask } = new Remote({ domain, component: Test });
  await assertRejects(() => startTask, KafkaError, "--allow-ffi");
});

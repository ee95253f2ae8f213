import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Domain, Remote, Test } from "../../csc/mod.ts";
import { withHeader } from "../../csc/kafka/format.ts";
import { NativeClient } from "../../csc/kafka/librdkafka.ts";
import { KafkaBus, KafkaError } from "../../csc/kafka/mod.ts";
import { Code } from "../../csc/kafka/native_types.ts";
import { ConnectionError, LogLevel } from "../../tcpip/mod.ts";
import { runKafkaTool } from "../../tools/kafka/install.ts";
import { forSeeds } from "../support/random.ts";
import { answer, RegistryProxy } from "../support/registry_proxy.ts";
import { rawWriter } from "./raw_writer.ts";
import {
  batchesIn,
  controllerOn,
  partyOn,
  remoteOn,
  scramVariables,
  sharedCluster,
  timeout,
  topicName,
} from "./support.ts";

const cluster = sharedCluster();

Deno.test("Kafka: only events are compacted, and messages have salobj's keys", async () => {
  const variables = cluster().variables();
  await using party = partyOn(variables);
  const controller = await controllerOn(party, 2);
  await controller.evt.scalars.write();
  await controller.tel.scalars.write();
  await controller.close();
  const topics = await cluster().broker.topics("--describe", "--topic", topicName(variables, "*"));
  const lines = topics.split("\n").filter((line) => line.includes("PartitionCount: 1\t"));
  assertEquals(lines.length, 24);
  for (const line of lines) assertEquals(line.includes("=compact"), line.includes("logevent_"));
  const files = ["logevent_scalars", "scalars"]
    .map((name) => cluster().broker.logFile(topicName(variables, `Test.${name}`)));
  const dump = await runKafkaTool(
    "kafka.tools.DumpLogSegments",
    "--print-data-log",
    `--files=${files}`,
  );
  assertMatch(dump, /key: \{ "name": "Test", "index": 2, "topic": "logevent_scalars" \} payload/);
  assertMatch(dump, /keySize: 0 /);
});

Deno.test("Kafka: every kind of compression is written and read", async () => {
  for (const codec of ["gzip", "snappy", "lz4", "zstd"]) {
    const variables = cluster().variables();
    const files = { LSST_KAFKA_PRODUCER_CONFIGURATION: `compression.type: ${codec}` };
    await using party = partyOn(variables, files);
    const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
    const string0 = codec.repeat(1000);
    await controller.tel.scalars.setWrite({ string0 });
    assertEquals((await remote.tel.scalars.next({ timeout })).string0, string0);
    const file = cluster().broker.logFile(topicName(variables, "Test.scalars"));
    assertEquals(batchesIn(file).map((batch) => batch.codec), [codec]);
  }
});

Deno.test("Kafka: all partitions are read, also those that are added later", async () => {
  const variables = cluster().variables();
  const topic = ["--topic", topicName(variables, "Test.scalars")];
  await cluster().broker.topics("--create", ...topic, "--partitions=3");
  const files = { LSST_KAFKA_CONSUMER_CONFIGURATION: "topic.metadata.refresh.interval.ms: 500" };
  await using party = partyOn(variables, files);
  const remote = await remoteOn(party);
  const sendTo = async (partitions: number[]) => {
    await using writer = await rawWriter(cluster(), variables, "tel_scalars");
    for (const int0 of partitions) {
      writer.send(writer.encode({ int0 }), int0);
      assertEquals((await remote.tel.scalars.next({ timeout })).int0, int0);
    }
  };
  await sendTo([2, 1, 0]);
  await cluster().broker.topics("--alter", ...topic, "--partitions=4");
  await sendTo([3, 0]);
  assertEquals(remote.tel.scalars.nqueued, 0);
});

Deno.test("Kafka: a bad message is logged and skipped, also in history", async () => {
  const variables = cluster().variables();
  await using party = partyOn(variables);
  const remote = await remoteOn(party);
  await using writer = await rawWriter(cluster(), variables, "evt_scalars");
  await using other = await rawWriter(cluster(), variables, "evt_logLevel");
  const good = writer.encode({ int0: 7 });
  const bad = [
    new TextEncoder().encode("<b>\n"),
    new Uint8Array(0),
    good.slice(0, -1),
    withHeader(999_999, good),
    other.encode({}),
  ];
  for (const value of [...bad, good, ...bad, writer.encode({ salIndex: 2 }), bad[2]]) {
    writer.send(value);
  }
  assertEquals((await remote.evt.scalars.next({ timeout })).int0, 7);
  const quoted = /Skipped a bad scalars message: .*schema id \(4 bytes: "<b>\\x0a"\)/;
  assertEquals(party.log.matching(quoted).length, 1);
  await (await remoteOn(party, 2)).evt.scalars.aget({ timeout });
  assertEquals(remote.evt.scalars.nqueued, 0);
  assertEquals((await remoteOn(party)).evt.scalars.get()?.int0, 7);
});

Deno.test("Kafka: only its own topic waits for a schema, and keeps its order", async () => {
  await using registry = new RegistryProxy(cluster().registry.url);
  const variables = { ...cluster().variables(), LSST_SCHEMA_REGISTRY_URL: registry.url };
  await using party = partyOn(variables);
  const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
  await using writer = await rawWriter(cluster(), variables, "evt_scalars");
  const id = await writer.newId();
  registry.intercept = () => answer({ message: "Restarting" }, 503);
  for (const int0 of [1, 2, 3]) writer.send(writer.encode({ int0 }, int0 % 2 ? id : undefined));
  await party.log.seen(/answered 503: Restarting/);
  await controller.tel.scalars.setWrite({ int0: 9 });
  assertEquals((await remote.tel.scalars.next({ timeout })).int0, 9);
  assertEquals(remote.evt.scalars.hasData, false);
  registry.intercept = undefined;
  for (const int0 of [1, 2, 3]) {
    assertEquals((await remote.evt.scalars.next({ timeout })).int0, int0);
  }
});

Deno.test("Kafka: a command that was stored twice runs once", async () => {
  const variables = cluster().variables();
  await using party = partyOn(variables);
  const controller = await controllerOn(party);
  await using writer = await rawWriter(cluster(), variables, "cmd_wait");
  for (const private_seqNum of [1, 2, 1, 2, 3]) writer.send(writer.encode({ private_seqNum }));
  for (const number of [1, 2, 3]) {
    assertEquals((await controller.cmd.wait.next({ timeout })).private_seqNum, number);
  }
  assertEquals(party.log.matching(/wait command that came twice/).length, 1);
});

Deno.test("Kafka: history goes back as far as it is told, and ignores a swapped pair", async () => {
  const variables = cluster().variables();
  await using party = partyOn(variables);
  const witness = await remoteOn(party, 3);
  await using writer = await rawWriter(cluster(), variables, "evt_scalars");
  for (const [salIndex, int0] of [[1, 1], [2, 3], [2, 2], [3, 4]]) {
    writer.send(writer.encode({ salIndex, int0, private_sndStamp: int0 }));
  }
  await witness.evt.scalars.next({ timeout });
  await using late = partyOn({ ...variables, LSST_MAX_HISTORY_READ: "3" });
  const { scalars } = (await remoteOn(late, 0)).evt;
  assertEquals(Array.from({ length: scalars.nqueued }, () => scalars.getOldest()!.int0), [3, 4]);
});

Deno.test("Kafka: history has the newest event although its writer's clock stepped back", async () => {
  const variables = cluster().variables();
  await using party = partyOn(variables);
  const witness = await remoteOn(party);
  await using writer = await rawWriter(cluster(), variables, "evt_scalars");
  for (const [int0, private_sndStamp] of [[1, 1000], [2, 400]]) {
    writer.send(writer.encode({ int0, private_seqNum: int0, private_sndStamp }));
    await witness.evt.scalars.next({ timeout });
  }
  assertEquals((await remoteOn(party)).evt.scalars.get()?.int0, 2);
});

/**
 * Forces a race that librdkafka has by chance: it finds the old offset of a topic that was made
 * again out of range, and says so only after it has been given the new one.
 */
function complainLate(topic: string) {
  const { create } = NativeClient;
  let count = 0;
  NativeClient.create = async (library, role, properties, onEvent) => {
    let gone = false;
    const client = await create.call(NativeClient, library, role, properties, (event) => {
      gone ||= event.type === "error" && event.topic === topic && event.code === Code.UNKNOWN_TOPIC;
      onEvent(event);
    });
    const assign = client.assign.bind(client);
    client.assign = (positions) => {
      const assigned = assign(positions);
      if (gone && positions.some((position) => position.topic === topic) && count++ === 0) {
        const code = Code.AUTO_OFFSET_RESET;
        onEvent({ type: "error", code, text: "", fatal: false, topic, partition: 0 });
      }
      return assigned;
    };
    return client;
  };
  return { happened: () => count > 0, [Symbol.dispose]: () => void (NativeClient.create = create) };
}

const REMADE = [["longer", 2, 4], ["shorter", 4, 2], ["with a late error", 4, 2]] as const;

for (const [label, before, after] of REMADE) {
  Deno.test(`Kafka: a topic that is made again, ${label}, is read from its start`, async () => {
    // The two libraries notice a deletion in different ways.
    const variables = label === "longer" ? await scramVariables(cluster()) : cluster().variables();
    const name = topicName(variables, "Test.logevent_scalars");
    using race = label === "with a late error" ? complainLate(name) : undefined;
    await using party = partyOn(variables);
    const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
    let int0 = 0;
    const assertCarries = async (count: number) => {
      const sent = Array.from({ length: count }, () => ++int0);
      for (const int0 of sent) controller.evt.scalars.publish({ int0 });
      for (const int0 of sent) {
        assertEquals((await remote.evt.scalars.next({ timeout })).int0, int0);
      }
    };
    await assertCarries(before);
    const topic = ["--topic", name];
    await cluster().broker.topics("--delete", ...topic);
    await party.log.seen(/no longer has .*logevent_scalars; waiting for it/);
    await cluster().broker.topics("--create", ...topic);
    await assertCarries(after);
    const remade = /logevent_scalars was deleted and made again; reading on from its start/;
    assertEquals(party.log.matching(remade).length, 1);
    await assertCarries(1);
    if (race) assert(race.happened());
  });
}

Deno.test("Kafka: a burst arrives whole, and a message that is too large is refused", async () => {
  await using party = partyOn(cluster().variables());
  const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
  const huge = () => controller.evt.scalars.setWrite({ string0: "x".repeat(2e6) });
  await assertRejects(huge, KafkaError, "too large");
  const seen: number[] = [];
  remote.tel.scalars.subscribe(({ int0 }) => seen.push(int0));
  const sent = Array.from({ length: 20_000 }, (_, i) => i);
  for (const int0 of sent) controller.tel.scalars.publish({ int0 });
  while (seen.length < sent.length) await remote.tel.scalars.next({ flush: true, timeout });
  assertEquals(seen, sent);
});

Deno.test("Kafka: more parties than Deno has threads for blocking calls", async () => {
  await using party = partyOn(cluster().variables());
  const controller = await controllerOn(party);
  const options = { domain: party.domain, component: Test, index: 1, readonly: true };
  const remotes = Array.from(
    { length: 40 },
    () => new Remote({ ...options, include: ["scalars"] }),
  );
  await party.domain.membersStarted();
  await controller.tel.scalars.setWrite({ int0: 5 });
  for (const { tel } of remotes) assertEquals((await tel.scalars.next({ timeout })).int0, 5);
});

Deno.test("Kafka: a close at any point of the start leaves nothing behind", async () => {
  await forSeeds(25, async (random) => {
    await using party = partyOn(cluster().variables());
    const remote = new Remote({ domain: party.domain, component: Test, include: ["scalars"] });
    const outcome = remote.startTask.then(() => "started", ({ message }) => message);
    await new Promise((resolve) => setTimeout(resolve, 2 ** random.float(0, 8)));
    await (random.chance(0.5) ? remote : party.bus).close();
    assertMatch(await outcome, /^started$|closed$/);
  });
});

Deno.test("Kafka: a wrong password is reported, and no password is logged", async () => {
  const password = "not-the-password";
  const variables = { ...await scramVariables(cluster()), LSST_KAFKA_SECURITY_PASSWORD: password };
  await using party = partyOn(variables, { LSST_KAFKA_BROKER_CLIENT_CONFIGURATION: "debug: all" });
  party.domain.log.level = LogLevel.DEBUG;
  const error = await assertRejects(() => remoteOn(party), KafkaError, "invalid credentials");
  assert(party.log.matching(/librdkafka: .*SCRAM/).length > 0);
  assert(!JSON.stringify([error.stack, party.log.records]).includes(password));
});

Deno.test("Kafka: the system's librdkafka logs in with SCRAM, or says why it cannot", async () => {
  await using party = partyOn({ ...await scramVariables(cluster()), HEXROT_LIBRDKAFKA: "" });
  const outcome = await remoteOn(party).then(() => "joined", ({ message }) => message);
  assertMatch(outcome, /^joined$|needs librdkafka 2\.6\.1 or later/);
});

Deno.test("Kafka: what stops a start is named", async () => {
  for (
    const [variables, settings, fault] of [
      [{ HEXROT_LIBRDKAFKA: "libmissing.so" }, "", "apt-get install librdkafka1"],
      [{ LSST_KAFKA_REPLICATION_FACTOR: "3" }, "", "replication factor"],
      [{}, "fetch.wait: 1", "setting fetch.wait: No such configuration property"],
      [{}, "fetch.wait.max.ms: soon", "setting fetch.wait.max.ms"],
    ] as const
  ) {
    const files = { LSST_KAFKA_CONSUMER_CONFIGURATION: settings };
    await using party = partyOn({ ...cluster().variables(), ...variables }, files);
    await assertRejects(() => remoteOn(party), KafkaError, fault);
  }
});

Deno.test("Kafka: a start gives up on a broker that does not answer", async () => {
  using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${silent.addr.port}`;
  const variables = { ...cluster().variables(), LSST_KAFKA_BROKER_ADDR: address };
  await using bus = new KafkaBus({ variables, startTimeout: 0.5 });
  await using domain = new Domain({ bus });
  await assertRejects(() => remoteOn({ domain }), ConnectionError, `${address} within 0.5 s`);
});

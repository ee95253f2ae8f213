import { Controller, Domain, Remote, Test } from "../../csc/mod.ts";
import { KafkaBus } from "../../csc/kafka/mod.ts";
import { SCRAM_USER } from "../../tools/kafka/broker.ts";
import { Cluster } from "../../tools/kafka/cluster.ts";
import { installRecentLibrdkafka } from "../../tools/kafka/install.ts";
import { TestLog } from "../support/log.ts";

/** Seconds after which a wait is taken to have failed, even on a busy machine. */
export const timeout = 120;

export type Variables = Record<string, string>;

/** Runs one cluster for all the tests of the calling file. */
export function sharedCluster() {
  let cluster: Cluster | undefined;
  Deno.test.beforeAll(async () => void (cluster = await Cluster.start()));
  Deno.test.afterAll(() => cluster?.close());
  return () => cluster!;
}

export async function scramVariables(cluster: Cluster): Promise<Variables> {
  return {
    ...cluster.variables(),
    HEXROT_LIBRDKAFKA: await installRecentLibrdkafka(),
    LSST_KAFKA_BROKER_ADDR: cluster.broker.scramAddress,
    LSST_KAFKA_SECURITY_USERNAME: SCRAM_USER.username,
    LSST_KAFKA_SECURITY_PASSWORD: SCRAM_USER.password,
  };
}

/** Calls `read` with more variables, each naming a file that has the text given for it. */
export function withFiles<T>(variables: Variables, files: Variables, read: (all: Variables) => T) {
  const paths = Object.entries(files).map(([name, text]) => {
    const path = Deno.makeTempFileSync();
    Deno.writeTextFileSync(path, text);
    return [name, path];
  });
  try {
    return read({ ...variables, ...Object.fromEntries(paths) });
  } finally {
    for (const [, path] of paths) Deno.removeSync(path);
  }
}

export function busOn(variables: Variables, files: Variables = {}) {
  return withFiles(
    variables,
    files,
    (all) => new KafkaBus({ variables: all, startTimeout: timeout }),
  );
}

/** A domain on a bus of its own, with its log. */
export function partyOn(variables: Variables, files?: Variables) {
  const [bus, log] = [busOn(variables, files), new TestLog()];
  const domain = new Domain({ bus, log });
  return { bus, log, domain, [Symbol.asyncDispose]: () => domain.close().then(() => bus.close()) };
}

export async function started<T extends { startTask: Promise<void> }>(party: T) {
  await party.startTask;
  return party;
}

export function controllerOn({ domain }: { domain: Domain }, index = 1) {
  return started(new Controller({ domain, component: Test, index }));
}

export function remoteOn({ domain }: { domain: Domain }, index = 1) {
  return started(new Remote({ domain, component: Test, index }));
}

export function topicName(variables: Variables, name: string) {
  return `lsst.${variables.LSST_TOPIC_SUBNAME}.${name}`;
}

/** The record batches in a broker's file: where each ends, and its compression. */
export function batchesIn(path: string) {
  const view = new DataView(Deno.readFileSync(path).buffer);
  const batches = [];
  for (let start = 0; start < view.byteLength;) {
    const end = start + 12 + view.getInt32(start + 8);
    const codec = ["none", "gzip", "snappy", "lz4", "zstd"][view.getInt16(start + 21) & 7];
    batches.push({ end, codec });
    start = end;
  }
  return batches;
}

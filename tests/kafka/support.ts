import { Controller, Domain, Remote, Test } from "../../csc/mod.ts";
import { KafkaBus } from "../../csc/kafka/mod.ts";
import { Broker, SCRAM_USER } from "../../tools/kafka/broker.ts";
import { Cluster } from "../../tools/kafka/cluster.ts";
import { installRecentLibrdkafka } from "../../tools/kafka/install.ts";
import { TestLog } from "../support/log.ts";

/** Seconds after which a wait is taken to have failed, even on a busy machine. */
export const timeout = 120;

export type Variables = Record<string, string>;

let shared: (() => Cluster) | undefined;

/** Runs one cluster for all the tests of this process. */
export function sharedCluster() {
  if (shared) return shared;
  let cluster: Cluster | undefined;
  Deno.test.beforeAll(async () => void (cluster = await Cluster.start()));
  Deno.test.afterAll(() => cluster?.close());
  return shared = () => cluster!;
}

/** A broker for a test to kill. It restarts sooner than the shared one, which has many topics. */
export async function spareBroker(cluster: Cluster) {
  const broker = new Broker();
  await broker.open().catch((error) => broker.close().then(() => Promise.reject(error)));
  const variables = { ...cluster.variables(), LSST_KAFKA_BROKER_ADDR: broker.address };
  return { broker, variables, [Symbol.asyncDispose]: () => broker.close() };
}

/** Speaks to the registry as another party would. */
export async function askRegistry(cluster: Cluster, path: string, method = "GET", json?: object) {
  const init = {
    method,
    headers: { "content-type": "application/json" },
    body: JSON.stringify(json),
  };
  const response = await fetch(`${cluster.registry.url}/${path}`, init);
  if (response.ok) return await response.json();
  throw new Error(`Cannot ${method} ${path}: ${await response.text()}`);
}

/** Adds a schema to a subject, and returns its id. */
export async function register(cluster: Cluster, subject: string, schema: object): Promise<number> {
  const body = { schema: JSON.stringify(schema) };
  return (await askRegistry(cluster, `subjects/${subject}/versions`, "POST", body)).id;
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

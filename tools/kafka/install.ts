import { Lock, messageOf } from "../../tcpip/mod.ts";

const pathOf = (relative: string): string =>
  decodeURIComponent(new URL(relative, import.meta.url).pathname);

const POM = pathOf("pom.xml");
const CACHE = pathOf("../../.cache/kafka");
const WHEEL_VERSION = "2.16.2";
const REGISTRY_VERSION = "2.3.1.Final";

/** Options for a small JVM. */
export const JVM_OPTIONS: readonly string[] = [
  "-Xmx384m",
  "-XX:+UseSerialGC",
  "-Djava.net.preferIPv4Stack=true",
];

/** Options for a small and quiet JVM that has Kafka's classes. */
export const JAVA_OPTIONS: readonly string[] = [
  ...JVM_OPTIONS,
  "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
  "-cp",
  `${CACHE}/libs/*`,
];

/** Leaves out the optimising compiler, which costs more than it saves in a short run. */
export const QUICK_START = "-XX:TieredStopAtLevel=1";

async function run(program: string, args: readonly string[], debian: string): Promise<string> {
  let output;
  try {
    output = await new Deno.Command(program, { args: [...args], stdin: "null" }).output();
  } catch (error) {
    throw new Error(`Cannot run ${program} (apt-get install ${debian}): ${messageOf(error)}`);
  }
  const [out, err] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!output.success) throw new Error(`${program} failed:\n${out}${err}`);
  return out;
}

const mavenTurns = new Lock();

/** One at a time, since two runs could each write half of a file in their shared repository. */
function maven(...args: string[]): Promise<string> {
  const options = ["--batch-mode", "--quiet", `--file=${POM}`, `-Dmaven.repo.local=${CACHE}/m2`];
  return mavenTurns.run(() => run("mvn", [...options, ...args], "maven"));
}

/** Has Maven copy the Apicurio registry under `.cache/`, and returns the path of its jar. */
export async function installRegistry(): Promise<string> {
  const folder = `${CACHE}/apicurio-${REGISTRY_VERSION}`;
  if (!await Deno.stat(folder).catch(() => undefined)) {
    console.error("Installing the Apicurio schema registry under .cache/");
    const partial = `${folder}.partial`;
    await Deno.remove(partial, { recursive: true }).catch(() => {});
    await maven(
      `-Dartifact=io.apicurio:apicurio-registry-app:${REGISTRY_VERSION}:tar.gz:all`,
      `-DoutputDirectory=${partial}`,
      "-Dmdep.stripVersion",
      "dependency:copy",
    );
    const archive = `${partial}/apicurio-registry-app-all.tar.gz`;
    await run("tar", ["-xzf", archive, "-C", partial], "tar");
    await Deno.remove(archive);
    await Deno.rename(partial, folder);
  }
  return `${folder}/apicurio-registry-app-${REGISTRY_VERSION}-runner.jar`;
}

/** Has Maven copy Kafka's jars under `.cache/`, unless those of the present POM are there. */
export async function installKafka(): Promise<void> {
  const [pom, stamp] = [await Deno.readTextFile(POM), `${CACHE}/installed.xml`];
  if (pom === await Deno.readTextFile(stamp).catch(() => "")) return;
  console.error("Installing Apache Kafka under .cache/");
  await Deno.remove(`${CACHE}/libs`, { recursive: true }).catch(() => {});
  await maven(
    `-DoutputDirectory=${CACHE}/libs`,
    "-DincludeScope=runtime",
    "dependency:copy-dependencies",
  );
  await Deno.writeTextFile(stamp, pom);
}

/**
 * Returns the path of a librdkafka that can log in to Kafka 4 with SCRAM, as Debian 12's cannot.
 * It is the one in the confluent-kafka wheel, which pip unpacks under `.cache/`.
 */
export async function installRecentLibrdkafka(): Promise<string> {
  const folder = `${CACHE}/confluent-kafka-${WHEEL_VERSION}`;
  const libs = `${folder}/confluent_kafka.libs`;
  if (!await Deno.stat(libs).catch(() => undefined)) {
    const options = ["--quiet", "--no-deps", "--only-binary=:all:", `--target=${folder}`];
    const args = ["-m", "pip", "install", ...options, `confluent-kafka==${WHEEL_VERSION}`];
    await run("python3", args, "python3-pip");
  }
  for await (const { name } of Deno.readDir(libs)) {
    if (name.startsWith("librdkafka")) return `${libs}/${name}`;
  }
  throw new Error(`There is no librdkafka in ${libs}`);
}

/** Runs one of Kafka's commands, and returns what it prints. */
export function runKafkaTool(mainClass: string, ...args: string[]): Promise<string> {
  return run("java", [...JAVA_OPTIONS, QUICK_START, mainClass, ...args], "default-jre-headless");
}

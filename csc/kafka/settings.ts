import { messageOf, readEnv } from "../../tcpip/mod.ts";
import { parseConfigFile } from "../config/mod.ts";
import { KafkaError } from "./kafka_error.ts";

/** Values for the `LSST_*` variables and `HEXROT_LIBRDKAFKA`, by name. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Properties of librdkafka. A list, since some have two names and the last one set wins. */
export type Properties = readonly (readonly [name: string, value: string])[];

/** What the variables and their files say. */
export interface Settings {
  readonly subname: string;
  readonly brokers: string;
  /** The file name or path of librdkafka. */
  readonly library: string;
  readonly registryUrl: URL;
  readonly replicationFactor: number;
  readonly producer: Properties;
  readonly consumer: Properties;
  /** How many of an indexed component's events to search for the newest of each index. */
  historyOf(component: string): number;
  /** Takes the passwords out of a text that librdkafka wrote. */
  redact(text: string): string;
}

const SECRET = /password|secret|passphrase|jaas|key\.pem|oauthbearer\.config/;

const MAX_FILE_BYTES = 2 ** 20;

/** Defaults that the users' files may change. */
const TUNING: Properties = [
  ["client.id", "hexrot"],
  // Otherwise a small message can wait 40 ms for the TCP acknowledgement of the one before.
  ["socket.nagle.disable", "true"],
  ["socket.keepalive.enable", "true"],
  ["reconnect.backoff.max.ms", "1000"],
  ["topic.metadata.refresh.interval.ms", "60000"],
];

/** An empty variable counts as unset. */
function optional(name: string, variables: Variables | undefined): string | undefined {
  if (variables) return variables[name] || undefined;
  if (Deno.permissions.querySync({ name: "env", variable: name }).state !== "granted") {
    throw new KafkaError(`Cannot use Kafka: reading ${name} needs --allow-env=LSST_*`);
  }
  return Deno.env.get(name) || undefined;
}

function required(name: string, meaning: string, variables: Variables | undefined): string {
  const value = optional(name, variables);
  if (value === undefined) throw new KafkaError(`Cannot use Kafka: set ${name} to ${meaning}`);
  return value;
}

function integer(subject: string, text: string, min: number, max: number): number {
  if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  const expected = `an integer from ${min} to ${max}`;
  throw new KafkaError(`Cannot use ${subject} ${JSON.stringify(text)}: expected ${expected}`);
}

/** Reads the mapping in the file that a variable names. No error quotes it: it holds passwords. */
function readMapping(variable: string, variables: Variables | undefined): Properties {
  const path = optional(variable, variables);
  if (path === undefined) return [];
  const refuse = (fault: string): never => {
    throw new KafkaError(`Cannot read ${path}, which ${variable} names: ${fault}`);
  };
  let bytes, content;
  try {
    const { isFile, size } = Deno.statSync(path);
    if (isFile && size <= MAX_FILE_BYTES) bytes = Deno.readFileSync(path);
  } catch (error) {
    refuse(error instanceof Deno.errors.NotFound ? "there is no such file" : messageOf(error));
  }
  if (!bytes) return refuse("it is not a file of at most 1 MiB");
  try {
    content = parseConfigFile("settings.yaml", bytes) ?? {};
  } catch (error) {
    const [line] = /\bline \d+/.exec(messageOf(error)) ?? [];
    refuse(`it is not valid YAML${line ? ` at ${line}` : ""}`);
  }
  if (typeof content !== "object" || Array.isArray(content)) refuse("it is not a mapping");
  return Object.entries(content as object).map(([name, value]) => {
    if (!/^[\w.-]{1,128}$/.test(name)) refuse("a key is not a name");
    if (typeof value === "object") refuse(`${name} must be text, a number or a boolean`);
    return [name, String(value)];
  });
}

function securityOf(common: Properties, variables: Variables | undefined): Properties {
  const prefix = "LSST_KAFKA_SECURITY_";
  const [username, password, protocol, mechanism] = [
    "USERNAME",
    "PASSWORD",
    "PROTOCOL",
    "MECHANISM",
  ]
    .map((name) => optional(prefix + name, variables));
  if (username && password) {
    return [
      ["security.protocol", protocol ?? "SASL_PLAINTEXT"],
      ["sasl.mechanism", mechanism ?? "SCRAM-SHA-512"],
      ["sasl.username", username],
      ["sasl.password", password],
    ];
  }
  if ((username || password) && !lastValue(common, "security.protocol")) {
    const [set, unset] = username ? ["USERNAME", "PASSWORD"] : ["PASSWORD", "USERNAME"];
    throw new KafkaError(`Cannot use Kafka: ${prefix}${set} is set, and ${prefix}${unset} is not`);
  }
  return [];
}

/** The value that a property ends up with under any of its names, if it is set. */
export function lastValue(properties: Properties, ...names: string[]): string | undefined {
  return properties.findLast(([name]) => names.includes(name))?.[1];
}

/** @throws {KafkaError} If the variable is unset or invalid. */
export function readSubname(variables?: Variables): string {
  const name = "LSST_TOPIC_SUBNAME";
  const subname = required(name, "the topics' namespace, which is sal in production", variables);
  if (/^[\w.-]{1,100}$/.test(subname)) return subname;
  const expected = "up to 100 letters, digits, dots, dashes or underscores";
  throw new KafkaError(`Cannot use ${name} ${JSON.stringify(subname)}: expected ${expected}`);
}

/** @throws {KafkaError} If the variable is unset or invalid. */
export function readRegistryUrl(variables?: Variables): URL {
  const name = "LSST_SCHEMA_REGISTRY_URL";
  const url = URL.parse(required(name, "the schema registry's URL", variables));
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new KafkaError(`Cannot use ${name}: expected one URL that starts with http:// or https://`);
}

/**
 * Reads the variables, by default from the environment, and the files that they name.
 *
 * @throws {KafkaError} Naming the variable that is missing or wrong.
 */
export function readSettings(variables?: Variables): Settings {
  const brokers = required("LSST_KAFKA_BROKER_ADDR", "a broker's host:port", variables);
  const registryUrl = readRegistryUrl(variables);
  const subname = readSubname(variables);
  const number = (name: string, fallback: number, min: number, max: number): number =>
    integer(name, optional(name, variables) ?? String(fallback), min, max);

  const common = readMapping("LSST_KAFKA_BROKER_CLIENT_CONFIGURATION", variables);
  const last: Properties = [
    ["bootstrap.servers", brokers],
    ...securityOf(common, variables),
    ...common,
  ];
  const acks = "LSST_KAFKA_PRODUCER_WAIT_ACKS";
  const producer: Properties = [
    ...TUNING,
    ["acks", optional(acks, variables) === "all" ? "all" : String(number(acks, 1, -1, 1))],
    ["queue.buffering.max.ms", "0"],
    // Events wait through any outage, and librdkafka would let them fill 1 GiB.
    ["queue.buffering.max.kbytes", "65536"],
    // Keeps telemetry, whose key is empty, in one partition and so in order.
    ["partitioner", "consistent"],
    ...readMapping("LSST_KAFKA_PRODUCER_CONFIGURATION", variables),
    ...last,
  ];
  const consumer: Properties = [
    ...TUNING,
    ...readMapping("LSST_KAFKA_CONSUMER_CONFIGURATION", variables),
    ...last,
  ];

  const history = number("LSST_MAX_HISTORY_READ", 500, 1, 1e6);
  const histories = new Map(
    readMapping("LSST_HISTORY_READ_CONFIG", variables).map(([name, count]) => {
      return [name, integer(`LSST_HISTORY_READ_CONFIG's ${name}`, count, 1, 1e6)];
    }),
  );
  const secrets = [...producer, ...consumer]
    .filter(([name, value]) => SECRET.test(name) && value !== "")
    .map(([, value]) => value)
    .sort((a, b) => b.length - a.length);
  return {
    subname,
    brokers: lastValue(last, "bootstrap.servers", "metadata.broker.list")!,
    library: (variables ? variables.HEXROT_LIBRDKAFKA : readEnv("HEXROT_LIBRDKAFKA")) ||
      "librdkafka.so.1",
    registryUrl,
    replicationFactor: number("LSST_KAFKA_REPLICATION_FACTOR", 1, 1, 32767),
    producer,
    consumer,
    historyOf: (component) => histories.get(component) ?? history,
    redact: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), text),
  };
}

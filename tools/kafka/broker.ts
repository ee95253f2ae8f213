import { installKafka, JAVA_OPTIONS, QUICK_START, runKafkaTool } from "./install.ts";
import { freePorts, JavaServer } from "./java_server.ts";

/** The account on the SCRAM-SHA-512 listener. */
export const SCRAM_USER = { username: "tester", password: "test-broker-only" } as const;

export interface BrokerOptions {
  /** Compiles its code fully, as a broker in service does. Default: false, for a quick start. */
  optimized?: boolean;
}

/** A single Apache Kafka node in KRaft mode, on loopback, with its data in a temporary folder. */
export class Broker extends JavaServer {
  /** `host:port` of the listener that needs no password. */
  readonly address: string;
  /** `host:port` of the listener for {@link SCRAM_USER}. */
  readonly scramAddress: string;
  readonly #controller: string;
  readonly #javaOptions: readonly string[];
  readonly #folder = Deno.makeTempDirSync({ prefix: "hexrot-kafka-" });
  readonly #config = `${this.#folder}/server.properties`;

  constructor({ optimized }: BrokerOptions = {}) {
    super();
    this.#javaOptions = optimized ? JAVA_OPTIONS : [...JAVA_OPTIONS, QUICK_START];
    [this.address, this.scramAddress, this.#controller] = freePorts(3)
      .map((port) => `127.0.0.1:${port}`);
  }

  /** Installs Kafka if need be, and starts an empty broker. */
  async open(): Promise<void> {
    await installKafka();
    await this.#format();
    await this.restart();
  }

  /** The file that holds the first messages of a topic's first partition. */
  logFile(topic: string): string {
    return `${this.#folder}/data/${topic}-0/${"0".repeat(20)}.log`;
  }

  /** Runs Kafka's own topic command on this broker. */
  topics(...args: string[]): Promise<string> {
    const command = "org.apache.kafka.tools.TopicCommand";
    return runKafkaTool(command, "--bootstrap-server", this.address, ...args);
  }

  /** Starts the broker, with the ports and data that it had. */
  async restart(): Promise<void> {
    const announce = "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info";
    const args = [...this.#javaOptions, announce, "kafka.Kafka", this.#config];
    await this.start("the broker", args, "Kafka Server started");
  }

  /** Ends the broker and deletes its data. */
  async close(): Promise<void> {
    await this.kill();
    await Deno.remove(this.#folder, { recursive: true });
  }

  async #format(): Promise<void> {
    const listeners = `PLAIN://${this.address},SCRAM://${this.scramAddress}`;
    const properties = {
      "process.roles": "broker,controller",
      "node.id": 1,
      "controller.quorum.voters": `1@${this.#controller}`,
      "listeners": `${listeners},CONTROLLER://${this.#controller}`,
      "advertised.listeners": listeners,
      "listener.security.protocol.map": "PLAIN:PLAINTEXT,SCRAM:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT",
      "controller.listener.names": "CONTROLLER",
      "inter.broker.listener.name": "PLAIN",
      "sasl.enabled.mechanisms": "SCRAM-SHA-512",
      "listener.name.scram.scram-sha-512.sasl.jaas.config":
        "org.apache.kafka.common.security.scram.ScramLoginModule required;",
      "log.dirs": `${this.#folder}/data`,
      "log.index.size.max.bytes": 65536,
      "log.cleaner.dedupe.buffer.size": 2 ** 22,
      "offsets.topic.replication.factor": 1,
      "offsets.topic.num.partitions": 1,
      "group.initial.rebalance.delay.ms": 0,
      // After a kill, the broker cannot register again until its old session has run out.
      "broker.heartbeat.interval.ms": 500,
      "broker.session.timeout.ms": 5000,
    };
    const lines = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
    await Deno.writeTextFile(this.#config, lines.join(""));
    const { username, password } = SCRAM_USER;
    await runKafkaTool(
      "kafka.tools.StorageTool",
      "format",
      `--config=${this.#config}`,
      "--cluster-id=aGV4cm90LXRlc3QtYnVzMQ",
      `--add-scram=SCRAM-SHA-512=[name=${username},password=${password}]`,
    );
  }
}

import { withTimeout } from "../../tcpip/mod.ts";
import { installKafka, JAVA_OPTIONS, QUICK_START, runKafkaTool } from "./install.ts";

/** The account on the SCRAM-SHA-512 listener. */
export const SCRAM_USER = { username: "tester", password: "test-broker-only" } as const;

/** Becomes the JVM, and kills it when its input closes, so that it never outlives its parent. */
const TETHER = 'exec 3<&0; (read -r _ <&3; kill -9 $$) >/dev/null 2>&1 & exec java "$@" 2>&1';

/** Free ports below the range of outgoing connections, one of which could take a stopped broker's. */
export function freePorts(count: number): number[] {
  const ports = new Set<number>();
  while (ports.size < count) {
    const port = 20000 + Math.floor(Math.random() * 10000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      ports.add(port);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  return [...ports];
}

export interface BrokerOptions {
  /** Compiles its code fully, as a broker in service does. Default: false, for a quick start. */
  optimized?: boolean;
}

/** A single Apache Kafka node in KRaft mode, on loopback, with its data in a temporary folder. */
export class Broker implements AsyncDisposable {
  /** `host:port` of the listener that needs no password. */
  readonly address: string;
  /** `host:port` of the listener for {@link SCRAM_USER}. */
  readonly scramAddress: string;
  readonly #controller: string;
  readonly #javaOptions: readonly string[];
  readonly #folder = Deno.makeTempDirSync({ prefix: "hexrot-kafka-" });
  readonly #config = `${this.#folder}/server.properties`;
  #child: Deno.ChildProcess | undefined;

  private constructor({ optimized }: BrokerOptions) {
    this.#javaOptions = optimized ? JAVA_OPTIONS : [...JAVA_OPTIONS, QUICK_START];
    [this.address, this.scramAddress, this.#controller] = freePorts(3)
      .map((port) => `127.0.0.1:${port}`);
  }

  /** Installs Kafka if need be, and starts an empty broker. */
  static async start(options: BrokerOptions = {}): Promise<Broker> {
    await installKafka();
    const broker = new Broker(options);
    try {
      await broker.#format();
      await broker.restart();
      return broker;
    } catch (error) {
      await broker.close();
      throw error;
    }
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
    await this.kill();
    const announce = "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info";
    const child = new Deno.Command("sh", {
      args: ["-c", TETHER, "sh", ...this.#javaOptions, announce, "kafka.Kafka", this.#config],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    this.#child = child;
    await withTimeout("the broker to start", { timeout: 300 }, async () => {
      let tail = "";
      // Nothing is read after the start: a test's sanitizer would blame it for the pending read.
      for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
        tail = tail.slice(-8000) + text;
        if (tail.includes("Kafka Server started")) return;
      }
      throw new Error(`The broker ended:\n${tail}`);
    });
  }

  /** Ends the broker with SIGKILL. */
  async kill(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    await child?.stdin.close();
    await child?.status;
  }

  /** Ends the broker and deletes its data. */
  async close(): Promise<void> {
    await this.kill();
    await Deno.remove(this.#folder, { recursive: true });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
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

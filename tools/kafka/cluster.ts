import { Broker, type BrokerOptions } from "./broker.ts";
import { TestRegistry } from "./registry.ts";

/** A broker and a schema registry on loopback. */
export class Cluster implements AsyncDisposable {
  readonly broker: Broker;
  readonly registry: TestRegistry = new TestRegistry();
  #subnames = 0;

  private constructor(broker: Broker) {
    this.broker = broker;
  }

  static async start(options?: BrokerOptions): Promise<Cluster> {
    return new Cluster(await Broker.start(options));
  }

  /** The variables that lead here. Each call has a subname of its own, and so empty topics. */
  variables(): Record<string, string> {
    const library = Deno.env.get("HEXROT_LIBRDKAFKA");
    return {
      ...library && { HEXROT_LIBRDKAFKA: library },
      LSST_KAFKA_BROKER_ADDR: this.broker.address,
      LSST_SCHEMA_REGISTRY_URL: this.registry.url,
      LSST_TOPIC_SUBNAME: `test${++this.#subnames}`,
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.broker.close(), this.registry.close()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

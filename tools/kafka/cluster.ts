import { Broker, type BrokerOptions } from "./broker.ts";
import { Registry } from "./registry.ts";

/** A broker and a schema registry on loopback. */
export class Cluster implements AsyncDisposable {
  readonly broker: Broker;
  readonly registry: Registry = new Registry();
  #subnames = 0;

  private constructor(options?: BrokerOptions) {
    this.broker = new Broker(options);
  }

  /** Installs both if need be, and starts them empty. */
  static async start(options?: BrokerOptions): Promise<Cluster> {
    const cluster = new Cluster(options);
    const starts = [cluster.broker.open(), cluster.registry.open()];
    // Both are waited for, so that neither can start after a failure has closed the cluster.
    const failure = (await Promise.allSettled(starts)).find((start) => start.status === "rejected");
    if (!failure) return cluster;
    await cluster.close();
    throw failure.reason;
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
    await Promise.all([this.broker.close(), this.registry.kill()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

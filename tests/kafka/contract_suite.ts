import type { Bus } from "../../csc/mod.ts";
import { busContract } from "../support/bus_contract.ts";
import { busOn, scramVariables, sharedCluster } from "./support.ts";

const cluster = sharedCluster();

function fixture(bus: Bus) {
  return Promise.resolve({ bus, [Symbol.asyncDispose]: () => bus.close() });
}

busContract("on Kafka", () => fixture(busOn(cluster().variables())));

busContract(
  "on Kafka with SCRAM-SHA-512",
  async () => fixture(busOn(await scramVariables(cluster()))),
);

busContract("on Kafka with compression", () => {
  const files = { LSST_KAFKA_PRODUCER_CONFIGURATION: "compression.type: gzip" };
  return fixture(busOn(cluster().variables(), files));
});

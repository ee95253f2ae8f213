import { Gateway, GatewayBus, MemoryBus } from "../../csc/mod.ts";
import { busContract } from "../support/bus_contract.ts";

busContract("in memory", () => {
  const bus = new MemoryBus();
  return Promise.resolve({ bus, [Symbol.asyncDispose]: () => bus.close() });
});

busContract("through a gateway", async () => {
  const gateway = new Gateway({ bus: new MemoryBus(), port: 0 });
  await gateway.startTask;
  const bus = new GatewayBus({ url: gateway.url });
  return { bus, [Symbol.asyncDispose]: () => bus.close().then(() => gateway.close()) };
});

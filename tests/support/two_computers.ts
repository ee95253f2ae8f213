import { type Bus, Domain, MemoryBus } from "../../csc/mod.ts";
import { VirtualClock } from "../../tcpip/mod.ts";
import { TestLog } from "./log.ts";
import { SkewedBus } from "./skewed_bus.ts";

/** A view of a bus on which `private_kafkaStamp` follows the calendar, as salobj's does. */
function withPlainStamps(bus: Bus): Bus {
  return {
    async open(options) {
      const channel = await bus.open(options);
      return {
        ...channel,
        write: (topic, message) =>
          channel.write(topic, { ...message, private_kafkaStamp: message.private_sndStamp }),
      };
    },
    close: () => bus.close(),
    [Symbol.asyncDispose]: () => bus.close(),
  };
}

/** A server and a client in virtual time, each with its own clock, log and view of one bus. */
export function twoComputers({ likeSalobj = false } = {}) {
  const [world, shared] = [new VirtualClock(), new MemoryBus()];
  let origin = 0;
  const computer = (inner: Bus) => {
    const [clock, log, delays] = [world.peer(), new TestLog(), {} as Record<string, number>];
    const bus = new SkewedBus({ bus: inner, clock, delay: ({ name }) => delays[name] ?? 0 });
    /** `delays` holds the seconds that each topic takes to reach this computer. */
    return { clock, log, bus, delays, domain: new Domain({ bus, clock, log, origin: ++origin }) };
  };
  const sides = [likeSalobj ? withPlainStamps(shared) : shared, shared].map(computer);
  return {
    server: sides[0],
    client: sides[1],
    sleep: (seconds: number) => world.sleep(seconds),
    async [Symbol.asyncDispose]() {
      for (const { domain, bus } of sides) await domain.close().then(() => bus.close());
    },
  };
}

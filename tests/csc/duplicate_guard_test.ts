import { assertEquals, assertRejects } from "@std/assert";
import {
  type Bus,
  Domain,
  ExpectedError,
  MemoryBus,
  Remote,
  setSummaryState,
  State,
  TimeoutError,
} from "../../csc/mod.ts";
import { VirtualClock } from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { forSeeds } from "../support/random.ts";
import { drain, Lamp, LampCsc, ManualClock, started } from "./fixtures.ts";

interface Computer {
  origin?: number;
  index?: number;
  /** Seconds that each message takes, each way. */
  delay?: number;
  /** Seconds that it takes to open a channel. */
  opening?: number;
  checkIfDuplicate?: boolean;
  initialState?: State;
}

/** `bus` as a computer sees it, whose messages are slow and wait while it is stalled. */
function distant(bus: Bus, clock: VirtualClock, { delay = 0.001, opening = 0 }: Computer): Bus {
  return {
    async open(options) {
      await clock.sleep(opening, options);
      const life = new AbortController();
      const later = (action: () => void) =>
        void clock.sleep(delay, life).then(() => life.signal.aborted || action(), () => {});
      const channel = await bus.open({
        ...options,
        onMessage: (topic, message) => later(() => options.onMessage(topic, message)),
      });
      return {
        write: (topic, message) => later(() => channel.write(topic, message)),
        close: () => (life.abort(), channel.close()),
      };
    },
    close: () => Promise.resolve(),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

async function world() {
  const [bus, clock, log] = [new MemoryBus(), new VirtualClock(), new TestLog()];
  const domain = new Domain({ bus, clock, log });
  const remote = await started(new Remote({ domain, component: Lamp, index: 1 }));
  function launch(computer: Computer) {
    const { origin, index = 1, checkIfDuplicate = true, initialState } = computer;
    const own = clock.peer();
    const there = new Domain({ bus: distant(bus, own, computer), clock: own, log, origin });
    domain.add(there);
    const csc = new LampCsc({ domain: there, index, checkIfDuplicate, initialState });
    return Object.assign(csc, { computer: own });
  }
  const states = () => drain(remote.evt.summaryState).map(({ summaryState }) => summaryState);
  return { clock, log, remote, launch, states, [Symbol.asyncDispose]: () => domain.close() };
}

const { DISABLED, ENABLED, STANDBY } = State;

Deno.test("a duplicate fails its start unseen; old heartbeats and other indices do not count", async () => {
  await using rig = await world();
  const first = await started(rig.launch({ origin: 7, initialState: ENABLED }));
  await rig.clock.sleep(1);
  rig.remote.evt.logMessage.flush();
  const [twin, neighbour] = [rig.launch({ origin: 7 }), rig.launch({ index: 2 })];
  await assertRejects(
    () => twin.startTask,
    ExpectedError,
    "Lamp:1 is running already, as process 7",
  );
  await neighbour.startTask;
  assertEquals([rig.states(), rig.remote.evt.logMessage.nqueued], [
    [STANDBY, DISABLED, ENABLED],
    0,
  ]);
  assertEquals(await first.checkForDuplicateHeartbeat(), 0);
  await first.close();
  const successor = rig.launch({});
  await rig.clock.sleep(2.9);
  assertEquals(successor.startCalled, false);
  await rig.clock.sleep(0.2);
  assertEquals(successor.startCalled, true);
});

Deno.test("fuzz: of CSCs that start at any offset on a slow bus, one stays and no other acts", () =>
  forSeeds(60, async (random) => {
    await using rig = await world();
    const cscs = [];
    for (let count = random.int(2, 4); count > 0; count--) {
      const csc = rig.launch({
        origin: random.int(1, 3),
        delay: random.pick([0, 0.001, 0.2, 0.9]),
        opening: random.pick([0, 0.5, 8]),
        initialState: ENABLED,
      });
      csc.computer.step(random.int(-600, 600));
      cscs.push(csc);
      await rig.clock.sleep(random.pick([0, 0.001, random.int(0, 120) / 10]));
    }
    await rig.clock.sleep(25);
    assertEquals(cscs.filter(({ isOpen }) => isOpen).length, 1);
    assertEquals(cscs.filter(({ startCalled }) => startCalled).length, 1);
    assertEquals(rig.states(), [STANDBY, DISABLED, ENABLED]);
  }));

Deno.test("a CSC that started while the first was paused ends, and the first reports its state again", async () => {
  await using rig = await world();
  const first = await started(rig.launch({ origin: 1, initialState: ENABLED }));
  await rig.clock.sleep(0.5);
  first.computer.stall(20);
  const second = await started(rig.launch({ origin: 2 }));
  await assertRejects(() => second.doneTask, ExpectedError, "running already, as process 1");
  await rig.clock.sleep(2);
  assertEquals([first.isOpen, rig.states().slice(-2)], [true, [STANDBY, ENABLED]]);
});

Deno.test("neither ends if the newer is in use or does not check, and an error says so", async () => {
  await using rig = await world();
  const first = await started(rig.launch({ origin: 1 }));
  await rig.clock.sleep(0.5);
  first.computer.stall(20);
  const second = await started(rig.launch({ origin: 2 }));
  await setSummaryState(rig.remote, ENABLED);
  await rig.clock.sleep(25);
  await second.close();
  await started(rig.launch({ origin: 3, checkIfDuplicate: false }));
  await rig.clock.sleep(5);
  assertEquals(first.isOpen, true);
  await second.doneTask;
  const named = rig.log.matching(/runs Lamp:1 too/).map(({ message }) => message.split(" ")[1]);
  assertEquals(named.sort(), ["1", "2", "3"]);
});

Deno.test("a CSC whose claim never comes back does not start", async () => {
  await using rig = await world();
  await assertRejects(
    () => rig.launch({ delay: 99 }).startTask,
    TimeoutError,
    "our claim to Lamp:1",
  );
});

Deno.test("the listening ends after three heartbeats' time on a user's own clock that jumps", async () => {
  const clock = new ManualClock();
  await using domain = new Domain({ bus: new MemoryBus(), clock });
  const csc = new LampCsc({ domain, index: 1, checkIfDuplicate: true });
  await clock.advance(2.5);
  assertEquals(csc.startCalled, false);
  await clock.advance(0.5);
  assertEquals(csc.startCalled, true);
});

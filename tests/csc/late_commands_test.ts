import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  AckError,
  AckTimeoutError,
  type ChannelOptions,
  Controller,
  Domain,
  Gateway,
  GatewayBus,
  MemoryBus,
  Remote,
  SalRetCode,
} from "../../csc/mod.ts";
import { systemClock } from "../../tcpip/mod.ts";
import { TestLog } from "../support/log.ts";
import { twoComputers } from "../support/two_computers.ts";
import { Lamp, LampCsc, started } from "./fixtures.ts";

/** A lamp that refuses a stale `shine` of more than 0 W, and records those that it runs. */
async function startLamp() {
  const world = twoComputers();
  const csc = await started(new LampCsc({ domain: world.server.domain }));
  const { cmd } = await started(
    new Remote({ domain: world.client.domain, component: Lamp, index: 1 }),
  );
  const run: number[] = [];
  csc.cmd.shine.callback = ({ watts }) => void run.push(watts);
  csc.cmd.shine.refuseStale = ({ watts }) => watts > 0;
  // So that a stall of the server also holds up what is sent to it.
  world.server.bus.delay = () => 0.001;
  return { ...world, csc, cmd, run, shine: (watts: number) => cmd.shine.start({ watts }) };
}

type Rig = Awaited<ReturnType<typeof startLamp>>;

const GAPS = {
  paused: ({ server }: Rig, seconds: number) => server.clock.stall(seconds),
  "cut off": ({ server }: Rig, seconds: number) => server.bus.cut(seconds),
};

for (const [name, interrupt] of Object.entries(GAPS)) {
  Deno.test(`a CSC that was ${name} refuses only what is old and would move`, async () => {
    for (const skew of [0, -600, 600, -11]) {
      await using rig = await startLamp();
      rig.client.clock.step(skew);
      await rig.shine(1);
      interrupt(rig, 12);
      const old = assertRejects(() => rig.shine(2), AckError, "too old, having waited 12 s");
      const harmless = [rig.shine(0), rig.cmd.setLogLevel.start({ level: 20 })];
      await rig.sleep(4);
      await Promise.all([old, ...harmless, rig.shine(3)]);
      await rig.shine(4);
      assertEquals(rig.run, [1, 0, 3, 4], `with a skew of ${skew} s`);
      assertEquals(rig.server.log.matching(/too old/).length, 1);
    }
  });

  Deno.test(`a CSC that was ${name} copes with a slow clock that it has not met`, async () => {
    await using rig = await startLamp();
    rig.client.clock.step(-600);
    interrupt(rig, 12);
    await assertRejects(() => rig.shine(1), AckError, "too old");
    await rig.shine(2);
    assertEquals(rig.run, [2]);
  });

  Deno.test(`a CSC that was ${name} briefly, or a while ago, refuses nothing`, async () => {
    await using rig = await startLamp();
    rig.client.clock.step(-600);
    interrupt(rig, 7);
    await rig.shine(1);
    await rig.sleep(10);
    interrupt(rig, 12);
    await rig.sleep(18);
    rig.client.clock.step(-600);
    await rig.shine(2);
    assertEquals(rig.run, [1, 2]);
  });

  Deno.test(`a CSC that was ${name} judges age through a step of its own clock`, async () => {
    for (const step of [-600, 600]) {
      await using rig = await startLamp();
      await rig.shine(1);
      interrupt(rig, 12);
      rig.server.clock.step(step);
      await assertRejects(() => rig.shine(2), AckError, "too old");
      await rig.shine(3);
      assertEquals(rig.run, [1, 3]);
    }
  });
}

Deno.test("a gateway tells a controller behind it of a gap in its own bus", async () => {
  const channels: ChannelOptions[] = [];
  const bus = new class extends MemoryBus {
    override open(options: ChannelOptions) {
      channels.push(options);
      return super.open(options);
    }
  }();
  const log = new TestLog();
  await using gateway = await started(new Gateway({ bus, log, port: 0 }));
  await using behind = new Domain({ bus: new GatewayBus({ url: gateway.url }), log });
  const { cmd } = await started(new Controller({ domain: behind, component: Lamp, index: 1 }));
  Object.assign(cmd.shine, { callback() {}, refuseStale: true });
  // Every command of this sender looks 12 s old.
  const { sleep, after } = systemClock;
  const clock = { now: () => systemClock.now() - 12, sleep, after };
  await using domain = new Domain({ bus, log, clock });
  const { shine } = (await started(new Remote({ domain, component: Lamp, index: 1 }))).cmd;
  for (const channel of channels) channel.onGap?.(12);
  await assertRejects(() => shine.start({}), AckError, "too old, having waited 12 s");
});

Deno.test("a stamp alone refuses no command, and draws one warning", async () => {
  await using rig = await startLamp();
  rig.client.clock.step(-3600);
  for (const watts of [1, 2]) await rig.shine(watts);
  assertEquals(rig.run, [1, 2]);
  assertEquals(rig.server.log.matching(/stamped 3600 s in the past: check the clocks/).length, 1);
});

Deno.test("a command with no ack is withdrawn if it has not left, or else may still run", async () => {
  await using rig = await startLamp();
  const giveUp = (watts: number, fate: string) =>
    assertRejects(() => rig.cmd.shine.start({ watts }, { timeout: 2 }), AckTimeoutError, fate);
  rig.client.bus.cut(8);
  const { ackcmd } = await giveUp(1, "no ack within 2 s; it was withdrawn, and will not run");
  assertEquals(ackcmd.ack, SalRetCode.CMD_NOACK);
  await rig.sleep(20);
  rig.server.bus.cut(8);
  await giveUp(2, "no ack within 2 s; it may still run");
  await rig.sleep(20);
  assertEquals(rig.run, [2]);
});

Deno.test("only a command that gets no ack at all is told the bus's hint", async () => {
  await using rig = await startLamp();
  Object.assign(rig.client.bus, { silenceHint: "Try another bus" });
  const giveUp = () => assertRejects(() => rig.cmd.shine.start({}, { timeout: 2 }), AckError);
  rig.csc.cmd.shine.callback = undefined;
  assertMatch((await giveUp()).message, /it may still run\. Try another bus$/);
  rig.csc.cmd.shine.subscribe((command) => rig.csc.cmd.shine.ackInProgress(command, {}));
  assertMatch((await giveUp()).message, /no final ack within 2 s; it may still run$/);
});

Deno.test("an ack that cannot be right draws a warning, and no endless wait", async () => {
  await using rig = await startLamp();
  const { shine } = rig.csc.cmd;
  shine.callback = () => ({ ack: 7 as SalRetCode });
  await assertRejects(() => rig.shine(1), AckError, "Lamp:1 shine: 7");
  shine.callback = (command) => {
    shine.ackInProgress(command, { timeout: Infinity });
    return new Promise(() => {});
  };
  await assertRejects(() => rig.shine(1), AckTimeoutError, "within 3600 s");
  assertEquals(rig.client.log.matching(/cannot be right/).map(({ message }) => message), [
    "An ack of shine cannot be right: its code is 7, its timeout 0",
    "An ack of shine cannot be right: its code is 301, its timeout Infinity",
  ]);
});

import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  type CommonFields,
  Controller,
  ExpectedError,
  Remote,
  setSummaryState,
  State,
  TimeoutError,
} from "../../csc/mod.ts";
import { forSeeds } from "../support/random.ts";
import { twoComputers } from "../support/two_computers.ts";
import { Lamp, LampCsc, started } from "./fixtures.ts";

const { STANDBY, DISABLED, ENABLED, FAULT } = State;

function remoteOn({ client }: ReturnType<typeof twoComputers>) {
  return started(new Remote({ domain: client.domain, component: Lamp, index: 1 }));
}

Deno.test("private_kafkaStamp is the time of sending, but never runs backwards", async () => {
  await using world = twoComputers();
  const { domain, clock } = world.server;
  const { evt } = await started(new Controller({ domain, component: Lamp, index: 1 }));
  const sent: CommonFields[] = [];
  for (const step of [1, -600, 1, 600]) {
    clock.step(step);
    sent.push(await evt.heartbeat.write());
    assertEquals(sent.at(-1)!.private_sndStamp, clock.now());
  }
  const stamps = sent.map((message) => message.private_kafkaStamp);
  assert(stamps.every((stamp, i) => i === 0 || stamp > stamps[i - 1]), `${stamps}`);
  assertEquals([stamps[0], stamps[3]], [sent[0].private_sndStamp, sent[3].private_sndStamp]);
});

for (const likeSalobj of [false, true]) {
  const label = likeSalobj ? " (salobj's stamps)" : "";

  Deno.test(`setSummaryState is right whatever the delays and the clocks${label}`, async () => {
    await forSeeds(8, async (random) => {
      await using world = twoComputers({ likeSalobj });
      const csc = await started(new LampCsc({ domain: world.server.domain }));
      const remote = await remoteOn(world);
      world.client.bus.delay = () => random.chance(0.5) ? 0 : random.float(0, 3);
      for (let i = 0; i < 12; i++) {
        for (const { clock } of [world.server, world.client]) clock.step(random.float(-600, 600));
        const [before, state] = [csc.summaryState, random.pick([STANDBY, DISABLED, ENABLED])];
        const states = await setSummaryState(remote, state);
        const shown = remote.evt.summaryState.get()!.summaryState;
        assertEquals([states[0], states.at(-1), csc.summaryState, shown], [
          before,
          ...Array(3).fill(state),
        ]);
      }
    });
  });

  Deno.test(`setSummaryState allows for commands that were sent without it${label}`, async () => {
    for (const byAnother of [false, true]) {
      await using world = twoComputers({ likeSalobj });
      const csc = await started(new LampCsc({ domain: world.server.domain }));
      const remote = await remoteOn(world);
      const { cmd } = byAnother ? await remoteOn(world) : remote;
      world.client.delays.summaryState = 5;
      for (const command of [cmd.start, cmd.enable]) {
        await command.start().then(() => world.sleep(1));
      }
      assertEquals(await setSummaryState(remote, STANDBY), [ENABLED, DISABLED, STANDBY]);
      assertEquals(csc.summaryState, STANDBY);
    }
  });
}

Deno.test("setSummaryState reports a FAULT, or a missing event, after a good ack", async () => {
  await using world = twoComputers({ likeSalobj: true });
  const { cmd, evt } = await started(
    new Controller({ domain: world.server.domain, component: Lamp, index: 1 }),
  );
  evt.summaryState.publish({ summaryState: STANDBY });
  const remote = await remoteOn(world);
  world.client.delays.summaryState = 1;
  cmd.start.callback = () => {
    evt.errorCode.publish({ errorReport: "No bulb" });
    evt.summaryState.publish({ summaryState: FAULT });
  };
  const fault = "Cannot bring Lamp:1 to ENABLED: it is in FAULT after start: No bulb";
  await assertRejects(() => setSummaryState(remote, ENABLED), ExpectedError, fault);
  cmd.standby.callback = () => {};
  const silence = "the summaryState of Lamp:1 after standby";
  await assertRejects(() => setSummaryState(remote, STANDBY), TimeoutError, silence);
});

Deno.test("setSummaryState believes a CSC that has restarted on an earlier clock", async () => {
  await using world = twoComputers();
  const { domain, clock } = world.server;
  const first = await started(new LampCsc({ domain }));
  const remote = await remoteOn(world);
  await setSummaryState(remote, ENABLED);
  await first.close();
  clock.step(-600);
  await started(new LampCsc({ domain }));
  await world.sleep(1);
  assertEquals(await setSummaryState(remote, DISABLED), [STANDBY, DISABLED]);
});

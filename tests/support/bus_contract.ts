import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { AckError, type Bus, Controller, Domain, Remote, SalRetCode, Test } from "../../csc/mod.ts";
import { TestLog } from "./log.ts";

/** A bus with no messages on it, and whatever must be closed after it. */
export type BusFixture = { bus: Bus } & AsyncDisposable;

const timeout = 60;

/** The tests that every implementation of `Bus` passes. */
export function busContract(label: string, makeBus: () => Promise<BusFixture>) {
  function contract(name: string, fn: (domain: Domain) => Promise<void>) {
    Deno.test(`${label}: ${name}`, async () => {
      await using fixture = await makeBus();
      await using domain = new Domain({ bus: fixture.bus, log: new TestLog() });
      await fn(domain);
    });
  }

  async function started<T extends { startTask: Promise<void> }>(party: T) {
    await party.startTask;
    return party;
  }
  const controllerOn = (domain: Domain, index = 1) =>
    started(new Controller({ domain, component: Test, index }));
  const remoteOn = (domain: Domain, index = 1, evtMaxHistory = 1) =>
    started(new Remote({ domain, component: Test, index, evtMaxHistory }));

  contract("every type survives, with NaN, -0 and 64-bit integers", async (domain) => {
    const [controller, remote] = [await controllerOn(domain), await remoteOn(domain)];
    const scalars = {
      boolean0: true,
      int0: -(2 ** 31),
      longLong0: -(2n ** 63n),
      unsignedInt0: 2 ** 32 - 1,
      float0: Math.fround(0.1),
      double0: NaN,
      string0: "µm\0\n<b>🔭",
    };
    const arrays = {
      double0: [NaN, Infinity, -Infinity, -0, 5e-324],
      longLong0: [2n ** 63n - 1n, 2n ** 53n + 1n, -1n, 0n, 1n],
      boolean0: [true, false, true, false, true],
    };
    const sent = [
      (await controller.evt.scalars.setWrite(scalars)).data,
      (await controller.tel.arrays.setWrite(arrays)).data,
    ];
    const gotScalars = await remote.evt.scalars.next({ timeout });
    const gotArrays = await remote.tel.arrays.next({ timeout });
    assertEquals({ ...gotScalars, private_rcvStamp: 0 }, { ...sent[0], ...scalars } as unknown);
    assertEquals({ ...gotArrays, private_rcvStamp: 0 }, { ...sent[1], ...arrays } as unknown);
    assert(Object.is(gotArrays.double0[3], -0));
  });

  contract("messages keep their order, and reach every reader", async (domain) => {
    const controller = await controllerOn(domain);
    const remotes = [await remoteOn(domain), await remoteOn(domain)];
    for (let int0 = 0; int0 < 80; int0++) await controller.tel.scalars.setWrite({ int0 });
    for (const remote of remotes) {
      for (let int0 = 0; int0 < 80; int0++) {
        assertEquals((await remote.tel.scalars.next({ timeout })).int0, int0);
      }
    }
  });

  contract(
    "a late joiner gets the newest event of each index, and nothing else",
    async (domain) => {
      const [one, two] = [await controllerOn(domain, 1), await controllerOn(domain, 2)];
      const witness = await remoteOn(domain, 0);
      for (const [controller, int0] of [[one, 10], [two, 20], [one, 11]] as const) {
        await controller.tel.scalars.setWrite({ int0 });
        await controller.evt.scalars.setWrite({ int0 });
        await witness.tel.scalars.next({ timeout });
        await witness.evt.scalars.next({ timeout });
      }
      const history = (remote: Remote<typeof Test>) =>
        Array.from(
          { length: remote.evt.scalars.nqueued },
          () => remote.evt.scalars.getOldest()!.int0,
        );
      const late = await remoteOn(domain, 2);
      assertEquals(history(late), [20]);
      assertEquals(late.tel.scalars.hasData, false);
      assertEquals(history(await remoteOn(domain, 0)).sort(), [11, 20]);
      assertEquals(history(await remoteOn(domain, 1, 0)), []);
    },
  );

  contract("an index reads only its own messages", async (domain) => {
    const [one, two] = [await controllerOn(domain, 1), await controllerOn(domain, 2)];
    const [remote, all] = [await remoteOn(domain, 2), await remoteOn(domain, 0)];
    await one.evt.scalars.setWrite({ int0: 1 });
    assertEquals((await all.evt.scalars.next({ timeout })).salIndex, 1);
    await two.evt.scalars.setWrite({ int0: 2 });
    assertEquals((await all.evt.scalars.next({ timeout })).salIndex, 2);
    assertEquals((await remote.evt.scalars.next({ timeout })).int0, 2);
  });

  contract("a command is acknowledged, and never reaches a later controller", async (domain) => {
    const [controller, remote] = [await controllerOn(domain), await remoteOn(domain)];
    controller.cmd.wait.callback = (data) =>
      controller.cmd.wait.ackInProgress(data, { timeout: 1 });
    const acks: number[] = [];
    await remote.cmd.wait.start({ duration: 1 }, { timeout, onAck: ({ ack }) => acks.push(ack) });
    assertEquals(acks, [SalRetCode.CMD_INPROGRESS, SalRetCode.CMD_COMPLETE]);
    await controller.close();

    const next = await controllerOn(domain);
    const seen: number[] = [];
    next.cmd.wait.callback = ({ duration }) => void seen.push(duration);
    assertEquals(next.cmd.wait.hasData, false);
    await remote.cmd.wait.start({ duration: 2 }, { timeout });
    assertEquals(seen, [2]);
  });

  contract("a command that does not fit is refused by name", async (domain) => {
    const controller = await controllerOn(domain);
    let handled = 0;
    for (const topic of Object.values(controller.cmd)) topic.callback = () => void handled++;
    const other = {
      ...Test,
      commands: {
        ...Test.commands,
        wait: { ...Test.commands.wait, hurry: { type: "double" } },
        setScalars: { int0: { type: "string" } },
        setArrays: { int0: { type: "int", count: 3 } },
      },
    } as const;
    const { cmd } = await started(new Remote({ domain, component: other, index: 1 }));
    for (
      const [send, name] of [
        [() => cmd.wait.start({ hurry: 1 }, { timeout }), "wait.hurry"],
        [() => cmd.setScalars.start({ int0: "7" }, { timeout }), "setScalars.int0"],
        [() => cmd.setArrays.start({ int0: [1, 2, 3] }, { timeout }), "setArrays.int0"],
      ] as const
    ) {
      const { ackcmd } = await assertRejects(send, AckError);
      assertEquals(ackcmd.ack, SalRetCode.CMD_FAILED);
      assertStringIncludes(ackcmd.result, name);
    }
    assertEquals(handled, 0);
  });

  contract("events from another interface version are matched by field name", async (domain) => {
    const remote = await remoteOn(domain);
    const scalars = { added: { type: "string" }, double0: { type: "double" } } as const;
    const component = { ...Test, events: { ...Test.events, scalars } } as const;
    const controller = await started(new Controller({ domain, component, index: 1 }));
    await controller.evt.scalars.setWrite({ added: "new", double0: 2.5 });
    const message = await remote.evt.scalars.next({ timeout });
    assertEquals([message.double0, message.int0, "added" in message], [2.5, 0, false]);
  });

  contract("what was written before a close is delivered", async (domain) => {
    const [controller, remote] = [await controllerOn(domain), await remoteOn(domain)];
    controller.evt.scalars.publish({ string0: "last words" });
    await controller.close();
    assertEquals((await remote.evt.scalars.next({ timeout })).string0, "last words");
  });

  contract("closing the bus ends every wait on it", async (domain) => {
    const [controller, remote] = [await controllerOn(domain), await remoteOn(domain)];
    const waits = [
      () => remote.evt.arrays.next(),
      () => remote.cmd.wait.start(),
      () => remote.doneTask,
      () => controller.doneTask,
    ].map((wait) => assertRejects(wait, Error, "closed"));
    await domain.bus.close();
    await Promise.all(waits);
    await assertRejects(() => remoteOn(domain), Error, "closed");
  });
}

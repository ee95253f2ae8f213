import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { AckError, AckTimeoutError, SalRetCode } from "../../csc/mod.ts";
import { systemClock } from "../../tcpip/mod.ts";
import {
  batchesIn,
  controllerOn,
  partyOn,
  remoteOn,
  sharedCluster,
  spareBroker,
  timeout,
  topicName,
} from "./support.ts";

const cluster = sharedCluster();

Deno.test("Kafka: through an outage that loses data, no command runs late or again", async () => {
  await using spare = await spareBroker(cluster());
  const { variables, broker } = spare;
  // The users' files must not be able to bring old commands back.
  const files = { LSST_KAFKA_CONSUMER_CONFIGURATION: "auto.offset.reset: earliest" };
  await using party = partyOn(variables, files);
  const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
  const leaver = await remoteOn(party);
  const run: number[] = [];
  controller.cmd.wait.callback = ({ duration }) => void run.push(duration);
  for (const duration of [1, 2, 3]) await remote.cmd.wait.start({ duration }, { timeout });

  await broker.kill();
  // As after a power cut, the end of the log never reached the disk.
  const file = broker.logFile(topicName(variables, "Test.command_wait"));
  await Deno.truncate(file, batchesIn(file)[0].end);
  await party.log.seen(/^Lost Kafka at /);
  await controller.evt.scalars.setWrite({ string0: "during the outage" });
  const abandoned = assertRejects(() => leaver.cmd.wait.start({ duration: -1 }), Error, "closed");
  const withdrawn = "it was withdrawn, and will not run";
  const [{ ackcmd }] = await Promise.all([
    assertRejects(() => remote.cmd.wait.start({ duration: -2 }, { timeout }), AckError),
    leaver.close(),
    abandoned,
  ]);
  assertEquals(ackcmd.ack, SalRetCode.CMD_NOACK);
  assertStringIncludes(
    ackcmd.result,
    `Kafka did not confirm wait: no broker answers; ${withdrawn}`,
  );

  const impatient = () => remote.cmd.wait.start({ duration: -3 }, { timeout: 0.1 });
  await assertRejects(impatient, AckTimeoutError, withdrawn);
  await broker.restart();
  assertEquals((await remote.evt.scalars.next({ timeout })).string0, "during the outage");
  await party.log.seen(/no longer has the next message of .*command_wait/);
  await (await remoteOn(party)).cmd.wait.start({ duration: 4 }, { timeout });
  assertEquals(run, [1, 2, 3, 4]);
  await party.log.seen(/answers again$/);
  assert(controller.salInfo.running && remote.salInfo.running);
});

Deno.test("Kafka: a command that a silent broker kept for 12 s is refused as too old", async () => {
  const variables = cluster().variables();
  await using server = partyOn(variables);
  await using client = partyOn(variables);
  const [controller, remote] = [await controllerOn(server), await remoteOn(client)];
  const run: number[] = [];
  controller.cmd.wait.callback = ({ duration }) => void run.push(duration);
  controller.cmd.wait.refuseStale = true;
  await remote.cmd.wait.start({ duration: 1 }, { timeout });
  {
    using _ = cluster().broker.freeze();
    // It is in the broker's socket, from where nobody can take it back.
    const send = () => remote.cmd.wait.start({ duration: 2 }, { timeout: 1 });
    await assertRejects(send, AckTimeoutError, "it may still run");
    await systemClock.sleep(11);
  }
  // New topics can be made, although the broker is fenced for having been silent.
  await using newcomer = partyOn(cluster().variables());
  await controllerOn(newcomer);
  await server.log.seen(/Cannot run wait: it is too old, having waited 1\d s/);
  await remote.cmd.wait.start({ duration: 3 }, { timeout });
  assertEquals(run, [1, 3]);
});

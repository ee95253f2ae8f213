import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { AckError, SalRetCode } from "../../csc/mod.ts";
import { Cluster } from "../../tools/kafka/cluster.ts";
import { batchesIn, controllerOn, partyOn, remoteOn, timeout, topicName } from "./support.ts";

Deno.test("Kafka: through an outage that loses data, no command runs late or again", async () => {
  await using cluster = await Cluster.start();
  const variables = cluster.variables();
  // The users' files must not be able to bring old commands back.
  const files = { LSST_KAFKA_CONSUMER_CONFIGURATION: "auto.offset.reset: earliest" };
  await using party = partyOn(variables, files);
  const [controller, remote] = [await controllerOn(party), await remoteOn(party)];
  const leaver = await remoteOn(party);
  const run: number[] = [];
  controller.cmd.wait.callback = ({ duration }) => void run.push(duration);
  for (const duration of [1, 2, 3]) await remote.cmd.wait.start({ duration }, { timeout });

  await cluster.broker.kill();
  // As after a power cut, the end of the log never reached the disk.
  const file = cluster.broker.logFile(topicName(variables, "Test.command_wait"));
  await Deno.truncate(file, batchesIn(file)[0].end);
  await party.log.seen(/^Lost Kafka at /);
  await controller.evt.scalars.setWrite({ string0: "during the outage" });
  const abandoned = assertRejects(() => leaver.cmd.wait.start({ duration: -1 }), Error, "closed");
  const [{ ackcmd }] = await Promise.all([
    assertRejects(() => remote.cmd.wait.start({ duration: -2 }, { timeout }), AckError),
    leaver.close(),
    abandoned,
  ]);
  assertEquals(ackcmd.ack, SalRetCode.CMD_NOACK);
  assertStringIncludes(ackcmd.result, "Kafka did not confirm wait");

  await cluster.broker.restart();
  assertEquals((await remote.evt.scalars.next({ timeout })).string0, "during the outage");
  await party.log.seen(/no longer has the next message of .*command_wait/);
  await (await remoteOn(party)).cmd.wait.start({ duration: 4 }, { timeout });
  assertEquals(run, [1, 2, 3, 4]);
  await party.log.seen(/answers again$/);
  assert(controller.salInfo.running && remote.salInfo.running);
});

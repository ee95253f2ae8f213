import { assertEquals, assertThrows } from "@std/assert";
import { AckHold, CommandHold } from "../../../csc/kafka/holds.ts";
import { KafkaError } from "../../../csc/kafka/mod.ts";
import type { Message } from "../../../csc/mod.ts";
import { VirtualClock } from "../../../tcpip/mod.ts";

Deno.test("an ack waits for all earlier events, for no later one, and 0.1 s at most", async () => {
  const clock = new VirtualClock();
  const [hold, sent] = [new AckHold(clock), [] as string[]];
  const ack = (name: string) => hold.sendAck(() => sent.push(name));
  const event = () => {
    let tag = 0;
    hold.sendEvent((number) => tag = number);
    return () => hold.confirm(tag);
  };
  assertThrows(() => hold.sendEvent(() => JSON.parse("too large")));
  ack("a");
  const [first, second] = [event(), event()];
  ack("b");
  event();
  ack("c");
  second();
  assertEquals(sent, ["a"]);
  first();
  assertEquals(sent, ["a", "b"]);
  await clock.sleep(0.09);
  assertEquals(sent, ["a", "b"]);
  await clock.sleep(0.02);
  assertEquals(sent, ["a", "b", "c"]);
});

Deno.test("a held command is sent, given up or withdrawn, and only one of these", async () => {
  const clock = new VirtualClock();
  const [hold, ends] = [new CommandHold(clock, 5), [] as string[]];
  const add = (name: string) => {
    const command = {} as Message;
    hold.add(command, (send) => ends.push(`${name} ${send}`));
    return command;
  };
  const old = add("old");
  await clock.sleep(3);
  const [withdrawn, sent] = ["withdrawn", "first", "second"].map(add);
  assertEquals(hold.withdraw(withdrawn), true);
  await clock.sleep(3);
  hold.release(true);
  assertEquals([old, sent].map((command) => hold.withdraw(command)), [false, false]);
  // The broker answers after a pause of this process, before any timer has run.
  add("paused");
  clock.stall(6);
  await clock.peer().sleep(5.5);
  hold.release(true);
  await clock.sleep(10);
  assertEquals(ends, ["old false", "first true", "second true", "paused false"]);

  for (let i = 0; i < 1000; i++) add("many");
  assertThrows(() => add("more"), KafkaError, "1000 are waiting for a broker");
  hold.release(false);
});

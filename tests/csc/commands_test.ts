import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  AbortError,
  AckTimeoutError,
  Controller,
  Domain,
  ExpectedError,
  FieldError,
  Remote,
  SalRetCode,
  Test,
  TimeoutError,
} from "../../csc/mod.ts";
import { drain, refusal, settle, started, testPair } from "./fixtures.ts";

const { CMD_ABORTED, CMD_COMPLETE, CMD_FAILED, CMD_INPROGRESS, CMD_NOACK, CMD_TIMEOUT } =
  SalRetCode;

Deno.test("an ack names its command and sender, and is the only one", async () => {
  await using rig = await testPair();
  rig.controller.cmd.wait.callback = () => {};
  const ack = await rig.remote.cmd.wait.start();
  const command = rig.controller.cmd.wait.get()!;
  assertEquals(
    [ack.ack, ack.error, ack.result, ack.timeout, ack.cmdtype, ack.private_identity],
    [CMD_COMPLETE, 0, "Done", 0, 11, "Test:1"],
  );
  assertEquals([ack.private_seqNum, ack.identity, ack.origin], [
    command.private_seqNum,
    rig.domain.identity,
    Deno.pid,
  ]);
  await settle();
  assertEquals(drain(rig.remote.ackcmd!), [ack]);
});

Deno.test("each command has its own range of sequence numbers, and wraps in it", async () => {
  const random = Math.random;
  Math.random = () => 1 - 1.5 / 214748364;
  await using rig = await testPair().finally(() => Math.random = random);
  const { disable, wait } = rig.remote.cmd;
  assertEquals([disable.minSeqNum, disable.maxSeqNum], [1, 214748364]);
  assertEquals([wait.minSeqNum, wait.maxSeqNum], [9 * 214748364 + 1, 10 * 214748364]);
  rig.controller.cmd.wait.callback = () => {};
  const acks = [await wait.start(), await wait.start(), await wait.start()];
  assertEquals(acks.map((ack) => ack.private_seqNum), [
    wait.maxSeqNum,
    wait.minSeqNum,
    wait.minSeqNum + 1,
  ]);
});

Deno.test("what a handler returns or throws decides the ack", async () => {
  await using rig = await testPair();
  for (
    const [handler, expected] of [
      [() => ({ ack: CMD_FAILED, error: 7, result: "mine" }), [CMD_FAILED, 7, "mine"]],
      [() => Promise.reject(new AbortError()), [CMD_ABORTED, 1, "Aborted"]],
      [() => Promise.reject(new TimeoutError("slow")), [CMD_TIMEOUT, 1, "Timeout"]],
      [() => Promise.reject(new ExpectedError("plain")), [CMD_FAILED, 1, "Failed: plain"]],
      [() => Promise.reject(new Error("odd")), [CMD_FAILED, 1, "Failed: odd"]],
      [() => ({ ack: CMD_COMPLETE, result: 5 }), [
        CMD_FAILED,
        1,
        "Failed: the result could not be sent; see the log",
      ]],
    ] as const
  ) {
    rig.controller.cmd.wait.callback = handler;
    assertEquals<unknown>(await refusal(rig.remote.cmd.wait.start()), expected);
  }
  assertEquals(rig.log.matching(/plain/), []);
  assert(rig.log.matching(/odd/)[0].traceback.includes("commands_test.ts"));
});

Deno.test("a handler that sends its own final ack is not answered for", async () => {
  await using rig = await testPair();
  const { wait } = rig.controller.cmd;
  wait.callback = (data) => wait.ack(data, { ack: CMD_FAILED });
  await refusal(rig.remote.cmd.wait.start());
  await settle();
  assertEquals(drain(rig.remote.ackcmd!).map(({ ack }) => ack), [CMD_FAILED]);
});

Deno.test("calls of one command run in turn unless allowed, and others run meanwhile", async () => {
  for (const allowMultipleCallbacks of [false, true]) {
    await using rig = await testPair();
    const [gate, seen] = [Promise.withResolvers<void>(), [] as number[]];
    Object.assign(rig.controller.cmd.wait, { allowMultipleCallbacks });
    rig.controller.cmd.wait.callback = ({ duration }) => (seen.push(duration), gate.promise);
    rig.controller.cmd.fault.callback = () => {};
    const waits = [1, 2].map((duration) => rig.remote.cmd.wait.start({ duration }));
    await rig.remote.cmd.fault.start();
    assertEquals(seen, allowMultipleCallbacks ? [1, 2] : [1]);
    gate.resolve();
    await Promise.all(waits);
    assertEquals(seen, [1, 2]);
  }
});

Deno.test("commands that overflow, wait or run at a close each get one final ack", async () => {
  await using rig = await testPair();
  rig.controller.cmd.wait.callback = () => new Promise(() => {});
  let acks = 0;
  rig.remote.ackcmd!.subscribe(() => acks++);
  const sent = Array.from({ length: 103 }, () => refusal(rig.remote.cmd.wait.start()));
  assertEquals((await sent[2])[2], "Failed: Cannot run wait: 100 newer ones are waiting");
  await rig.controller.close();
  const codes = (await Promise.all(sent)).map(([ack]) => ack);
  assertEquals(codes, [CMD_ABORTED, CMD_FAILED, CMD_FAILED, ...Array(100).fill(CMD_ABORTED)]);
  await settle();
  assertEquals(acks, 103);
});

Deno.test("a sequence number of 0 or less does not stop the controller", async () => {
  await using rig = await testPair();
  const seen: number[] = [];
  rig.controller.cmd.wait.callback = (data) => void seen.push(data.private_seqNum);
  const { wait } = rig.remote.cmd;
  for (const private_seqNum of [0, -1]) {
    wait.salInfo.write(wait.info, { ...wait.data, private_seqNum });
  }
  const { private_seqNum } = await wait.start();
  assertEquals(seen, [0, -1, private_seqNum]);
});

Deno.test("start and setStart zero the unnamed fields; a bare start sends what is stored", async () => {
  await using rig = await testPair();
  const seen: string[] = [];
  rig.controller.cmd.wait.callback = ({ ack, duration }) => void seen.push(`${ack} ${duration}`);
  const { wait } = rig.remote.cmd;
  wait.set({ ack: 1, duration: 1 });
  await wait.start();
  await wait.start({ ack: 2 });
  await wait.setStart({ duration: 3 });
  await wait.start();
  // @ts-expect-error A misspelt field does not compile.
  await assertRejects(() => wait.start({ duraton: 1 }), FieldError, "wait.duraton");
  await assertRejects(() => rig.remote.cmd.setArrays.start({ int0: [1] }), FieldError, "5 items");
  assertEquals(seen, ["1 1", "2 0", "0 3", "0 3"]);
});

Deno.test("a sender keeps only its own acks, whatever their cmdtype", async () => {
  await using rig = await testPair();
  const { wait, fault } = rig.controller.cmd;
  const sending = rig.remote.cmd.wait.start();
  const command = await wait.next();
  for (const other of [{ private_identity: "x" }, { private_origin: -1 }, { private_seqNum: 1 }]) {
    await wait.ack({ ...command, ...other }, { ack: CMD_FAILED });
  }
  await wait.ack(command, { ack: SalRetCode.CMD_ACK });
  await fault.ack(command, { ack: CMD_COMPLETE, result: "ours" });
  assertEquals((await sending).result, "ours");
});

Deno.test("each in-progress ack adds to the deadline, at which the last ack is thrown", async () => {
  await using rig = await testPair();
  const { wait } = rig.controller.cmd;
  const silence = await assertRejects(
    () => rig.remote.cmd.wait.start({}, { timeout: 0 }),
    AckTimeoutError,
  );
  assertEquals(silence.ackcmd.ack, CMD_NOACK);
  wait.callback = (data) => {
    for (const result of ["a", "b"]) wait.ackInProgress(data, { timeout: 1 / 64, result });
    return new Promise(() => {});
  };
  const { ackcmd } = await assertRejects(
    () => rig.remote.cmd.wait.start({}, { timeout: 1 / 32 }),
    AckTimeoutError,
    "no final ack within 0.0625 s",
  );
  assertEquals([ackcmd.ack, ackcmd.error, ackcmd.result, ackcmd.timeout], [
    CMD_INPROGRESS,
    0,
    "b",
    1 / 64,
  ]);
  await assertRejects(() => rig.remote.cmd.wait.nextAckcmd(ackcmd), Error, "unknown or finished");
});

Deno.test("without waitDone the first ack returns, and nextAckcmd gives the rest", async () => {
  await using rig = await testPair();
  const { wait } = rig.controller.cmd;
  wait.callback = (data) => ["a", "b"].forEach((result) => wait.ackInProgress(data, { result }));
  const sender = rig.remote.cmd.wait;
  const first = await sender.start({}, { waitDone: false });
  const acks = [
    first,
    await sender.nextAckcmd(first, { waitDone: false }),
    await sender.nextAckcmd(first),
  ];
  assertEquals(acks.map(({ result }) => result), ["a", "b", "Done"]);
  await assertRejects(() => sender.nextAckcmd(first), Error, "finished");
});

Deno.test("a signal or a close ends the wait for an ack", async () => {
  await using rig = await testPair();
  const abort = new AbortController();
  const waits = [
    assertRejects(() => rig.remote.cmd.wait.start({}, abort), DOMException),
    assertRejects(() => rig.remote.cmd.wait.start(), AbortError, "Test:1 is closed"),
  ];
  abort.abort();
  await rig.remote.close();
  await Promise.all(waits);
});

Deno.test("a controller of index 0 obeys every index, and the default bus is shared", async () => {
  await using controller = await started(new Controller({ component: Test, index: 0 }));
  controller.cmd.wait.callback = () => {};
  await using domain = new Domain();
  const remote = await started(new Remote({ domain, component: Test, index: 7 }));
  assertEquals((await remote.cmd.wait.start()).salIndex, 7);
});

import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { AbortError, concat, ConnectionError, TimeoutError } from "../../tcpip/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import { inMemory } from "../tcpip/fixtures.ts";
import { byHand, frame, SIMPLE, status, telemetry } from "./fixtures.ts";

const { makeCommand, CommandError } = moog;

Deno.test("commands go one at a time, numbered from 0, and each gets its own status", async () => {
  await using pair = await byHand();
  const first = pair.run(7, 1.5);
  const second = assertRejects(() => pair.run(8), CommandError, "No µ");
  const third = assertRejects(() => pair.run(9), CommandError, "no reason");
  const command = await pair.nextCommand();
  assertEquals([command.commander, command.counter, command.code, command.param1], [2, 0, 7, 1.5]);
  await pair.server.writeLines([status(1, { duration: 9 }), status(0, { duration: 2.5 })]);
  assertEquals(await first, 2.5);
  assertEquals((await pair.nextCommand()).counter, 1);
  await pair.server.write(status(1, { status: 2, reason: "No µ" }));
  await pair.server.write(status((await pair.nextCommand()).counter, { status: 77 }));
  await Promise.all([second, third]);
  assertEquals(pair.log.matching(/command 0x9 with the unknown status 77/).length, 1);
});

Deno.test("interrupt abandons the command in flight, and goes before those that wait", async () => {
  await using pair = await byHand();
  const abandoned = assertRejects(() => pair.run(1), AbortError, "interrupted");
  const waiting = pair.run(2);
  const urgent = pair.client.runCommand(makeCommand(3), { interrupt: true });
  assertEquals([(await pair.nextCommand()).code, (await pair.nextCommand()).code], [1, 3]);
  await pair.server.writeLines([status(0, { duration: 1 }), status(1, { duration: 3 })]);
  assertEquals((await pair.nextCommand()).code, 2);
  await pair.server.write(status(2, { duration: 2 }));
  assertEquals(await Promise.all([urgent, waiting]), [3, 2]);
  await abandoned;
  assertEquals(pair.log.records, []);
});

Deno.test("an aborted command that waits is never sent; one in flight is sent whole", async () => {
  await using pair = await byHand();
  const abort = new AbortController();
  const aborted = [1, 2].map((code) =>
    assertRejects(() => pair.client.runCommand(makeCommand(code, 4), abort), Error, "Enough")
  );
  const last = pair.run(3);
  abort.abort(new Error("Enough"));
  await Promise.all(aborted);
  assertEquals((await pair.nextCommand()).param1, 4);
  await pair.server.write(status(0));
  assertEquals((await pair.nextCommand()).code, 3);
  await pair.server.write(status(1));
  await last;
});

Deno.test("a command that is not answered times out, and its late status answers no other", async () => {
  await using pair = await byHand({}, inMemory());
  await assertRejects(
    () => pair.run(0x8000),
    TimeoutError,
    "5 s waiting for the controller to answer command 0x8000",
  );
  const next = assertRejects(() => pair.run(2), TimeoutError);
  await pair.server.write(status(0));
  await next;
  assertEquals(pair.log.records, []);
});

Deno.test("a lost connection fails every wait at once, and ends the client", async () => {
  const changes: boolean[] = [];
  await using pair = await byHand({ connectCallback: (client) => changes.push(client.connected) });
  const { client } = pair;
  const waits = [pair.run(1), pair.run(2), client.nextTelemetry(), client.configuredTask]
    .map((wait) => assertRejects(() => wait, ConnectionError, "was lost"));
  await pair.nextCommand();
  await pair.server.write(telemetry(1).subarray(0, 30));
  await pair.server.closeClient();
  await Promise.all([...waits, client.doneTask]);
  assertEquals([changes, client.shouldBeConnected], [[true, false], true]);
  await assertRejects(() => pair.run(1), ConnectionError, "not connected");
  await assertRejects(() => client.nextTelemetry(), ConnectionError);
});

Deno.test("a connection that is not made in time fails the start", async () => {
  // Connections beyond a listener's backlog get no answer.
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0, tcpBacklog: 1 });
  const options = { host: "127.0.0.1", port: listener.addr.port, connectTimeout: 0.02, ...SIMPLE };
  await using stack = new AsyncDisposableStack();
  const clients = Array.from(
    { length: 8 },
    () => stack.use(new moog.CommandTelemetryClient(options)),
  );
  await assertRejects(() => Promise.all(clients.map((c) => c.startTask)), TimeoutError, "0.02 s");
});

Deno.test("wrong options and a wrong command are refused", async () => {
  const make = (options: object) => () =>
    new moog.CommandTelemetryClient({ host: "", port: 1, ...SIMPLE, ...options });
  assertThrows(make({ telemetryCallback: 1 }), TypeError, "telemetryCallback");
  assertThrows(make({ commandTimeout: NaN }), RangeError, "commandTimeout");
  assertThrows(() => makeCommand(1, 1, 2, 3, 4, 5, 6, 7), RangeError, "7 parameters");
  await assertRejects(
    () => make({})().runCommand({ code: 1 } as moog.Command),
    TypeError,
    "Command.create",
  );
});

Deno.test("frames can be kept, and an iterator gets each until the connection ends", async () => {
  await using pair = await byHand();
  const frames = Array.fromAsync(pair.client);
  const positions = Array.from({ length: 900 }, (_, i) => i);
  await pair.server.writeLines(positions.map(telemetry));
  await pair.server.closeClient();
  assertEquals((await frames).map(({ cmdPosition }) => cmdPosition), positions);
  assertEquals([pair.client.telemetry.cmdPosition, moog.taiOf(pair.client.header)], [
    899,
    1.8e9 + 0.5,
  ]);
});

Deno.test("an iterator that stalls keeps only the newest thousand frames", async () => {
  await using pair = await byHand();
  const frames = pair.client.telemetryFrames();
  await Promise.all([frames.next(), pair.server.write(telemetry(-1))]);
  await pair.server.writeLines(Array.from({ length: 5000 }, (_, i) => telemetry(i)));
  await pair.server.closeClient();
  await pair.client.doneTask;
  const rest = await Array.fromAsync(frames);
  assertEquals([rest.length, rest[0].cmdPosition], [1000, 4000]);
});

Deno.test("callbacks are awaited in order, and their errors only logged", async () => {
  const calls: string[] = [];
  await using pair = await byHand({
    async configCallback({ config }) {
      await Promise.resolve();
      calls.push(`config ${config.maxVelocity}`);
      throw new Error("Bad config");
    },
    telemetryCallback({ telemetry: { cmdPosition } }) {
      calls.push(`telemetry ${cmdPosition}`);
      if (cmdPosition === 1) throw new Error("Bad frame");
      return Promise.reject(new Error("Bad frame"));
    },
  });
  const config = frame(3, moog.SimpleConfig.create({ maxVelocity: 9 }));
  await pair.server.writeLines([config, telemetry(1), telemetry(2), telemetry(3)]);
  await pair.server.closeClient();
  await assertRejects(() => pair.client.configuredTask, Error, "Bad config");
  await pair.client.doneTask;
  assertEquals(calls, ["config 9", "telemetry 1", "telemetry 2", "telemetry 3"]);
  assertEquals(pair.log.matching(/callback failed/).length, 4);
});

Deno.test("an unknown frame id is logged, and the status behind it still answers", async () => {
  await using pair = await byHand();
  const running = pair.run(1);
  const next = pair.client.nextTelemetry();
  const unknown = frame(99, moog.SimpleTelemetry.create({ applicationStatus: 2, cmdPosition: 5 }));
  await pair.server.write(
    concat([
      frame(3, moog.SimpleConfig.create()),
      unknown,
      status(0, { duration: 4 }),
      telemetry(6),
    ]),
  );
  assertEquals([await running, (await next).cmdPosition], [4, 6]);
  assertStringIncludes(pair.log.records[0].message, '"frameId":99');
});

Deno.test("telemetry that fails the device's check is dropped", async () => {
  await using pair = await byHand({ checkTelemetry: ({ cmdPosition }) => cmdPosition > 0 });
  const next = pair.client.nextTelemetry();
  await pair.server.writeLines([telemetry(-1), telemetry(2)]);
  assert((await next).cmdPosition === 2 && pair.log.matching(/Skipping/).length === 1);
});

/** The warnings that a client logs about `frames`, which come a minute apart. */
async function warningsOf(frames: Uint8Array[], interval = 61) {
  await using pair = await byHand({}, inMemory());
  for (const bytes of frames) {
    await pair.server.write(bytes);
    await pair.server.network.clock.sleep(interval);
  }
  return pair.log.records.map(({ message }) => message);
}

Deno.test("a telemetry counter that jumps, falls or stops draws a warning", async () => {
  const counting = (...counters: number[]) =>
    counters.map((counter) => frame(2, moog.SimpleTelemetry.create(), counter));
  assertEquals(await warningsOf(counting(0, 0, 0)), []);
  assertEquals(await warningsOf(counting(2 ** 32 - 2, 2 ** 32 - 1, 0, 1)), []);
  assertEquals(await warningsOf(counting(7, 8, 12, 3, 3)), [
    "The telemetry's counter went from 8 to 12: 3 frames are missing",
    "The telemetry's counter went from 12 to 3: it should have risen by 1",
    "The telemetry's counter went from 3 to 3: it should have risen by 1",
  ]);
  assertEquals((await warningsOf(counting(1, 3, 5, 7, 9), 0.1)).length, 1);
});

Deno.test("a status for no command, and NaN in a configuration, draw warnings", async () => {
  const config = moog.SimpleConfig.create({ minPosition: NaN, maxVelocity: Infinity });
  assertEquals(await warningsOf([status(41), frame(3, config)]), [
    "Ignored a status that answers no command: its counter is 41",
    "The controller's configuration cannot be right: minPosition is NaN, maxVelocity is Infinity",
  ]);
});

Deno.test("a duration that cannot be true draws a warning, and nobody waits for ever", async () => {
  for (const [duration, given] of [[NaN, 0], [-1, 0], [Infinity, 0], [1e6, 1e6]]) {
    await using pair = await byHand({}, inMemory());
    const running = pair.run(5);
    await pair.server.write(status(0, { duration }));
    assertEquals(await running, given);
    assertStringIncludes(pair.log.records[0].message, `command 0x5 will take ${duration} s`);
  }
});

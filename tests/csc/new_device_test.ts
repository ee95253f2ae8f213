// What the author of a new device meets first.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  chooseBus,
  Controller,
  Domain,
  GatewayBus,
  MemoryBus,
  Remote,
  Test,
} from "../../csc/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import {
  AbortError,
  defaultNetwork,
  struct,
  type StructInput,
  type StructValue,
  TimeoutError,
  u8,
  VirtualClock,
} from "../../tcpip/mod.ts";

Deno.test("a time-out on the default bus says that it reaches no other process", async () => {
  for (const bus of [undefined, new MemoryBus()]) {
    await using domain = new Domain({ bus, clock: new VirtualClock() });
    const { cmd, evt, startTask } = new Remote({ domain, component: Test, index: 4242 });
    await startTask;
    for (const wait of [() => cmd.enable.start(), () => evt.scalars.next({ timeout: 1 })]) {
      const { message } = await assertRejects(wait, Error);
      assertEquals(/only this process.*chooseBus/.test(message), bus === undefined, message);
    }
  }
});

Deno.test("chooseBus takes an address, and refuses a bad one", async () => {
  await using bus = await chooseBus({ url: "http://127.0.0.1:1" });
  assert(bus instanceof GatewayBus);
  await assertRejects(() => chooseBus({ url: "not an address" }), Error, "http://host:port");
});

Deno.test("a missing or stray handler's error names the way out", () => {
  class Partial extends Controller<typeof Test> {
    doSomething() {}
  }
  const make = (options: object) => () =>
    new Partial({ component: Test, index: 1, doCallbacks: true, ...options });
  assertThrows(make({ extraCommands: ["something"] }), TypeError, "allowMissingCallbacks: true");
  assertThrows(make({ allowMissingCallbacks: true }), TypeError, "extraCommands");
});

Deno.test("a signal's own reasons are a TimeoutError and an AbortError", async () => {
  const signal = AbortSignal.timeout(0);
  await assertRejects(() => new VirtualClock().sleep(Infinity, { signal }), TimeoutError);
  class Special extends TimeoutError {}
  const errors = [signal.reason, AbortSignal.abort().reason, new Special(), new Error(), null];
  assertEquals(errors.map((error) => error instanceof TimeoutError), [
    true,
    false,
    true,
    false,
    false,
  ]);
  assertEquals(errors.map((error) => error instanceof AbortError), [
    false,
    true,
    false,
    false,
    false,
  ]);
  assertEquals(errors.map((error) => error instanceof Special), [false, false, true, false, false]);
});

Deno.test("a bare mock switches its drives, whatever type their field has", async () => {
  const Config = struct({ drivesEnabled: u8, size: u8, fields: u8 });
  class Bare extends moog.BaseMockController<StructValue<typeof Config>, moog.SimpleTelemetry> {
    updateTelemetry() {}
  }
  const clock = new VirtualClock();
  const first: StructInput<typeof Config> = { size: 2 };
  await using mock = new Bare({
    clock,
    commandCode: { SET_STATE: 1, ENABLE_DRIVES: 9 },
    config: Config.create(first),
    telemetry: moog.SimpleTelemetry.create(),
  });
  await mock.startTask;
  await using client = new moog.CommandTelemetryClient({
    host: "mock",
    port: mock.port,
    network: defaultNetwork(clock),
    configStruct: Config,
    telemetryStruct: moog.SimpleTelemetry,
  });
  await client.startTask;
  for (const on of [1, 0]) {
    await client.runCommand(moog.makeCommand(9, on));
    await client.nextTelemetry();
    assertEquals(client.config.drivesEnabled, on);
  }
});

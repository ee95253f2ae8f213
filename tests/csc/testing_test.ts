import { assertEquals, assertRejects } from "@std/assert";
import { FieldError, State, TimeoutError } from "../../csc/mod.ts";
import {
  AssertionError,
  assertNextSample,
  assertNextSummaryState,
  assertValidConfigDir,
  checkStandardTransitions,
  startCsc,
} from "../../csc/testing/mod.ts";
import { folder, INIT, LAMP } from "./config/fixtures.ts";
import { LampCsc, startLamp, testPair } from "./fixtures.ts";

Deno.test("assertNextSample checks the named fields, within a tolerance", async () => {
  await using rig = await testPair();
  const topic = rig.remote.tel.arrays;
  for (let i = 0; i < 2; i++) rig.controller.tel.arrays.publish({ double0: [1, NaN, 0, 0, 0] });
  const expected = { double0: [1.01, NaN, 0, 0, 0] };
  assertEquals((await assertNextSample(topic, expected, { tolerance: 0.1 })).private_seqNum, 1);
  await assertRejects(
    () => assertNextSample(topic, expected),
    AssertionError,
    "arrays.double0 is [ 1,",
  );
  await assertRejects(() => assertNextSample(topic, { none: 1 } as never), FieldError);
  await assertRejects(() => assertNextSample(topic, {}, { timeout: 0 }), TimeoutError);
});

Deno.test("assertNextSummaryState fails on another state", async () => {
  await using rig = await startLamp();
  await assertRejects(
    () => assertNextSummaryState(rig.remote, State.ENABLED),
    AssertionError,
    "is 5, expected 2",
  );
});

Deno.test("checkStandardTransitions finds a command that ignores the state", async () => {
  class Careless extends LampCsc {
    override doShine() {}
  }
  await using rig = await startCsc((domain) => new Careless({ domain }));
  await assertRejects(
    () => checkStandardTransitions(rig),
    AssertionError,
    "shine was not refused in STANDBY",
  );
  await checkStandardTransitions(rig, { skipCommands: ["shine"] });
  assertEquals(rig.csc.isOpen, false);
});

Deno.test("startCsc passes on a failed start, and leaves nothing running", async () => {
  const hooks = { implementSimulationMode: () => Promise.reject(new Error("no bulb")) };
  await assertRejects(() => startLamp({ hooks }), Error, "no bulb");
});

Deno.test("assertValidConfigDir lists the files, or their faults", async () => {
  using dir = folder({ "_init.yaml": INIT, "a.yaml": "watts: 1" });
  assertEquals(await assertValidConfigDir(LAMP.schema, dir.path), ["_init.yaml", "a.yaml"]);
  dir.write("b.yaml", "watts: -1");
  await assertRejects(
    () => assertValidConfigDir(LAMP.schema, dir.path),
    AssertionError,
    "b.yaml: watts",
  );
});

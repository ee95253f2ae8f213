import { assertEquals, assertNotEquals } from "@std/assert";
import { runScenario } from "../chaos/scenario.ts";

// A test for each scenario, so that the sanitizers tell which one leaves a timer or a socket.
for (let seed = 1; seed <= 12; seed++) {
  Deno.test(`chaos, seed ${seed}`, () => runScenario(seed).then(() => {}));
}

for (let seed = 1; seed <= 3; seed++) {
  Deno.test(`chaos on real sockets, seed ${seed}`, async () => {
    await runScenario(seed, { real: true });
  });
}

Deno.test("one seed gives one trace, and another seed another", async () => {
  const trace = await runScenario(13);
  assertEquals(await runScenario(13), trace);
  assertNotEquals(await runScenario(14), trace);
});

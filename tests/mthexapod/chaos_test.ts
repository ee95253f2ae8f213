import { chaosScenario } from "../support/chaos.ts";
import { forSeeds } from "../support/random.ts";

// `deno task test:chaos COUNT FIRST_SEED` passes these on.
const [count = 15, first = 1] = Deno.args.map(Number);
if (!Number.isInteger(count + first) || count < 1) throw new Error("Expected COUNT [FIRST_SEED]");

// A test for each scenario, so that the sanitizers tell which one leaves a timer or a socket.
for (let seed = first; seed < first + count; seed++) {
  Deno.test(`chaos, seed ${seed}`, () => forSeeds(1, chaosScenario, seed));
}

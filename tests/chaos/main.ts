// `deno task test:chaos COUNT [SEED]` runs the scenarios of COUNT seeds, from SEED on.
import { runScenario } from "./scenario.ts";
import { Trace } from "./trace.ts";

/** How many failures are told in full. */
const MAX_STORIES = 3;

const [count = 100, first = 1, ...more] = Deno.args.filter((word) => word !== "--").map(Number);
if (!Number.isInteger(count) || !Number.isInteger(first) || count < 1 || more.length > 0) {
  console.error("Usage: deno task test:chaos COUNT [SEED], with whole numbers");
  Deno.exit(2);
}

const all = new Trace();
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  try {
    all.add("scenario", await runScenario(seed));
  } catch (error) {
    const lines = (error as Error).message.split("\n");
    console.log(failures++ < MAX_STORIES ? lines.join("\n") : lines.slice(0, 2).join(": "));
  }
}
console.log(`${count - failures} of ${count} scenarios pass`);
console.log(`trace ${all.hex}`);
Deno.exit(failures > 0 ? 1 : 0);

import { assertEquals, assertMatch } from "@std/assert";
import { assertSurvives, ignore, LARGE } from "../support/flood.ts";
import { hexrot, whenReady } from "../support/process.ts";
import { sharedCluster } from "./support.ts";

const cluster = sharedCluster();

Deno.test("of CSCs that start together on Kafka one stays, and a later one ends too", async () => {
  const env = cluster().variables();
  await using stack = new AsyncDisposableStack();
  const launch = () => stack.use(hexrot(["csc", "1", "--simulate", "--json"], { env }));
  const cscs = [launch(), launch(), launch()];
  const outcomes = await Promise.allSettled(cscs.map(whenReady));
  const losers = cscs.filter((_, i) => outcomes[i].status === "rejected");
  assertEquals(losers.length, 2, cscs.flatMap(({ stderr }) => stderr).join("\n"));
  for (const loser of [...losers, launch()]) {
    assertEquals(await loser.done, 1);
    assertMatch(loser.stderr.at(-1)!, /^MTHexapod:1 is running already, as process \d+$/);
  }
  const { code, err } = await hexrot(["command", "1", "-e", "--wait", "move z=10"], { env })
    .result();
  assertEquals(code, 0, err);
});

Deno.test(
  "a console on Kafka serves 200 clients that never read in 300 MB",
  { ignore },
  async () => {
    const env = cluster().variables();
    await using _csc = await whenReady(hexrot(["csc", "1", "--simulate", "--json"], { env }));
    await using console = await whenReady(hexrot(["console", "--port", "0", "--json"], { env }));
    await assertSurvives(console, 1, LARGE);
  },
);

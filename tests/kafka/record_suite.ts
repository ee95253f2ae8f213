import { assertEquals, assertMatch } from "@std/assert";
import { hexrot, startMock } from "../support/process.ts";
import { sharedCluster } from "./support.ts";

const cluster = sharedCluster();

Deno.test("hexrot record takes a move and a fault from Kafka, with their sender", async () => {
  const [env, cwd] = [cluster().variables(), await Deno.makeTempDir()];
  try {
    await using _mock = await startMock(["--kafka"], { env });
    await using recorder = hexrot(["record", "night.db", "--json"], { env, cwd });
    await recorder.line(/recording/);
    const run = async (...args: string[]) => {
      const { code, out, err } = await hexrot(args, { env: { ...env, USER: "night" }, cwd })
        .result();
      assertEquals(code, 0, err);
      return out;
    };
    await run("command", "1", "--enable", "--wait", "move", "z=100");
    await run("command", "sim", "inject", "1", "following-error");
    let report;
    do report = JSON.parse(await run("report", "night.db", "--json")).hexapods[1]; while (
      !report.faultList[0]?.report
    );
    assertEquals([report.commanded.count, report.corrections.count, report.faults], [1, 0, 1]);
    const { text, sender, result } = report.faultList[0].commands.at(-1);
    assertMatch(`${text}, ${result}, ${sender}`, /^move z=100.*, Done, night@/);
    recorder.child.kill("SIGTERM");
    assertEquals(await recorder.done, 0);
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
});

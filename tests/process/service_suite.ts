import { assertEquals, assertMatch } from "@std/assert";
import { readSettings } from "../../csc/kafka/settings.ts";

async function blockIn(page: string, start: string) {
  const text = await Deno.readTextFile(new URL(`../../docs/${page}`, import.meta.url));
  return text.split(/^```\w*\n/m).find((block) => block.startsWith(start))!;
}

async function analyze(...args: string[]) {
  const { code, stdout, stderr } = await new Deno.Command("systemd-analyze", { args }).output();
  return { code, text: await new Blob([stdout, stderr]).text() };
}

const hasSystemd = await analyze("--version").then(() => true, () => false);

Deno.test("systemd accepts the manual's unit", { ignore: !hasSystemd }, async () => {
  const unit = (await blockIn("how-to/observatory.md", "[Unit]"))
    .replace("/opt/hexrot/bin/hexrot", `"${Deno.execPath()}"`);
  const folder = await Deno.makeTempDir();
  const verify = async (text: string) => {
    await Deno.writeTextFile(`${folder}/hexrot-csc@.service`, text);
    const { code, text: said } = await analyze("verify", `${folder}/hexrot-csc@1.service`);
    // It also reports on the computer's own units, and a bad line does not change its status.
    return { code, faults: said.split("\n").filter((line) => line.includes("hexrot-csc")) };
  };
  try {
    assertEquals(await verify(unit), { code: 0, faults: [] });
    assertMatch((await verify(unit.replace("Restart=", "Restrat="))).faults[0], /Restrat/);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

Deno.test("the manual's settings for the observatory give three copies, and log in", async () => {
  const lines = (await blockIn("how-to/observatory.md", "LSST_KAFKA_BROKER_ADDR=")).trim();
  const pairs = lines.replace("=URL", "=http://127.0.0.1").split("\n").map((line) =>
    line.split("=")
  );
  const { replicationFactor, subname, producer } = readSettings(Object.fromEntries(pairs));
  assertEquals([replicationFactor, subname], [3, "sal"]);
  assertEquals(new Map(producer).get("sasl.username"), "USER");
});

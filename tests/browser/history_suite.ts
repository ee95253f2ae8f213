import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { hexrot } from "../support/process.ts";
import { arrives, CAMERA, consoleTest, enable, inject, move } from "./fixtures.ts";

consoleTest("a reload keeps the plots, and the log with everyone's commands", async (page) => {
  const url = await page.evaluate<string>("location.origin");
  await using commander = hexrot(["command", "1", "--url", url, "-e", "move z=700", "--wait"]);
  assertEquals(await commander.done, 0);
  await move(page, CAMERA, { z: "0" });
  await arrives(page, CAMERA, 0);
  await page.goto(url);
  await page.sees(`${CAMERA} .log`, /(?<!console)@\S+ move x=0 y=0 z=700 .*: started/);
  await page.sees(`${CAMERA} .log`, /console@\S+ moveInSteps x=0 y=0 z=0 .*: started/);
  await page.choose(`${CAMERA} [name=span]`, "900");
  await page.seesLabel(`${CAMERA} [data-plot=Position] .top`, /^[78]00$/);
});

consoleTest(
  "a plot is enlarged, shows any quantity for up to an hour, and is saved",
  async (page) => {
    await page.click("#simulator [name=demo]");
    await arrives(page, CAMERA, 3300);
    const height = () => page.get<number>(`${CAMERA} .plot .frame`, "clientHeight");
    const small = await height();
    await page.choose(`${CAMERA} [name=plotted]`, "Struts");
    await page.click(`${CAMERA} [name=enlarge]`);
    await page.seesLabel(`${CAMERA} .enlarged[data-plot=Struts] .time`, /^\d\d:\d\d:\d0$/);
    assert(await height() > 3 * small);
    await page.click(`${CAMERA} .settings summary`);
    await page.sees(
      `${CAMERA} .settings`,
      /z µm\s+-13100\s+13100\s+\d+[^]*Pivot: x 0\.0, y 0\.0, z -/,
    );
    await page.evaluate("scrollTo(0, document.body.scrollHeight)");
    await page.screenshot("enlarged");

    await page.choose(`${CAMERA} [name=plotted]`, "Bus voltage");
    await page.choose(`${CAMERA} [name=span]`, "3600");
    await page.seesLabel(`${CAMERA} .enlarged[data-plot="Bus voltage"] .time`, /^\d\d:\d0$/);
    await page.until(`document.querySelector('${CAMERA} .enlarged .frame .s2[d^=M]')`);
    const [names, ...rows] = (await page.download(`${CAMERA} [name=csv]`)).trim().split("\r\n")
      .map((line) => line.split(","));
    assertEquals(Date.parse(rows[1][0]) - Date.parse(rows[0][0]), 6000);
    const heights = rows.map((row) => Number(row[names.indexOf("position_z_um_max")]));
    assertAlmostEquals(Math.max(...heights), 3300, 1);
  },
);

consoleTest("Recover and a move with blank fields never add compensation again", async (page) => {
  await enable(page, CAMERA);
  await page.click("#simulator [name=point]");
  await page.click("#simulator [name=temperature]");
  await move(page, CAMERA, { z: "1000" });
  await arrives(page, CAMERA, 1000);
  await page.choose(`${CAMERA} [name=mode]`, "move");
  // The example configuration: -270 + 3 × 60° + 5 × 10 °C.
  await page.click(`${CAMERA} [name=compensation]`);
  await arrives(page, CAMERA, 960);
  const faultAndRecover = async () => {
    await inject(page, "following-error");
    await page.sees(`${CAMERA} .badge`, /^FAULT$/);
    await page.click("#simulator [name=clear]");
    await page.lacks("#simulator .injected[data-tone=warning]");
    await page.goto(await page.evaluate("location.href"));
    await page.click(`${CAMERA} [name=recover]`);
    await page.sees(`${CAMERA} .hint`, /takes its last offset out/);
  };
  await faultAndRecover();
  await page.click(`${CAMERA} [name=compensation]`);
  await arrives(page, CAMERA, 960);
  await faultAndRecover();
  await move(page, CAMERA, { x: "300" });
  await arrives(page, CAMERA, 1000);
  await page.click(`${CAMERA} [name=compensation]`);
  await arrives(page, CAMERA, 960);
});

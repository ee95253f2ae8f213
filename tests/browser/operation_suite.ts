import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  arrives,
  axis,
  CAMERA,
  cell,
  consoleTest,
  enable,
  inject,
  M2,
  move,
  sentTopics,
} from "./fixtures.ts";

consoleTest("an operator enables, moves, reads the cause of a fault and recovers", async (page) => {
  await page.screenshot("standby");
  await enable(page, CAMERA);
  await page.sees(cell(CAMERA, "Command source"), /^CSC$/);
  await page.sees(cell(CAMERA, "Interlock"), /^Closed$/);
  await page.sees(cell(CAMERA, "Heartbeat"), /s ago$/);
  const platform = () => page.get<string>(`${CAMERA} .platform`, 'getAttribute("d")');
  const atRest = await platform();

  await move(page, CAMERA, { z: "3000" });
  await page.sees(`${CAMERA} .ack`, /^moveInSteps: started$/);
  await arrives(page, CAMERA, 3000);
  await page.sees(axis(CAMERA, "Commanded", "z"), /^3000\.0$/);
  await page.sees(`${CAMERA} .travel`, /^-17 %$/);
  assert(await platform() !== atRest, "the drawing has not moved");
  for (const plot of ["Position", "Error", "Motor current"]) {
    await page.until(`document.querySelector('${CAMERA} [data-plot="${plot}"] .frame .s2[d*=L]')`);
  }
  await page.seesLabel(`${CAMERA} [data-plot=Position] .top`, /^3[05]00$/);
  await page.sees(`${M2} .badge`, /^STANDBY$/);
  await page.screenshot("enabled");

  await inject(page, "drive-fault");
  await page.sees(`${CAMERA} .badge`, /^FAULT$/);
  await page.sees(`${CAMERA} .fault h3`, /^Controller fault \(code 1\)$/);
  const report = await page.sees(`${CAMERA} .report`, /drive fault; strut \d: .*amplifier too hot/);
  const strut = /strut (\d)/.exec(report)![1];
  await page.sees(`${CAMERA} .fault .pairs`, new RegExp(`Strut ${strut}\\s.*amplifier too hot`));
  await page.sees(`${CAMERA} .struts tbody tr:nth-child(${strut})`, /Fault$/);
  await page.sees(`${CAMERA} .log .serious`);
  assertMatch(await page.evaluate("document.title"), /^Camera FAULT/);
  await page.screenshot("fault");
  await page.click(`${CAMERA} .bits summary`);
  await page.sees(`${CAMERA} .bits`, /Latching faults 0x0008\s+amplifier too hot/);
  await page.evaluate("scrollTo(0, document.body.scrollHeight)");
  await page.screenshot("status-words");

  // While the cause lasts, the recovery fails at its last step and says so.
  await page.click(`${CAMERA} [name=recover]`);
  await page.sees(`${CAMERA} .ack[data-tone=fault]`, /^enable: Failed: ./);
  await page.sees(`${CAMERA} .fault`, /amplifier too hot/);
  await page.click("#simulator [name=clear]");
  await page.lacks("#simulator .injected[data-tone=warning]");
  await page.click(`${CAMERA} [name=enable]`);
  await page.sees(`${CAMERA} .badge`, /^ENABLED$/);
  await page.lacks(`${CAMERA} .fault`);
  await move(page, CAMERA, { z: "2500" });
  await arrives(page, CAMERA, 2500);
});

consoleTest(
  "Recover leads from an open interlock to ENABLED, with the same override",
  async (page) => {
    await page.choose(`${CAMERA} [name=override]`, "short_idle.yaml");
    await enable(page, CAMERA);
    await page.goto(await page.evaluate("location.href"));
    await inject(page, "interlock");
    await page.sees(cell(CAMERA, "Interlock"), /^Open$/);
    await page.sees(`${CAMERA} .fault`, /Interlock open \(code -3\)[^]*is still open/);
    await page.click("#simulator [name=clear]");
    await page.sees(cell(CAMERA, "Interlock"), /^Closed$/);
    await page.sees(`${CAMERA} .fault`, /Interlock was open \(code -3\)[^]*is closed again/);
    await page.click(`${CAMERA} [name=recover]`);
    await page.sees(`${CAMERA} .badge`, /^ENABLED$/);
    const starts = page.sent.filter(({ topic }) => topic === "cmd_start");
    assertEquals(
      starts.map(({ data }) => data.configurationOverride),
      Array(2).fill("short_idle.yaml"),
    );
  },
);

consoleTest("one press moves both simulated hexapods", async (page) => {
  await page.click("#simulator [name=demo]");
  await arrives(page, CAMERA, 3300);
  await arrives(page, M2, 2200);
  const here = await page.evaluate<string>("location.origin");
  assertEquals(page.requests.filter((url) => !url.startsWith(`${here}/`)), []);
});

consoleTest("Stop ends a move, and shows a refusal when there is nothing to stop", async (page) => {
  await page.click("#stop-2");
  await page.sees("#stop-ack[data-tone=fault]", /^M2 stop: Failed: .*STANDBY/);
  await enable(page, CAMERA);
  await move(page, CAMERA, { z: "13000" });
  await page.sees(cell(CAMERA, "Controller"), /^Moving$/);
  await page.screenshot("moving");
  await page.click("#stop-1");
  await page.sees("#stop-ack", /^Camera stop: done$/);
  await page.sees(cell(CAMERA, "Controller"), /still$/);
  assert(Number(await page.sees(axis(CAMERA, "Measured", "z"))) < 12_900);
}, 1);

consoleTest("Esc stops both, and then a blank field does not resume the move", async (page) => {
  await enable(page, CAMERA);
  await enable(page, M2);
  await move(page, M2, { z: "8000" });
  for (const [mode, x] of [["move", "40"], ["offset", "80"]]) {
    await page.choose(`${CAMERA} [name=mode]`, "move");
    await move(page, CAMERA, { z: "13000" });
    await page.sees(cell(CAMERA, "Controller"), /^Moving$/);
    await page.press("Escape");
    await page.sees("#stop-ack", /^Camera stop: done; M2 stop: done$/);
    await page.sees(cell(CAMERA, "Controller"), /still$/);
    const z = Number(await page.sees(axis(CAMERA, "Measured", "z")));
    assert(z < 12_900);
    await page.choose(`${CAMERA} [name=mode]`, mode);
    await move(page, CAMERA, { x: "40" });
    await page.sees(axis(CAMERA, "Commanded", "x"), new RegExp(`^${x}\\.0$`));
    await arrives(page, CAMERA, z);
  }
  assert(Number(await page.sees(axis(M2, "Measured", "z"))) < 7900);
}, 1);

consoleTest(
  "an offset that follows another before the hexapod has moved adds to it",
  async (page) => {
    await enable(page, CAMERA);
    await inject(page, "late-start");
    await page.choose(`${CAMERA} [name=mode]`, "offset");
    await page.fill(`${CAMERA} [name=z]`, "50");
    for (const z of [50, 100, 150]) {
      await page.press("Enter");
      await page.sees(axis(CAMERA, "Commanded", "z"), new RegExp(`^${z}\\.0$`));
    }
    await arrives(page, CAMERA, 150);
  },
  1,
);

consoleTest("a move is checked before it is sent, and a blank axis stays put", async (page) => {
  await page.click(`${CAMERA} [name=move]`, { barred: true });
  await enable(page, CAMERA);
  const refusals: [Record<string, string>, RegExp][] = [
    [{}, /every field is blank/],
    [{ z: "20000" }, /z would be 20000, the limit is 13100$/],
    [{ z: "1,5" }, /z is not a number$/],
    [
      { x: "11000", z: "13000", v: "0.3" },
      /strut \d would need -?\d+\.\d µm, the limit is ±14100$/,
    ],
  ];
  for (const [axes, reason] of refusals) {
    await move(page, CAMERA, axes);
    assertMatch(await page.sees(`${CAMERA} .ack`, reason), /^moveInSteps: not sent, /);
  }
  await page.choose(`${CAMERA} [name=mode]`, "move");
  await move(page, CAMERA, { x: "200", z: "500" });
  await arrives(page, CAMERA, 500);
  await page.choose(`${CAMERA} [name=mode]`, "offset");
  await page.fill(`${CAMERA} [name=z]`, "12700");
  await page.sees(`${CAMERA} .hint`, /^z would be 13200, the limit is 13100$/);
  await page.click(`${CAMERA} [name=steps]`);
  await page.fill(`${CAMERA} [name=z]`, "-100");
  await page.click(`${CAMERA} [name=move]`, { times: 2 });
  await arrives(page, CAMERA, 400);
  await page.choose(`${CAMERA} [name=mode]`, "move");
  await move(page, CAMERA, { z: "0" });
  await arrives(page, CAMERA, 0);
  await page.sees(axis(CAMERA, "Commanded", "x"), /^200\.0$/);
  assertEquals(sentTopics(page), ["start", "enable", "moveInSteps", "offset", "move"]);
});

consoleTest(
  "compensation follows the simulator's pointing, temperature and filter",
  async (page) => {
    await enable(page, CAMERA);
    await move(page, CAMERA, { z: "0" });
    await arrives(page, CAMERA, 0);
    await page.click(`${CAMERA} [name=compensation]`);
    await page.sees(`${CAMERA} .inputs`, /^No inputs yet/);
    await page.sees(`${CAMERA} .log`, /Cannot compensate: elevation is missing/);
    await page.fill("#simulator [name=elevation]", "high");
    await page.click("#simulator [name=point]");
    await page.sees("#simulator output", /^point: not sent, elevation is not a number$/);
    await page.fill("#simulator [name=elevation]", "30");
    await page.click("#simulator [name=point]");
    await page.click("#simulator [name=temperature]");
    await page.sees(`${CAMERA} .inputs`, /^elevation 30\.00°.* 10\.0 °C$/);
    // The example configuration: -270 + 3 × elevation + 5 × temperature, and 200 for g_6.
    await arrives(page, CAMERA, -130);
    await page.click("#simulator [name=shutter]");
    await page.sees("#simulator p", /shutter open/);
    assertEquals(await page.get("#filters [value=g_6]", "value"), "g_6");
    await page.fill("#simulator [name=name]", "g_6");
    await page.press("Enter");
    await page.sees("#simulator p", /filter g_6/);
    await page.click("#simulator [name=shutter]");
    await arrives(page, CAMERA, 70);
    await page.sees(axis(CAMERA, "Compensation", "z"), /^70\.0$/);
    await page.sees(axis(CAMERA, "Commanded", "z"), /^0\.0$/);
    await move(page, CAMERA, { z: "13090" });
    await page.sees(`${CAMERA} .ack`, /not sent, with compensation, z would be 13160/);
  },
);

consoleTest("a habit is explained, injected and cleared", async (page) => {
  await enable(page, CAMERA);
  await inject(page, "inexact");
  await page.sees("#simulator .meaning", /^inexact: Every move ends 3 µm off/);
  await page.sees("#simulator .injected", /Camera: inexact$/);
  await move(page, CAMERA, { z: "100" });
  await page.sees(cell(CAMERA, "In position"), /^Yes$/);
  await page.sees(axis(CAMERA, "Error", "z"), /^-?(2\.9|3\.[01])$/);
  // The miss must not become part of the next target.
  await page.until(`document.querySelector("${CAMERA} [name=z]").placeholder === "100.0"`);
  await page.click("#simulator [name=clear]");
  await page.lacks("#simulator .injected[data-tone=warning]");
});

consoleTest("the GUI taking command is explained, as is the refusal that follows", async (page) => {
  await enable(page, CAMERA);
  await inject(page, "gui");
  await page.sees(cell(CAMERA, "Command source"), /^GUI$/);
  await page.sees(`${CAMERA} .notice`, /GUI has command/);
  await page.click(`${CAMERA} [name=enable]`);
  await page.sees(`${CAMERA} .ack[data-tone=fault]`, /^enable: Failed: .*GUI/);
});

consoleTest(
  "Exit takes two separate presses, and a CSC that has gone turns stale",
  async (page) => {
    await page.click(`${M2} [name=exitControl]`, { times: 2 });
    await page.sees(`${M2} .ack`, /press again/);
    assertEquals(page.sent, []);
    await page.click(`${M2} [name=exitControl]`);
    await page.sees(`${M2}.stale .badge`, /^Last seen OFFLINE$/);
    await page.sees(`${M2} .notice`, /^Stale: .*\(\d+ s old\)$/);
    await page.sees(`${CAMERA}:not(.stale) .badge`, /^STANDBY$/);
  },
);

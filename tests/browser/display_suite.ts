import { assert, assertEquals } from "@std/assert";
import { Controller, Domain, Gateway, MemoryBus, MTHexapod, State } from "../../csc/mod.ts";
import { consoleSite } from "../../mthexapod/console/files.ts";
import { arrives, CAMERA, consoleTest, inject, M2, sentTopics } from "./fixtures.ts";
import { Page } from "./page.ts";

consoleTest("a hexapod is enabled, moved and stopped by keyboard alone", async (page) => {
  async function tabTo(selector: string) {
    const query = `document.querySelector("${selector}")`;
    await page.until(`${query}.ariaDisabled !== "true"`);
    for (let presses = 0; presses < 100; presses++) {
      if (await page.evaluate(`${query}.matches(":focus-visible")`)) return;
      await page.press("Tab");
    }
    throw new Error(`Tab never reaches ${selector}`);
  }
  await page.press("Tab");
  assertEquals(await page.evaluate("document.activeElement.id"), "stop-1");
  await tabTo(`${CAMERA} [name=start]`);
  await page.press("Enter");
  await page.sees(`${CAMERA} .badge`, /^DISABLED$/);
  assertEquals(await page.evaluate("document.activeElement.name"), "start");
  await tabTo(`${CAMERA} [name=enable]`);
  await page.press(" ");
  await page.sees(`${CAMERA} .badge`, /^ENABLED$/);
  await tabTo(`${CAMERA} [name=z]`);
  await page.type("250");
  await page.press("Enter");
  await page.press("Enter", { autoRepeat: true });
  await arrives(page, CAMERA, 250);
  await tabTo("#stop-1");
  await page.press("Enter");
  await page.sees("#stop-ack", /done$/);
  assertEquals(sentTopics(page), ["start", "enable", "moveInSteps", "stop"]);
  const unnamed = `[...document.querySelectorAll("input, select, button")]
    .filter((it) => !(it.ariaLabel || it.labels[0]?.textContent || it.matches("button:not(:empty)")))
    .map((it) => it.outerHTML)`;
  assertEquals(await page.evaluate(unnamed), []);
});

consoleTest("it fits a laptop and a narrow window, in light and dark", async (page) => {
  await page.click("#simulator [name=demo]");
  await arrives(page, CAMERA, 3300);
  await inject(page, "following-error");
  await page.sees(`${CAMERA} .fault`);
  const inView = (selector: string) =>
    page.evaluate<boolean>(`{
      const element = document.querySelector("${selector}");
      const { x, y, width, height } = element.getBoundingClientRect();
      element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }`);
  await page.resize(1366, 768);
  await page.evaluate("scrollTo(0, 0)");
  for (const panel of [CAMERA, M2]) assert(await inView(`${panel} [name=move]`), panel);

  const backgrounds = new Set<string>();
  for (const scheme of ["dark", "light"] as const) {
    await page.prefer(scheme);
    backgrounds.add(
      await page.evaluate("getComputedStyle(document.documentElement).backgroundColor"),
    );
    await page.screenshot(scheme);
  }
  assertEquals(backgrounds.size, 2);
  const marks = await page.evaluate<[string, string][]>(
    `[...new Map([...document.querySelectorAll('[data-tone]:not([data-tone=""])')]
      .map((it) => [it.dataset.tone, getComputedStyle(it, "::before").content]))]`,
  );
  assert(marks.length >= 4, `too few tones are shown: ${marks}`);
  assertEquals(new Set(marks.map(([, mark]) => mark)).size, marks.length);

  for (const width of [800, 360]) {
    await page.resize(width, 740);
    const spilling =
      `[...document.querySelectorAll("html, section, .mechanism, .wide, .status, td")]
      .filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => it.className || it.tagName)`;
    assertEquals(await page.evaluate(spilling), []);
    await page.evaluate("scrollTo(0, document.body.scrollHeight)");
    assert(await page.evaluate<number>("scrollY") > 0);
    assert(await inView("#stop-1") && await inView("#stop-2"), "Stop is out of view");
    assert(await inView("#state-1") && await inView("#state-2"), "a state is out of view");
    await page.sees("#bar", /FAULT[^]*Stop Camera[^]*ENABLED[^]*Stop M2/);
  }
  await page.click(`${M2} [name=compensation]`);
  await page.sees(`${M2} .ack`, /^setCompensationMode: done$/);
  await page.evaluate("scrollTo(0, document.body.scrollHeight)");
  assert(await inView(`${M2} .ack`), "the ack is out of view");
  await page.resize(360, 1700);
  await page.evaluate("scrollTo(0, 0)");
  await page.screenshot("narrow");
});

Deno.test("what comes over the bus stays text, and is kept within bounds", async () => {
  await using bus = new MemoryBus();
  await using gateway = new Gateway({
    bus,
    port: 0,
    components: [MTHexapod],
    ...consoleSite(),
  });
  await using domain = new Domain({ bus });
  const { evt, tel, cmd, startTask } = new Controller({ domain, component: MTHexapod, index: 1 });
  await Promise.all([gateway.startTask, startTask]);
  const markup = '<img src="x"><b>bold</b> &amp; %s';
  cmd.standby.callback = () => ({ ack: -302, result: markup });
  evt.summaryState.publish({ summaryState: State.FAULT });
  evt.errorCode.publish({ errorCode: 77, errorReport: markup });
  evt.configurationsAvailable.publish({ overrides: markup });
  evt.heartbeat.publish({});
  await using page = await Page.open(gateway.url);

  // An old heartbeat, kept by the bus, is no sign of life.
  await page.sees(`${CAMERA} .badge`, /^Last seen FAULT$/);
  await page.sees(`${CAMERA} .notice`, /^No heartbeat/);
  assertEquals(await page.sees(`${CAMERA} .report`), markup);
  assertEquals(await page.get(`${CAMERA} [name=override]`, "options[1].text"), markup);
  await page.click(`${CAMERA} [name=standby]`);
  assertEquals(await page.sees(`${CAMERA} .ack[data-tone=fault]`), `standby: ${markup}`);

  tel.application.publish({ position: [NaN, Infinity, 7, 0, 0, 0] });
  await page.sees(`${CAMERA} [data-row=Measured]`, /^Measured\s+–\s+–\s+7\.0\s/);
  evt.logMessage.publish({ level: 40, message: markup });
  for (let i = 1; i <= 1000; i++) evt.logMessage.publish({ level: 20, message: `routine ${i}` });
  evt.logMessage.publish({ level: 20, message: "x".repeat(100_000) });
  assertEquals((await page.sees(`${CAMERA} .log .text`, /^x+…$/)).length, 2001);
  assertEquals(await page.sees(`${CAMERA} .log .serious .text`), markup);
  assertEquals(await page.sees(`${CAMERA} .log .serious [data-tone]`), "Error");
  const count = (selector: string) =>
    page.evaluate(`document.querySelectorAll("${selector}").length`);
  assertEquals(await count(`${CAMERA} .log .routine`), 200);
  assertEquals(await count("img, b"), 0);
  await page.click(`${CAMERA} [name=serious]`);
  await page.lacks(`${CAMERA} .log .routine`);
  assertEquals(page.errors, []);
});

import { assertEquals } from "@std/assert";
import { startMock } from "../support/process.ts";
import { Page } from "./page.ts";

export const [CAMERA, M2] = ["#hexapod-1", "#hexapod-2"];

export const cell = (panel: string, name: string) => `${panel} [data-cell="${name}"]`;
export const axis = (panel: string, row: string, name: string) => {
  return `${panel} [data-row="${row}"] [data-axis="${name}"]`;
};

/** A test of the page of a new `hexrot mock`, which also fails on any error in the console. */
export function consoleTest(name: string, body: (page: Page) => Promise<void>, speed = 4) {
  Deno.test(name, async () => {
    await using mock = await startMock(["--speed", String(speed)]);
    await using page = await Page.open(mock.url);
    for (const panel of [CAMERA, M2]) await page.sees(`${panel} .badge`, /^STANDBY$/);
    await page.sees("#simulator");
    await body(page);
    assertEquals(page.errors, []);
  });
}

export async function enable(page: Page, panel: string) {
  await page.click(`${panel} [name=start]`);
  await page.click(`${panel} [name=enable]`);
  await page.sees(`${panel} .ack`, /^enable: done$/);
  await page.sees(`${panel} .badge`, /^ENABLED$/);
}

export async function move(page: Page, panel: string, axes: Record<string, string>) {
  for (const [name, text] of Object.entries(axes)) await page.fill(`${panel} [name=${name}]`, text);
  await page.click(`${panel} [name=move]`);
}

/** Waits until the hexapod is in position, with z measured within 1 µm of this. */
export async function arrives(page: Page, panel: string, z: number) {
  const text = `document.querySelector('${axis(panel, "Measured", "z")}')?.textContent`;
  await page.until(`Math.abs(${text} - ${z}) < 1`);
  await page.sees(cell(panel, "In position"), /^Yes$/);
}

export async function inject(page: Page, kind: string) {
  await page.choose("#simulator [name=kind]", kind);
  await page.click("#simulator [name=inject]");
}

/** The commands that the page has sent. */
export function sentTopics(page: Page) {
  return page.sent.map(({ topic }) => topic.replace("cmd_", ""));
}

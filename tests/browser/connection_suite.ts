import { assert, assertEquals } from "@std/assert";
import { FREE_PORTS, hexrot, startMock, whenReady } from "../support/process.ts";
import { arrives, CAMERA, cell, enable, M2, move, sentTopics } from "./fixtures.ts";
import { Page } from "./page.ts";

const FAST = ["--speed", "4"];

Deno.test("a lost server looks stale, takes no command, and is found again", async () => {
  await using first = await startMock(FAST);
  await using page = await Page.open(first.url);
  await enable(page, CAMERA);
  await move(page, CAMERA, { z: "300" });
  await arrives(page, CAMERA, 300);

  // Frozen, it closes nothing: only the silence tells.
  first.child.kill("SIGSTOP");
  await page.click(`${CAMERA} [name=disable]`);
  await page.sees(`${CAMERA}.stale .badge`, /^Last seen ENABLED$/);
  await page.sees(`${CAMERA} .notice`, /^Stale/);
  await page.sees(`${cell(CAMERA, "Heartbeat")}[data-tone=warning]`, /^\d+ s ago$/);
  await page.lacks(`${CAMERA} .status [data-tone=ok]`);
  await page.lacks("#link[data-tone=ok]");
  await page.click(`${CAMERA} [name=move]`, { barred: true });
  await page.screenshot("stale");
  await page.sees("#link", /^Reconnecting .* silent$/);
  await page.sees(`${CAMERA} .ack`, /^disable: the connection was lost .* may have run$/);
  await page.click("#stop-1", { barred: true });

  first.child.kill("SIGKILL");
  await first.done;
  await using _second = await startMock([...FAST, "--port", new URL(first.url).port]);
  await page.sees("#link", /^Connected/);
  await page.sees(`${CAMERA}:not(.stale) .badge`, /^STANDBY$/);
  await page.sees(cell(CAMERA, "Connection"), /^None$/);
  await page.lacks(`${CAMERA} .notice`);
  await enable(page, CAMERA);
  assertEquals(sentTopics(page), ["start", "enable", "moveInSteps", "disable", "start", "enable"]);
  // The browser itself reports each attempt that finds no server.
  assertEquals(
    page.errors.filter((error) => !/^WebSocket connection to .* failed|net::ERR_/.test(error)),
    [],
  );
});

Deno.test("a read-only console shows a move, and its server refuses commands", async () => {
  await using mock = await startMock(FAST);
  const args = ["console", "--url", mock.url, "--port", "0", "--read-only", "--json"];
  await using server = await whenReady(hexrot(args));
  await using page = await Page.open(server.url);
  await page.sees("#read-only");
  await using commander = hexrot(["command", "1", "--url", mock.url, "-e", "move z=400"]);
  assertEquals(await commander.done, 0);
  await arrives(page, CAMERA, 400);
  await page.sees("#simulator");
  await page.screenshot("read-only");
  const free =
    `[...document.querySelectorAll("button:not([aria-disabled=true], .plots *)")].map((it) => it.name)`;
  assertEquals(await page.evaluate(free), []);
  await page.click("#stop-1", { barred: true });
  assertEquals(page.sent, []);

  const outcome = await page.evaluate(`import("./remote.js").then(async ({ Remote }) => {
    const remote = new Remote((await import("./facts.js")).facts.component, 1);
    await new Promise((resolve) => remote.onMessage = (_, live) => live && resolve());
    remote.socket.readOnly = false;
    return remote.command("disable");
  })`);
  const text = "Failed: Cannot send disable: the gateway is read-only";
  assertEquals(outcome, { ok: false, text });
  assertEquals(page.errors, []);
});

Deno.test("the printed link carries the token, which then leaves the address bar", async () => {
  const token = crypto.randomUUID();
  await using mock = hexrot(["mock", ...FREE_PORTS, ...FAST, "--token", token]);
  const link = (await mock.line(/^Console/)).split(/ +/)[1];
  const { origin } = new URL(link);
  await using page = await Page.open(origin);
  await page.sees("body", /^Forbidden: the token is missing or wrong/);
  assert(page.errors.splice(0).some((error) => error.includes("403")));

  await page.goto(link);
  await enable(page, M2);
  assertEquals(await page.evaluate("location.href"), `${origin}/`);
  await page.goto(origin);
  await page.sees(`${M2} .badge`, /^ENABLED$/);
  assertEquals(page.errors.filter((error) => !error.includes("403")), []);
  assertEquals(page.requests.filter((url) => url.includes(token)), [link]);
});

Deno.test("a CSC's own gateway shows that CSC, the absence of the other, and no simulator", async () => {
  const args = ["csc", "2", "--simulate", "--state", "enabled", "--port", "0", "--json"];
  await using csc = await whenReady(hexrot(args));
  await using page = await Page.open(csc.url);
  await page.sees(`${M2} .badge`, /^ENABLED$/);
  await move(page, M2, { z: "50" });
  await arrives(page, M2, 50);
  await page.sees(`${CAMERA} .badge`, /^NO DATA$/);
  await page.sees(`${CAMERA} .notice`, /^No heartbeat from MTHexapod:1/);
  assertEquals(await page.evaluate('document.querySelector("#simulator")'), null);
  await page.screenshot("one-csc");
  assertEquals(page.errors, []);
});

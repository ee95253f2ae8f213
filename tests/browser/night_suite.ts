import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { Domain, GatewayBus, MTHexapod, Remote } from "../../csc/mod.ts";
import { hexrot, whenReady } from "../support/process.ts";
import { recordShortNight } from "../support/recorded_night.ts";
import { arrives, CAMERA, M2, sentTopics } from "./fixtures.ts";
import { Page } from "./page.ts";

const LINE = "#replay [name=time]";

Deno.test("a replay is dragged forward and back, paused, and played to its end", async () => {
  await using night = await recordShortNight({ rest: 30 });
  await using replay = await whenReady(
    hexrot(["replay", night.path, "--port", "0", "--speed", "0.1", "--json"]),
  );
  await using page = await Page.open(replay.url);
  await page.sees(`${CAMERA} .badge`, /^ENABLED$/);
  await page.sees(`${M2} .notice`, /^Nothing has been recorded/);
  await page.click("#replay [name=play]");
  await page.sees("#replay [name=play]", /^Play$/);
  const { start, end } = (await (await fetch(`${replay.url}/facts.json`)).json()).replay;
  const share = (time: number) => (time - start) / (end - start);

  // The page follows while the button is still down.
  await page.drag(LINE, 0, async (moveTo) => {
    await moveTo(share(night.at.low));
    await arrives(page, CAMERA, -2000);
    await moveTo(share(night.at.fault));
  });
  await page.sees(`${CAMERA} .fault`, /amplifier too hot/);
  await page.sees(`${CAMERA} .log`, /FAULT[^]*move x=0 y=0 z=-2000 .*: started/);
  await page.seesLabel(`${CAMERA} [data-plot=Position] .bottom`, /^-2[05]00$/);
  await page.screenshot("replay");

  await page.drag(LINE, share(night.at.fault), (moveTo) => moveTo(share(night.at.high)));
  await arrives(page, CAMERA, 1000);
  await page.lacks(`${CAMERA} .fault`);
  await page.lacks(`${CAMERA} .log .serious`);
  await page.seesLabel(`${CAMERA} [data-plot=Position] .top`, /^1[0-2]00$/);
  const shown = Date.parse((await page.sees("#replay time")).replace(" UTC", "Z")) / 1000;
  assertAlmostEquals(shown, night.at.high, 2);

  // A page that opens on a paused replay has its values, and they are not stale.
  await page.goto(replay.url);
  await arrives(page, CAMERA, 1000);
  await page.sees(`${CAMERA}:not(.stale, .no-telemetry)`);
  await page.choose("#replay [name=fault]", "0");
  await page.sees("#state-1", /^FAULT$/);
  await page.resize(360, 740);
  assertEquals(await page.evaluate("document.documentElement.scrollWidth"), 360);
  await page.screenshot("replay-narrow");
  await page.choose("#replay [name=speed]", "30");
  await page.click("#replay [name=play]");
  await page.sees("#replay time", new RegExp(new Date(end * 1000).toISOString().slice(11, 19)));
  await page.press("Escape");
  assertEquals(new Set(sentTopics(page)), new Set(["pause", "seek", "setSpeed", "play"]));
  assertEquals(page.errors, []);

  {
    await using bus = new GatewayBus({ url: replay.url });
    await using domain = new Domain({ bus });
    const remote = new Remote({ domain, component: MTHexapod, index: 1 });
    await remote.startTask;
    await assertRejects(() => remote.cmd.standby.start({}), Error, "read-only");
  }
  replay.child.kill("SIGTERM");
  assertEquals([await replay.done, replay.stderr], [0, []]);
});

Deno.test("the page of a report stands alone, with its figures, plots and fault", async () => {
  await using night = await recordShortNight({ rest: 30 });
  const html = `${night.folder}/night.html`;
  assertEquals((await hexrot(["report", night.path, "--html", html]).result()).err, "");
  await using page = await Page.open(`file://${html}`);
  await page.sees("#hexapod-1 dl", /Commanded moves\s+2;/);
  await page.sees(".fault", /amplifier too hot[^]*move z=-2000/);
  const width = (selector: string) => page.get<number>(selector, "getBoundingClientRect().width");
  const [frame, exposure] = [await width(".frame > svg"), await width(".shaded")];
  assert(exposure > frame / 5 && exposure < frame / 3, `${exposure} of ${frame}`);
  assertAlmostEquals(await width(".frame .s2"), frame, frame / 50);
  assertEquals(await page.evaluate("document.querySelectorAll('.mark').length"), 4);
  await page.screenshot("report");
  await page.resize(360, 740);
  assertEquals(await page.evaluate("document.documentElement.scrollWidth"), 360);
  assertEquals(page.requests.filter((url) => !url.startsWith("data:")), [`file://${html}`]);
  assertEquals(page.errors, []);
});

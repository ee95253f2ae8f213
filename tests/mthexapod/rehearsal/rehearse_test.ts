import { assert, assertAlmostEquals, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { ConfigFiles, MTCamera, MTMount, Remote } from "../../../csc/mod.ts";
import { Recording } from "../../../csc/record/mod.ts";
import { exampleConfig, type Simulation } from "../../../mthexapod/mod.ts";
import {
  rehearse,
  summarizeRecording,
  type Visit,
  VisitsError,
} from "../../../mthexapod/rehearsal/mod.ts";
import { rehearsalLines } from "../../../mthexapod/rehearsal/rehearsal_text.ts";

const START = 1.8e9;
/** A table that is out of range at low elevations. */
const STEEP = `camera_config:
  elevation_rotation_coeffs: [[[0]], [[0]], [[18000], [-225]], [[0]], [[0]], [[0]]]`;

/** Visits of 3 s, each given as its second of the night, its altitude and its filter. */
function night(...visits: [number, number, string?][]): Visit[] {
  return visits.map(([second, altitude, band = "r"], i) => (
    { id: `${i + 1}`, start: START + second, duration: 3, altitude, azimuth: 90, rotation: 0, band }
  ));
}

async function withOverride(text: string) {
  const init = new TextDecoder().decode(await exampleConfig().read("_init.yaml"));
  const configDir = new ConfigFiles("test:night", { "_init.yaml": init, "new.yaml": text });
  return { configDir, override: "new.yaml" };
}

Deno.test("a late visit puts the night back and keeps its angles, and its recording says the same", async () => {
  const record = await Deno.makeTempFile();
  const opened: { time: number; elevation: number }[] = [];
  const filters: [number, string][] = [];
  const onStart = async ({ domain }: Simulation) => {
    const mount = new Remote({ domain, component: MTMount, include: ["target"] });
    const camera = new Remote({ domain, component: MTCamera });
    await Promise.all([mount.startTask, camera.startTask]);
    const time = () => domain.clock.now() - START;
    camera.evt.endSetFilter.subscribe(({ filterName }) => filters.push([time(), filterName]));
    camera.evt.shutterDetailedState.subscribe(({ substate }) => {
      if (substate === 2) opened.push({ time: time(), ...mount.evt.target.get()! });
    });
  };
  const visits = night([0, 80], [4, 30, "U"], [22, 50, "g_6"]);
  const { passed, late, waitSeconds, summary } = await rehearse(visits, { record, onStart });
  assert(passed && waitSeconds > 0.3 && waitSeconds < 3, `${waitSeconds}`);
  assertEquals(late.map(({ visit }) => visit), ["2"]);
  for (const [i, due] of [0, 4 + waitSeconds, 22 + waitSeconds].entries()) {
    assertAlmostEquals(opened[i].time, due, 1e-4);
    assertAlmostEquals(opened[i].elevation, visits[i].altitude, 0.005);
  }
  assertEquals(filters.map(([, name]) => name), ["u_24", "g_6"]);
  assertAlmostEquals(filters[0][0], 3, 1e-4);
  assertAlmostEquals(filters[1][0], 12 + waitSeconds, 1e-4);
  assertAlmostEquals(summary.seconds, 25 + waitSeconds, 1e-4);
  assertEquals(summary.hexapods.map(({ movedWhileOpen }) => movedWhileOpen), [0, 0]);
  assert(summary.hexapods.every(({ corrections }) => corrections.count >= 3));
  {
    using recording = new Recording({ path: record });
    assertEquals(summarizeRecording(recording), summary);
  }
  await Deno.remove(record);
});

Deno.test("a fault is recovered, visits out of range are skipped, and each cause is told once", async () => {
  const rehearsal = await rehearse(night([0, 80], [15, 10], [30, 12], [45, 79], [60, 80]), {
    ...await withOverride(STEEP),
    onStart({ domain, controllers: [, m2] }) {
      domain.clock.after(50, () => m2.injectFault("following-error").then(() => m2.clearFaults()));
    },
  });
  const { passed, skipped, summary } = rehearsal;
  assertEquals([passed, skipped, summary.exposureCount], [false, ["2", "3"], 3]);
  assertEquals(summary.hexapods.map(({ faults }) => faults), [1, 1]);
  const lines = rehearsalLines(rehearsal).slice(-3);
  assertEquals(lines[0], "Faults and refused commands, by cause");
  assertMatch(lines[1], /Camera hexapod, visit 2 and 1 more \(3\): FAULT: .*z is 157\d\d.*13100/);
  assertMatch(lines[2], /M2 hexapod, visit 5: FAULT: .*following/i);
});

Deno.test("a filter that is unknown or ambiguous is named before anything runs", async () => {
  await assertRejects(
    () => rehearse(night([0, 60], [9, 60, "k"])),
    VisitsError,
    'visit 2: the filter "k" is not in',
  );
  const filters = "{ filter_offsets: { r_03: { z_offset: 0 }, r_57: { z_offset: 0 } } }";
  const options = await withOverride(`camera_config: ${filters}\nm2_config: ${filters}`);
  const { message } = await assertRejects(() => rehearse(night([0, 60]), options), VisitsError);
  assertMatch(message, /the filter "r" could be r_\d\d or r_\d\d/);
});

Deno.test("a visit that leaves no gap still waits for its correction, or fails by it", async () => {
  for (const gap of [-0.05, 0, 0.005, 0.05]) {
    const visits = night([0, 80], [3 + gap, 10]);
    const { passed, late } = await rehearse(visits);
    assertEquals([passed, late.map(({ visit }) => visit)], [true, ["2"]], `gap ${gap}`);
    const { skipped } = await rehearse(visits, await withOverride(STEEP));
    assertEquals(skipped, ["2"], `gap ${gap}`);
  }
});

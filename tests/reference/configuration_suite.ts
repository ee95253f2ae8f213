import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import { checkConfigDirectory, ConfigDirectory, ConfigValidator } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { assertAt, startRig } from "../support/hexapod.ts";
import { hexrot, startMock } from "../support/process.ts";
import { readData, V7 } from "./data.ts";

Deno.test("on Rubin's configuration, both hexapods go to the model plus the filter", async () => {
  const { models } = readData("compensation.json");
  for (const [index, model, z] of [[1, models.camera, 1142.63], [2, models.m2, 0]]) {
    await using rig = await startRig({ index, configDir: V7, site: "summit" });
    const offsetAt = (elevation: number) =>
      new hex.Compensation(model.config)
        .getOffset({ elevation, azimuth: 0, rotation: 10, temperature: 0 })
        .add(new hex.Position({ z }));
    await rig.sim.filter.start({ name: "g_6" });
    await rig.sim.point.start({ elevation: 45, rotation: 10 });
    await rig.cmd.setCompensationMode.start({ enable: true });
    await rig.arrival();
    assertAt(rig.mock.position, offsetAt(45), 2);
    await rig.sim.shutter.start({ open: true });
    await rig.sim.point.start({ elevation: 50, rotation: 10 });
    rig.mock.received.length = 0;
    await rig.clock.sleep(12);
    assertEquals(rig.mock.names, []);
    await rig.sim.shutter.start({ open: false });
    await rig.corrected();
    assertAt(rig.mock.position, offsetAt(50), 2);
    assert(!offsetAt(45).isNear(offsetAt(50)));
  }
});

Deno.test("the strict simulator moves both hexapods on Rubin's configuration", async () => {
  await using mock = await startMock(["--speed", "30", "--configdir", V7, "--strict"]);
  const command = (line: string) =>
    hexrot(["command", "--url", mock.url, "--json", ...line.split(" ")]).result();
  await Promise.all([[1, 13100], [2, 8900]].map(async ([index, limit]) => {
    const { code, out, err } = await command(`${index} -e move z=300 --wait`);
    assertEquals([code, err], [0, ""]);
    const lines = out.split("\n").map((line) => JSON.parse(line));
    const { data } = lines.findLast(({ topic }) => topic === "application");
    assertAlmostEquals(data.position[2], 300, 0.1);
    const refused = await command(`${index} move z=20000 --wait`);
    assertEquals(refused.code, 1);
    assertMatch(refused.err, new RegExp(`z is 20000, the limit is ${limit}$`));
  }));
});

Deno.test("config check accepts all 44 of Rubin's files", async () => {
  const { code, out } = await hexrot(["config", "check", V7, "--site", "summit"]).result();
  assertEquals([code, out.match(/^(ok|warning) /gm)!.length], [0, 44]);
});

Deno.test("the observatory's hexapod files are all accepted", async () => {
  const validator = new ConfigValidator(hex.CONFIG_SCHEMA);
  const source = new ConfigDirectory(V7);
  const reports = await checkConfigDirectory(validator, source, { site: "summit" });
  assertEquals([reports.length, reports.flatMap(({ faults }) => faults)], [44, []]);
});

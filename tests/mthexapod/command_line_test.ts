// The slower tests of the command line are in tests/process/.
import { assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import { HexapodCommander } from "../../mthexapod/mod.ts";
import { command, FAST, run, sortLines, tempConfig } from "../support/command_line.ts";
import { EXAMPLE_INIT, startRig } from "../support/hexapod.ts";
import { startMock } from "../support/process.ts";

Deno.test("mock and command move both hexapods, and name the limit of a bad move", async () => {
  await using mock = await startMock(FAST);
  await Promise.all([[1, 13100], [2, 8900]].map(async ([index, limit]) => {
    const moved = await command(mock.url, `${index} -e move z=300 --wait`);
    assertEquals([moved.code, moved.err], [0, ""]);
    assertEquals(
      moved.outcomes,
      ["move", "wait"].map((command) => ({ command, ack: 303, result: "Done" })),
    );
    assertAlmostEquals(moved.last("application").position[2], 300, 0.1);
    assertEquals(moved.last("controllerState").applicationStatus & 0x12, 0x12);
    assertEquals(moved.last("compensationOffset").z, null);
    const refused = await command(mock.url, `${index} move z=20000 --wait`);
    assertEquals([refused.code, refused.outcomes.map(({ ack }) => ack)], [1, [-302]]);
    assertMatch(refused.err, new RegExp(`^.*z is 20000, the limit is ${limit}$`));
  }));
});

Deno.test("wait fails at once if no arrival is to come, and forgets an old failure", async () => {
  await using rig = await startRig();
  async function session(...lines: string[]) {
    const [out, errors] = [[] as string[], [] as string[]];
    await using commander = new HexapodCommander({
      ...{ domain: rig.domain, index: 1, json: true },
      print: (line) => out.push(line),
      printError: (line) => errors.push(line),
    });
    await commander.startTask;
    for (const line of lines) await commander.runLine(line);
    const waits = sortLines(out).outcomes.filter(({ command }) => command === "wait");
    return { arrivals: waits.map(({ ack }) => ack === 303), error: errors.at(-1)! };
  }
  await session("configureVelocity 100 100 0.01 0.01", "move z=9000");
  await rig.clock.sleep(3);
  const stopped = await session("stop", "wait");
  assertEquals(stopped.arrivals, [false]);
  assertMatch(stopped.error, /it was stopped$/);
  const { arrivals, error } = await session(
    ...["move z=9000", "disable", "enable", "setCompensationMode true", "wait"],
    ...["offset z=1", "stop", "offset", "wait", "stop", "wait"],
    ...["offset", "disable", "enable", "wait", "wait"],
  );
  assertEquals(arrivals, [true, true, true, false, false]);
  assertMatch(error, /no move has been commanded$/);
});

Deno.test("config check gives a line for each file", async () => {
  await using dir = await tempConfig({
    "_init.yaml": EXAMPLE_INIT,
    "far.yaml": "m2_config: { filter_offsets: { g_6: { z_offset: 9000 } } }",
    "typo.yaml": "m2_config: { step_sise_z: 1 }",
    "warm.yaml": "camera_config: { min_temperature: 30 }",
  });
  const { code, out, err } = await run(`config check ${dir.path}`);
  assertEquals([code, err], [1, "2 of 4 files are not valid"]);
  const expected = [
    /^ok +_init/,
    /^warning far.*filter g_6, z is/,
    /^FAILED +typo.*"step_size_z"/,
    /^FAILED +warm.*min_temperature is 30/,
  ];
  assertEquals(
    out.split("\n").map((line, i) => expected[i].test(line)),
    [true, true, true, true],
    out,
  );
  assertEquals((await run(`config check ${dir.path} far.yaml`)).code, 0);
});

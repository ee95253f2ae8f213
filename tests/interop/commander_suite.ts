// The commander and a Python CSC that Hexrot has no definition of. HEXROT_PYTHON names a Python
// that has ts_salobj; without it this test is ignored.
import { assertEquals, assertMatch } from "@std/assert";
import { finding } from "../kafka/peer.ts";
import { sharedCluster } from "../kafka/support.ts";
import { hexrot, Process, ROOT } from "../support/process.ts";

const python = Deno.env.get("HEXROT_PYTHON");
const cluster = python ? sharedCluster() : undefined;

Deno.test("hexrot command drives a salobj CSC, by the registry or by XML", {
  ignore: !python,
}, async () => {
  const env = { ...cluster!().variables(), PYTHONDONTWRITEBYTECODE: "1" };
  await using dome = new Process(python!, [`${ROOT}tests/interop/dome_peer.py`], { env });
  await finding(dome, "ready");
  const command = (...args: string[]) => hexrot(["command", ...args], { env }).result();

  const moved = await command("ATDome", "-e", "moveAzimuth", "azimuth=120.5");
  assertEquals([moved.code, moved.err], [0, ""]);
  assertMatch(moved.out, /<State.ENABLED: 2>\nFinished command moveAzimuth$/);

  const xml = await finding(dome, "xml");
  const input = "status azimuthCommandedState\nmoveAzimuth 400\nmoveazimuth 7\ndisable\nstatus\n";
  const script = await hexrot(["command", "ATDome", "--xml", xml], { env, input }).result();
  assertEquals(script.code, 1);
  assertMatch(script.err, /^ATDome moveAzimuth: Failed: 400.0 is not an azimuth$/);
  assertMatch(script.out, /^azimuthCommandedState: .*azimuth=120\.5000$.*^ATDome DISABLED$/ms);
  assertMatch((await command("ATDome", "status")).out, /azimuthCommandedState: .*azimuth=7\.0000/);

  assertMatch((await command("ATDome", "help", "moveAzimuth")).out, /^ +azimuth\(deg\) +\w+/m);
  const misspelt = await command("ATDone", "stopMotion");
  assertEquals(misspelt.code, 1);
  assertMatch(misspelt.err, /did you mean "ATDome"\?$/);
});

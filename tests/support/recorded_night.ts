import { utcFromTai } from "../../tcpip/mod.ts";
import { MTCamera, MTHexapod } from "../../csc/mod.ts";
import { Recorder } from "../../csc/record/mod.ts";
import { startRig } from "./hexapod.ts";

/**
 * Records the camera hexapod for a short while: it rests at z = 1000 during an exposure, then at
 * z = -2000, and then has a fault. `at` has a moment of each, in UTC unix seconds.
 */
export async function recordShortNight({ rest = 3 } = {}) {
  const folder = await Deno.makeTempDir({ prefix: "hexrot-night-" });
  const path = `${folder}/night.sqlite`;
  await using rig = await startRig();
  const { domain, clock, sim } = rig;
  const sources = [{ component: MTHexapod }, { component: MTCamera }];
  await using recorder = new Recorder({ domain, path, sources });
  await recorder.startTask;
  const pause = async () => {
    await clock.sleep(rest);
    return utcFromTai(clock.now()) - rest / 3;
  };
  await rig.move({ z: 1000 });
  await sim.shutter.start({ open: true });
  const high = await pause();
  await sim.shutter.start({ open: false });
  await rig.move({ z: -2000 });
  const low = await pause();
  await sim.inject.start({ index: 1, kind: "drive-fault" });
  const fault = await pause();
  return {
    ...{ folder, path, at: { high, low, fault } },
    [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }),
  };
}

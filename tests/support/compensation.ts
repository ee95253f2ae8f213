import { assertEquals } from "@std/assert";
import { type Rig, type RigOptions, rigTest } from "./hexapod.ts";

/** A model that is easy to work by hand: z = 2 elevation + 3 temperature, x = rotation, y = azimuth. */
const zeros = [[0], [0], [0]];
const config = {
  elevation_rotation_coeffs: [[[0, 1]], [[0]], [[0], [2]], [[0]], [[0]], [[0]]],
  azimuth_coeffs: [[0], [0, 1], [0], ...zeros],
  temperature_coeffs: [[0], [0], [0, 3], ...zeros],
  filter_offsets: { u_24: { z_offset: 2796 } },
};

/** A `rigTest` on that model, with `more` of the configuration. */
export const test = (
  name: string,
  fn: (rig: Rig) => Promise<void>,
  more = {},
  options: RigOptions = {},
) => rigTest(name, fn, { ...options, config: { ...config, ...more } });

export async function compensate(rig: Rig, elevation = 50) {
  await rig.sim.point.start({ elevation });
  await rig.cmd.setCompensationMode.start({ enable: true });
  await rig.arrival();
  rig.mock.received.length = 0;
}

/** Lets 12 s pass, and checks that no command was sent. */
export async function assertStill(rig: Rig) {
  rig.mock.received.length = 0;
  await rig.clock.sleep(12);
  assertEquals(rig.mock.names, []);
}

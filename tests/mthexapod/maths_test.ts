import { assert, assertAlmostEquals, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { ConfigValidator, loadConfig } from "../../csc/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import {
  assertClose,
  assertCompensation,
  assertKinematics,
  exact,
  readOriginal,
} from "../support/originals.ts";
import { forSeeds, type Random } from "../support/random.ts";

const { Position, CAMERA_GEOMETRY, M2_GEOMETRY, inverseKinematics, forwardKinematics } = hex;

function randomPose(random: Random, { limits }: hex.Geometry) {
  const { maxXY, maxZ, maxUV, maxW } = limits;
  return Position.fromArray(
    [maxXY, maxXY, maxZ, maxUV, maxUV, maxW].map((m) => random.float(-m, m)),
  );
}

Deno.test("geometry and kinematics match the original's, both ways", () =>
  assertKinematics(readOriginal("kinematics")));

Deno.test("the model, the series and the step rule match the original's", () =>
  assertCompensation(readOriginal("compensation")));

Deno.test("M2's vertical struts follow z, and its horizontal ones by Pythagoras", () => {
  const struts = inverseKinematics(M2_GEOMETRY, new Position({ z: 3000 }));
  const sideways = Math.hypot(493000, 3000) - 493000;
  assertClose(struts.slice(0, 4), [-3000, -3000, -3000, sideways], () => 1e-9);
});

Deno.test("forward kinematics undoes inverse, for any pivot and guess", () =>
  forSeeds(2000, (random) => {
    const geometry = random.pick([CAMERA_GEOMETRY, M2_GEOMETRY]);
    const pose = randomPose(random, geometry);
    const pivot = [0, 0, 0].map(() => random.float(-1e7, 1e7));
    const guess = random.chance(0.5) ? randomPose(random, geometry) : undefined;
    const struts = inverseKinematics(geometry, pose, { pivot });
    assertClose(
      forwardKinematics(geometry, struts, { pivot, guess }).toArray(),
      pose.toArray(),
      exact,
    );
  }));

Deno.test("forward kinematics copes with the furthest pivot", () =>
  forSeeds(200, (random) => {
    const geometry = random.pick([CAMERA_GEOMETRY, M2_GEOMETRY]);
    const pivot = [0, 0, 0].map(() => random.pick([-1, 0, 1]) * hex.MAX_PIVOT);
    const struts = pivot.concat(pivot).map(() => random.float(-14100, 14100));
    const pose = forwardKinematics(geometry, struts, { pivot });
    assertClose(inverseKinematics(geometry, pose, { pivot }), struts, () => 1e-4);
  }));

Deno.test("strut lengths that no pose has are refused", () => {
  for (const first of [5e6, -6e5, NaN, Infinity]) {
    const attempt = () => forwardKinematics(CAMERA_GEOMETRY, [first, 0, 0, 0, 0, 0]);
    assertThrows(attempt, RangeError, "Cannot find a position");
  }
  assertThrows(() => forwardKinematics(CAMERA_GEOMETRY, [0]), RangeError, "there are 6");
});

Deno.test("limits include their ends, and the strut range does not", () => {
  const fault = (axes: object) => hex.positionFault(M2_GEOMETRY, new Position(axes));
  assertEquals(fault({ z: -8900, w: 0.05 }), undefined);
  assertEquals(fault({ z: -8900.00001 }), "z is -8900.00001, the limit is -8900");
  assertEquals(fault({ v: 0.2 }), "v is 0.2, the limit is 0.175");
  assertEquals(hex.strutFault([14099.9, -14099.9]), undefined);
  assertEquals(hex.strutFault([0, -14100]), "strut 2 needs -14100.0, the limit is ±14100");
});

Deno.test("series and steps, by hand", () => {
  const polynomial = new hex.RangedPolynomial({ coeffs: [1, 2, 3], minX: -1, maxX: 2 });
  assertEquals([-3, 0, 2, 5].map((x) => polynomial.evaluate(x)), [-2, 1, 17, 23]);
  assertAlmostEquals(new hex.FourierSeries({ coeffs: [1, 2, 3, 4, 5] }).evaluate(90), -2);
  assertThrows(() => new hex.FourierSeries({ coeffs: [] }), RangeError, "one or more");
  assertThrows(
    () => new hex.RangedPolynomial({ coeffs: [1], minX: 1, maxX: 1 }),
    RangeError,
    "empty",
  );
  const target = new Position({ x: -25, y: 5, z: 99, w: 1 });
  const next = hex.getNextPosition(new Position(), target, { stepSizeXY: -10, stepSizeW: 0.25 });
  assertEquals(next.toArray(), [-10, 5, 99, 0, 0, 0.25]);
});

async function example() {
  const validator = new ConfigValidator(hex.CONFIG_SCHEMA);
  return (await loadConfig(validator, hex.exampleConfig(), { site: "", override: "" })).config;
}

Deno.test("the model wraps its angles, and names a bad input or key", async () => {
  const config = (await example()).camera_config;
  const model = new hex.Compensation(config);
  const inputs = { elevation: 90, azimuth: 0, rotation: 180, temperature: 0 };
  assertEquals(model.getOffset(inputs).x, -90);
  assertThrows(
    () => model.getOffset({ ...inputs, rotation: Infinity }),
    RangeError,
    "rotation is Inf",
  );
  const broken = (changes: object, text: string) =>
    assertThrows(() => new hex.Compensation({ ...config, ...changes }), RangeError, text);
  broken({ min_temperature: 20 }, "min_temperature is 20");
  broken({ azimuth_coeffs: [[0]] }, "azimuth_coeffs has 1 items");
  const ragged = config.elevation_rotation_coeffs.with(2, [[1, 2], [3]]);
  broken({ elevation_rotation_coeffs: ragged }, "elevation_rotation_coeffs[2]");
});

Deno.test("checking a configuration warns of a filter or a pointing that is out of range", async () => {
  const config = await example();
  assertEquals(hex.checkSettings(config), []);
  config.m2_config.filter_offsets!.thick = { z_offset: -8800 };
  config.camera_config.elevation_rotation_coeffs[1] = [[11000]];
  config.camera_config.elevation_rotation_coeffs[2] = [[0], [120]];
  const [camera, m2] = hex.checkSettings(config);
  assertMatch(camera, /^camera_config: .* at elevation \d\d, .*strut 3 needs/);
  assertMatch(m2, /^m2_config: .* at elevation 0, rotation -90, filter thick, z is -8935/);
});

Deno.test("faults are named by bit and strut, and other bits are not", () => {
  const none = [0, 0, 0, 0, 0, 0];
  const text = hex.describeFaults({
    applicationStatus: 0x400 | 0x20 | 0x200,
    statusWord: none.with(0, 0x0637),
    latchingFaultStatusRegister: none.with(5, 1 << 2),
    copleyFaultStatusRegister: none.with(5, 1).with(1, 2 ** 30 + 2 ** 14),
  });
  assertEquals(text, "EtherCAT problem; strut 2: command fault; strut 6: short circuit");
  assert(hex.setBits("latchingFault", 1 << 2)[0].remedy!.includes("Reboot"));
});

import * as hex from "../../mthexapod/mod.ts";
import { Random } from "../support/random.ts";
import { askPython, digits, median, type Row, time } from "./support.ts";

const random = new Random(1);
const geometry = hex.CAMERA_GEOMETRY;
const many = <T>(length: number, make: () => T) => Array.from({ length }, make);

/** A made-up model of the size of the one that Rubin has for the camera. */
const config: hex.CompensationConfig = {
  elevation_rotation_coeffs: many(6, () => many(4, () => many(5, () => random.float(-1, 1)))),
  azimuth_coeffs: many(6, () => [0]),
  temperature_coeffs: many(6, () => [0]),
  min_temperature: -20,
  max_temperature: 20,
};

/** Seconds a call, as the median of 15 runs. The results are summed so that none can be skipped. */
function perCall<T>(inputs: T[], call: (input: T) => number) {
  let sum = 0;
  const times = many(15, () => {
    const start = performance.now();
    for (let i = 0; i < 100_000; i++) sum += call(inputs[i % inputs.length]);
    return (performance.now() - start) / 1e8;
  });
  if (Number.isNaN(sum)) throw new Error("A result was NaN");
  return median(times);
}

export async function maths(): Promise<Row[]> {
  const poses = many(
    20,
    () => [5000, 5000, 5000, 0.1, 0.1, 0.05].map((max) => random.float(-max, max)),
  );
  const pointings = many(20, () => ({
    elevation: random.float(0, 90),
    azimuth: random.float(0, 360),
    rotation: random.float(-90, 90),
    temperature: random.float(-5, 15),
  }));
  const positions = poses.map((pose) => hex.Position.fromArray(pose));
  const struts = positions.map((position) => hex.inverseKinematics(geometry, position));
  const model = new hex.Compensation(config);
  const ours = {
    inverse: perCall(positions, (position) => hex.inverseKinematics(geometry, position)[5]),
    forward: perCall(struts, (lengths) => hex.forwardKinematics(geometry, lengths).z),
    offset: perCall(pointings, (inputs) => model.getOffset(inputs).z),
  };
  const theirs = await askPython("maths", JSON.stringify({ geometry, poses, pointings, config }));
  const rows = [
    ["inverse", "Inverse kinematics"],
    ["forward", "Forward kinematics from a zero guess"],
    ["offset", "Compensation offset"],
  ] as const;
  return rows.map(([key, measure]) => ({
    measure,
    ours: time(ours[key]) + (theirs ? `, ${digits(theirs[key] / ours[key])} × faster` : ""),
    python: theirs && time(theirs[key]),
  }));
}

// Comparisons with values that the Python originals gave. The default suite makes them on the small
// files in tests/fixtures/originals/, and the reference suite on the whole data sets.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import type { Fields, Struct } from "../../tcpip/mod.ts";
import { avroCodec, type AvroSchema } from "../../csc/kafka/mod.ts";
import * as moog from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";

type Data = ReturnType<typeof JSON.parse>;

export function readOriginal(name: string): Data {
  const url = new URL(`../fixtures/originals/${name}.json`, import.meta.url);
  return JSON.parse(Deno.readTextFileSync(url));
}

export function assertClose(
  actual: number[],
  expected: number[],
  within: (x: number, i: number) => number,
) {
  assertEquals(actual.length, expected.length);
  expected.forEach((value, i) => assertAlmostEquals(actual[i], value, within(value, i)));
}
const relative = (value: number) => 1e-9 * Math.max(Math.abs(value), 1e-3);
/** 1e-6 µm, and the angle that moves a point 3 m away by as much. */
export const exact = (_: number, i: number) => i < 3 ? 1e-6 : 2e-11;

export function assertKinematics(data: Data) {
  const { camera, m2 } = data.hexapods;
  for (const { index, geometry: given, poses } of [camera, m2]) {
    const geometry = hex.geometryOf(index);
    assertEquals(geometry, {
      basePositions: given.base_positions,
      mirrorPositions: given.mirror_positions,
      pivot: given.pivot,
      limits: given.position_limits,
    });
    assert(poses.length > 0);
    for (const { pose, pivot, struts, reachable } of poses) {
      const position = hex.Position.fromArray(pose);
      assertClose(hex.inverseKinematics(geometry, position, { pivot }), struts, () => 1e-6);
      assertClose(hex.forwardKinematics(geometry, struts, { pivot }).toArray(), pose, exact);
      assertEquals(hex.positionFault(geometry, position, { pivot }) === undefined, reachable);
    }
  }
}

export function assertCompensation(data: Data) {
  for (const { config, cases } of Object.values<Data>(data.models)) {
    const model = new hex.Compensation(config);
    for (const { inputs, offset } of cases) {
      assertClose(model.getOffset(inputs).toArray(), offset, relative);
    }
    for (const { inputs } of data.rejected_inputs) {
      assertThrows(() => model.getOffset(inputs), RangeError, "elevation");
    }
  }
  for (const { coeffs, min_x: minX, max_x: maxX, x, y } of data.ranged_polynomial) {
    const polynomial = new hex.RangedPolynomial({ coeffs, minX, maxX });
    assertClose(x.map((at: number) => polynomial.evaluate(at)), y, relative);
  }
  for (const { coeffs, angle, y } of data.fourier_series) {
    const series = new hex.FourierSeries({ coeffs });
    assertClose(angle.map((at: number) => series.evaluate(at)), y, relative);
  }
  for (const step of data.get_next_position) {
    const next = hex.getNextPosition(
      hex.Position.fromArray(step.current),
      hex.Position.fromArray(step.target),
      {
        stepSizeXY: step.step_size_xy,
        stepSizeZ: step.step_size_z,
        stepSizeUV: step.step_size_uv,
        stepSizeW: step.step_size_w,
      },
    );
    assertClose(next.toArray(), step.next, relative);
  }
}

/** `other` makes a struct that this package does not have, from one of its values. */
export function assertStructs({ structs }: Data, other?: (fields: object) => unknown) {
  const ours: Data = { ...moog, HexapodConfig: hex.Config, HexapodTelemetry: hex.Telemetry };
  const camel = (key: string) => key.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  for (const [name, { size, instances }] of Object.entries<Data>(structs)) {
    for (const { fields: given, hex: bytes } of instances) {
      const fields = JSON.parse(JSON.stringify(given).replace(/"\w+":/g, camel));
      const codec: Struct<Fields> = ours[name] ?? other?.(fields);
      assertEquals([codec.size, codec.encode(fields).toHex()], [size, bytes], name);
      assertEquals(codec.decode(Uint8Array.fromHex(bytes)).toJSON(), fields, name);
    }
  }
}

export function assertAvro(
  { vectors }: Data,
  schemaOf: (component: string, topic: string) => AvroSchema,
) {
  assert(vectors.length > 0);
  for (const { component, topic, value, hex } of vectors) {
    const schema = schemaOf(component, topic);
    const expected = Object.fromEntries(schema.fields.map(({ name, type }) => {
      const scalar = typeof type === "string" ? type : type.items;
      const revive = (item: string) =>
        scalar === "long" ? BigInt(item) : /float|double/.test(scalar!) ? Number(item) : item;
      return [name, Array.isArray(value[name]) ? value[name].map(revive) : revive(value[name])];
    }));
    assertEquals(avroCodec(schema).encode(expected).toHex(), hex, topic);
    assertEquals(avroCodec(schema).decode(Uint8Array.fromHex(hex)), expected, topic);
  }
}

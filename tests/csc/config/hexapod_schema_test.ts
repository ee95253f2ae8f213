import { assertEquals, assertStringIncludes } from "@std/assert";
import { ConfigValidator } from "../../../csc/config/mod.ts";
import { CONFIG_SCHEMA, type HexapodConfig } from "../../../mthexapod/config_schema.ts";
import { faultsOf } from "./fixtures.ts";

const validator = new ConfigValidator(CONFIG_SCHEMA);

const HEXAPOD: HexapodConfig = {
  elevation_rotation_coeffs: Array(6).fill([[0]]),
  azimuth_coeffs: Array(6).fill([0]),
  temperature_coeffs: Array(6).fill([0]),
  min_temperature: -10,
  max_temperature: 10,
  min_compensation_adjustment: Array(6).fill(0),
  enable_lut_temperature: false,
  apply_compensation_while_exposing: true,
  no_movement_idle_time: 60,
  step_size_xy: 0,
  step_size_z: 0,
  step_size_uv: 0,
  step_size_w: 0,
  host: "127.0.0.1",
  port: 1,
};

const withM2 = (changes: object) =>
  validator.validate({
    compensation_interval: 1,
    connection_timeout: 1,
    camera_config: HEXAPOD,
    m2_config: { ...HEXAPOD, ...changes },
  });

Deno.test("the hexapod's schema takes a whole configuration and no bad part", () => {
  assertEquals(validator.version, "v7");
  const { m2_config } = withM2({ camera: "CCCamera", filter_offsets: { r_1: { z_offset: 2 } } });
  assertEquals(m2_config.filter_offsets?.r_1.z_offset, 2);
  const bad = {
    elevation_rotation_coeffs: [[[]], ...HEXAPOD.elevation_rotation_coeffs.slice(1)],
    azimuth_coeffs: Array(5).fill([0]),
    min_compensation_adjustment: Array(7).fill(0),
    no_movement_idle_time: 0,
    camera: "Other",
    filter_offsets: { "r-1": { z_offset: 0 } },
    host: undefined,
    port: 65536,
  };
  for (const [key, value] of Object.entries(bad)) {
    const faults = faultsOf(() => withM2({ [key]: value }));
    assertEquals(faults.length, 1);
    assertStringIncludes(faults[0], `m2_config.${key}`);
  }
});

Deno.test("the manual lists every key of the hexapod", () => {
  const manual = Deno.readTextFileSync(
    new URL("../../../docs/reference/configuration.md", import.meta.url),
  );
  const keys = { ...CONFIG_SCHEMA.properties, ...CONFIG_SCHEMA.definitions.hexapod.properties };
  for (const key of Object.keys(keys)) assertStringIncludes(manual, `\`${key}\``);
});

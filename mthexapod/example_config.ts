import { ConfigFiles } from "../csc/mod.ts";

function hexapod(port: number, scale: number, stepSize: number): string {
  const n = (value: number): number => value * scale;
  return `
  elevation_rotation_coeffs:
    - [[0, ${n(0.5)}]]
    - [[${n(180)}], [${n(-2)}]]
    - [[${n(-270)}], [${n(3)}]]
    - [[${n(0.0018)}], [${n(-0.00002)}]]
    - [[0, ${n(0.00001)}]]
    - [[0]]
  azimuth_coeffs: [[0], [0], [0], [0], [0], [0]]
  temperature_coeffs: [[0], [0], [0, ${n(5)}], [0], [0], [0]]
  min_temperature: -20
  max_temperature: 20
  min_compensation_adjustment: [1, 1, 1, 0.0001, 0.0001, 0.0001]
  enable_lut_temperature: true
  apply_compensation_while_exposing: false
  no_movement_idle_time: 1200
  step_size_xy: ${stepSize}
  step_size_z: ${stepSize}
  step_size_uv: 0
  step_size_w: 0
  camera: MTCamera
  filter_offsets:
    NONE: { z_offset: 0 }
    u_24: { z_offset: ${n(400)} }
    g_6: { z_offset: ${n(200)} }
    r_57: { z_offset: 0 }
    i_39: { z_offset: ${n(-100)} }
    z_20: { z_offset: ${n(-200)} }
    y_10: { z_offset: ${n(-300)} }
  host: 127.0.0.1
  port: ${port}`;
}

/**
 * The configuration that a simulation uses when it is given none. Its coefficients and filter
 * offsets are made up, so a CSC that is not simulating never uses it.
 */
export function exampleConfig(): ConfigFiles {
  return new ConfigFiles("example:made-up-values-for-simulation", {
    "_init.yaml": `# Made-up values, for simulation only.
compensation_interval: 0.2
connection_timeout: 10
camera_config:${hexapod(5560, 1, 0)}
m2_config:${hexapod(5550, 0.5, 1000)}
`,
    "short_idle.yaml": `camera_config: { no_movement_idle_time: 10 }
m2_config: { no_movement_idle_time: 10 }
`,
  });
}

# Made-up values, to try `hexrot config check` and `hexrot rehearse` on. Never give them to hardware.
# docs/reference/configuration.md describes the keys.
compensation_interval: 0.2
connection_timeout: 10

camera_config: &camera # For each axis, a row for each power of the elevation and a column for each power of the rotation.
  elevation_rotation_coeffs:
    - [[0, 0.5]] # x
    - [[180], [-2]] # y
    - [[-270], [3]] # z
    - [[0]] # u
    - [[0]] # v
    - [[0]] # w
  azimuth_coeffs: [[0], [0], [0], [0], [0], [0]]
  temperature_coeffs: [[0], [0], [0, 5], [0], [0], [0]]
  min_temperature: -20
  max_temperature: 20
  min_compensation_adjustment: [1, 1, 1, 0.0001, 0.0001, 0.0001]
  enable_lut_temperature: true
  apply_compensation_while_exposing: false
  no_movement_idle_time: 1200
  step_size_xy: 0
  step_size_z: 0
  step_size_uv: 0
  step_size_w: 0
  camera: MTCamera
  filter_offsets:
    u_24: { z_offset: 400 }
    g_6: { z_offset: 200 }
    r_57: { z_offset: 0 }
    i_39: { z_offset: -100 }
    z_20: { z_offset: -200 }
    y_10: { z_offset: -300 }
  host: 127.0.0.1
  port: 5560

m2_config:
  <<: *camera
  port: 5550

import type { ConfigOf } from "../csc/mod.ts";

/** The schema of the configuration that the camera and M2 hexapod CSCs share. */
export const CONFIG_SCHEMA = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "MTHexapod v7",
  type: "object",
  properties: {
    compensation_interval: {
      description: "Seconds between updates of the compensation.",
      type: "number",
      exclusiveMinimum: 0,
    },
    connection_timeout: {
      description: "Seconds allowed for connecting to the controller.",
      type: "number",
      exclusiveMinimum: 0,
    },
    camera_config: { description: "The camera hexapod, index 1.", $ref: "#/definitions/hexapod" },
    m2_config: { description: "The M2 hexapod, index 2.", $ref: "#/definitions/hexapod" },
  },
  required: ["compensation_interval", "connection_timeout", "camera_config", "m2_config"],
  additionalProperties: false,
  definitions: {
    coefficients: { type: "array", minItems: 1, items: { type: "number" } },
    per_axis: {
      type: "array",
      minItems: 6,
      maxItems: 6,
      items: { $ref: "#/definitions/coefficients" },
    },
    hexapod: {
      type: "object",
      properties: {
        elevation_rotation_coeffs: {
          description: "Polynomial coefficients, as [axis][elevation power][rotation power].",
          type: "array",
          minItems: 6,
          maxItems: 6,
          items: { type: "array", minItems: 1, items: { $ref: "#/definitions/coefficients" } },
        },
        azimuth_coeffs: {
          description: "Coefficients of the azimuth model, one list for each of x, y, z, u, v, w.",
          $ref: "#/definitions/per_axis",
        },
        temperature_coeffs: {
          description: "Coefficients of the temperature polynomial, one list for each axis.",
          $ref: "#/definitions/per_axis",
        },
        min_temperature: {
          description: "The low end of the temperature polynomial's range, in °C.",
          type: "number",
        },
        max_temperature: {
          description: "The high end of the temperature polynomial's range, in °C.",
          type: "number",
        },
        min_compensation_adjustment: {
          description: "For each axis, the least change worth a move, in µm or degrees.",
          type: "array",
          minItems: 6,
          maxItems: 6,
          items: { type: "number", minimum: 0 },
        },
        enable_lut_temperature: {
          description: "Whether the compensation follows the temperature.",
          type: "boolean",
        },
        apply_compensation_while_exposing: {
          description: "Whether compensation may move the hexapod during an exposure.",
          type: "boolean",
        },
        no_movement_idle_time: {
          description: "Seconds without a move after which the controller is made idle.",
          type: "number",
          exclusiveMinimum: 0,
        },
        step_size_xy: { description: "Step in x and y, in µm; 0 for one step.", type: "number" },
        step_size_z: { description: "Step in z, in µm; 0 for one step.", type: "number" },
        step_size_uv: {
          description: "Step in u and v, in degrees; 0 for one step.",
          type: "number",
        },
        step_size_w: { description: "Step in w, in degrees; 0 for one step.", type: "number" },
        camera: {
          description: "The camera whose shutter and filter are followed.",
          type: "string",
          enum: ["MTCamera", "CCCamera"],
        },
        filter_offsets: {
          description: "The focus offset of each filter, by its name.",
          type: "object",
          patternProperties: {
            "^[a-zA-Z0-9_]+$": {
              type: "object",
              properties: { z_offset: { description: "Added to z, in µm.", type: "number" } },
              required: ["z_offset"],
              additionalProperties: false,
            },
          },
          additionalProperties: false,
        },
        host: { description: "The controller's host name or address.", type: "string" },
        port: {
          description: "The controller's TCP port.",
          type: "integer",
          minimum: 0,
          maximum: 65535,
        },
      },
      required: [
        "elevation_rotation_coeffs",
        "azimuth_coeffs",
        "temperature_coeffs",
        "min_temperature",
        "max_temperature",
        "min_compensation_adjustment",
        "enable_lut_temperature",
        "apply_compensation_while_exposing",
        "no_movement_idle_time",
        "step_size_xy",
        "step_size_z",
        "step_size_uv",
        "step_size_w",
        "host",
        "port",
      ],
      additionalProperties: false,
    },
  },
} as const;

/** The whole configuration, with a part for each hexapod. */
export type HexapodsConfig = ConfigOf<typeof CONFIG_SCHEMA>;

/** The configuration of one hexapod. */
export type HexapodConfig = HexapodsConfig["camera_config"];

import type { Controller, MTHexapod } from "../../csc/mod.ts";
import type { BaseCsc, CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import type { CONFIG_SCHEMA } from "../config_schema.ts";
import type { Geometry } from "../maths/geometry.ts";
import type { Settings } from "../settings.ts";
import type { Config, Telemetry } from "../structs.ts";
import type { Tolerance } from "./frame.ts";

/**
 * All that a `HexapodCsc` offers its parts. Each part picks the few members that it uses.
 *
 * @internal
 */
export type Host = BaseCsc<typeof MTHexapod, typeof CONFIG_SCHEMA, Config, Telemetry> & {
  /** The hexapod's geometry. */
  readonly geometry: Geometry;
  /** The hexapod's configuration. */
  readonly settings: Settings;
  /** How far from its target the hexapod may rest. Default: 100 µm and 0.002°. */
  readonly arrivalTolerance?: Tolerance;
};

/** The client of a hexapod's controller. */
export type HexapodClient = CommandTelemetryClient<Config, Telemetry>;

/** The topics that a hexapod's CSC writes. */
export type HexapodTopics = Pick<Controller<typeof MTHexapod>, "evt" | "tel">;

import type { Controller, MTHexapod } from "../../csc/mod.ts";
import type { BaseCsc, CommandTelemetryClient } from "../../hexrotcomm/mod.ts";
import type { CONFIG_SCHEMA } from "../config_schema.ts";
import type { Geometry } from "../maths/geometry.ts";
import type { Settings } from "../settings.ts";
import type { Config, Telemetry } from "../structs.ts";

/** What the parts of a `HexapodCsc` see of it: all but each other. */
export type Host = BaseCsc<typeof MTHexapod, typeof CONFIG_SCHEMA, Config, Telemetry> & {
  /** The hexapod's geometry. */
  readonly geometry: Geometry;
  /** The hexapod's configuration. */
  readonly settings: Settings;
};

/** The client of a hexapod's controller. */
export type HexapodClient = CommandTelemetryClient<Config, Telemetry>;

/** The topics that a hexapod's CSC writes. */
export type HexapodTopics = Pick<Controller<typeof MTHexapod>, "evt" | "tel">;

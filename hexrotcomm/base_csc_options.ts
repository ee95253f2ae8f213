import type { StructType, StructView } from "../tcpip/mod.ts";
import type {
  ConfigurableComponent,
  ConfigurableCscOptions,
  ConfigurableOptions,
  MTHexapod,
  Schema,
} from "../csc/mod.ts";
import type { PowerCodes } from "./power.ts";
import type { MoogTelemetry } from "./structs.ts";

/** A component that has the topics of a Moog CSC. */
export type MoogComponent = ConfigurableComponent & {
  readonly events: Pick<typeof MTHexapod.events, "connected" | "commandableByDDS">;
};

/** Options of any Moog CSC, as the user of a subclass gives them. */
export interface MoogCscOptions extends ConfigurableOptions {
  /** The controller's address, in place of the configured one. A simulation then starts no mock. */
  address?: { readonly host: string; readonly port: number };
  /** Seconds of wall time without telemetry after which the link counts as lost. Default: 3. */
  frameTimeout?: number;
  /** Seconds of wall time to wait for the first configuration, and the first frame. Default: 10. */
  firstFrameTimeout?: number;
}

/** Options of the Moog `BaseCsc`, as a subclass gives them. */
export interface BaseCscOptions<
  C extends MoogComponent,
  S extends Schema,
  Config extends StructView,
  Telemetry extends MoogTelemetry,
> extends ConfigurableCscOptions<C, S>, MoogCscOptions {
  /** The device's command codes. */
  commandCode: PowerCodes;
  /** The device's configuration struct. */
  configStruct: StructType<Config>;
  /** The device's telemetry struct. */
  telemetryStruct: StructType<Telemetry>;
}

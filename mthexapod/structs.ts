import {
  array,
  type ArrayField,
  bool,
  f64,
  i32,
  type Struct,
  struct,
  type StructValue,
  u16,
  u32,
} from "../tcpip/mod.ts";

// JSR wants the type of each call spelt out, so the arrays are declared apart from the structs.
const F64_3: ArrayField<typeof f64> = array(f64, 3);
const F64_4: ArrayField<typeof f64> = array(f64, 4);
const F64_6: ArrayField<typeof f64> = array(f64, 6);
const I32_6: ArrayField<typeof i32> = array(i32, 6);
const U16_6: ArrayField<typeof u16> = array(u16, 6);
const U32_3: ArrayField<typeof u32> = array(u32, 3);
const U32_6: ArrayField<typeof u32> = array(u32, 6);
const ESTIMATE = { pos: f64, posFilt: f64, vel: f64 };
const ESTIMATES: ArrayField<Struct<typeof ESTIMATE>> = array(struct(ESTIMATE, { packed: true }), 6);

/**
 * The fields of `Config`.
 *
 * @internal
 */
export const CONFIG_FIELDS = {
  accelerationStrut: f64,
  /** xy, z, uv, w. */
  velLimits: F64_4,
  maxDisplacementStrut: f64,
  maxVelocityStrut: f64,
  /** maxXY, minZ, maxZ, maxUV, minW, maxW. */
  posLimits: F64_6,
  pivot: F64_3,
  drivesEnabled: bool,
};
/** A hexapod controller's configuration, in µm, degrees and seconds. */
export const Config: Struct<typeof CONFIG_FIELDS> = struct(CONFIG_FIELDS, { packed: true });
/** A value of the struct of this name. */
export type Config = StructValue<typeof CONFIG_FIELDS>;

/**
 * The fields of `Telemetry`.
 *
 * @internal
 */
export const TELEMETRY_FIELDS = {
  /** Encoder counts. */
  strutMeasuredPosRaw: I32_6,
  statusWord: U16_6,
  latchingFaultStatusRegister: U16_6,
  copleyFaultStatusRegister: U32_6,
  applicationStatus: u32,
  inputPinStates: U32_3,
  motorCurrent: F64_6,
  busVoltage: F64_3,
  mjd: f64,
  mjdFrac: f64,
  dt: f64,
  /** In metres. */
  strutCommandedDeltaPosM: F64_6,
  strutCommandedAccel: F64_6,
  /** In metres. */
  strutCommandedFinalPos: F64_6,
  commandValid: f64,
  state: f64,
  enabledSubstate: f64,
  strutPosError: F64_6,
  measuredUvw: F64_3,
  measuredXyz: F64_3,
  numIterations: f64,
  /** `pos` is in µm, `posFilt` in metres, and `vel` in metres a second. */
  estimatedPosfiltvel: ESTIMATES,
  commandedPos: F64_6,
};
/** A hexapod controller's telemetry, in µm, degrees and seconds unless a field says otherwise. */
export const Telemetry: Struct<typeof TELEMETRY_FIELDS> = struct(TELEMETRY_FIELDS, {
  packed: true,
});
/** A value of the struct of this name. */
export type Telemetry = StructValue<typeof TELEMETRY_FIELDS>;

import { ControllerState } from "../../hexrotcomm/mod.ts";
import type { Telemetry } from "../structs.ts";
import type { Latches } from "./faults.ts";
import type { Platform } from "./platform.ts";

const COUNTS_PER_MICRON = 10;
/** The most noise in a measured length, in µm, and in a measured angle, in degrees. */
const NOISE = { length: 0.05, angle: 5e-7 };
/** Seconds by which a strut lags its demand. With these two, the figures only look plausible. */
const LAG = 0.02;
/** Amps for each µm/s, and for each µm/s². */
const CURRENT = { friction: 0.002, inertia: 0.001 };
const BUS_VOLTAGE = 100;
/** The modified Julian date of the unix epoch. */
const EPOCH_MJD = 40587;

/** Bits of a drive's status word, and of its fault status. `STATUS_BITS` names them. */
const STATUS = { powered: 0x0231, enabled: 0x0006, atTarget: 0x0400, moving: 0x4000 };
const FAULT_STATUS = { braked: 0xc000, moving: 1 << 27 };
/** A strut's three input pins are high unless the interlock, or one of its two switches, is open. */
const INPUT_PINS = 0b111;

/** Fills in all that a controller measures at the monotonic time `now`, which is `tai`. */
export function readSensors(
  telemetry: Telemetry,
  now: number,
  tai: number,
  { platform, latches, random }: { platform: Platform; latches: Latches; random: () => number },
): void {
  const enabled = telemetry.state === ControllerState.ENABLED;
  const noise = (size: number): number => enabled ? (2 * random() - 1) * size : 0;
  const { x, y, z, u, v, w } = platform.position(now);
  telemetry.measuredXyz = [x, y, z].map((length) => length + noise(NOISE.length));
  telemetry.measuredUvw = [u, v, w].map((angle) => angle + noise(NOISE.angle));

  const struts = platform.struts(now);
  telemetry.strutMeasuredPosRaw = struts.map((s) => Math.round(s.position * COUNTS_PER_MICRON));
  telemetry.strutCommandedDeltaPosM = struts.map((s) => s.position / 1e6);
  telemetry.strutCommandedAccel = struts.map((s) => s.acceleration);
  telemetry.strutCommandedFinalPos = platform.ends.map((end) => end / 1e6);
  telemetry.strutPosError = struts.map((s) => s.velocity * LAG + noise(NOISE.length));
  telemetry.motorCurrent = struts.map((s) =>
    s.velocity * CURRENT.friction + s.acceleration * CURRENT.inertia
  );
  telemetry.estimatedPosfiltvel.forEach((estimate, i) => {
    estimate.pos = struts[i].position;
    estimate.posFilt = struts[i].position / 1e6;
    estimate.vel = struts[i].velocity / 1e6;
  });

  const moving = struts.map((s) => s.velocity !== 0 || s.acceleration !== 0);
  telemetry.statusWord = moving.map((moves, i) =>
    STATUS.powered | (enabled ? STATUS.enabled : 0) | (moves ? STATUS.moving : STATUS.atTarget) |
    latches.bits("status", i)
  );
  telemetry.latchingFaultStatusRegister = moving.map((_, i) => latches.bits("latchingFault", i));
  telemetry.copleyFaultStatusRegister = moving.map((moves, i) =>
    (enabled ? 0 : FAULT_STATUS.braked) | (moves ? FAULT_STATUS.moving : 0) |
    latches.bits("faultStatus", i)
  );
  const pins = (strut: number): number => INPUT_PINS & ~latches.bits("lowPins", strut);
  telemetry.inputPinStates = [0, 2, 4].map((strut) => pins(strut) << 5 | pins(strut + 1) << 15);
  telemetry.busVoltage = [BUS_VOLTAGE, BUS_VOLTAGE, BUS_VOLTAGE];
  telemetry.mjd = EPOCH_MJD + Math.floor(tai / 86400);
  telemetry.mjdFrac = tai % 86400 / 86400;
}

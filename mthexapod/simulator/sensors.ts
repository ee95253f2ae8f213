import { bytesOf } from "../../tcpip/mod.ts";
import { ControllerState } from "../../hexrotcomm/mod.ts";
import { Telemetry } from "../structs.ts";
import type { Latches } from "./faults.ts";
import type { Platform } from "./platform.ts";
import type { StrutState } from "./strut_path.ts";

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

/** The runs of fields, from one up to another, that have no noise. */
const STEADY = ([
  ["strutMeasuredPosRaw", "applicationStatus"],
  ["inputPinStates", "mjd"],
  ["strutCommandedDeltaPosM", "commandValid"],
  ["estimatedPosfiltvel", "commandedPos"],
] as const).map((names) => names.map((name) => Telemetry.offsets[name]));

/** All that a simulated controller measures. */
export class Sensors {
  readonly #platform: Platform;
  readonly #latches: Latches;
  readonly #random: () => number;
  /** Holds the fields without noise, which are worked out again only if their inputs change. */
  readonly #steady = Telemetry.create();
  readonly #runs = STEADY.map(([from, to]) => bytesOf(this.#steady).subarray(from, to));
  #inputs: { struts: readonly StrutState[]; enabled: boolean; changes: number } | undefined;

  constructor(platform: Platform, latches: Latches, random: () => number) {
    this.#platform = platform;
    this.#latches = latches;
    this.#random = random;
  }

  /** Fills in `telemetry` for the monotonic time `now`, which is `tai`. */
  read(telemetry: Telemetry, now: number, tai: number): void {
    const enabled = telemetry.state === ControllerState.ENABLED;
    const struts = this.#platform.struts(now);
    const [last, { changes }] = [this.#inputs, this.#latches];
    if (struts !== last?.struts || enabled !== last.enabled || changes !== last.changes) {
      this.#inputs = { struts, enabled, changes };
      this.#readSteady(struts, enabled);
    }
    const bytes = bytesOf(telemetry);
    this.#runs.forEach((run, i) => bytes.set(run, STEADY[i][0]));

    const noise = (size: number): number => enabled ? (2 * this.#random() - 1) * size : 0;
    const { x, y, z, u, v, w } = this.#platform.position(now);
    const { length, angle } = NOISE;
    telemetry.measuredXyz = [x + noise(length), y + noise(length), z + noise(length)];
    telemetry.measuredUvw = [u + noise(angle), v + noise(angle), w + noise(angle)];
    telemetry.strutPosError = struts.map((s) => s.velocity * LAG + noise(length));
    telemetry.mjd = EPOCH_MJD + Math.floor(tai / 86400);
    telemetry.mjdFrac = tai % 86400 / 86400;
  }

  #readSteady(struts: readonly StrutState[], enabled: boolean): void {
    const [steady, latches] = [this.#steady, this.#latches];
    steady.strutMeasuredPosRaw = struts.map((s) => Math.round(s.position * COUNTS_PER_MICRON));
    steady.strutCommandedDeltaPosM = struts.map((s) => s.position / 1e6);
    steady.strutCommandedAccel = struts.map((s) => s.acceleration);
    steady.strutCommandedFinalPos = this.#platform.ends.map((end) => end / 1e6);
    steady.motorCurrent = struts.map((s) =>
      s.velocity * CURRENT.friction + s.acceleration * CURRENT.inertia
    );
    steady.estimatedPosfiltvel.forEach((estimate, i) => {
      estimate.pos = struts[i].position;
      estimate.posFilt = struts[i].position / 1e6;
      estimate.vel = struts[i].velocity / 1e6;
    });

    const moving = struts.map((s) => s.velocity !== 0 || s.acceleration !== 0);
    steady.statusWord = moving.map((moves, i) =>
      STATUS.powered | (enabled ? STATUS.enabled : 0) | (moves ? STATUS.moving : STATUS.atTarget) |
      latches.bits("status", i)
    );
    steady.latchingFaultStatusRegister = moving.map((_, i) => latches.bits("latchingFault", i));
    steady.copleyFaultStatusRegister = moving.map((moves, i) =>
      (enabled ? 0 : FAULT_STATUS.braked) | (moves ? FAULT_STATUS.moving : 0) |
      latches.bits("faultStatus", i)
    );
    const pins = (strut: number): number => INPUT_PINS & ~latches.bits("lowPins", strut);
    steady.inputPinStates = [0, 2, 4].map((strut) => pins(strut) << 5 | pins(strut + 1) << 15);
    steady.busVoltage = [BUS_VOLTAGE, BUS_VOLTAGE, BUS_VOLTAGE];
  }
}

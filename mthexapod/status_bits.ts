/** One bit of a status word. */
export interface StatusBit {
  /** Its position, from 0. */
  readonly bit: number;
  /** What it means when set. */
  readonly name: string;
  /** How much that matters. */
  readonly level: "fault" | "warning" | "info";
  /** What it takes to recover, where clearing the error is not enough. */
  readonly remedy?: string;
}

/** The status words: the controller's own, and the three of each strut's drive. */
export type StatusWord = "application" | "status" | "latchingFault" | "faultStatus";

/** Names in the order of their bits, with `!` before a fault and `?` before a warning. */
function bits(names: readonly string[], remedies: Record<number, string> = {}): StatusBit[] {
  return names.map((text, bit) => ({
    bit,
    name: text.replace(/^[!?]/, ""),
    level: text[0] === "!" ? "fault" : text[0] === "?" ? "warning" : "info",
    ...remedies[bit] && { remedy: remedies[bit] },
  }));
}

const REBOOT = "Reboot the drive";
const VENDOR = "Contact the vendor";

/** What each bit of each status word means. */
// deno-fmt-ignore
export const STATUS_BITS: Readonly<Record<StatusWord, readonly StatusBit[]>> = {
  application: bits([
    "!following error", "move complete", "GUI connected", "relative moves", "synchronous moves",
    "?command rejected", "!interlock open", "!extend limit switch", "!retract limit switch",
    "!EtherCAT problem", "CSC has command", "?motion timeout", "CSC connected", "!drive fault",
    "!Simulink fault", "bad lookup table",
  ]),
  status: bits([
    "ready", "on", "enabled", "!drive in fault", "voltage on", "no quick stop", "?switch-on barred",
    "?warning", "?move aborted", "remote", "at target", "?internal limit", "set-point acknowledged",
    "?following error", "moving",
  ]),
  latchingFault: bits([
    "!flash CRC failure", "!amplifier internal fault", "!short circuit", "!amplifier too hot",
    "!motor too hot", "!overvoltage", "!undervoltage", "!feedback fault", "!phasing error",
    "!tracking error", "!overcurrent", "!FPGA fault", "!command input lost", "!FPGA fault",
    "!safety circuit", "!current uncontrolled",
  ], { 0: VENDOR, 1: VENDOR, 2: REBOOT, 7: REBOOT, 11: VENDOR, 13: VENDOR }),
  faultStatus: bits([
    "!short circuit", "!amplifier too hot", "!overvoltage", "!undervoltage", "!motor too hot",
    "!feedback fault", "!phasing error", "?current limited", "?voltage limited",
    "!retract limit switch", "!extend limit switch", "?enable input off", "?disabled by software",
    "?stopping", "brake on", "PWM off", "?positive soft limit", "?negative soft limit",
    "!tracking error", "?tracking warning", "?in reset", "?count wrapped", "!amplifier fault",
    "?at speed limit", "?at acceleration limit", "?outside position window", "home switch",
    "moving", "!outside velocity window", "!unphased", "!command fault",
  ]),
};

/** The bits that are set in `value`. */
export function setBits(word: StatusWord, value: number): StatusBit[] {
  return STATUS_BITS[word].filter(({ bit }) => (value >>> bit) & 1);
}

/** The status words of a frame. A `Telemetry` value can serve. */
export interface StatusWords {
  /** The controller's own. */
  readonly applicationStatus: number;
  /** For each strut. */
  readonly statusWord: readonly number[];
  /** For each strut. */
  readonly latchingFaultStatusRegister: readonly number[];
  /** For each strut. */
  readonly copleyFaultStatusRegister: readonly number[];
}

/** The set fault bits in words, such as "following error; strut 3: tracking error", or "". */
export function describeFaults(words: StatusWords): string {
  const list = (found: StatusBit[]): string => {
    const faults = found.filter(({ level }) => level === "fault");
    return [...new Set(faults.map(({ name }) => name))].join(", ");
  };
  const struts = words.statusWord.map((status, i) => {
    const faults = list([
      ...setBits("status", status),
      ...setBits("latchingFault", words.latchingFaultStatusRegister[i]),
      ...setBits("faultStatus", words.copleyFaultStatusRegister[i]),
    ]);
    return faults && `strut ${i + 1}: ${faults}`;
  });
  return [list(setBits("application", words.applicationStatus)), ...struts].filter(Boolean).join(
    "; ",
  );
}

import { consoleSite } from "../console/files.ts";
import { SalIndex } from "../enums.ts";
import { HexapodCsc } from "../hexapod_csc.ts";

/** `hexrot csc`. */
export function runCsc(args: readonly string[]): Promise<void> {
  return HexapodCsc.amain(SalIndex, {}, { args, program: "hexrot csc", ...consoleSite() });
}

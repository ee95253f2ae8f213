// A referee that cannot fail proves nothing. Each test takes one safeguard out of a copy of the
// source, and checks that the chaos scenarios catch that, and for the right reason.
import { assertEquals, assertMatch } from "@std/assert";
import { Process, ROOT } from "../support/process.ts";

/** For each fault: the file of `mthexapod/control`, its text, what replaces that, and the verdict. */
const FAULTS: Record<string, [file: string, from: string, to: string, verdict: RegExp]> = {
  "a stop trusts frames from before the move": [
    "drive.ts",
    "await link.waitSettled({ signal });",
    "await link.waitNTelemetry(4, { signal }); if (this.frames[0].stationary) return;",
    /moves although stop is done/,
  ],
  "a move that is reported complete far off has arrived": [
    "step.ts",
    "within(measured, this.target, this.#tolerance)",
    "true",
    /in position, but at/,
  ],
  "nothing that the controller does unasked is noticed": [
    "motion_state.ts",
    "doubts.length >= 2",
    "false",
    /in position, but at/,
  ],
  "corrections that miss go on for ever": [
    "compensation_loop.ts",
    "const MAX_MISSES = 3",
    "const MAX_MISSES = Infinity",
    /corrections repeat without end/,
  ],
  "a move in an exposure is not in position while a correction is due": [
    "motion.ts",
    "return states.inPosition(this.#state, this.#sight)",
    `return states.inPosition(this.#state, this.#sight) && !((this.#csc as any).camera.exposing &&
      !this.#csc.evt.inPosition.data.inPosition &&
      this.#compensator.isDue(this.target, this.#state.sent!.compensated))`,
    /to arrive|in position for the exposure/,
  ],
  "a move is not in position while the next correction is due": [
    "motion.ts",
    "return states.inPosition(this.#state, this.#sight)",
    `return states.inPosition(this.#state, this.#sight) && ((this.#csc as any).camera.exposing ||
      !this.#compensator.isDue(this.target, this.#state.sent!.compensated))`,
    /to arrive/,
  ],
  "drift clears inPosition in an exposure": [
    "motion.ts",
    "return states.inPosition(this.#state, this.#sight)",
    `return states.inPosition(this.#state, this.#sight) &&
      !this.#compensator.isDue(this.target, this.#state.sent!.compensated)`,
    /no cause but drift/,
  ],
  "a correction waits for frames that are known to be stationary": [
    "compensation_loop.ts",
    "    await this.#move();",
    "    await drive.waitStopped(4);\n    await this.#move();",
    /dead time/,
  ],
  "the offset is applied twice": [
    "offset_memory.ts",
    "    if (demand) {",
    "    if (demand) return NO_OFFSET;\n    if (demand) {",
    /still not: in position at/,
  ],
  "a move without inputs drops the offset": [
    "compensator.ts",
    "this.getCompensationInputs() ?? this.#lastGood",
    "this.getCompensationInputs()",
    /bad inputs cause a jump/,
  ],
  "compensation never resumes after a stop": [
    "compensation_loop.ts",
    "if (wasOn && !motion.stopped) return;",
    "if (wasOn) return;",
    /still not: in position at/,
  ],
  "a correction starts with the shutter open": [
    "compensation_loop.ts",
    "this.#parts.camera.exposing && !always",
    "false",
    /correction starts with the shutter open|no cause but drift/,
  ],
};

function copy(from: string, to: string) {
  Deno.mkdirSync(to, { recursive: true });
  for (const { name, isDirectory } of Deno.readDirSync(from)) {
    if (isDirectory) copy(`${from}/${name}`, `${to}/${name}`);
    else Deno.copyFileSync(`${from}/${name}`, `${to}/${name}`);
  }
}

for (const [fault, [file, from, to, verdict]] of Object.entries(FAULTS)) {
  Deno.test(`chaos catches it if ${fault}`, async () => {
    const dir = Deno.makeTempDirSync();
    try {
      for (
        const part of ["tcpip", "csc", "hexrotcomm", "mthexapod", "tests/chaos", "tests/support"]
      ) {
        copy(ROOT + part, `${dir}/${part}`);
      }
      const path = `${dir}/mthexapod/control/${file}`;
      const pieces = Deno.readTextFileSync(path).split(from);
      assertEquals(pieces.length, 2, `${file} no longer has this text once: ${from}`);
      Deno.writeTextFileSync(path, pieces.join(to));
      const run = ["run", "--quiet", "--config", `${ROOT}deno.json`, `${dir}/tests/chaos/main.ts`];
      await using chaos = new Process(Deno.execPath(), [...run, "250"]);
      assertMatch(await chaos.line(new RegExp(`${verdict.source}|^trace `)), verdict);
    } finally {
      Deno.removeSync(dir, { recursive: true });
    }
  });
}

import { ExpectedError } from "../../tcpip/mod.ts";
import type { Position } from "../maths/position.ts";
import { getNextPosition, type StepSizes } from "../maths/steps.ts";
import type { Drive } from "./drive.ts";
import { NOISE, within } from "./frame.ts";

/** The most steps that one move may take. */
export const MAX_STEPS = 10_000;

/** The end of the next step. It is `target` itself for the last one. */
export function nextStep(from: Position, target: Position, sizes: StepSizes): Position {
  const next = getNextPosition(from, target, sizes);
  // Noise in the measured position must not leave a last step of next to nothing.
  return within(next, target, NOISE) ? target : next;
}

/**
 * Checks each step from where the hexapod is to `target`. Axes step on their own, so the way can
 * leave the strut range although both its ends are within it.
 *
 * @throws {ExpectedError} If a step size is not finite, or a step is invalid, or there are too many.
 */
export function checkRoute(
  drive: Pick<Drive, "measured" | "check">,
  target: Position,
  sizes: StepSizes,
): void {
  for (const [name, size] of Object.entries(sizes)) {
    if (!Number.isFinite(size ?? 0)) throw new ExpectedError(`Cannot move: ${name} is ${size}`);
  }
  let position = drive.measured;
  for (let step = 1; (position = nextStep(position, target, sizes)) !== target; step++) {
    if (step >= MAX_STEPS) throw new ExpectedError(`Cannot move in more than ${MAX_STEPS} steps`);
    drive.check(position, `Cannot move through step ${step}`);
  }
}

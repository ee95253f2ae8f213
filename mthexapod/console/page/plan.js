// What a move or an offset sends, so that a blank field means "stay".
/** @import { Included } from "../types.ts" */
import { axisValue } from "./format.js";

/**
 * @typedef {object} Situation A position is six numbers here.
 * @property {readonly number[] | undefined} target The CSC's uncompensated target.
 * @property {readonly number[] | undefined} measured
 * @property {boolean} heading Whether the hexapod is at its target or on its way there.
 * @property {Included | undefined} included The compensation that `measured` includes.
 */

/** How near to its target an axis counts as being on it, in µm and in degrees. */
const [NEAR_LENGTH, NEAR_ANGLE] = [1, 1e-5];

/** Rounded as it is shown, so that no noise becomes part of a target. */
function rounded(/** @type {number} */ value, /** @type {number} */ axis) {
  return Number(axisValue(value, axis));
}

/**
 * The uncompensated position at which the hexapod stays, with NaN for what is not known. A stop
 * leaves the CSC's target as it was, and to send that again would resume the stopped move.
 * @param {Situation} situation
 */
export function restingPlace({ target, measured, heading, included }) {
  return Array.from({ length: 6 }, (_, axis) => {
    const offset = included?.offset[axis] ?? 0;
    const aim = (target?.[axis] ?? NaN) - (included?.outlasted ? offset : 0);
    const place = (measured?.[axis] ?? NaN) - offset;
    const near = Math.abs(place - aim) <= (axis < 3 ? NEAR_LENGTH : NEAR_ANGLE);
    return near || heading && target ? aim : rounded(place, axis);
  });
}

/**
 * The values to send, and the uncompensated position that they lead to.
 * @param {Situation} situation @param {(number | undefined)[]} typed Undefined where it is blank.
 * @param {boolean} relative
 */
export function plan(situation, typed, relative) {
  const rest = restingPlace(situation);
  if (!relative) {
    const values = typed.map((value, axis) => value ?? rest[axis]);
    return { values, destination: values };
  }
  // The CSC adds an offset to its target, or without one to the measured position.
  const { target, measured, included } = situation;
  const values = typed.map((value = 0, axis) => {
    const kept = included?.outlasted ? included.offset[axis] : 0;
    return value + (target ? rounded(rest[axis] + kept - target[axis], axis) : 0);
  });
  const from = target ?? measured?.map(rounded);
  return { values, destination: values.map((value, axis) => value + (from?.[axis] ?? NaN)) };
}

// Numbers and names, to and from text.

/** What stands for a value that is not known. */
export const UNKNOWN = "–";

/** @param {number | undefined} value @param {number} digits */
export function fixed(value, digits) {
  if (value === undefined || !Number.isFinite(value)) return UNKNOWN;
  // Noise about zero would make the sign flicker.
  return value.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
}

/** To 0.1 µm, or to 1e-6°. @param {number | undefined} value @param {number} axis From 0. */
export function axisValue(value, axis) {
  return fixed(value, axis < 3 ? 1 : 6);
}

/** @param {number} axis From 0. */
export function axisUnit(axis) {
  return axis < 3 ? "µm" : "deg";
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

/** An enum's member in words. @param {object} members @param {number} value */
export function inWords(members, value) {
  const name = Object.entries(members).find(([, member]) => member === value)?.[0];
  return sentence(name?.replaceAll("_", " ").toLowerCase() ?? `unknown ${value}`);
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} text @param {number} limit */
export function clip(text, limit) {
  // A copy, since a slice would keep the whole of a long text in memory.
  return text.length > limit ? [...text.slice(0, limit), "…"].join("") : text;
}

/** A finite decimal number, or NaN. `Number` would take "" and "0x10". @param {string} text */
export function parseNumber(text) {
  const plain = text.trim().replace("−", "-");
  const valid = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(plain);
  return valid && Number.isFinite(Number(plain)) ? Number(plain) : NaN;
}

/** The time of day in UTC, as 03:12:45. @param {number} time In unix seconds. */
export function clockTime(time) {
  return new Date(time * 1000).toISOString().slice(11, 19);
}

/** What a command's success means: the ack of a move does not say that it has ended. */
export function resultOf(/** @type {string} */ command) {
  return /^(move|offset)/.test(command) ? "started" : "done";
}

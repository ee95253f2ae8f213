// The set bits of the status words, by name.
/** @import { StatusBit, StatusWord } from "../types.ts" */
/** @import { Hexapod } from "./hexapod.js" */
import { facts } from "./facts.js";

/** @typedef {{ label: string, value: number, bits: StatusBit[] }} Word */

/** @param {string} label @param {StatusWord} word @param {number} value @returns {Word} */
function decode(label, word, value) {
  return { label, value, bits: facts.statusBits[word].filter(({ bit }) => (value >>> bit) & 1) };
}

/** The three words of a strut's drive. @param {Hexapod} hexapod @param {number} strut From 0. */
export function strutWords({ tel: { electrical } }, strut) {
  if (!electrical) return [];
  return [
    decode("Status", "status", electrical.copleyStatusWordDrive[strut]),
    decode("Latching faults", "latchingFault", electrical.copleyLatchingFaultStatus[strut]),
    decode("Fault status", "faultStatus", electrical.copleyFaultStatus[strut]),
  ];
}

/** The words of the controller, and then of each strut. @param {Hexapod} hexapod */
export function allWords(hexapod) {
  const status = hexapod.evt.controllerState?.applicationStatus;
  const own = status === undefined ? [] : [decode("Application", "application", status)];
  return [
    { owner: "Controller", words: own },
    ...hexapod.geometry.basePositions.map((_, i) => {
      return { owner: `Strut ${i + 1}`, words: strutWords(hexapod, i) };
    }),
  ];
}

/** The set bits of a level, each name once. @param {Word[]} words @param {StatusBit["level"]} level */
export function bitsAt(words, level) {
  const found = words.flatMap(({ bits }) => bits).filter((bit) => bit.level === level);
  return found.filter(({ name }, i) => found.findIndex((bit) => bit.name === name) === i);
}

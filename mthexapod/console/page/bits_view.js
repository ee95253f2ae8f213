// Every status word, with the names of its set bits.
/** @import { View } from "./dom.js" */
/** @import { Word } from "./bits.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { allWords } from "./bits.js";
import { html, setChildren, setText } from "./dom.js";
import { fixed } from "./format.js";

/** @param {Word} word */
function describe({ label, value, bits }) {
  const names = bits.map(({ name, level }) => {
    return html("span", level === "info" ? {} : { "data-tone": level }, name);
  });
  const hex = `0x${value.toString(16).toUpperCase().padStart(4, "0")}`;
  return html("div", { class: "word" }, html("code", {}, `${label} ${hex}`), ...names);
}

/** @param {Hexapod} hexapod @returns {View} */
export function bitsView(hexapod) {
  const words = html("dl", { class: "pairs measured" });
  const more = html("p", { class: "more measured" });
  const summary = html("summary", {}, "Status words and bus voltage");
  const element = html("details", { class: "bits" }, summary, words, more);
  return {
    element,
    render() {
      if (!element.open) return;
      setChildren(words, allWords(hexapod), (owners) => {
        return owners.flatMap(({ owner, words }) => {
          return [html("dt", {}, owner), html("dd", {}, ...words.map(describe))];
        });
      });
      const volts = hexapod.tel.electrical?.busVoltage.map((value) => fixed(value, 1)).join(", ");
      setText(more, volts ? `Bus voltage ${volts} V` : "");
    },
  };
}

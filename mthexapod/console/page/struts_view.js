// Each strut's length, share of its travel, error, current and health.
/** @import { Reading } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { bitsAt, strutWords } from "./bits.js";
import { headRow, html, setAttributes, setReading, setText, svg } from "./dom.js";
import { facts } from "./facts.js";
import { fixed, UNKNOWN } from "./format.js";

/** The percentage of its travel from which a strut is marked. */
const NEAR_END = 90;

/** @param {Hexapod} hexapod @param {number} strut @returns {Reading} */
function healthOf(hexapod, strut) {
  const words = strutWords(hexapod, strut);
  if (words.length === 0 || !hexapod.hasTelemetry) return [UNKNOWN, "idle"];
  if (bitsAt(words, "fault").length > 0) return ["Fault", "fault"];
  if (bitsAt(words, "warning").length > 0) return ["Warning", "warning"];
  return bitsAt(words, "info").some(({ name }) => name === "enabled")
    ? ["On", "ok"]
    : ["Off", "idle"];
}

/** @param {Hexapod} hexapod @returns {View} */
export function strutsView(hexapod) {
  const rows = hexapod.geometry.basePositions.map((_, i) => {
    const [length, error, current, health] = Array.from({ length: 4 }, () => html("td"));
    const fill = svg("rect", { class: "fill", height: 8 });
    const bar = svg(
      "svg",
      { viewBox: "-100 0 200 8", preserveAspectRatio: "none", "aria-hidden": "true" },
      ...[fill, svg("line", { y2: 8 })],
    );
    const share = html("span");
    const travel = html("td", {}, html("div", { class: "travel" }, bar, share));
    const name = html("th", { scope: "row" }, String(i + 1));
    const row = html("tr", {}, name, length, travel, error, current, health);
    return { row, length, fill, share, error, current, health };
  });
  const names = ["Strut", "Length µm", "Travel", "Error µm", "Current A", "Drive"];
  return {
    element: html(
      "table",
      { class: "struts measured", "aria-label": "Struts" },
      html("thead", {}, headRow(names)),
      html("tbody", {}, ...rows.map(({ row }) => row)),
    ),
    render() {
      const { actuators, electrical } = hexapod.tel;
      rows.forEach(({ length, fill, share, error, current, health }, i) => {
        const percent = 100 * (actuators?.calibrated[i] ?? NaN) / facts.strutRange;
        const drawn = Math.round(Math.max(-100, Math.min(100, percent || 0)));
        setText(length, fixed(actuators?.calibrated[i], 1));
        setAttributes(fill, { x: Math.min(drawn, 0), width: Math.abs(drawn) });
        setText(share, Number.isFinite(percent) ? `${fixed(percent, 0)} %` : UNKNOWN);
        setAttributes(share, { "data-tone": Math.abs(percent) >= NEAR_END ? "warning" : "" });
        setText(error, fixed(actuators?.positionError[i], 1));
        setText(current, fixed(electrical?.motorCurrent[i], 2));
        setReading(health, healthOf(hexapod, i));
      });
    },
  };
}

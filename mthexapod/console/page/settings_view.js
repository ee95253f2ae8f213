// The limits, velocities and pivot that the controller reports.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { headRow, html, setChildren, setText } from "./dom.js";
import { fixed, UNKNOWN } from "./format.js";

/** @param {Hexapod} hexapod */
function rowsOf({ evt: { configuration: given } }) {
  if (!given) return [];
  const { maxXY, maxUV, maxDisplacementStrut: maxStrut } = given;
  /** @type {[string, ...number[]][]} */
  const rows = [
    ["x, y µm", -maxXY, maxXY, given.maxVelocityXY, NaN],
    ["z µm", given.minZ, given.maxZ, given.maxVelocityZ, NaN],
    ["u, v deg", -maxUV, maxUV, given.maxVelocityUV, NaN],
    ["w deg", given.minW, given.maxW, given.maxVelocityW, NaN],
    ["Strut µm", -maxStrut, maxStrut, given.maxVelocityStrut, given.accelerationStrut],
  ];
  return rows.map(([name, ...values]) => {
    return [name, ...values.map((it) => Number.isFinite(it) ? `${+it.toPrecision(7)}` : UNKNOWN)];
  });
}

/** @param {Hexapod} hexapod @returns {View} */
export function settingsView(hexapod) {
  const body = html("tbody");
  const head = headRow(["Axis", "Least", "Most", "Velocity /s", "Accel. /s²"]);
  const table = html("table", { "aria-label": "Limits" }, html("thead", {}, head), body);
  const pivot = html("p", { class: "pivot" });
  const summary = html("summary", {}, "Limits, velocities and pivot");
  const element = html("details", { class: "settings" }, summary, table, pivot);
  return {
    element,
    render() {
      if (!element.open) return;
      setChildren(body, rowsOf(hexapod), (rows) => {
        return rows.map(([name, ...cells]) => {
          const values = cells.map((text) => html("td", {}, text));
          return html("tr", {}, html("th", { scope: "row" }, name), ...values);
        });
      });
      const place = hexapod.envelope.pivot.map((value, i) => `${"xyz"[i]} ${fixed(value, 1)}`);
      const known = hexapod.evt.configuration !== undefined;
      setText(pivot, known ? `Pivot: ${place.join(", ")} µm` : "The controller has reported none");
    },
  };
}

// The commanded, compensated and measured position, and compensation's switch and inputs.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { button, headRow, html, setBarred, setReading, setText } from "./dom.js";
import { facts } from "./facts.js";
import { axisUnit, axisValue, fixed, UNKNOWN } from "./format.js";
import { axesOf } from "./hexapod.js";

/**
 * The offset that is part of the compensated position, which outlasts the mode until the next move.
 * @param {Hexapod} hexapod
 */
function appliedOffset({ evt }) {
  const [from, to] = [axesOf(evt.uncompensatedPosition), axesOf(evt.compensatedPosition)];
  if (from && to) return to.map((value, i) => value - from[i]);
  return axesOf(evt.compensationOffset);
}

/** @type {Record<string, (hexapod: Hexapod) => readonly number[] | undefined>} */
const ROWS = {
  Commanded: ({ evt }) => axesOf(evt.uncompensatedPosition),
  Compensation: appliedOffset,
  Compensated: ({ evt }) => axesOf(evt.compensatedPosition),
  Measured: ({ tel }) => tel.application?.position,
  Error: ({ tel }) => tel.application?.error,
};

/** @param {Hexapod} hexapod @returns {View} */
export function positionView(hexapod) {
  const rows = Object.entries(ROWS).map(([name, read]) => {
    const cells = facts.axes.map((axis) => html("td", { "data-axis": axis }));
    const kind = { "data-row": name, class: /Measured|Error/.test(name) ? "measured" : "" };
    return { read, cells, row: html("tr", kind, html("th", { scope: "row" }, name), ...cells) };
  });
  const names = ["Position", ...facts.axes.map((axis, i) => `${axis} ${axisUnit(i)}`)];
  const table = html(
    "table",
    { class: "position", "aria-label": "Position" },
    html("thead", {}, headRow(names)),
    html("tbody", {}, ...rows.map(({ row }) => row)),
  );
  return {
    element: html("div", { class: "wide" }, table),
    render() {
      for (const { read, cells } of rows) {
        const values = read(hexapod);
        cells.forEach((cell, i) => setText(cell, axisValue(values?.[i], i)));
      }
    },
  };
}

/** @param {Hexapod} hexapod @returns {View} */
export function compensationView(hexapod) {
  const isOn = () => hexapod.evt.compensationMode?.enabled ?? false;
  const mode = html("strong", { "data-cell": "Compensation" });
  const inputs = html("span", { class: "inputs" });
  // It sends what its label says, even if the mode has changed since that was drawn.
  let enable = true;
  const toggle = button("", () => hexapod.run("setCompensationMode", { enable }), {
    name: "compensation",
  });
  return {
    element: html(
      "p",
      { class: "compensation" },
      html("span", {}, "Compensation"),
      mode,
      inputs,
      toggle,
    ),
    render() {
      const { compensationOffset: used, compensationMode } = hexapod.evt;
      const known = used && Number.isFinite(used.elevation) && axesOf(used);
      const tone = !isOn() || !hexapod.isLive ? "idle" : known ? "ok" : "warning";
      setReading(mode, [compensationMode ? isOn() ? "On" : "Off" : UNKNOWN, tone]);
      const text = known
        ? `elevation ${fixed(used.elevation, 2)}° · azimuth ${fixed(used.azimuth, 2)}° · ` +
          `rotation ${fixed(used.rotation, 2)}° · ${fixed(used.temperature, 1)} °C`
        : "No inputs yet: see the log";
      setText(inputs, isOn() ? text : "");
      enable = !isOn();
      setText(toggle, enable ? "Turn on" : "Turn off");
      setBarred(toggle, hexapod.barredUnless([facts.enums.State.ENABLED]));
    },
  };
}

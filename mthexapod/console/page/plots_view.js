// Rolling plots of position, error and motor current.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
/** @import { Trace } from "./records.js" */
import { html, setAttributes, setText, svg } from "./dom.js";
import { facts } from "./facts.js";
import { WINDOW } from "./records.js";
import { now } from "./socket.js";

const [WIDTH, HEIGHT] = [600, 200];
/** Seconds between samples that break a line, so that no gap looks like data. */
const GAP = 2 * facts.patience;
/** Seconds between drawings. */
const INTERVAL = 0.25;

/** Round bounds that hold the values, `least` or more apart. @param {number[]} values @param {number} least */
function boundsOf(values, least) {
  const [min, max] = [Math.min(...values), Math.max(...values)];
  const pad = Math.max(0, least - (max - min)) / 2;
  const step = 10 ** Math.floor(Math.log10(Math.max(max - min, least) / 2));
  return [Math.floor((min - pad) / step), Math.ceil((max + pad) / step)]
    .map((steps) => Number((steps * step).toPrecision(10)));
}

/** @param {string} name @param {Node | string} title @param {Trace} trace @param {number} count */
function plot(name, title, trace, count) {
  const lines = Array.from({ length: count }, (_, i) => svg("path", { class: `series s${i}` }));
  const names = lines.map(() => html("span"));
  const keys = names.flatMap((name, i) => {
    const sample = svg("path", { class: `series s${i}`, d: "M0 3H14" });
    return html(
      "span",
      {},
      svg("svg", { viewBox: "0 0 14 6", "aria-hidden": "true" }, sample),
      name,
    );
  });
  const [top, bottom] = [html("span", { class: "top" }), html("span", { class: "bottom" })];
  const shape = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" };
  const label = { role: "img", "aria-label": `${name} over the last ${WINDOW} s` };
  const span = html("span", { class: "span" }, `last ${WINDOW} s`);
  const element = html(
    "figure",
    { "data-plot": name },
    html("figcaption", {}, title),
    html("div", { class: "frame" }, svg("svg", { ...shape, ...label }, ...lines), top, bottom),
    html("div", { class: "legend" }, ...keys, ...count < 6 ? [span] : []),
  );

  /** @param {readonly string[]} labels @param {number} first @param {number} least */
  function draw(labels, first, least) {
    const start = now() - WINDOW;
    const samples = trace.samples.filter(({ time }) => time >= start);
    const all = samples.flatMap(({ values }) => values.slice(first, first + count))
      .filter(Number.isFinite);
    const [low, high] = all.length > 0 ? boundsOf(all, least) : [];
    setText(top, String(high ?? ""));
    setText(bottom, String(low ?? ""));
    lines.forEach((line, i) => {
      let last = -Infinity;
      let d = "";
      for (const { time, values } of samples) {
        const y = HEIGHT * (high - values[first + i]) / (high - low);
        const x = WIDTH * (time - start) / WINDOW;
        const known = Number.isFinite(y);
        if (known) d += `${time - last > GAP ? "M" : "L"}${Math.round(x)} ${Math.round(y)}`;
        last = known ? time : -Infinity;
      }
      setAttributes(line, { d });
      setText(names[i], labels[i]);
    });
  }
  return { element, draw };
}

/** @param {Hexapod} hexapod @returns {View} */
export function plotsView({ traces, geometry }) {
  const choice = html(
    "select",
    { name: "plotted", "aria-label": "Axes to plot" },
    html("option", { value: 0 }, "Position µm"),
    html("option", { value: 3 }, "Rotation deg"),
  );
  const errorTitle = html("span");
  const struts = geometry.basePositions.map((_, i) => String(i + 1));
  const position = plot("Position", choice, traces.position, 3);
  const error = plot("Error", errorTitle, traces.error, 3);
  const current = plot("Motor current", "Motor current A", traces.current, struts.length);
  let drawnAt = -Infinity;
  return {
    element: html("div", { class: "plots" }, position.element, error.element, current.element),
    render() {
      if (now() - drawnAt < INTERVAL) return;
      drawnAt = now();
      const first = Number(choice.value);
      const [axes, least] = [facts.axes.slice(first), first === 0 ? 2 : 2e-4];
      setText(errorTitle, first === 0 ? "Error µm" : "Error deg");
      position.draw(axes, first, least);
      error.draw(axes, first, least);
      current.draw(struts, 0, 0.2);
    },
  };
}

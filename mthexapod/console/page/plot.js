// One plot, as a tree of tags. The console turns it into elements, and a report into HTML.
/** @import { Quantity, Row, Tag } from "../types.ts" */
import { clockTime } from "./format.js";

/** The size of the grid that lines are rounded to. */
const [WIDTH, HEIGHT] = [2000, 500];
/** The times between the marks of a time axis to choose from, in seconds. */
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];
/** Seconds without telemetry that break a line, so that no gap looks like data. */
const GAP = 2;
const DAY = 86400;

/**
 * @typedef {object} Plot
 * @property {Quantity} quantity
 * @property {readonly Row[]} rows
 * @property {number} start In UTC unix seconds, as are the other times.
 * @property {number} end
 * @property {number} interval The seconds that one row stands for.
 * @property {boolean} large Whether it has a grid and a time axis.
 * @property {readonly (readonly number[])[]} [shaded] The start and the end of each shaded time.
 * @property {readonly { time: number, text: string }[]} [marks] Faults.
 */

/** Round values from under `min` to over `max`, about `count` steps in all. */
function valueTicks(/** @type {number[]} */ [min, max, least, count]) {
  const pad = Math.max(0, least - (max - min)) / 2;
  const rough = Math.max(max - min, least, 1e-9 * Math.abs(max)) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= 0.999 * rough) ?? 10);
  // Noise just past a round value must not cost a whole step.
  const first = Math.floor((min - pad) / step + 0.02);
  const last = Math.ceil((max + pad) / step - 0.02);
  const length = Math.max(2, last - first + 1);
  return Number.isFinite(length)
    ? Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)))
    : [];
}

/** @param {number} start @param {number} end */
function timeTicks(start, end) {
  const rough = (end - start) / 6;
  const step = TIME_STEPS.find((step) => step >= rough) ?? DAY * Math.ceil(rough / DAY);
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.floor(end / step) - first + 1 }, (_, i) => {
    const time = (first + i) * step;
    const date = new Date(time * 1000).toISOString().slice(5, 10);
    return { time, text: step >= DAY ? date : clockTime(time).slice(0, step < 60 ? 8 : 5) };
  });
}

/**
 * A line through the least and the most of each row, so that no peak is lost in a long span.
 * @param {Plot} plot @param {number} column
 * @param {(time: number) => number} x @param {(value: number) => number} y
 */
function pathOf({ rows, interval }, column, x, y) {
  let [d, lastTime, lastY] = ["", -Infinity, 0];
  for (const row of rows) {
    const [time, least, most] = [row[0], row[column], row[column + 1]];
    if (least === null || most === null) continue;
    const [near, far] = [y(least), y(most)].sort((a, b) => {
      return Math.abs(a - lastY) - Math.abs(b - lastY);
    });
    d += `${time - lastTime > GAP + interval ? "M" : "L"}${x(time)} ${near}${
      far === near ? "" : `V${far}`
    }`;
    [lastTime, lastY] = [time, far];
  }
  return d;
}

/** @param {number} share */
function percent(share) {
  return `${(100 * share).toFixed(2)}%`;
}

/** @param {Plot} plot @returns {Tag} */
function legendOf({ quantity: { labels } }) {
  /** @type {Tag[]} */
  const keys = labels.map((label, i) => {
    /** @type {Tag} */
    const sample = ["path", { class: `series s${i}`, d: "M0 3H14" }];
    return ["span", {}, ["svg", { viewBox: "0 0 14 6", "aria-hidden": "true" }, sample], label];
  });
  return ["div", { class: "legend" }, ...keys];
}

/** The plot's frame and its legend. @param {Plot} plot @returns {Tag[]} */
export function plotTags(plot) {
  const { quantity, rows, start, end, large, shaded = [], marks = [] } = plot;
  const { name, unit, labels, column, least } = quantity;
  let [min, max] = [Infinity, -Infinity];
  for (const row of rows) {
    for (const value of row.slice(column, column + 2 * labels.length)) {
      if (value !== null) [min, max] = [Math.min(min, value), Math.max(max, value)];
    }
  }
  const ticks = min <= max ? valueTicks([min, max, least, large ? 6 : 10]) : [];
  const [low, high] = [ticks[0], ticks[ticks.length - 1]];
  const across = (/** @type {number} */ time) => {
    return Math.min(1, Math.max(0, (time - start) / (end - start) || 0));
  };
  const down = (/** @type {number} */ value) => (high - value) / (high - low);
  const x = (/** @type {number} */ time) => Math.round(WIDTH * across(time));
  const y = (/** @type {number} */ value) => Math.round(HEIGHT * down(value));

  const bands = shaded.map((times) => times.map((time) => (WIDTH * across(time)).toFixed(2)))
    .map(([from, to]) => `M${from} 0H${to}V${HEIGHT}H${from}Z`);
  const times = large ? timeTicks(start, end) : [];
  const grid = [
    ...times.map(({ time }) => `M${x(time)} 0V${HEIGHT}`),
    ...large ? ticks.map((value) => `M0 ${y(value)}H${WIDTH}`) : [],
  ];
  /** @type {Tag[]} */
  const lines = labels.map((_, i) => {
    const d = ticks.length > 0 ? pathOf(plot, column + 2 * i, x, y) : "";
    return ["path", { class: `series s${i}`, d }];
  });
  /** @type {Tag[]} */
  const overlay = [];
  for (const { time, text } of marks.filter(({ time }) => time >= start && time <= end)) {
    const at = percent(across(time));
    overlay.push(["line", { class: "mark", x1: at, x2: at, y2: "100%" }, ["title", {}, text]]);
  }
  for (const value of ticks.filter((value) => large || value === low || value === high)) {
    const place = value === high ? "top" : value === low ? "bottom" : "";
    overlay.push(["text", { class: `value ${place}`, y: percent(down(value)) }, String(value)]);
  }
  for (const { time, text } of times) {
    overlay.push(["text", { class: "time", x: percent(across(time)), y: "100%" }, text]);
  }
  const label = `${name} in ${unit}, from ${clockTime(start)} to ${clockTime(end)} UTC`;
  return [
    ["div", { class: large ? "frame large" : "frame" }, [
      "svg",
      { role: "img", "aria-label": label },
      [
        "svg",
        { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" },
        ["path", { class: "shaded", d: bands.join("") }],
        ["path", { class: "grid", d: grid.join("") }],
        ...lines,
      ],
      ...overlay,
    ]],
    legendOf(plot),
  ];
}

/**
 * The rows as CSV, with the least and the most of every line.
 * @param {readonly Quantity[]} quantities @param {readonly Row[]} rows
 */
export function csvOf(quantities, rows) {
  const names = quantities.flatMap(({ name, unit, labels }) => {
    return labels.flatMap((label) =>
      ["min", "max"].map((end) => [name, label, unit, end].join(" "))
    );
  }).map((name) =>
    name.replace("µ", "u").replace(/\W/g, "_").replace(/^./, (it) => it.toLowerCase())
  );
  const lines = rows.map(([time, ...bounds]) => {
    return [new Date(Math.round(time * 1000)).toISOString(), ...bounds];
  });
  return [["time", ...names], ...lines].map((cells) => `${cells.join()}\r\n`).join("");
}

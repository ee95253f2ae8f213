// Three plots of the server's history, each of any quantity.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { build, button, html, setAttributes, setText } from "./dom.js";
import { facts } from "./facts.js";
import { history } from "./history.js";
import { csvOf, plotTags } from "./plot.js";

/** What the plots show at first. */
const FIRST = ["Position", "Error", "Motor current"];

/** @param {Hexapod} hexapod @param {string} first @returns {View} */
function plotView({ past }, first) {
  const options = facts.quantities.map(({ name, unit }) => {
    return html("option", { value: name }, `${name} ${unit}`);
  });
  const choice = html("select", { name: "plotted", "aria-label": "What to plot" }, ...options);
  choice.value = first;
  let large = false;
  const enlarge = button("", () => {
    large = !large;
    render();
    element.scrollIntoView({ block: "nearest" });
  }, { name: "enlarge" });
  const body = html("div");
  const element = html("figure", { class: "plot" }, html("figcaption", {}, choice, enlarge), body);
  /** @type {unknown[]} */
  let drawn = [];

  function render() {
    const { shown } = history;
    const wanted = [shown, choice.value, large];
    if (wanted.every((value, i) => value === drawn[i])) return;
    drawn = wanted;
    setText(enlarge, large ? "Shrink" : "Enlarge");
    setAttributes(element, { "data-plot": choice.value });
    element.classList.toggle("enlarged", large);
    const end = shown.time || Date.now() / 1000;
    const marks = past.log.filter(({ level, tone }) => level === "State" && tone === "fault");
    const tags = plotTags({
      ...{ quantity: facts.quantities[choice.selectedIndex], rows: past.rows, large, marks },
      ...{ start: end - shown.span, end, interval: shown.span / facts.intervals },
    });
    body.replaceChildren(...tags.map((tag) => build(tag)));
  }
  return { element, render };
}

/** @param {Hexapod} hexapod */
function save({ name, past }) {
  const href = URL.createObjectURL(
    new Blob([csvOf(facts.quantities, past.rows)], { type: "text/csv" }),
  );
  const when = new Date(history.shown.time * 1000 || 0).toISOString().replace(/[-:]|\.\d+/g, "");
  html("a", { href, download: `hexapod-${name.toLowerCase()}-${when}.csv` }).click();
  // The browser reads the data only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Hexapod} hexapod @returns {View} */
export function plotsView(hexapod) {
  const spans = facts.spans.map((value) => {
    return html("option", { value }, `Last ${value < 3600 ? `${value / 60} min` : "hour"}`);
  });
  const span = html("select", { name: "span", "aria-label": "Time span of all plots" }, ...spans);
  span.addEventListener("change", () => {
    history.span = Number(span.value);
    history.refresh();
  });
  const csv = button("Save as CSV", () => save(hexapod), { name: "csv" });
  const plots = FIRST.map((name) => plotView(hexapod, name));
  const head = html("header", {}, html("h3", {}, "Plots"), span, csv);
  return {
    element: html("section", { class: "plots" }, head, ...plots.map(({ element }) => element)),
    render() {
      if (span.value !== String(history.span)) span.value = String(history.span);
      for (const plot of plots) plot.render();
    },
  };
}

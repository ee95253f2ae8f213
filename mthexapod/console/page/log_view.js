// The log, newest first.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
/** @import { Entry } from "./records.js" */
import { html } from "./dom.js";
import { isSerious } from "./records.js";

/** @param {Entry} entry */
function itemOf(entry) {
  const { time, level, tone, text } = entry;
  return html(
    "li",
    { class: isSerious(entry) ? "serious" : "routine" },
    html("time", {}, time?.toISOString().slice(11, 19) ?? "earlier"),
    html("span", { "data-tone": tone }, level),
    html("span", { class: "text" }, text),
  );
}

/** @param {Hexapod} hexapod @returns {View} */
export function logView({ log, name }) {
  const list = html("ol", { tabindex: 0, "aria-label": `Log of the ${name} hexapod` });
  const filter = html("input", { type: "checkbox", name: "serious" });
  filter.addEventListener("change", () => list.classList.toggle("only-serious", filter.checked));
  const title = html("h3", {}, "Log (UTC)");
  const head = html("header", {}, title, html("label", {}, filter, "Warnings and faults only"));
  /** @type {Map<Entry, Element>} */
  const items = new Map();
  return {
    element: html("section", { class: "log" }, head, list),
    render() {
      const newest = log.entries.at(-1);
      if (!newest || items.has(newest)) return;
      const kept = new Set(log.entries);
      for (const [entry, item] of items) {
        if (!kept.has(entry) && items.delete(entry)) item.remove();
      }
      for (const entry of kept) {
        if (items.has(entry)) continue;
        const item = itemOf(entry);
        items.set(entry, item);
        list.prepend(item);
      }
    },
  };
}

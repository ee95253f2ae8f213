// The log, newest first.
/** @import { Entry } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { html } from "./dom.js";
import { clockTime } from "./format.js";

/** @param {Entry} entry */
function itemOf({ time, level, tone, text, sender }) {
  const from = sender === undefined ? [] : [html("span", { class: "sender" }, `${sender} `)];
  return html(
    "li",
    { class: tone === "warning" || tone === "fault" ? "serious" : "routine" },
    html("time", { title: new Date(time * 1000).toISOString() }, clockTime(time)),
    html("span", { "data-tone": tone }, level),
    html("span", { class: "text" }, ...from, text),
  );
}

/** @param {Hexapod} hexapod @returns {View} */
export function logView({ past, name }) {
  const list = html("ol", { tabindex: 0, "aria-label": `Log of the ${name} hexapod` });
  const filter = html("input", { type: "checkbox", name: "serious" });
  filter.addEventListener("change", () => list.classList.toggle("only-serious", filter.checked));
  const title = html("h3", {}, "Log (UTC)");
  const head = html("header", {}, title, html("label", {}, filter, "Warnings and faults only"));
  /** @type {Map<Entry, Element>} */
  const items = new Map();
  let shown = past.log;
  return {
    element: html("section", { class: "log" }, head, list),
    render() {
      if (shown === past.log) return;
      shown = past.log;
      const kept = new Set(shown);
      for (const [entry, item] of items) {
        if (!kept.has(entry) && items.delete(entry)) item.remove();
      }
      // Items that stay are not touched, which keeps a selection and the scroll position.
      /** @type {Element | null} */
      let older = null;
      for (const entry of shown) {
        if (!items.has(entry)) items.set(entry, list.insertBefore(itemOf(entry), older));
        older = items.get(entry) ?? null;
      }
    },
  };
}

// One hexapod's panel, put together from its parts.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { faultView, noticeView } from "./alert_view.js";
import { bitsView } from "./bits_view.js";
import { html, setReading, setShown } from "./dom.js";
import { drawingView } from "./drawing_view.js";
import { logView } from "./log_view.js";
import { moveControls } from "./move_controls.js";
import { plotsView } from "./plots_view.js";
import { compensationView, positionView } from "./position_view.js";
import { settingsView } from "./settings_view.js";
import { stateControls } from "./state_controls.js";
import { statusView, summaryOf } from "./status_view.js";
import { strutsView } from "./struts_view.js";

/** @param {Hexapod} hexapod @returns {View} */
export function hexapodView(hexapod) {
  /** @type {View[]} */
  const views = [];
  const add = (/** @type {(hexapod: Hexapod) => View} */ make) => {
    const view = make(hexapod);
    views.push(view);
    return view.element;
  };
  const id = `hexapod-${hexapod.index}`;
  const title = html("h2", { id: `${id}-title` }, hexapod.name);
  const state = html("strong", { class: "badge", role: "status" });
  const simulated = html("span", { class: "tag", hidden: "" }, "simulated");
  const ack = html("output", { class: "ack" });
  const element = html(
    "section",
    { class: "hexapod", id, "aria-labelledby": title.id },
    html("header", {}, html("div", {}, title, simulated), state, add(stateControls)),
    ...[ack, add(noticeView), add(statusView), add(faultView)],
    html("div", { class: "mechanism" }, add(drawingView), add(strutsView)),
    ...[positionView, moveControls, compensationView, plotsView, logView].map(add),
    ...[settingsView, bitsView].map(add),
  );
  return {
    element,
    render() {
      setReading(state, summaryOf(hexapod));
      setReading(ack, hexapod.lastCommand);
      setShown(simulated, Boolean(hexapod.evt.simulationMode?.mode));
      element.classList.toggle("stale", !hexapod.isLive);
      element.classList.toggle("no-telemetry", !hexapod.hasTelemetry);
      for (const view of views) view.render();
    },
  };
}

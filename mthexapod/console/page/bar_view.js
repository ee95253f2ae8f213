// The bar that never scrolls away: the link to the gateway, and a state and a Stop for each hexapod.
/** @import { Reading } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { button, html, setBarred, setReading, setShown } from "./dom.js";
import { facts } from "./facts.js";
import { clip } from "./format.js";
import { summaryOf } from "./status_view.js";

/** @type {Reading} */
const NO_ACK = ["stop", "busy"];
const WORST_FIRST = /** @type {const} */ (["fault", "busy", "ok"]);

/** @param {Hexapod[]} hexapods @returns {Reading} */
function linkOf(hexapods) {
  const closed = hexapods.find(({ socket }) => !socket.isOpen)?.socket;
  if (!closed) {
    if (hexapods.some(({ isLive }) => isLive)) return [`Connected to ${location.host}`, "ok"];
    return [`Waiting for messages from ${location.host}`, "warning"];
  }
  if (!closed.problem) return ["Connecting", "busy"];
  return [`Reconnecting to ${location.host}: ${clip(closed.problem, 200)}`, "fault"];
}

/** @param {Hexapod[]} hexapods @returns {View} */
export function barView(hexapods) {
  const link = html("span", { id: "link", role: "status" });
  const readOnly = html(
    "strong",
    { id: "read-only", hidden: "" },
    facts.replay ? "Replay" : "Read-only",
  );
  // The hexapod's own panel may be out of view.
  const ack = html("output", { id: "stop-ack" });
  /** @type {{ hexapod: Hexapod, reading: Reading }[]} */
  let lastStops = [];
  const stop = (/** @type {Hexapod[]} */ chosen) => {
    lastStops = chosen.map((hexapod) => {
      const done = hexapod.run("stop");
      const mine = { hexapod, reading: hexapod.lastCommand ?? NO_ACK };
      done.then(({ reading }) => mine.reading = reading);
      return mine;
    });
  };
  document.addEventListener("keydown", ({ key, repeat }) => {
    if (key !== "Escape" || repeat) return;
    // One that is known to be in another state would only refuse, and one never heard is absent.
    const chosen = hexapods.filter(({ state, isLive, barred }) => {
      return !barred && (state === facts.enums.State.ENABLED || !isLive && state !== undefined);
    });
    stop(chosen.length > 0 ? chosen : hexapods.filter(({ barred }) => !barred));
  }, { capture: true });
  const stops = hexapods.map((hexapod) => {
    const names = { class: "stop", id: `stop-${hexapod.index}`, "aria-keyshortcuts": "Escape" };
    return button(`Stop ${hexapod.name}`, () => stop([hexapod]), names);
  });
  const states = hexapods.map(({ index }) => html("strong", { id: `state-${index}` }));
  const pairs = hexapods.map(({ name }, i) => {
    return html(
      "div",
      { class: "pair" },
      ...facts.replay ? [name, states[i]] : [states[i], stops[i]],
    );
  });
  const title = html("h1", { title: `Version ${facts.version}` }, "Hexrot");
  const hint = html("span", { class: "hint" }, "Esc stops both");
  return {
    element: html("header", { id: "bar" }, title, link, readOnly, ack, hint, ...pairs),
    render() {
      setReading(link, linkOf(hexapods));
      const isReadOnly = hexapods.some(({ socket }) => socket.readOnly);
      setShown(readOnly, isReadOnly);
      setShown(hint, !isReadOnly);
      hexapods.forEach((hexapod, i) => {
        setReading(states[i], summaryOf(hexapod));
        // Stop is never barred by the state, which may be stale.
        setBarred(stops[i], hexapod.barred);
      });
      // A later command makes "done" untrue.
      lastStops = lastStops.filter(({ hexapod, reading }) => hexapod.lastCommand === reading);
      const text = lastStops.map(({ hexapod, reading }) => `${hexapod.name} ${reading[0]}`);
      const tones = lastStops.map(({ reading }) => reading[1]);
      const tone = WORST_FIRST.find((tone) => tones.includes(tone));
      setReading(ack, tone && [text.join("; "), tone]);
    },
  };
}

// The bar that never scrolls away: the link to the gateway, and a Stop for each hexapod.
/** @import { Reading } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { button, html, setBarred, setReading, setShown } from "./dom.js";
import { facts } from "./facts.js";
import { clip } from "./format.js";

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
  const readOnly = html("strong", { id: "read-only", hidden: "" }, "Read-only");
  // The hexapod's own panel may be out of view.
  const ack = html("output", { id: "stop-ack" });
  /** @type {{ hexapod: Hexapod, reading: Reading } | undefined} */
  let lastStop;
  const stops = hexapods.map((hexapod) => {
    return button(`Stop ${hexapod.name}`, async () => {
      const done = hexapod.run("stop");
      const mine = lastStop = { hexapod, reading: hexapod.lastCommand ?? ["stop", "busy"] };
      mine.reading = (await done).reading;
    }, { class: "stop", id: `stop-${hexapod.index}` });
  });
  const title = html("h1", { title: `Version ${facts.version}` }, "Hexrot");
  return {
    element: html("header", { id: "bar" }, title, link, readOnly, ack, html("div", {}, ...stops)),
    render() {
      setReading(link, linkOf(hexapods));
      setShown(readOnly, hexapods.some(({ socket }) => socket.readOnly));
      // It is never barred by the state, which may be stale.
      hexapods.forEach(({ barred }, i) => setBarred(stops[i], barred));
      // A later command makes "done" untrue.
      if (lastStop && lastStop.hexapod.lastCommand !== lastStop.reading) lastStop = undefined;
      const [text, tone] = lastStop?.reading ?? [];
      setReading(ack, tone && [`${lastStop?.hexapod.name} ${text}`, tone]);
    },
  };
}

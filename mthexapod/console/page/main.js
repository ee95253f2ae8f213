// Builds the page, and redraws it at a steady rate however fast messages come.
import { barView } from "./bar_view.js";
import { html } from "./dom.js";
import { facts } from "./facts.js";
import { Hexapod } from "./hexapod.js";
import { hexapodView } from "./hexapod_view.js";
import { history } from "./history.js";
import { ReplayedHexapod, replayView } from "./replay.js";
import { simulatorView } from "./simulator_view.js";

/** Milliseconds between drawings. */
const INTERVAL = 100;
const NAME = facts.replay ? `Replay of ${facts.replay.name}` : "Hexrot console";

// The token is in a cookie by now, and need not stay on the screen.
globalThis.history.replaceState(null, "", location.pathname);

// A double click or a held key must not send an offset twice, nor confirm Exit.
document.addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter") event.preventDefault();
});
document.addEventListener("click", (event) => {
  const { detail, target } = event;
  if (detail < 2 || !(target instanceof Element) || !target.closest("main button")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

const replayed = facts.replay && facts.hexapods.map((about) => new ReplayedHexapod(about));
const hexapods = replayed ?? facts.hexapods.map((about) => new Hexapod(about));
const replay = facts.replay && replayed && replayView(facts.replay, replayed);
const bar = barView(hexapods);
if (replay) bar.element.append(replay.element);
document.documentElement.classList.toggle("replay", Boolean(replay));
const panels = hexapods.map(hexapodView);
if (facts.simulator) panels.unshift(simulatorView(facts.simulator, hexapods));
document.body.replaceChildren(
  bar.element,
  html("main", {}, ...panels.map(({ element }) => element)),
);

function render() {
  // This comes first, since it sets the time that the hexapods are shown at.
  replay?.render();
  // A tab in the background still shows its title.
  const faulty = hexapods.filter(({ state }) => state === facts.enums.State.FAULT);
  const title = [...faulty.map(({ name }) => `${name} FAULT`), NAME].join(" · ");
  if (document.title !== title) document.title = title;
  if (document.hidden) return;
  for (const view of [bar, ...panels]) view.render();
}

history.follow(() => !document.hidden && hexapods.some(({ socket }) => socket.isOpen));
render();
setInterval(render, INTERVAL);
document.addEventListener("visibilitychange", render);

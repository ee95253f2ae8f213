// A replay: its time line and controls, and hexapods whose present is the replay's.
/** @import { ReplayComponent, ReplayFacts } from "../types.ts" */
/** @import { View } from "./dom.js" */
import { button, html, setBarred, setChildren, setText, svg } from "./dom.js";
import { facts } from "./facts.js";
import { clockTime } from "./format.js";
import { Hexapod } from "./hexapod.js";
import { history } from "./history.js";
import { Remote } from "./remote.js";

const SPEEDS = [0.1, 0.5, 1, 2, 5, 10, 30, 100, 300, 1000];
/** Seconds by which a hexapod's channel may be ahead of the replay's own. */
const SKEW = 2;
/** How long after a fault its report and its bits are all there, in seconds. */
const AFTER_FAULT = 0.5;

/** A hexapod in a recording. Its messages age as the replay plays, and not while it is paused. */
export class ReplayedHexapod extends Hexapod {
  #ages = { anything: Infinity, heartbeat: Infinity, telemetry: Infinity };
  #paused = false;

  /** @override @param {"anything" | "heartbeat" | "telemetry"} kind */
  age(kind) {
    // In a fast replay a short delay on the way here is a long time of the recording.
    return Math.min(this.#ages[kind], this.#paused ? Infinity : super.age(kind));
  }

  /**
   * Shows the messages from before `tai`. After a jump back, those from later must not be seen.
   * @param {{ tai: number, speed: number, paused: boolean }} position
   */
  showAt({ tai, speed, paused }) {
    this.#paused = paused;
    this.evt = {};
    this.tel = {};
    const ages = this.#ages = { anything: Infinity, heartbeat: Infinity, telemetry: Infinity };
    for (const [topic, message] of this.newest) {
      const age = tai - message.private_rcvStamp;
      if (age < (paused ? 0 : -SKEW * speed)) continue;
      for (const kind of this.show(topic, message)) {
        ages[kind] = Math.min(ages[kind], Math.max(0, age));
      }
    }
  }
}

/** @param {ReplayFacts} about @param {ReplayedHexapod[]} hexapods @returns {View} */
export function replayView({ component, name, start, end, faults }, hexapods) {
  /** @type {Remote<ReplayComponent>} */
  const remote = new Remote(component, 0);
  const length = end - start;
  /** The time that is yet to be asked for, and whether an earlier one awaits its ack. */
  let [wanted, seeking] = [NaN, false];

  /** A drag makes many of these, and only the newest waits its turn. @param {number} time */
  async function seek(time) {
    wanted = time;
    if (seeking) return;
    seeking = true;
    while (!Number.isNaN(wanted)) {
      const sent = remote.command("seek", { time: wanted });
      wanted = NaN;
      await sent;
    }
    seeking = false;
    history.refresh();
  }

  let paused = false;
  const play = button("", () => remote.command(paused ? "play" : "pause"), {
    name: "play",
    class: "primary",
  });
  const speed = html("select", { name: "speed", "aria-label": "Speed" });
  speed.addEventListener("change", () => remote.command("setSpeed", { speed: +speed.value }));
  const step = length < 600 ? 0.1 : 1;
  const range = { type: "range", min: 0, max: Math.ceil(length / step) * step, step, value: 0 };
  const line = html("input", { ...range, name: "time", "aria-label": "Time in the recording" });
  line.addEventListener("input", () => seek(start + line.valueAsNumber));
  const marks = faults.map(({ time }) => {
    const x = `${100 * (time - start) / length || 0}%`;
    return svg("line", { x1: x, x2: x, y2: "100%" });
  });
  const jump = html(
    "select",
    { name: "fault", "aria-label": "Go to a fault", ...faults.length === 0 && { disabled: "" } },
    html("option", { value: "" }, faults.length > 0 ? `Faults (${faults.length})` : "No faults"),
    ...faults.map(({ time, index }, value) => {
      const owner = facts.hexapods.find((it) => it.index === index)?.name;
      return html("option", { value }, `${clockTime(time)} ${owner}`);
    }),
  );
  jump.addEventListener("change", () => {
    const { time } = faults[Number(jump.value)];
    jump.value = "";
    remote.command("pause").then(() => seek(time + AFTER_FAULT));
  });
  const clock = html("time");
  let shownSpeed = NaN;
  return {
    element: html(
      "section",
      { id: "replay", "aria-label": `Replay of ${name}` },
      ...[html("strong", { title: name }, name), play, speed, jump, clock],
      html("div", { class: "line" }, svg("svg", { "aria-hidden": "true" }, ...marks), line),
    ),
    render() {
      const { position } = remote.tel;
      paused = position?.paused ?? false;
      setText(play, paused ? "Play" : "Pause");
      setBarred(play, remote.barred);
      if (!position) return;
      for (const hexapod of hexapods) hexapod.showAt(position);
      const date = new Date(position.time * 1000).toISOString().slice(0, 10);
      setText(clock, `${date} ${clockTime(position.time)} UTC`);
      line.ariaValueText = clockTime(position.time);
      if (!seeking && !line.matches(":active")) line.valueAsNumber = position.time - start;
      if (position.speed === shownSpeed) return;
      shownSpeed = position.speed;
      setChildren(speed, [...new Set([...SPEEDS, shownSpeed])].sort((a, b) => a - b), (speeds) => {
        return speeds.map((value) => html("option", { value }, `× ${value}`));
      });
      speed.value = String(shownSpeed);
    },
  };
}

// What is wrong, in words, and what to do about it.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { allWords, bitsAt } from "./bits.js";
import { button, html, setBarred, setChildren, setReading, setShown, setText } from "./dom.js";
import { facts } from "./facts.js";
import { clip, duration, inWords } from "./format.js";
import { now } from "./socket.js";

const { ErrorCode, State } = facts.enums;

/** Seconds that the first heartbeat or frame may take before its absence is reported. */
const GRACE = 3 * facts.patience;

/** The most characters of a fault's report that are shown. */
const MAX_REPORT = 2000;

/** @type {Record<number, string>} */
const ADVICE = {
  [ErrorCode.COMPENSATION_FAULT]:
    "Check the compensation inputs, and that the target leaves room for the offset.",
  [ErrorCode.CAMERA_FILTER_MONITOR_FAULT]:
    "Add the filter to filter_offsets, or change to one that is listed.",
  [ErrorCode.CONTROLLER_FAULT]: "Remove the cause. Enabling then clears the controller's error.",
  [ErrorCode.CONNECTION_LOST]: "Check the controller's power, its program and the network.",
  [ErrorCode.NO_CONFIG]: "Check the controller's program, and that no other client holds its port.",
};

/** The error code outlasts the interlock's opening, so its state now is told apart. */
function interlockAdvice(/** @type {Hexapod} */ { evt, isLive, isConnected }) {
  if (!evt.interlock || !isLive || !isConnected) {
    return "It is not known whether the safety interlock is still open.";
  }
  return evt.interlock.engaged
    ? "The safety interlock is still open. Find out why, and have it reset."
    : "The safety interlock is closed again. Recover once you know why it opened.";
}

/** The fault bits that are set now, by owner. @param {Hexapod} hexapod */
function faultBits(hexapod) {
  if (!hexapod.isConnected || !hexapod.hasTelemetry) return [];
  return allWords(hexapod).flatMap(({ owner, words }) => {
    const names = bitsAt(words, "fault").map(({ name, remedy }) => {
      return remedy ? `${name} (${remedy})` : name;
    });
    return names.length > 0 ? [[owner, names.join(", ")]] : [];
  });
}

/** The CSC's fault, or one of the controller's that it has not met yet. @param {Hexapod} hexapod @returns {View} */
export function faultView(hexapod) {
  const title = html("h3");
  const report = html("p", { class: "report" });
  const bits = html("dl", { class: "pairs" });
  const advice = html("span");
  const steps = facts.toEnabled[State.FAULT].join(", ");
  const recover = button(`Recover: ${steps}`, () => hexapod.bringUp(), { name: "recover" });
  const element = html(
    "section",
    { class: "fault", role: "alert", hidden: "" },
    ...[title, report, bits, html("p", { class: "advice" }, advice, recover)],
  );
  return {
    element,
    render() {
      const inFault = hexapod.state === State.FAULT;
      const error = inFault ? hexapod.evt.errorCode : undefined;
      const found = faultBits(hexapod);
      setShown(element, inFault || found.length > 0);
      const code = error?.errorCode ?? ErrorCode.CONTROLLER_FAULT;
      const isOpen = hexapod.isConnected && hexapod.evt.interlock?.engaged;
      const isInterlock = code === ErrorCode.INTERLOCK_OPEN;
      const cause = isInterlock && !isOpen ? "Interlock was open" : inWords(ErrorCode, code);
      const name = error ? `${cause} (code ${code})` : "Fault";
      setReading(title, [inFault ? name : "The controller reports a fault", "fault"]);
      setText(report, clip(error?.errorReport ?? "", MAX_REPORT));
      setChildren(bits, found, (rows) => {
        return rows.flatMap(([owner, names]) => [html("dt", {}, owner), html("dd", {}, names)]);
      });
      const usual = ADVICE[code] ?? "Remove the cause that the report names.";
      setText(advice, isInterlock || isOpen ? interlockAdvice(hexapod) : usual);
      setShown(recover, inFault);
      setBarred(recover, hexapod.barred);
    },
  };
}

/** @param {Hexapod} hexapod @returns {{ text: string, age?: number } | undefined} */
function doubtOf(hexapod) {
  const { isLive, socket, isConnected, evt } = hexapod;
  const age = hexapod.age("anything");
  if (!isLive && age === Infinity) {
    if (!socket.isOpen) return { text: "No data: there is no connection to the gateway" };
    if (facts.replay) return { text: "Nothing has been recorded of this hexapod yet" };
    return { text: `No heartbeat from ${facts.component.name}:${hexapod.index}. Is it running?` };
  }
  if (!isLive) return { text: "Stale: these are the last known values", age };
  if (isConnected && !hexapod.hasTelemetry) {
    const age = hexapod.age("telemetry");
    return age === Infinity ? { text: "No telemetry" } : { text: "Stale: no new telemetry", age };
  }
  if (isConnected && evt.commandableByDDS?.state === false) {
    return { text: "The engineering GUI has command. Hand it back there, and then enable" };
  }
}

/** Why the values cannot be trusted, or commands will fail. @param {Hexapod} hexapod @returns {View} */
export function noticeView(hexapod) {
  // The age is kept out of the live region, which would be read out every second.
  const [text, since] = [html("span", { role: "status" }), html("span")];
  const element = html("p", { class: "notice", hidden: "" }, text, since);
  let wellAt = now();
  return {
    element,
    render() {
      const doubt = doubtOf(hexapod);
      if (!doubt) wellAt = now();
      const age = doubt?.age ?? 0;
      const due = !hexapod.isLive && age > 0 || now() - wellAt > (hexapod.isLive ? 0.5 : GRACE);
      setShown(element, due);
      setReading(text, doubt && [doubt.text, "warning"]);
      setText(since, doubt?.age === undefined ? "" : ` (${duration(age)} old)`);
    },
  };
}

// The states at a glance.
/** @import { Reading, Tone } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { html, setReading } from "./dom.js";
import { facts } from "./facts.js";
import { duration, inWords, UNKNOWN } from "./format.js";

const { ControllerState, EnabledSubstate, State } = facts.enums;

/** @type {Reading} */
const NOTHING = [UNKNOWN, "idle"];

/** The summary state, which says so when it is only the last one known. @param {Hexapod} hexapod */
export function summaryOf({ state, isLive }) {
  /** @type {Record<number, Tone>} */
  const tones = { [State.ENABLED]: "ok", [State.FAULT]: "fault" };
  const name = state === undefined ? "" : State[state] ?? String(state);
  /** @type {Reading} */
  const reading = state === undefined
    ? ["NO DATA", "warning"]
    : isLive
    ? [name, tones[state] ?? "idle"]
    : [`Last seen ${name}`, "warning"];
  return reading;
}

/** @param {Hexapod} hexapod @returns {Reading | undefined} */
function controller({ evt, isConnected }) {
  if (!evt.controllerState || !isConnected) return undefined;
  const { controllerState: state, enabledSubstate: substate } = evt.controllerState;
  if (state !== ControllerState.ENABLED) {
    return [inWords(ControllerState, state), state === ControllerState.FAULT ? "fault" : "idle"];
  }
  if (substate === EnabledSubstate.STATIONARY) return ["Enabled, still", "ok"];
  if (substate === EnabledSubstate.MOVING_POINT_TO_POINT) return ["Moving", "busy"];
  if (substate === EnabledSubstate.CONTROLLED_STOPPING) return ["Stopping", "busy"];
  return [inWords(EnabledSubstate, substate), "busy"];
}

/** @type {Record<string, (hexapod: Hexapod) => Reading | undefined>} */
const CELLS = {
  "Controller": controller,
  "In position": ({ evt: { inPosition }, state }) => {
    if (!inPosition || state !== State.ENABLED) return undefined;
    return inPosition.inPosition ? ["Yes", "ok"] : ["No", "idle"];
  },
  "Connection": ({ isConnected, state }) => {
    if (state === undefined) return undefined;
    if (isConnected) return ["Connected", "ok"];
    return ["None", state === State.STANDBY || state === State.OFFLINE ? "idle" : "fault"];
  },
  "Command source": ({ evt: { commandableByDDS }, isConnected }) => {
    if (!commandableByDDS || !isConnected) return undefined;
    return commandableByDDS.state ? ["CSC", "ok"] : ["GUI", "warning"];
  },
  "Interlock": ({ evt: { interlock }, isConnected }) => {
    if (!interlock || !isConnected) return undefined;
    return interlock.engaged ? ["Open", "fault"] : ["Closed", "ok"];
  },
  "Heartbeat": (hexapod) => {
    const age = hexapod.age("heartbeat");
    if (age === Infinity) return ["None yet", "idle"];
    return [age < 2 ? "< 2 s ago" : `${duration(age)} ago`, hexapod.isLive ? "ok" : "warning"];
  },
};

/** @param {Hexapod} hexapod @returns {View} */
export function statusView(hexapod) {
  const cells = Object.entries(CELLS).map(([name, read]) => {
    return { name, read, value: html("dd", { "data-cell": name }) };
  });
  const items = cells.map(({ name, value }) => html("div", {}, html("dt", {}, name), value));
  return {
    element: html("dl", { class: "status" }, ...items),
    render() {
      for (const { name, read, value } of cells) {
        const [text, tone] = read(hexapod) ?? NOTHING;
        // Nothing stale may look healthy.
        setReading(value, [text, hexapod.isLive || name === "Heartbeat" ? tone : "idle"]);
      }
    },
  };
}

// What the page knows of one hexapod, and what it can ask of it. The views share one of these.
/** @import { HexapodComponent, HexapodFacts, PositionLike, Reading } from "../types.ts" */
/** @import { Situation } from "./plan.js" */
import { facts } from "./facts.js";
import { resultOf } from "./format.js";
import { history, Past } from "./history.js";
import { Remote } from "./remote.js";
import { now } from "./socket.js";

const { EnabledSubstate, State } = facts.enums;

/** Seconds for which the controller may rest between the steps of one move. */
const BETWEEN_STEPS = facts.patience;
/** Seconds that a move may take to start, which includes waking the controller. */
const TO_START = 4 * facts.patience;

/** The axes of an event, unless it has none or they are NaN. @param {PositionLike} [position] */
export function axesOf(position) {
  const values = position && facts.axes.map((axis) => position[axis]);
  return values?.every(Number.isFinite) ? values : undefined;
}

/** @extends {Remote<HexapodComponent>} */
export class Hexapod extends Remote {
  /** The override that `start` is sent with. */
  override = "";
  /** How the newest command is doing. @type {Reading | undefined} */
  lastCommand;
  /** Counts this page's stops, so that a sequence can see that one came meanwhile. */
  stops = 0;
  #commands = 0;
  /** The stamp of the configuration that `override` was taken from. */
  #appliedAt = NaN;
  /** Whether anyone's `stop` came after the last target, and until when a move is expected. */
  #motion = { stopped: false, moving: false, expectedUntil: -Infinity };

  /** @param {HexapodFacts} about */
  constructor({ index, name, geometry }) {
    super(facts.component, index, ["cmd_stop"]);
    this.index = index;
    this.name = name;
    this.geometry = geometry;
    this.past = history.hexapods.get(index) ?? new Past();
    this.onMessage = this.#notice.bind(this);
  }

  get state() {
    return this.evt.summaryState?.summaryState;
  }

  /** Whether the CSC has its controller, without which the controller's events are old. */
  get isConnected() {
    return this.evt.connected?.connected ?? false;
  }

  /** The limits and the pivot that the controller last reported, or else the built-in ones. */
  get envelope() {
    const { geometry, evt: { configuration: given } } = this;
    const pivot = given ? [given.pivotX, given.pivotY, given.pivotZ] : geometry.pivot;
    const { strutRange, axes } = facts;
    return { geometry, limits: given ?? geometry.limits, pivot, strutRange, axes };
  }

  /** What decides where a blank axis goes. @returns {Situation} */
  get situation() {
    const { evt, past } = this;
    const { stopped, moving, expectedUntil } = this.#motion;
    const underWay = moving || now() < expectedUntil;
    const offset = axesOf(evt.compensationOffset);
    return {
      target: axesOf(evt.uncompensatedPosition),
      measured: this.hasTelemetry ? this.tel.application?.position : undefined,
      heading: Boolean(evt.inPosition?.inPosition) || underWay && !stopped,
      included: evt.compensationMode?.enabled
        ? offset && { offset, outlasted: false }
        : past.included,
    };
  }

  /** Why a command for these states cannot be sent, if it cannot. @param {readonly number[]} states */
  barredUnless(states) {
    if (this.barred) return this.barred;
    if (this.state !== undefined && states.includes(this.state)) return undefined;
    return `Needs the state ${states.map((state) => State[state]).join(" or ")}`;
  }

  /**
   * Sends a command, and reports it in `lastCommand`.
   * @param {keyof HexapodComponent["commands"]} name @param {object} [fields]
   */
  async run(name, fields) {
    const turn = ++this.#commands;
    if (name === "stop") [this.stops, this.#motion.stopped] = [this.stops + 1, true];
    if (name === "start") fields = { configurationOverride: this.override };
    this.lastCommand = [`${name}: sent, waiting for the ack`, "busy"];
    const { ok, text } = await this.command(name, fields);
    /** @type {Reading} */
    const reading = [`${name}: ${ok ? resultOf(name) : text}`, ok ? "ok" : "fault"];
    if (turn === this.#commands) this.lastCommand = reading;
    history.refresh();
    return { ok, reading };
  }

  /** Sends the commands that lead to ENABLED, until one fails or Stop is pressed. */
  async bringUp() {
    const { stops, state } = this;
    if (state === undefined) return false;
    for (const name of facts.toEnabled[state] ?? []) {
      if (name === "enterControl" || !(await this.run(name)).ok) return false;
      if (stops !== this.stops) return false;
    }
    return true;
  }

  /** @param {string} topic @param {boolean} live */
  #notice(topic, live) {
    const { configurationApplied: applied, controllerState } = this.evt;
    const arrived = this.evt.inPosition?.inPosition;
    const motion = this.#motion;
    if (live && /^evt_(un)?compensatedPosition$/.test(topic)) {
      motion.expectedUntil = now() + TO_START;
    }
    if (topic === "cmd_stop") motion.stopped = true;
    else if (topic === "evt_uncompensatedPosition" || topic === "evt_inPosition" && arrived) {
      motion.stopped = false;
    } else if (topic === "evt_controllerState") {
      const moving = controllerState?.enabledSubstate === EnabledSubstate.MOVING_POINT_TO_POINT;
      if (motion.moving && !moving) motion.expectedUntil = now() + BETWEEN_STEPS;
      motion.moving = moving;
    } else if (topic === "evt_summaryState") {
      // "move: started" must not stand in green beside the fault that ended the move.
      if (this.state === State.FAULT && this.lastCommand?.[1] === "ok") {
        this.lastCommand = undefined;
      }
    } else if (applied && applied.private_sndStamp !== this.#appliedAt) {
      this.#appliedAt = applied.private_sndStamp;
      // A recovery must not quietly drop the override that was in use.
      this.override = applied.configurations.split(",").find((it) => !it.startsWith("_")) ?? "";
    }
  }
}

// What the page knows of one hexapod, and what it can ask of it. The views share one of these.
/** @import { HexapodComponent, HexapodFacts, PositionLike, Reading } from "../types.ts" */
import { facts } from "./facts.js";
import { axisValue, inWords } from "./format.js";
import { Log, Trace } from "./records.js";
import { Remote } from "./remote.js";
import { now } from "./socket.js";

const { LogLevel, State } = facts.enums;

/** The axes of an event, unless it has none or they are NaN. @param {PositionLike} [position] */
export function axesOf(position) {
  const values = position && facts.axes.map((axis) => position[axis]);
  return values?.every(Number.isFinite) ? values : undefined;
}

/** @extends {Remote<HexapodComponent>} */
export class Hexapod extends Remote {
  log = new Log();
  traces = { position: new Trace(), error: new Trace(), current: new Trace() };
  /** The override that `start` is sent with. */
  override = "";
  /** How the newest command is doing. @type {Reading | undefined} */
  lastCommand;
  /** Counts this page's stops, so that a sequence can see that one came meanwhile. */
  stops = 0;
  #commands = 0;
  /** A new connection brings the newest events again. @type {Map<string, number>} */
  #seen = new Map();

  /** @param {HexapodFacts} about */
  constructor({ index, name, geometry }) {
    super(facts.component, index);
    this.index = index;
    this.name = name;
    this.geometry = geometry;
    this.onMessage = this.#record.bind(this);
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

  /** What an offset adds to: the last target or, without one, the measured position. */
  get target() {
    const measured = this.hasTelemetry ? this.tel.application?.position : undefined;
    // Rounded as it is shown, so that no noise becomes part of a target.
    const shown = measured?.map((value, i) => Number(axisValue(value, i)));
    return axesOf(this.evt.uncompensatedPosition) ?? shown;
  }

  /** Why a command for these states cannot be sent, if it cannot. @param {readonly number[]} states */
  barredUnless(states) {
    if (this.barred) return this.barred;
    if (this.state !== undefined && states.includes(this.state)) return undefined;
    return `Needs the state ${states.map((state) => State[state]).join(" or ")}`;
  }

  /**
   * Sends a command, and reports it in `lastCommand` and the log.
   * @param {keyof HexapodComponent["commands"]} name @param {object} [fields]
   */
  async run(name, fields) {
    const turn = ++this.#commands;
    if (name === "stop") this.stops++;
    if (name === "start") fields = { configurationOverride: this.override };
    this.lastCommand = [`${name}: sent, waiting for the ack`, "busy"];
    const { ok, text } = await this.command(name, fields);
    // The ack of a move does not mean that it has ended.
    const result = ok && /^(move|offset)/.test(name) ? "started" : text;
    /** @type {Reading} */
    const reading = [`${name}: ${result}`, ok ? "ok" : "fault"];
    if (turn === this.#commands) this.lastCommand = reading;
    const values = Object.entries(fields ?? {}).map(([field, value]) => ` ${field}=${value}`);
    const entry = `${name}${values.join("")}: ${result}`;
    this.log.add({ time: new Date(), level: "Command", tone: reading[1], text: entry });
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
  #record(topic, live) {
    const { application, electrical } = this.tel;
    const { logMessage, summaryState, configurationApplied } = this.evt;
    const time = live ? new Date() : undefined;
    const isNew = (/** @type {{ private_sndStamp: number }} */ { private_sndStamp: stamp }) => {
      const seen = !live && this.#seen.get(topic) === stamp;
      this.#seen.set(topic, stamp);
      return !seen;
    };
    if (topic === "tel_application" && application) {
      this.traces.position.add(now(), application.position);
      this.traces.error.add(now(), application.error);
    } else if (topic === "tel_electrical" && electrical) {
      this.traces.current.add(now(), electrical.motorCurrent);
    } else if (topic === "evt_logMessage" && logMessage && isNew(logMessage)) {
      const { level, message, traceback } = logMessage;
      const tone = level >= LogLevel.ERROR
        ? "fault"
        : level >= LogLevel.WARNING
        ? "warning"
        : "idle";
      const text = `${message}\n${traceback}`.trim();
      this.log.add({
        time,
        level: inWords(LogLevel, level),
        tone,
        text,
      });
    } else if (topic === "evt_summaryState" && summaryState && isNew(summaryState)) {
      const state = summaryState.summaryState;
      const tone = state === State.FAULT ? "fault" : "idle";
      // "move: started" must not stand in green beside the fault that ended the move.
      if (state === State.FAULT && this.lastCommand?.[1] === "ok") this.lastCommand = undefined;
      this.log.add({ time, level: "State", tone, text: State[state] ?? String(state) });
    } else if (topic === "evt_configurationApplied" && configurationApplied) {
      if (!isNew(configurationApplied)) return;
      // A recovery must not quietly drop the override that was in use.
      const files = configurationApplied.configurations.split(",");
      this.override = files.find((file) => !file.startsWith("_")) ?? "";
    }
  }
}

import {
  type AckCmd,
  type EventOf,
  isFinalAck,
  type Message,
  type MTHexapod,
  SalRetCode,
  State,
  type TopicInfo,
} from "../../csc/mod.ts";
import { EnabledSubstate } from "../../hexrotcomm/mod.ts";
import { MOVE_COMMANDS } from "../arrival.ts";
import { STRUT_RANGE } from "../maths/limits.ts";
import { type Moment, type MoveStatistics, MoveTally } from "./move_tally.ts";
import { type PlotSeries, SeriesBuilder } from "./series.ts";

/** A command that a hexapod was sent. */
export interface CommandSummary {
  /** When it came, in TAI unix seconds. */
  readonly time: number;
  /** Its name, and those of its fields that are not zero: `move z=100 sync=true`. */
  readonly text: string;
  /** Its sender's `private_identity`. */
  readonly sender: string;
  /** The result in its final ack, or "" if none came. */
  readonly result: string;
}

/** One time that a CSC went to FAULT. */
export interface FaultSummary {
  /** When, in TAI unix seconds. */
  readonly time: number;
  /** The `errorCode`, or 0 if none came. */
  readonly code: number;
  /** The `errorReport`, followed by a later one of another code. */
  readonly report: string;
  /** The last five commands before it, the oldest first. */
  readonly commands: readonly CommandSummary[];
}

/** What one hexapod did. Lengths are µm. */
export interface HexapodSummary {
  /** 1 for the camera hexapod, 2 for the M2 hexapod. */
  readonly index: number;
  /** The seconds in each summary state that it was in, by name. */
  readonly stateSeconds: Readonly<Record<string, number>>;
  /** The moves that commands asked for. */
  readonly commanded: MoveStatistics;
  /** The moves that compensation made. */
  readonly corrections: MoveStatistics;
  /** How many moves there were of both kinds. */
  readonly moves: number;
  /** How many of them began with the shutter open. */
  readonly movedWhileOpen: number;
  /** When the first 100 of those began. */
  readonly movedWhileOpenAt: readonly number[];
  /** How many commands failed or timed out. */
  readonly refused: number;
  /** How many times it went to FAULT. */
  readonly faults: number;
  /** The first 1,000 of those. */
  readonly faultList: readonly FaultSummary[];
  /** The largest absolute change of a strut's length. NaN without telemetry. */
  readonly maxStrut: number;
  /** Which strut that was, from 1. */
  readonly maxStrutNumber: number;
  /** When that was. */
  readonly maxStrutAt: number;
  /** The largest change that the controller allows. */
  readonly strutLimit: number;
  /** `strutLimit` less `maxStrut`. */
  readonly strutMargin: number;
  /** How far each strut travelled. */
  readonly travel: readonly number[];
  /** What to plot: x, y, z (µm) and u, v, w (degrees); the struts (µm); their currents (A). */
  readonly series: Readonly<Record<"position" | "struts" | "currents", PlotSeries>>;
}

type Event<Name extends keyof typeof MTHexapod.events> = EventOf<typeof MTHexapod, Name>;
type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** A command and its final ack. */
interface Exchange {
  command?: { name: string; sent: Moment; summary: Mutable<CommandSummary> };
  answer?: { ack: number; result: string };
}

/** The topics that a tally reads beside commands and acks. Of telemetry it needs one field each. */
export const TALLIED: ReadonlyMap<string, true | readonly string[]> = new Map(Object.entries(
  {
    evt_summaryState: true,
    evt_errorCode: true,
    evt_inPosition: true,
    evt_compensatedPosition: true,
    evt_controllerState: true,
    evt_configuration: true,
    tel_actuators: ["salIndex", "calibrated"],
    tel_application: ["salIndex", "position"],
    tel_electrical: ["salIndex", "motorCurrent"],
  } as const,
));

const MAX_FAULTS = 1000;
const COMMANDS_PER_FAULT = 5;
/** How many commands and acks may wait for each other. */
const MAX_PENDING = 1000;
const MAX_TEXT = 2000;
/** A strut's reading must change by this many µm to count as travel, so that noise does not. */
const DEAD_BAND = 0.5;

function describe({ name, publicFields }: TopicInfo, data: Message): string {
  const given = publicFields.filter(({ name }) => data[name] || Number.isNaN(data[name]));
  return [name, ...given.map(({ name }) => `${name}=${data[name]}`)].join(" ").slice(0, MAX_TEXT);
}

/** Sums up the messages of one hexapod as they come. */
export class HexapodTally {
  readonly #index: number;
  readonly #moves = new MoveTally();
  readonly #series: Record<keyof HexapodSummary["series"], SeriesBuilder>;
  readonly #stateSeconds: Record<string, number> = {};
  readonly #faultList: Mutable<FaultSummary>[] = [];
  readonly #recent: CommandSummary[] = [];
  readonly #pending = new Map<string, Exchange>();
  readonly #travel = [0, 0, 0, 0, 0, 0];
  readonly #anchors = [NaN, NaN, NaN, NaN, NaN, NaN];
  #longest = { maxStrut: NaN, maxStrutNumber: NaN, maxStrutAt: NaN };
  #strutLimit = STRUT_RANGE;
  #state: State | undefined;
  #stateSince = NaN;
  #moving = false;
  #error = { code: 0, report: "" };
  #faults = 0;
  #refused = 0;

  constructor(index: number, start: number) {
    this.#index = index;
    const [position, struts, currents] = [0, 1, 2].map(() => new SeriesBuilder(start));
    this.#series = { position, struts, currents };
  }

  add(topic: TopicInfo, data: Message, time: number, open: boolean): void {
    switch (topic.attrName) {
      case "tel_actuators":
        return this.#takeStruts(time, data.calibrated as number[]);
      case "tel_application":
        return this.#series.position.add(time, data.position as number[]);
      case "tel_electrical":
        return this.#series.currents.add(time, data.motorCurrent as number[]);
      case "evt_inPosition":
        return this.#moves.inPosition(time, data.inPosition as boolean);
      case "evt_compensatedPosition":
        return this.#moves.aim({ time, open }, data as unknown as Event<"compensatedPosition">);
      case "evt_controllerState": {
        const moving = data.enabledSubstate === EnabledSubstate.MOVING_POINT_TO_POINT;
        if (moving && !this.#moving) this.#moves.moving({ time, open });
        this.#moving = moving;
        return;
      }
      case "evt_configuration":
        this.#strutLimit = data.maxDisplacementStrut as number || this.#strutLimit;
        return;
      case "evt_summaryState":
        return this.#takeState(time, data.summaryState as State);
      case "evt_errorCode":
        return this.#takeError(data as unknown as Event<"errorCode">);
      case "ack_ackcmd":
        return this.#takeAck(data as unknown as AckCmd);
      default:
        if (topic.kind === "command") this.#takeCommand(topic, data, { time, open });
    }
  }

  /** Closes the books at `time`. Until its next `summaryState`, the hexapod's time is not counted. */
  pause(time: number): void {
    this.#countState(time);
    this.#stateSince = NaN;
    this.#moves.end();
    this.#anchors.fill(NaN);
  }

  /** The summary, after a `pause` at `end`. */
  result(end: number): HexapodSummary {
    const { whileOpen, whileOpenAt } = this.#moves;
    const commanded = this.#moves.commanded.statistics;
    const corrections = this.#moves.corrections.statistics;
    const { position, struts, currents } = this.#series;
    return {
      index: this.#index,
      moves: commanded.count + corrections.count,
      movedWhileOpen: whileOpen,
      faults: this.#faults,
      ...this.#longest,
      strutLimit: this.#strutLimit,
      strutMargin: this.#strutLimit - this.#longest.maxStrut,
      travel: this.#travel,
      stateSeconds: this.#stateSeconds,
      commanded,
      corrections,
      movedWhileOpenAt: whileOpenAt,
      refused: this.#refused,
      faultList: this.#faultList,
      series: {
        position: position.until(end),
        struts: struts.until(end),
        currents: currents.until(end),
      },
    };
  }

  #takeStruts(time: number, lengths: number[]): void {
    this.#series.struts.add(time, lengths);
    for (let i = 0; i < 6; i++) {
      if (!Number.isFinite(lengths[i])) continue;
      const [size, step] = [Math.abs(lengths[i]), Math.abs(lengths[i] - this.#anchors[i])];
      if (step >= DEAD_BAND) this.#travel[i] += step;
      if (!(step < DEAD_BAND)) this.#anchors[i] = lengths[i];
      if (size <= this.#longest.maxStrut) continue;
      this.#longest = { maxStrut: size, maxStrutNumber: i + 1, maxStrutAt: time };
    }
  }

  #countState(time: number): void {
    if (Number.isNaN(this.#stateSince)) return;
    const name = State[this.#state!] ?? `state ${this.#state}`;
    this.#stateSeconds[name] = (this.#stateSeconds[name] ?? 0) + time - this.#stateSince;
  }

  #takeState(time: number, state: State): void {
    this.#countState(time);
    this.#stateSince = time;
    if (state === this.#state) return;
    if (this.#state === State.FAULT) this.#error = { code: 0, report: "" };
    this.#state = state;
    this.#moves.end();
    if (state === State.FAULT && this.#faults++ < MAX_FAULTS) {
      this.#faultList.push({ time, ...this.#error, commands: [...this.#recent] });
    }
  }

  /** The report may come before the state or after it, and an interlock adds a second one. */
  #takeError({ errorCode: code, errorReport }: Event<"errorCode">): void {
    const report = errorReport.slice(0, MAX_TEXT);
    const fault = this.#state === State.FAULT ? this.#faultList[this.#faults - 1] : undefined;
    if (fault && code !== 0 && code !== fault.code) {
      fault.report = [fault.report, report].filter(Boolean).join("; then: ").slice(0, 2 * MAX_TEXT);
      fault.code = code;
    }
    this.#error = { code, report };
  }

  #takeCommand(topic: TopicInfo, data: Message, sent: Moment): void {
    const { private_identity: identity, private_origin, private_seqNum } = data;
    const sender = identity.slice(0, MAX_TEXT);
    const summary = { time: sent.time, text: describe(topic, data), sender, result: "" };
    if (this.#recent.push(summary) > COMMANDS_PER_FAULT) this.#recent.shift();
    const command = { name: topic.name, sent, summary };
    this.#pair(`${private_seqNum} ${private_origin} ${sender}`, { command });
  }

  #takeAck({ ack, result, identity, origin, private_seqNum }: AckCmd): void {
    if (!isFinalAck(ack)) return;
    if (ack !== SalRetCode.CMD_COMPLETE && ack !== SalRetCode.CMD_ABORTED) this.#refused++;
    const answer = { ack, result: result.slice(0, MAX_TEXT) || (SalRetCode[ack] ?? String(ack)) };
    this.#pair(`${private_seqNum} ${origin} ${identity.slice(0, MAX_TEXT)}`, { answer });
  }

  /** Kafka keeps no order between topics, so an ack may come before its command. */
  #pair(key: string, half: Exchange): void {
    const { command, answer } = { ...this.#pending.get(key), ...half };
    if (!command || !answer) {
      this.#pending.set(key, half);
      if (this.#pending.size > MAX_PENDING) {
        this.#pending.delete(this.#pending.keys().next().value!);
      }
      return;
    }
    this.#pending.delete(key);
    command.summary.result = answer.result;
    if (answer.ack !== SalRetCode.CMD_COMPLETE) return;
    if (command.name === "stop") this.#moves.end();
    else if (MOVE_COMMANDS.some((name) => name === command.name)) {
      this.#moves.accepted(command.sent);
    }
  }
}

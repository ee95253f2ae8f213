import { isFinalAck, SalRetCode, State, type TopicInfo } from "../../csc/mod.ts";
import { Command, paramsOf } from "../../hexrotcomm/mod.ts";
import * as hex from "../../mthexapod/mod.ts";
import { type Clock, deferred, monotonic } from "../../tcpip/mod.ts";
import { nameOf } from "../support/hexapod.ts";
import type { Tap, Trace } from "./trace.ts";

const { Position } = hex;
const MOVES: readonly string[] = hex.MOVE_COMMANDS;
/** Seconds that the CSC gets to notice what has been done to its controller: frames can be late. */
const NOTICE_TIME = 2;
/** Seconds by which the simulator may be late in starting a move. */
const LATEST_START = 1;

function show(topic: TopicInfo, message: Record<string, unknown>) {
  const fields = topic.publicFields.filter(({ name }) => message[name]).map(({ name }) => {
    const value = message[name];
    return `${name}=${typeof value === "number" ? Number(value.toPrecision(7)) : value}`;
  });
  return `${topic.name} ${fields.join(" ")}`;
}

/**
 * Watches all that goes into and out of a CSC, and the simulated platform's true position. It never
 * asks the CSC what it believes. `breach` rejects at the first thing that must never happen.
 */
export class Referee {
  readonly #breach = deferred<never>();
  readonly breach = this.#breach.promise;
  breached = false;
  /** What has been done that may bring a FAULT, since the last recovery. */
  readonly causes = new Set<string>();
  /** The commands that the CSC has got, by sequence number, and their final acks. */
  readonly commands = new Map<number, { name: string; finalAcks: number }>();
  /** What the CSC has last published. */
  state = State.STANDBY;
  inPosition = false;
  compensating = false;
  /** How many moves the controller has been sent, and the times of the last one and its arrival. */
  moves = 0;
  arrivedAt = 0;
  /** Whether the last move command has yet to arrive, with nothing since that could prevent that. */
  arrivalOwed = false;
  readonly #mock;
  readonly #clock;
  readonly #trace;
  #target = new Position();
  #set = new Position();
  #lastStep = new Position();
  /** Why no move may start, if none may. */
  #frozen = "";
  #lastWasStop = false;
  #exposing = false;
  /** Whether the next step belongs to a commanded move, or to a move that has begun. */
  #commanded = false;
  #lastWasCommanded = false;
  #midway = false;
  #excusedUntil = 0;
  #pausedUntil = 0;
  #mayLeave = false;
  /** Until there has been an offset, the first good inputs can show that a filter's is lacking. */
  #hadOffset = false;

  constructor(mock: hex.MockMTHexapodController, clock: Clock, trace: Trace) {
    this.#mock = mock;
    this.#clock = clock;
    this.#trace = trace;
  }

  /** Notes a breach, unless `condition` holds. */
  expect(condition: boolean, breach: string) {
    if (condition || this.breached) return;
    this.breached = true;
    this.#breach.reject(new Error(`${breach}\n${this.#trace.story}`));
  }

  /** Something has been done that the CSC cannot know of for `seconds`, and then from its frames. */
  excuse(seconds = 0) {
    const until = Math.max(monotonic(this.#clock), this.#pausedUntil) + seconds + NOTICE_TIME;
    this.#excusedUntil = Math.max(this.#excusedUntil, until);
  }

  /** A pause of the CSC lengthens the time that it has to notice. */
  paused(seconds: number) {
    const now = monotonic(this.#clock);
    this.#pausedUntil = Math.max(this.#pausedUntil, now + seconds);
    if (now < this.#excusedUntil) this.#excusedUntil += seconds;
  }

  /** Whether the platform is truly within `microns` of a position, or as many hundred-thousandths of a degree. */
  isAt(position: hex.PositionLike, microns: number, actual = this.#mock.position) {
    const [length, angle] = [microns, microns * 1e-5];
    const z = length + (this.#mock.hasHabit("inexact") ? 3 : 0);
    return actual.isNear(position, { x: length, y: length, z, u: angle, v: angle, w: angle });
  }

  /** Checks that `inPosition` true means at rest on the target. */
  look() {
    if (!this.inPosition || monotonic(this.#clock) < this.#excusedUntil) return;
    const { position, moving } = this.#mock;
    // What is left of a move may be too little for any frame to show.
    const resting = !moving || this.isAt(this.#lastStep, 1.2, position);
    this.expect(resting, `in position, but on its way to ${this.#lastStep}`);
    if (this.isAt(this.#target, 2.2, position)) return;
    this.expect(false, `in position, but at ${position} and not at ${this.#target}`);
  }

  /** The CSC is given a message. */
  got: Tap = (topic, message) => {
    if (topic.kind === "command") {
      this.#trace.tell(`CSC gets ${show(topic, message)}`);
      this.commands.set(message.private_seqNum, { name: topic.name, finalAcks: 0 });
      const turnsOn = topic.name === "setCompensationMode" && message.enable;
      if (topic.name === "stop") this.#lastWasStop = true;
      if (turnsOn || MOVES.includes(topic.name)) {
        this.#lastWasStop = false;
        if (this.#frozen === "stop") this.#frozen = "";
      }
      // Turning compensation on sends a commanded move that is under way to its new target.
      if (turnsOn) this.#commanded ||= this.#lastWasCommanded && !this.inPosition;
      if (topic.name === "setPivot") this.excuse(3);
      if (["stop", "disable", "setPivot"].includes(topic.name)) this.arrivalOwed = false;
      this.#mayLeave = true;
    } else if (topic.name === "shutterDetailedState") {
      this.#exposing = message.substate !== hex.ShutterDetailedState.CLOSED;
      this.#trace.tell(`CSC gets the shutter ${this.#exposing ? "open" : "closed"}`);
      // A command that came before the shutter opened may not have had its effect yet.
      this.#mayLeave = [...this.commands.values()].some(({ finalAcks }) => finalAcks === 0);
      // A new filter keeps inPosition false, and the shutter holds its correction back.
      this.arrivalOwed &&= !this.#exposing;
    } else if (topic.name === "endSetFilter") {
      this.#trace.tell(`CSC gets ${show(topic, message)}`);
      this.#mayLeave = true;
      this.arrivalOwed &&= !this.#exposing;
    }
  };

  /** The CSC writes a message. */
  wrote: Tap = (topic, message) => {
    if (topic.kind === "telemetry") return;
    if (topic.name === "ackcmd") return this.#acked(message);
    if (topic.name === "logMessage") {
      this.#trace.tell(`CSC logs: ${message.message}`);
      this.expect(!message.traceback, `an unexpected error: ${message.traceback}`);
    } else if (topic.name === "compensatedPosition") this.#target = new Position(message);
    else if (topic.name === "compensationOffset") this.#hadOffset ||= !Number.isNaN(message.z);
    else if (topic.name === "compensationMode") this.compensating = message.enabled;
    else if (topic.name === "inPosition") this.#inPosition(message.inPosition);
    else if (topic.name === "summaryState") this.#enters(message.summaryState);
    else if (topic.name === "errorCode" && message.errorCode !== 0) {
      this.expect(this.causes.size > 0, `a FAULT without a cause: ${message.errorReport}`);
    }
  };

  /** The CSC writes a command to its controller. */
  sent = (bytes: Uint8Array) => {
    const command = Command.decode(bytes);
    const name = nameOf(command);
    const mock = this.#mock;
    if (name === "POSITION_SET") {
      const position = this.#set = Position.fromArray(paramsOf(command));
      this.#trace.tell(`CSC sends POSITION_SET ${position}`);
      const { posLimits, pivot } = mock.config;
      const reported = { limits: hex.limitsFromArray(posLimits), pivot: [...pivot] };
      const fault = hex.positionFault(mock.geometry, position, reported);
      return this.expect(!fault, `an invalid position was sent: ${fault}`);
    }
    this.#trace.tell(`CSC sends ${name}, at z=${mock.position.z.toFixed(2)}`);
    if (name === "SET_PIVOTPOINT") this.excuse(1);
    if (name !== "MOVE") return;
    this.moves++;
    // A move of no length is over at once. If the controller then strays, that must be noticed.
    if (this.causes.has("stops-short") && this.isAt(this.#set, 1.2)) this.excuse(LATEST_START);
    this.expect(!this.#frozen, `a move starts after ${this.#frozen}`);
    this.expect(!this.inPosition, "a move starts while inPosition is true");
    const begun = this.#commanded || this.#midway;
    this.expect(begun || !this.#exposing, "a correction starts with the shutter open");
    this.#lastWasCommanded = this.#commanded;
    this.#lastStep = this.#set;
    this.#midway = !this.#set.isNear(this.#target);
    this.#commanded &&= this.#midway;
  };

  #acked({ ack, result, private_seqNum }: { ack: number; result: string; private_seqNum: number }) {
    const command = this.commands.get(private_seqNum)!;
    const { name } = command;
    if (isFinalAck(ack)) {
      this.#trace.tell(`CSC answers ${name}: ${result}`);
      this.expect(++command.finalAcks === 1, `${name} gets a second final ack`);
    }
    if (MOVES.includes(name) && ack === SalRetCode.CMD_INPROGRESS) {
      this.#commanded = true;
      this.expect(!this.inPosition, "a move is acknowledged while inPosition is true");
    }
    if (MOVES.includes(name) && isFinalAck(ack) && ack !== SalRetCode.CMD_ABORTED) {
      this.arrivalOwed = ack === SalRetCode.CMD_COMPLETE && !this.#lastWasStop && !this.#exposing;
    }
    if (name !== "stop") return;
    if (ack === SalRetCode.CMD_INPROGRESS) this.#commanded = this.#midway = false;
    if (ack !== SalRetCode.CMD_COMPLETE) return;
    const still = !this.#mock.moving || this.isAt(this.#lastStep, 1.2);
    this.expect(still, "it moves although stop is done");
    if (this.#lastWasStop) this.#frozen ||= "stop";
  }

  #inPosition(inPosition: boolean) {
    this.#trace.tell(`CSC says inPosition ${inPosition}`);
    const caused = this.#mayLeave || !this.#hadOffset || this.causes.size > 0 ||
      monotonic(this.#clock) < this.#excusedUntil;
    if (this.inPosition && !inPosition && this.#exposing) {
      this.expect(caused, "inPosition turns false in an exposure, with no cause but drift");
    }
    this.inPosition = inPosition;
    if (inPosition) [this.arrivalOwed, this.arrivedAt] = [false, monotonic(this.#clock)];
    this.look();
  }

  #enters(state: State) {
    this.#trace.tell(`CSC is in ${State[state]}`);
    const was = this.state;
    this.state = state;
    this.#frozen = state === State.ENABLED ? "" : State[state];
    this.arrivalOwed = this.#commanded = this.#midway = false;
    this.#mayLeave = true;
    if (state === State.STANDBY) this.#exposing = false;
    // With no link, or the GUI in command, the controller finishes the step that it was given.
    const helpless = ["disconnect", "silence", "gui"].some((cause) => this.causes.has(cause));
    if (was !== State.ENABLED || state === State.ENABLED || helpless) return;
    const still = !this.#mock.moving || this.isAt(this.#lastStep, 1.2);
    this.expect(still, `it moves in ${State[state]}`);
  }
}

/**
 * What a hexapod can be doing, and what may happen next. Everything here is pure.
 *
 * ```text
 *              ask            send            arrive
 * (at rest) ───────▶ starting ─────▶ moving ─────────▶ arrived
 *     ▲                 │              │ stop, or ask again
 *     ├── withdraw ─────┘              ├─────────────▶ stopped   a commanded move
 *     └── withdraw, if refused ────────┤
 *                                      └─────────────▶ behind    a correction
 *
 * unset ── aim ──▶ behind      stopped ── stay ──▶ arrived      leaving ENABLED ──▶ unset
 * ```
 *
 * @module
 */

import { ControllerState } from "../../hexrotcomm/mod.ts";
import type { CompensationInputs } from "../maths/compensation.ts";
import type { Position } from "../maths/position.ts";
import type { StepSizes } from "../maths/steps.ts";
import { describeMiss, type Frame, NOISE, ROUNDING, type Tolerance, within } from "./frame.ts";
import type { Offset } from "./offset_memory.ts";

/** A target, and the compensation that was applied to it. */
export interface CompensationInfo {
  /** The position that was asked for. */
  readonly uncompensated: Position;
  /** The position to go to. */
  readonly compensated: Position;
  /** The difference, what it came from, and the filter's part of its z, if there is one. */
  readonly compensation?: {
    readonly inputs: CompensationInputs;
    readonly offset: Position;
    readonly filterOffset?: number;
  };
}

/** A move, as a command or the compensation loop asks for it. */
export interface MoveRequest {
  /** The uncompensated target. */
  readonly position: Position;
  /** Whether the struts arrive together. */
  readonly sync: boolean;
  /** Default: one step. */
  readonly stepSizes?: StepSizes;
  /** Makes it a correction, which is withheld if this returns false before its first step. */
  readonly wanted?: () => boolean;
  /** An old offset that `position` includes, because it was built on the measured position. */
  readonly carried?: Offset;
}

/** Where the hexapod has been asked to be. */
export type Target = Pick<MoveRequest, "position" | "carried">;

/**
 * What every state at rest has, once there is a target.
 *
 * @internal
 */
export interface Aimed {
  /** Where the hexapod has been asked to be. */
  readonly target: Target;
  /** The last move that the controller was sent, since ENABLED began. */
  readonly sent?: CompensationInfo;
  /** Whether a `stop` has suspended corrections. */
  readonly suspended: boolean;
}

/** The states in which no move is under way. */
export type Rest =
  /** There is no target: ENABLED has just begun. */
  | { readonly kind: "unset"; readonly sent?: undefined }
  /** The last move has ended. It ended at `place`, with the controller showing `commanded`. */
  | Aimed & {
    readonly kind: "arrived";
    readonly sent: CompensationInfo;
    readonly place: Position;
    readonly commanded: Position;
    readonly byCorrection: boolean;
  }
  /** It is short of its target, and the next correction takes it there. */
  | Aimed & { readonly kind: "behind" }
  /** A commanded move was stopped short. Nothing ever resumes it. */
  | Aimed & { readonly kind: "stopped" };

/** A move that is under way. */
export interface Underway {
  /** `starting` is waking, braking or setting the position: no move has been sent for it yet. */
  readonly kind: "starting" | "moving";
  /** The move. */
  readonly request: MoveRequest;
  /** The last move that the controller was sent, since ENABLED began. */
  readonly sent?: CompensationInfo;
  /** The state to go back to, if the move comes to nothing. */
  readonly before: Rest;
}

/** What a hexapod is doing. */
export type MotionState = Rest | Underway;

/** The state at the start of ENABLED, and outside it. */
export const UNSET: Rest = { kind: "unset" };

/** Whether a move is under way. */
export function isUnderway(state: MotionState): state is Underway {
  return state.kind === "starting" || state.kind === "moving";
}

/** The target, if there is one. */
export function targetOf(state: MotionState): Target | undefined {
  return isUnderway(state) ? state.request : state.kind === "unset" ? undefined : state.target;
}

/** A move is asked for. It ends any other, as a `stop` would. */
export function ask(state: MotionState, request: MoveRequest): Underway {
  const before = isUnderway(state) ? stop(state) : state;
  return { kind: "starting", request, before, sent: before.sent };
}

/** The first step of a move goes to the controller. */
export function send(state: Underway, sent: CompensationInfo): Underway {
  return { ...state, kind: "moving", sent };
}

/** A correction is withheld, or the controller refuses a first step. */
export function withdraw(state: Underway): Rest {
  return state.before;
}

/** The hexapod rests on `sent`, as `frame` shows. */
export function arrive(
  target: Target & Pick<MoveRequest, "wanted">,
  sent: CompensationInfo,
  frame: Frame,
  suspended: boolean = false,
): Rest {
  const { measured: place, commanded } = frame;
  return {
    kind: "arrived",
    target,
    sent,
    place,
    commanded,
    suspended,
    byCorrection: !!target.wanted,
  };
}

/** A `stop` comes. It keeps the target, so that an offset still adds to that. */
export function stop(state: MotionState): Rest {
  if (state.kind === "unset") return state;
  if (!isUnderway(state)) return { ...state, suspended: true };
  const { request: target, before, sent } = state;
  if (!target.wanted) return { kind: "stopped", target, sent, suspended: true };
  if (state.kind === "starting" && before.kind !== "unset") return stop(before);
  return { kind: "behind", target, sent, suspended: true };
}

/** The braking has ended, at `frame`. If the stop came too late, the move has arrived after all. */
export function settle(state: MotionState, frame: Frame): MotionState {
  if (state.kind !== "stopped" && state.kind !== "behind") return state;
  const { target, sent, suspended } = state;
  if (sent?.uncompensated !== target.position) return state;
  if (!within(frame.measured, sent.compensated, NOISE)) return state;
  return arrive(target, sent, frame, suspended);
}

/** A new pivot has changed the measured position, so that the old target is now another place. */
export function displace(state: MotionState): MotionState {
  if (state.kind === "unset") return state;
  if (isUnderway(state)) return { ...state, before: displace(state.before) as Rest };
  return { kind: "stopped", target: state.target, sent: state.sent, suspended: true };
}

/** Corrections may go on, towards `target`. */
export function aim(state: Rest, target: Target): Rest {
  if (state.kind === "arrived") return { ...state, target, suspended: false };
  return { kind: "behind", target, sent: state.sent, suspended: false };
}

/** Compensation is asked for after a `stop`. A stopped move waits for `stay`, and never goes on. */
export function resume(state: Rest): Rest {
  return state.kind === "unset" ? state : { ...state, suspended: false };
}

/** The place where a stopped hexapod rests becomes the one for `position`. */
export function stay(position: Position, frame: Frame): Rest {
  return arrive({ position }, { uncompensated: position, compensated: frame.measured }, frame);
}

/** What `inPosition` depends on besides the state. */
export interface Sight {
  /** Up to three of the latest frames, from after the arrival. */
  readonly frames: readonly Frame[];
  /** Whether the CSC itself has put the controller to standby. */
  readonly asleep: boolean;
  /** Whether the controller may still report the last move as going on. */
  readonly mayEcho: boolean;
  /** Whether compensation is on, and the position lacks the current filter's offset. */
  readonly lacksFilter: boolean;
  /** How far from its target the hexapod may rest. */
  readonly tolerance: Tolerance;
}

/** What has disturbed a hexapod that had arrived, if two of the frames show anything. */
export function disturbance(state: MotionState, sight: Sight): string | undefined {
  if (state.kind !== "arrived") return undefined;
  const { asleep, tolerance } = sight;
  const { compensated } = state.sent;
  const doubt = ({ state: power, stationary, commanded, measured }: Frame): string | undefined => {
    if (power !== ControllerState.ENABLED && !(asleep && power === ControllerState.STANDBY)) {
      return `the controller went to ${ControllerState[power]} unasked`;
    }
    const inPlace = within(measured, state.place, NOISE);
    if (!stationary && !(sight.mayEcho && inPlace)) return "the controller moves unasked";
    if (!within(measured, compensated, tolerance)) {
      return describeMiss(measured, compensated, tolerance);
    }
    // In standby, commanded_pos need not show the last demand.
    if (inPlace || asleep) return undefined;
    if (!within(commanded, state.commanded, ROUNDING)) return "it was sent elsewhere";
  };
  const doubts = sight.frames.map(doubt).filter(Boolean);
  return doubts.length >= 2 ? doubts[0] : undefined;
}

/** Whether the hexapod is at rest where it was last sent. Drift of the sky never changes this. */
export function inPosition(state: MotionState, sight: Sight): boolean {
  return state.kind === "arrived" && !sight.lacksFilter && !disturbance(state, sight);
}

import { LogLevel } from "../../tcpip/mod.ts";
import {
  commandsBetween,
  type Component,
  MTHexapod,
  SalRetCode,
  State,
  type StateCommand,
  TRANSITIONS,
} from "../../csc/mod.ts";
import { ControllerState, EnabledSubstate, ErrorCode } from "../../hexrotcomm/mod.ts";
import { SalIndex } from "../enums.ts";
import { type Geometry, geometryOf } from "../maths/geometry.ts";
import { STRUT_RANGE } from "../maths/limits.ts";
import { AXES } from "../maths/position.ts";
import { Simulator } from "../simulator/component.ts";
import { FAULT_KINDS, MISHAPS } from "../simulator/faults.ts";
import { HABITS } from "../simulator/habits.ts";
import { STATUS_BITS } from "../status_bits.ts";
import { VERSION } from "../version.ts";
import { QUANTITIES, type Quantity, SPANS } from "./quantities.ts";
import type { ReplayFacts } from "./replay_component.ts";
import { INTERVALS } from "./trace.ts";

/** The index of each hexapod, by the name that the page gives it. */
export const HEXAPODS = { Camera: SalIndex.CAMERA_HEXAPOD, M2: SalIndex.M2_HEXAPOD } as const;
/** Both indices. */
export const HEXAPOD_INDICES: readonly number[] = Object.values(HEXAPODS);

/** What differs from one console to another. */
export interface ConsoleOptions {
  /** Whether the page looks for the `Simulator` component. Default: false. */
  simulator?: boolean;
  /** Filter names to suggest in the simulator's controls. */
  filters?: readonly string[];
  /** How fast the CSCs' clock runs. A slow one spaces their messages out. Default: 1. */
  speed?: number;
  /** The recording, if this console shows one. */
  replay?: ReplayFacts;
}

/** One hexapod, as the page needs it. */
export interface HexapodFacts {
  readonly index: number;
  readonly name: string;
  readonly geometry: Geometry;
}

const ENUMS = {
  State,
  SalRetCode,
  ControllerState,
  EnabledSubstate,
  ErrorCode,
  LogLevel,
} as const;

/** What the page reads from `facts.json`, so that it holds no copy of any of it. */
export interface Facts {
  readonly version: string;
  readonly component: Component;
  readonly hexapods: readonly HexapodFacts[];
  readonly axes: typeof AXES;
  readonly strutRange: number;
  readonly statusBits: typeof STATUS_BITS;
  readonly enums: typeof ENUMS;
  readonly transitions: typeof TRANSITIONS;
  /** By summary state: the commands that lead from it to ENABLED. */
  readonly toEnabled: Readonly<Record<number, readonly StateCommand[]>>;
  readonly quantities: readonly Quantity[];
  /** The seconds that a plot can show, and how many rows each span is cut into. */
  readonly spans: readonly number[];
  readonly intervals: number;
  /** What the time allowed between messages is multiplied by. */
  readonly patience: number;
  readonly replay?: ReplayFacts;
  readonly simulator?: {
    readonly component: Component;
    readonly faultKinds: readonly string[];
    readonly mishaps: readonly string[];
    /** What each habit does, by its name. */
    readonly habits: Readonly<Record<string, string>>;
    readonly filters: readonly string[];
  };
}

/** The facts of one console. */
export function factsOf({ simulator, filters = [], speed = 1, replay }: ConsoleOptions): Facts {
  const states = Object.values(State).filter((state) => typeof state === "number");
  return {
    version: VERSION,
    component: MTHexapod,
    hexapods: Object.entries(HEXAPODS).map(([name, index]) => {
      return { index, name, geometry: geometryOf(index) };
    }),
    axes: AXES,
    strutRange: STRUT_RANGE,
    statusBits: STATUS_BITS,
    enums: ENUMS,
    transitions: TRANSITIONS,
    toEnabled: Object.fromEntries(states.map((at) => [at, commandsBetween(at, State.ENABLED)])),
    quantities: QUANTITIES,
    spans: SPANS,
    intervals: INTERVALS,
    patience: 1 / Math.min(speed, 1),
    replay,
    ...simulator && {
      simulator: {
        component: Simulator,
        faultKinds: FAULT_KINDS,
        mishaps: MISHAPS,
        habits: HABITS,
        filters,
      },
    },
  };
}

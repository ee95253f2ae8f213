import type { Component } from "../../csc/mod.ts";

/** The component through which a replay is steered. Its times are UTC unix seconds. */
export const Replay = {
  name: "Replay",
  indexed: false,
  commands: {
    play: {},
    pause: {},
    seek: { time: { type: "double", units: "second" } },
    setSpeed: { speed: { type: "double" } },
  },
  events: {},
  telemetry: {
    position: {
      time: { type: "double", units: "second" },
      /** The same moment in TAI, to compare with a recorded message's `private_rcvStamp`. */
      tai: { type: "double", units: "second" },
      speed: { type: "double" },
      paused: { type: "boolean" },
    },
  },
} as const satisfies Component;

/** What the page's time line shows of a recording. Its times are UTC unix seconds. */
export interface ReplayFacts {
  readonly component: Component;
  /** The name of the file. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly faults: readonly { readonly time: number; readonly index: number }[];
}

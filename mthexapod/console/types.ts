// Types that the page's JSDoc shares with the server. Nothing here reaches the browser.
import type { ACKCMD, Component, Message, MTHexapod } from "../../csc/mod.ts";
import type { Simulator } from "../simulator/component.ts";
import type { Replay } from "./replay_component.ts";

export type { Component, StateCommand } from "../../csc/mod.ts";
export type { Geometry, Point, PositionLimits } from "../maths/geometry.ts";
export type { PositionLike } from "../maths/position.ts";
export type { StatusBit, StatusWord } from "../status_bits.ts";
export type { Facts, HexapodFacts } from "./facts.ts";
export type { HistoryUpdate } from "./history.ts";
export type { Included } from "./included_offset.ts";
export type { Entry } from "./journal.ts";
export type { Quantity, Row } from "./quantities.ts";
export type { ReplayFacts } from "./replay_component.ts";

export type ReplayComponent = typeof Replay;
export type HexapodComponent = typeof MTHexapod;
export type SimulatorComponent = typeof Simulator;
export type AckCmd = Message<typeof ACKCMD>;

/** The newest message of each event. */
export type Events<C extends Component> = {
  [Name in keyof C["events"]]?: Message<C["events"][Name]>;
};

/** The newest message of each telemetry topic. */
export type Telemetry<C extends Component> = {
  [Name in keyof C["telemetry"]]?: Message<C["telemetry"][Name]>;
};

/** How much something matters. Each has a shape as well as a colour. */
export type Tone = "ok" | "busy" | "idle" | "warning" | "fault";

/** A few words, and how much they matter. */
export type Reading = readonly [text: string, tone: Tone];

/** How a command ended. */
export interface Outcome {
  readonly ok: boolean;
  readonly text: string;
}

/** An element that is yet to be made. A string among its children is always text. */
export type Tag = readonly [
  name: string,
  attributes: Readonly<Record<string, string | number>>,
  ...children: (Tag | string)[],
];

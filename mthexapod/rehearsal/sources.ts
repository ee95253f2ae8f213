import { CCCamera, ESS, MTCamera, MTHexapod, MTMount, MTRotator } from "../../csc/mod.ts";
import type { RecordSource } from "../../csc/record/mod.ts";
import { ESS_INDEX_BASE } from "../control/compensation_inputs.ts";

const { events: { target }, telemetry: { rotation } } = MTRotator;

/** Both hexapods, and what they read of the mount, the rotator, the thermometers and the camera. */
export const NIGHT_SOURCES: readonly RecordSource[] = [
  { component: MTHexapod },
  { component: MTMount },
  { component: { ...MTRotator, commands: {}, events: { target }, telemetry: { rotation } } },
  { component: ESS, index: ESS_INDEX_BASE + 1 },
  { component: ESS, index: ESS_INDEX_BASE + 2 },
  { component: MTCamera },
  { component: CCCamera },
];

import { type Component, GENERIC_CSC } from "../../csc/mod.ts";

/** The component through which a simulation is steered. It is Hexrot's own, not Rubin's. */
export const Simulator = {
  name: "Simulator",
  indexed: false,
  commands: {
    point: {
      elevation: { type: "double", units: "deg" },
      azimuth: { type: "double", units: "deg" },
      rotation: { type: "double", units: "deg" },
    },
    temperature: { value: { type: "double", units: "deg_C" } },
    filter: { name: { type: "string" } },
    shutter: { open: { type: "boolean" } },
    inject: { index: { type: "int" }, kind: { type: "string" } },
    clear: { index: { type: "int" } },
  },
  events: {
    heartbeat: GENERIC_CSC.events.heartbeat,
    /** What it plays. A number that has not been set is NaN. */
    telescope: {
      elevation: { type: "double", units: "deg" },
      azimuth: { type: "double", units: "deg" },
      rotation: { type: "double", units: "deg" },
      temperature: { type: "double", units: "deg_C" },
      filter: { type: "string" },
      shutterOpen: { type: "boolean" },
    },
    /** The injected faults and habits that last, joined by commas. */
    faults: { camera: { type: "string" }, m2: { type: "string" } },
  },
  telemetry: {},
} as const satisfies Component;

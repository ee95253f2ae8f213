// What the commander's `help` says of the built-in components, and the names of their values.
import type { Enumeration, Glossary } from "../csc/mod.ts";
import {
  ApplicationStatus,
  ControllerState,
  EnabledSubstate,
  ErrorCode,
} from "../hexrotcomm/mod.ts";
import { FAULT_KINDS, MISHAPS } from "./simulator/faults.ts";
import { HABITS } from "./simulator/habits.ts";

/** A TypeScript enum without its entries from number to name. */
function members(values: object): Enumeration {
  return Object.fromEntries(
    Object.entries(values).filter(([, value]) => typeof value === "number"),
  );
}

/** The descriptions of one command and its fields, under their keys. */
function command(name: string, about: string, fields: Record<string, string> = {}): string[][] {
  const rows = Object.entries(fields).map(([field, text]) => [`cmd_${name}.${field}`, text]);
  return [[`cmd_${name}`, about], ...rows];
}

const MOVE_FIELDS = {
  x: "Across the optical axis.",
  y: "Across the optical axis.",
  z: "Along the optical axis, which changes the focus.",
  u: "Tilt about x.",
  v: "Tilt about y.",
  w: "Turn about z.",
  stepSizeXY: "The longest step in x and y, or 0 for no limit.",
  stepSizeZ: "The longest step in z, or 0 for no limit.",
  stepSizeUV: "The longest step in u and v, or 0 for no limit.",
  stepSizeW: "The longest step in w, or 0 for no limit.",
  overwriteStepSizeFromConfig: "Take the four step sizes from the configuration.",
  sync: "The struts start and end together. It is true unless given.",
};

/** The glossary of a CSC with a Moog controller: a hexapod's, or the rotator's. */
export const CONTROLLER_GLOSSARY: Glossary = {
  enumerations: {
    ControllerState: members(ControllerState),
    EnabledSubstate: members(EnabledSubstate),
    ApplicationStatus: members(ApplicationStatus),
    ErrorCode: members(ErrorCode),
  },
  fieldEnumerations: {
    "evt_controllerState.controllerState": "ControllerState",
    "evt_controllerState.enabledSubstate": "EnabledSubstate",
  },
};

/** The glossary of `MTHexapod`. */
export const HEXAPOD_GLOSSARY: Glossary = {
  ...CONTROLLER_GLOSSARY,
  fieldEnumerations: {
    ...CONTROLLER_GLOSSARY.fieldEnumerations,
    "evt_controllerState.applicationStatus": "ApplicationStatus",
    "evt_errorCode.errorCode": "ErrorCode",
  },
  descriptions: Object.fromEntries([
    command(
      "move",
      "Start a move to this position. An axis that is left out goes to 0.",
      MOVE_FIELDS,
    ),
    command(
      "moveInSteps",
      "Start a move in steps. An axis that is left out goes to 0.",
      MOVE_FIELDS,
    ),
    command("offset", "Start a move by this much from the last target.", MOVE_FIELDS),
    command(
      "offsetInSteps",
      "Start a move by this much from the last target, in steps.",
      MOVE_FIELDS,
    ),
    command("stop", "Stop the hexapod where it is, and suspend compensation."),
    command("setCompensationMode", "Correct for the telescope's sag and temperature, or not.", {
      enable: "True moves the hexapod at once, by the correction. False moves nothing.",
    }),
    command("setPivot", "Set the point that u, v and w turn about."),
    command("configureLimits", "Set how far each axis may go. Give all six limits."),
    command("configureVelocity", "Set the highest speed of each axis. Give all four."),
    command("configureAcceleration", "Set the acceleration of the struts."),
  ].flat()),
};

/** The glossary of `Simulator`. */
export const SIMULATOR_GLOSSARY: Glossary = {
  descriptions: Object.fromEntries([
    command("point", "Play the telescope's mount and its camera rotator at these angles."),
    command("temperature", "Play the hexapods' temperature sensors."),
    command("filter", "Play a change of the camera's filter."),
    command("shutter", "Play the camera's shutter."),
    command("inject", "Give a simulated controller a fault or a habit.", {
      index: "1 for the camera hexapod, 2 for the M2 hexapod.",
      kind: `One of ${[...FAULT_KINDS, ...MISHAPS, ...Object.keys(HABITS)].join(", ")}.`,
    }),
    command("clear", "Remove the causes of a simulated controller's faults."),
  ].flat()),
};

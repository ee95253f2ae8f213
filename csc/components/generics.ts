import type { Component } from "../definition/component.ts";
import { BOOLEAN, INT, LONG, SECONDS, STRING } from "./fields.ts";

/** The fields of an acknowledgement, which every component has. */
export const ACKCMD = {
  ack: LONG,
  error: LONG,
  result: STRING,
  identity: STRING,
  origin: LONG,
  cmdtype: LONG,
  timeout: SECONDS,
} as const;

/**
 * The topics that every CSC has, to spread into a definition. One that starts OFFLINE also needs
 * the command `enterControl: {}`.
 */
export const GENERIC_CSC = {
  name: "Generic",
  indexed: false,
  commands: {
    start: { configurationOverride: STRING },
    enable: {},
    disable: {},
    standby: {},
    exitControl: {},
    setLogLevel: { level: INT, subsystem: STRING },
  },
  events: {
    heartbeat: { heartbeat: BOOLEAN },
    logLevel: { level: INT, subsystem: STRING },
    logMessage: {
      name: STRING,
      level: INT,
      message: STRING,
      traceback: STRING,
      filePath: STRING,
      functionName: STRING,
      lineNumber: LONG,
      process: LONG,
      timestamp: SECONDS,
    },
    softwareVersions: {
      salVersion: STRING,
      xmlVersion: STRING,
      cscVersion: STRING,
      subsystemVersions: STRING,
    },
    summaryState: { summaryState: LONG },
    errorCode: { errorCode: LONG, errorReport: STRING, traceback: STRING },
    simulationMode: { mode: INT },
  },
  telemetry: {},
} as const satisfies Component;

/** The topics that every configurable CSC has. */
export const GENERIC_CONFIGURABLE_CSC = {
  ...GENERIC_CSC,
  events: {
    ...GENERIC_CSC.events,
    configurationApplied: {
      configurations: STRING,
      version: STRING,
      url: STRING,
      schemaVersion: STRING,
      otherInfo: STRING,
    },
    configurationsAvailable: {
      overrides: STRING,
      version: STRING,
      url: STRING,
      schemaVersion: STRING,
    },
  },
} as const satisfies Component;

/** A component that has the topics of a CSC. */
export type CscComponent = Component & Pick<typeof GENERIC_CSC, "commands" | "events">;

/** A component that has the topics of a configurable CSC. */
export type ConfigurableComponent = CscComponent & Pick<typeof GENERIC_CONFIGURABLE_CSC, "events">;

import type { Component } from "../definition/component.ts";
import { BOOLEAN, DOUBLE, INT, LONG, SECONDS, STRING } from "./fields.ts";
import { GENERIC_CONFIGURABLE_CSC } from "./generics.ts";

/**
 * One field of each type.
 *
 * @internal
 */
export const TEST_SCALARS = {
  boolean0: BOOLEAN,
  byte0: { type: "byte" },
  short0: { type: "short" },
  int0: INT,
  long0: LONG,
  longLong0: { type: "long long" },
  unsignedShort0: { type: "unsigned short" },
  unsignedInt0: { type: "unsigned int" },
  float0: { type: "float" },
  double0: DOUBLE,
  string0: STRING,
} as const;

/**
 * One array of each type that has arrays.
 *
 * @internal
 */
export const TEST_ARRAYS = {
  boolean0: { type: "boolean", count: 5 },
  byte0: { type: "byte", count: 5 },
  short0: { type: "short", count: 5 },
  int0: { type: "int", count: 5 },
  long0: { type: "long", count: 5 },
  longLong0: { type: "long long", count: 5 },
  unsignedShort0: { type: "unsigned short", count: 5 },
  unsignedInt0: { type: "unsigned int", count: 5 },
  float0: { type: "float", count: 5 },
  double0: { type: "double", count: 5 },
} as const;

/** The observatory's test component, which has a field of every type. */
export const Test = {
  name: "Test",
  indexed: true,
  xmlVersion: "28.0.1",
  commands: {
    ...GENERIC_CONFIGURABLE_CSC.commands,
    fault: {},
    setArrays: TEST_ARRAYS,
    setScalars: TEST_SCALARS,
    wait: { ack: INT, duration: SECONDS },
  },
  events: {
    ...GENERIC_CONFIGURABLE_CSC.events,
    arrays: TEST_ARRAYS,
    scalars: TEST_SCALARS,
  },
  telemetry: { arrays: TEST_ARRAYS, scalars: TEST_SCALARS },
  revCodes: {
    ack_ackcmd: "3a49d1f3",
    cmd_disable: "3b908218",
    cmd_enable: "db693e7f",
    cmd_exitControl: "eaeb8de0",
    cmd_fault: "7d9036e1",
    cmd_setArrays: "d809be3d",
    cmd_setLogLevel: "b54e1cf0",
    cmd_setScalars: "30f4d877",
    cmd_standby: "183b2571",
    cmd_start: "4bb600f9",
    cmd_wait: "dd8c0bf6",
    evt_arrays: "13280ae8",
    evt_configurationApplied: "31c2d37a",
    evt_configurationsAvailable: "6bc818aa",
    evt_errorCode: "02f1adaf",
    evt_heartbeat: "9690f77a",
    evt_logLevel: "2a222425",
    evt_logMessage: "b7f23d79",
    evt_scalars: "d861c89c",
    evt_simulationMode: "538680a5",
    evt_softwareVersions: "23be7aa1",
    evt_summaryState: "3259752e",
    tel_arrays: "dff61575",
    tel_scalars: "6de335f2",
  },
} as const satisfies Component;

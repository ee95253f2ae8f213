import type { Component } from "../definition/component.ts";
import { BOOLEAN, DEGREES, LONG, MICRONS, SECONDS } from "./fields.ts";
import { GENERIC_CONFIGURABLE_CSC } from "./generics.ts";

/**
 * The fields of a position.
 *
 * @internal
 */
export const POSITION_FIELDS = {
  x: MICRONS,
  y: MICRONS,
  z: MICRONS,
  u: DEGREES,
  v: DEGREES,
  w: DEGREES,
} as const;

/**
 * The fields that divide a move into steps.
 *
 * @internal
 */
export const STEP_FIELDS = {
  stepSizeXY: MICRONS,
  stepSizeZ: MICRONS,
  stepSizeUV: DEGREES,
  stepSizeW: DEGREES,
  overwriteStepSizeFromConfig: BOOLEAN,
} as const;

/**
 * The fields of position limits.
 *
 * @internal
 */
export const LIMIT_FIELDS = {
  maxXY: MICRONS,
  minZ: MICRONS,
  maxZ: MICRONS,
  maxUV: DEGREES,
  minW: DEGREES,
  maxW: DEGREES,
} as const;

/** The camera hexapod (index 1) and the M2 hexapod (index 2). */
export const MTHexapod = {
  name: "MTHexapod",
  indexed: true,
  xmlVersion: "28.0.1",
  commands: {
    ...GENERIC_CONFIGURABLE_CSC.commands,
    configureAcceleration: { acceleration: { type: "double", units: "um/s2" } },
    configureLimits: LIMIT_FIELDS,
    configureVelocity: {
      xy: { type: "double", units: "um/s" },
      z: { type: "double", units: "um/s" },
      uv: { type: "double", units: "deg/s" },
      w: { type: "double", units: "deg/s" },
    },
    move: { ...POSITION_FIELDS, sync: BOOLEAN },
    moveInSteps: { ...POSITION_FIELDS, ...STEP_FIELDS, sync: BOOLEAN },
    offset: { ...POSITION_FIELDS, sync: BOOLEAN },
    offsetInSteps: { ...POSITION_FIELDS, ...STEP_FIELDS, sync: BOOLEAN },
    setCompensationMode: { enable: BOOLEAN },
    setPivot: { x: MICRONS, y: MICRONS, z: MICRONS },
    stop: {},
  },
  events: {
    ...GENERIC_CONFIGURABLE_CSC.events,
    commandableByDDS: { state: BOOLEAN },
    compensatedPosition: POSITION_FIELDS,
    compensationMode: { enabled: BOOLEAN },
    compensationOffset: {
      elevation: DEGREES,
      azimuth: DEGREES,
      rotation: DEGREES,
      temperature: { type: "double", units: "deg_C" },
      ...POSITION_FIELDS,
    },
    configuration: {
      ...LIMIT_FIELDS,
      maxVelocityXY: { type: "double", units: "um/s" },
      maxVelocityZ: { type: "double", units: "um/s" },
      maxVelocityUV: { type: "double", units: "deg/s" },
      maxVelocityW: { type: "double", units: "deg/s" },
      pivotX: MICRONS,
      pivotY: MICRONS,
      pivotZ: MICRONS,
      maxDisplacementStrut: MICRONS,
      maxVelocityStrut: { type: "double", units: "um/s" },
      accelerationStrut: { type: "double", units: "um/s2" },
      drivesEnabled: BOOLEAN,
    },
    connected: { connected: BOOLEAN },
    controllerState: { controllerState: LONG, enabledSubstate: LONG, applicationStatus: LONG },
    inPosition: { inPosition: BOOLEAN },
    interlock: { engaged: BOOLEAN },
    uncompensatedPosition: POSITION_FIELDS,
  },
  telemetry: {
    actuators: {
      calibrated: { type: "double", count: 6, units: "um" },
      raw: { type: "double", count: 6 },
      positionError: { type: "double", count: 6, units: "micron" },
      timestamp: SECONDS,
    },
    application: {
      demand: { type: "double", count: 6 },
      position: { type: "double", count: 6 },
      error: { type: "double", count: 6 },
    },
    electrical: {
      copleyStatusWordDrive: { type: "unsigned short", count: 6 },
      copleyLatchingFaultStatus: { type: "unsigned short", count: 6 },
      copleyFaultStatus: { type: "unsigned int", count: 6 },
      motorCurrent: { type: "double", count: 6, units: "A" },
      busVoltage: { type: "double", count: 3, units: "V" },
    },
  },
  revCodes: {
    ack_ackcmd: "3e9ddcd3",
    cmd_configureAcceleration: "f2f3a78a",
    cmd_configureLimits: "293f57ac",
    cmd_configureVelocity: "92e0083f",
    cmd_disable: "1ff91048",
    cmd_enable: "fbd45c89",
    cmd_exitControl: "6547f373",
    cmd_move: "d03bea9b",
    cmd_moveInSteps: "ef0697e4",
    cmd_offset: "ec8ecd3e",
    cmd_offsetInSteps: "2df7c69e",
    cmd_setCompensationMode: "310e7aae",
    cmd_setLogLevel: "4de12172",
    cmd_setPivot: "c9e9b77a",
    cmd_standby: "6d8678d4",
    cmd_start: "3da5ae15",
    cmd_stop: "82f2168e",
    evt_commandableByDDS: "54749d32",
    evt_compensatedPosition: "1bdad437",
    evt_compensationMode: "59ebb214",
    evt_compensationOffset: "2a74ab14",
    evt_configuration: "a9848488",
    evt_configurationApplied: "0b29f5ab",
    evt_configurationsAvailable: "f31a7cc0",
    evt_connected: "efd87116",
    evt_controllerState: "8aa6d736",
    evt_errorCode: "74e6e6b7",
    evt_heartbeat: "57fb346a",
    evt_inPosition: "5069a609",
    evt_interlock: "1678c541",
    evt_logLevel: "2842c8d5",
    evt_logMessage: "72a828e6",
    evt_simulationMode: "7bbcce69",
    evt_softwareVersions: "3b9f2eb9",
    evt_summaryState: "c9c10502",
    evt_uncompensatedPosition: "8e6731e5",
    tel_actuators: "7aa4379b",
    tel_application: "461a1113",
    tel_electrical: "4df2c480",
  },
} as const satisfies Component;

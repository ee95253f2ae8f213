import type { Component } from "../definition/component.ts";
import { DEGREES, INT, LONG, SECONDS, STRING } from "./fields.ts";

/**
 * The fields that the mount reports for both of its axes.
 *
 * @internal
 */
export const MOUNT_AXIS_FIELDS = {
  actualAcceleration: { type: "double", units: "deg/s^2" },
  actualAccelerationTimestamp: SECONDS,
  actualJerk: { type: "double", units: "deg/s^3" },
  actualJerkTimestamp: SECONDS,
  actualPosition: DEGREES,
  actualPositionTimestamp: SECONDS,
  actualTorque: { type: "double", units: "N m" },
  actualTorqueTimestamp: SECONDS,
  actualVelocity: { type: "double", units: "deg/s" },
  actualVelocityTimestamp: SECONDS,
  demandPosition: DEGREES,
  demandPositionTimestamp: SECONDS,
  demandVelocity: { type: "double", units: "deg/s" },
  demandVelocityTimestamp: SECONDS,
} as const;

/** The telescope mount: only the topics that compensation reads. */
export const MTMount = {
  name: "MTMount",
  indexed: false,
  xmlVersion: "28.0.1",
  commands: {},
  events: {
    target: {
      elevation: DEGREES,
      elevationVelocity: { type: "double", units: "deg/second" },
      azimuth: DEGREES,
      azimuthVelocity: { type: "double", units: "deg/second" },
      taiTime: SECONDS,
      trackId: LONG,
      tracksys: STRING,
      radesys: STRING,
    },
  },
  telemetry: {
    azimuth: { ...MOUNT_AXIS_FIELDS, timestamp: SECONDS },
    elevation: {
      ...MOUNT_AXIS_FIELDS,
      elevationInclinometer: DEGREES,
      elevationInclinometerTimestamp: SECONDS,
      timestamp: SECONDS,
    },
  },
  revCodes: { evt_target: "4e5a4f36", tel_azimuth: "36c848ca", tel_elevation: "e992f587" },
} as const satisfies Component;

/** The environment sensors: only the topic that compensation reads. */
export const ESS = {
  name: "ESS",
  indexed: true,
  xmlVersion: "28.0.1",
  commands: {},
  events: {},
  telemetry: {
    temperature: {
      sensorName: STRING,
      timestamp: SECONDS,
      numChannels: { type: "short" },
      temperatureItem: { type: "float", count: 16, units: "deg_C" },
      location: STRING,
    },
  },
  revCodes: { tel_temperature: "5e24dd78" },
} as const satisfies Component;

/** The main camera: only the topics that compensation reads. */
export const MTCamera = {
  name: "MTCamera",
  indexed: false,
  xmlVersion: "28.0.1",
  commands: {},
  events: {
    endSetFilter: {
      filterName: STRING,
      filterType: STRING,
      filterSlot: INT,
      filterPosition: { type: "double", units: "mm" },
    },
    shutterDetailedState: { substate: LONG, timestampTransition: SECONDS },
  },
  telemetry: {},
  revCodes: { evt_endSetFilter: "35e8b41b", evt_shutterDetailedState: "a07bdfe4" },
} as const satisfies Component;

/** The commissioning camera: only the topics that compensation reads. */
export const CCCamera = {
  ...MTCamera,
  name: "CCCamera",
  revCodes: { evt_endSetFilter: "0afd4542", evt_shutterDetailedState: "5339a4d2" },
} as const satisfies Component;

import type { Visit } from "./visits.ts";

/** Where the telescope and its rotator point, in degrees. */
export interface Pointing {
  readonly elevation: number;
  readonly azimuth: number;
  readonly rotation: number;
}

const RADIAN = Math.PI / 180;
const LATITUDE = -30.2446 * RADIAN;
/** How fast the sky turns, in radians a second. */
const SIDEREAL_RATE = 2 * Math.PI / 86164.0905;

const { sin, cos, asin, atan2 } = Math;

/** Turns azimuth and altitude into hour angle and declination, and is its own inverse. */
function swap(around: number, up: number): [around: number, up: number] {
  const x = sin(up) * cos(LATITUDE) - cos(up) * cos(around) * sin(LATITUDE);
  const z = sin(up) * sin(LATITUDE) + cos(up) * cos(around) * cos(LATITUDE);
  return [atan2(-cos(up) * sin(around), x), asin(Math.max(-1, Math.min(1, z)))];
}

function parallacticAngle(hourAngle: number, declination: number): number {
  const x = Math.tan(LATITUDE) * cos(declination) - sin(declination) * cos(hourAngle);
  return atan2(sin(hourAngle), x);
}

/** An angle in radians as degrees, the short way round. */
function change(angle: number): number {
  return atan2(sin(angle), cos(angle)) / RADIAN;
}

/** The pointing that follows a visit's field, `seconds` after the shutter opens or before. */
export function follow({ altitude, azimuth, rotation }: Visit, seconds: number): Pointing {
  const [hourAngle, declination] = swap(azimuth * RADIAN, altitude * RADIAN);
  const later = hourAngle + SIDEREAL_RATE * seconds;
  const [around, up] = swap(later, declination);
  const turned = parallacticAngle(later, declination) - parallacticAngle(hourAngle, declination);
  return {
    elevation: up / RADIAN,
    azimuth: azimuth + change(around - azimuth * RADIAN),
    rotation: rotation + change(turned),
  };
}

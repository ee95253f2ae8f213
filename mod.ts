/**
 * Hexrot: the control stack of Rubin Observatory's hexapods, in four layers. Each can also be
 * imported alone, as `@hexrot/stack/tcpip` and so on.
 *
 * ```ts
 * import { mthexapod } from "@hexrot/stack";
 *
 * const position = new mthexapod.Position({ z: 100 });
 * console.log(mthexapod.inverseKinematics(mthexapod.M2_GEOMETRY, position));
 * ```
 *
 * @module
 */

/** TCP clients and servers, and struct codecs. */
export * as tcpip from "./tcpip/mod.ts";
/** Components, topics, CSCs, configuration and buses. */
export * as csc from "./csc/mod.ts";
/** The Moog controllers' protocol, mocks and base CSC. */
export * as hexrotcomm from "./hexrotcomm/mod.ts";
/** The hexapods' maths, CSC and simulator. */
export * as mthexapod from "./mthexapod/mod.ts";

/** @import { Facts } from "../types.ts" */

/** Geometry, limits, status bits and enums, from the server. @type {Facts} */
export const facts = await (await fetch("facts.json")).json();

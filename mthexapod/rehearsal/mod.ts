/**
 * Nights: rehearsing one on the simulator, and summing up one that was recorded.
 *
 * ```ts
 * import { readVisits, rehearse, summaryLines } from "@hexrot/stack/mthexapod/rehearsal";
 *
 * const visits = await readVisits("examples/short-night.csv");
 * const { summary } = await rehearse(visits.slice(0, 3));
 * console.log(summaryLines(summary).join("\n"));
 * ```
 *
 * @module
 */

export type { CommandSummary, FaultSummary, HexapodSummary } from "./hexapod_tally.ts";
export type { MoveStatistics } from "./move_tally.ts";
export type { Failure, LateVisit } from "./night.ts";
export { type Rehearsal, rehearse, type RehearseOptions } from "./rehearse.ts";
export type { Interval, PlotSeries } from "./series.ts";
export { NIGHT_SOURCES } from "./sources.ts";
export { type NightSummary, summarizeRecording } from "./summary.ts";
export { summaryLines } from "./summary_text.ts";
export { readVisits, type ReadVisitsOptions, type Visit, VisitsError } from "./visits.ts";

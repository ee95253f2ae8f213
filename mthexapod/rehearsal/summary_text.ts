import { utcFromTai } from "../../tcpip/mod.ts";
import type { FaultSummary, HexapodSummary } from "./hexapod_tally.ts";
import type { MoveStatistics } from "./move_tally.ts";
import type { NightSummary } from "./summary.ts";

/** A TAI time as `2025-05-01 23:01:11`, in UTC. */
export function formatTime(tai: number): string {
  const date = new Date(1000 * utcFromTai(tai));
  return isNaN(date.getTime()) ? "?" : date.toISOString().replace(/T(.{8}).*/, " $1");
}

/** Seconds as `4.7 s`, `12 min 5 s` or `11 h 18 min`. */
export function formatDuration(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(seconds < 9.995 ? 2 : 1)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole % 3600 / 60)} min`;
}

/** `1 visit`, `2 visits`. */
export function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

/** What people call the hexapod with this index. */
export function hexapodName(index: number): string {
  return index === 1 ? "Camera hexapod" : "M2 hexapod";
}

/** Text from the bus as one line, so that it cannot pass for a line of the report. */
export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ");
}

function describeMoves({ count, median, worst, worstAt }: MoveStatistics): string {
  if (Number.isNaN(median)) return count === 0 ? "0" : `${count}; none came into position`;
  return `${count}; in position after ${formatDuration(median)} (median), ` +
    `at worst ${formatDuration(worst)} (${formatTime(worstAt)})`;
}

/** A hexapod's figures, as labels and values. */
export function hexapodRows(hexapod: HexapodSummary): [label: string, value: string][] {
  const { movedWhileOpen, movedWhileOpenAt: [first], maxStrut, strutMargin, strutLimit } = hexapod;
  const states = Object.entries(hexapod.stateSeconds).sort(([, a], [, b]) => b - a)
    .map(([name, seconds]) => `${name} ${formatDuration(seconds)}`);
  const margin = `${strutMargin.toFixed(0)} µm of ${strutLimit.toFixed(0)}: strut ` +
    `${hexapod.maxStrutNumber} reached ${maxStrut.toFixed(0)} µm (${
      formatTime(hexapod.maxStrutAt)
    })`;
  const travel = `${hexapod.travel.map((um) => (um / 1000).toFixed(1)).join(", ")} mm`;
  return [
    ["Time in each state", states.join(", ") || "unknown"],
    ["Commanded moves", describeMoves(hexapod.commanded)],
    ["Corrections", describeMoves(hexapod.corrections)],
    ["Begun with shutter open", `${movedWhileOpen}${first ? ` (first ${formatTime(first)})` : ""}`],
    ["Least strut margin", Number.isNaN(maxStrut) ? "no telemetry" : margin],
    ["Travel per strut", Number.isNaN(maxStrut) ? "no telemetry" : travel],
    ["Refused commands", `${hexapod.refused}`],
    ["Faults", `${hexapod.faults}`],
  ];
}

function faultLines({ time, code, report, commands }: FaultSummary): string[] {
  return [
    `  FAULT at ${formatTime(time)}, code ${code}: ${oneLine(report) || "no report"}`,
    ...commands.map(({ time: sent, text, sender, result }) =>
      `    ${formatDuration(time - sent)} before: ` +
      oneLine(`${text}, from ${sender || "an unnamed sender"}: ${result || "no answer"}`)
    ),
  ];
}

/**
 * A summary as the lines that `hexrot report` prints. They may hold control characters from the
 * bus, which `printLine` makes harmless.
 *
 * @param options `faults: false` counts the faults without listing them.
 */
export function summaryLines(summary: NightSummary, { faults = true } = {}): string[] {
  const { start, end, seconds, exposureCount, dropped, hexapods } = summary;
  return [
    `${formatTime(start)} to ${formatTime(end)} UTC: ${formatDuration(seconds)}, ` +
    count(exposureCount, "exposure"),
    ...dropped > 0
      ? [`The recorder dropped ${count(dropped, "message")}: this is incomplete.`]
      : [],
    ...hexapods.length === 0 ? ["No hexapod was heard from."] : [],
    ...hexapods.flatMap((hexapod) => {
      const unlisted = hexapod.faults - hexapod.faultList.length;
      return [
        "",
        `${hexapodName(hexapod.index)} (MTHexapod:${hexapod.index})`,
        ...hexapodRows(hexapod).map(([label, value]) => `  ${label.padEnd(24)} ${value}`),
        ...faults ? hexapod.faultList.flatMap(faultLines) : [],
        ...faults && unlisted > 0 ? [`  and ${count(unlisted, "more fault")}`] : [],
      ];
    }),
  ];
}

/** A summary as `--json` prints it: without the plots, and with the hexapods keyed by index. */
export function summaryJson(summary: NightSummary): Record<string, unknown> {
  const { start, end, seconds, dropped, exposureCount } = summary;
  const hexapods = Object.fromEntries(
    summary.hexapods.map(({ index, series: _, ...figures }) => [index, figures]),
  );
  return { simulatedSeconds: seconds, hexapods, start, end, exposures: exposureCount, dropped };
}

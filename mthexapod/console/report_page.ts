import { utcFromTai } from "../../tcpip/mod.ts";
import type { FaultSummary, HexapodSummary } from "../rehearsal/hexapod_tally.ts";
import type { PlotSeries } from "../rehearsal/series.ts";
import type { NightSummary } from "../rehearsal/summary.ts";
import {
  count,
  formatDuration,
  formatTime,
  hexapodName,
  hexapodRows,
  summaryLines,
} from "../rehearsal/summary_text.ts";
import PAGE from "./page.json" with { type: "json" };
import { plotTags } from "./page/plot.js";
import { QUANTITIES, type Quantity, type Row } from "./quantities.ts";
import type { Tag } from "./types.ts";

/** Options of {@link reportPage}. */
export interface ReportPageOptions {
  /** The page's heading. */
  title: string;
  /** Lines of plain text to show under it. */
  notes?: readonly string[];
}

/** The summary's series for each quantity that a report plots, by the quantity's name. */
const PLOTTED: Readonly<Record<string, keyof HexapodSummary["series"]>> = {
  "Position": "position",
  "Rotation": "position",
  "Struts": "struts",
  "Motor current": "currents",
};

/** The page has no script, and this keeps it from loading anything. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const STYLE = `${PAGE["theme.css"]}${PAGE["plot.css"]}
body { --plot-height: 170px; display: grid; gap: 10px; max-width: 1300px; margin: auto; padding: 10px }
body > * { display: grid; gap: 8px; padding: 12px 16px; border: 1px solid var(--line);
  border-radius: 8px; background: var(--panel); overflow-wrap: anywhere }
body, body > * { grid-template-columns: minmax(0, 1fr) }
h1 { font-size: 20px }
h2 { font-size: 17px }
h3, figcaption { font-size: inherit; font-weight: 600 }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: 2px 16px }
dt, .key, .sender { color: var(--quiet) }
figure, .fault { break-inside: avoid }
.note, .report { white-space: pre-wrap }
.fault { padding: 6px 10px; border-left: 4px solid var(--fault); background: var(--well) }
.fault ul { padding-left: 18px }
`;

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function htmlOf(tag: Tag | string): string {
  if (typeof tag === "string") return escaped(tag);
  const [name, attributes, ...children] = tag;
  const pairs = Object.entries(attributes).map(([key, value]) =>
    ` ${key}="${escaped(`${value}`)}"`
  );
  return `<${name}${pairs.join("")}>${children.map(htmlOf).join("")}</${name}>`;
}

/** The rows of one quantity alone, which is then in the first columns. */
function rowsOf({ start, step, min, max }: PlotSeries, { item, labels }: Quantity): Row[] {
  return min[0].map((_, bucket) => {
    const bounds = labels.flatMap((
      _,
      line,
    ) => [min[item + line][bucket], max[item + line][bucket]]);
    return [utcFromTai(start + bucket * step), ...bounds.map((it) => Number.isNaN(it) ? null : it)];
  });
}

function plotsOf({ start, end, exposures }: NightSummary, hexapod: HexapodSummary): Tag[] {
  const shaded = exposures.map((times) => times.map(utcFromTai));
  const marks = hexapod.faultList.map(({ time, report }) => {
    return { time: utcFromTai(time), text: `FAULT at ${formatTime(time)}: ${report}` };
  });
  return QUANTITIES.filter(({ name }) => name in PLOTTED).map((quantity) => {
    const series = hexapod.series[PLOTTED[quantity.name]];
    const plot = plotTags({
      ...{ quantity: { ...quantity, column: 1 }, rows: rowsOf(series, quantity) },
      ...{ start: utcFromTai(start), end: utcFromTai(end), interval: series.step },
      ...{ large: true, shaded, marks },
    });
    return ["figure", {}, ["figcaption", {}, `${quantity.name} ${quantity.unit}`], ...plot];
  });
}

function faultOf({ time, code, report, commands }: FaultSummary): Tag {
  const items = commands.map(({ time: sent, text, sender, result }): Tag => {
    const lead = `${formatDuration(time - sent)} before, ${sender || "an unnamed sender"}: `;
    return ["li", {}, ["span", { class: "sender" }, lead], `${text}: ${result || "no answer"}`];
  });
  return [
    "article",
    { class: "fault" },
    ["h3", { "data-tone": "fault" }, `FAULT at ${formatTime(time)}, code ${code}`],
    ["p", { class: "report" }, report || "There was no report."],
    ["ul", {}, ...items],
  ];
}

function sectionOf(summary: NightSummary, hexapod: HexapodSummary): Tag {
  const { index, faults, faultList } = hexapod;
  const figures = hexapodRows(hexapod).flatMap(([label, value]): Tag[] => {
    return [["dt", {}, label], ["dd", {}, value]];
  });
  const unlisted = faults - faultList.length;
  return [
    "section",
    { id: `hexapod-${index}` },
    ["h2", {}, `${hexapodName(index)} (MTHexapod:${index})`],
    ["dl", {}, ...figures],
    ["p", { class: "key" }, "Times are UTC. Exposures are shaded, and a red line marks a fault."],
    ...plotsOf(summary, hexapod),
    ...faultList.map(faultOf),
    ...unlisted > 0 ? [["p", {}, `And ${count(unlisted, "more fault")}.`] as const] : [],
  ];
}

/** A night's figures, faults and plots as one HTML page, which needs no other file and no script. */
export function reportPage(
  summary: NightSummary,
  { title, notes = [] }: ReportPageOptions,
): string {
  const lines = summaryLines(summary, { faults: false });
  const overview = lines.includes("") ? lines.slice(0, lines.indexOf("")) : lines;
  const paragraphs = [...overview, ...notes].map((text): Tag => ["p", { class: "note" }, text]);
  const sections = summary.hexapods.map((hexapod) => sectionOf(summary, hexapod));
  return `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="content-security-policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(PAGE["icon.svg"])}">
${htmlOf(["title", {}, title])}
<style>${STYLE}</style>
${htmlOf(["body", {}, ["header", {}, ["h1", {}, title], ...paragraphs], ...sections])}
</html>
`;
}

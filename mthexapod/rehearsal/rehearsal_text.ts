import type { Failure } from "./night.ts";
import type { Rehearsal } from "./rehearse.ts";
import { count, formatDuration, hexapodName, oneLine, summaryJson } from "./summary_text.ts";

/** How many late visits, and how many causes of trouble, are printed. JSON has them all. */
const MAX_LINES = 8;

function capped(lines: string[]): string[] {
  const rest = lines.length - MAX_LINES;
  return rest > 0 ? [...lines.slice(0, MAX_LINES), `  and ${rest} more`] : lines;
}

function failureLine({ index, cause, visits }: Failure): string {
  const [first, ...others] = visits;
  const more = others.length > 0
    ? ` and ${others.length} more (${others.slice(0, 3).join(", ")}${
      others.length > 3 ? ", …" : ""
    })`
    : "";
  return `  ${oneLine(`${hexapodName(index)}, visit ${first}${more}: ${cause}`)}`;
}

/** What a rehearsal adds to the summary of its night: the late visits, and the spoilt ones. */
export function rehearsalLines(
  { visits, late, waitSeconds, skipped, failures }: Rehearsal,
): string[] {
  const waits = late.length > 0 ? ` (${formatDuration(waitSeconds)} in all)` : "";
  return [
    `${count(visits, "visit")}: ${late.length} late${waits}, ${skipped.length} skipped`,
    ...capped(
      late.toSorted((a, b) => b.wait - a.wait).map(({ visit, wait, hexapods }) =>
        `  ${oneLine(`Visit ${visit}`)} waited ${formatDuration(wait)} for: ` +
        hexapods.map(hexapodName).join(", ")
      ),
    ),
    ...failures.length > 0 ? ["Faults and refused commands, by cause"] : [],
    ...capped(failures.map(failureLine)),
  ];
}

/** Why a rehearsal did not pass, in one line. */
export function verdictOf({ visits, failures }: Rehearsal): string {
  const spoilt = new Set(failures.flatMap(({ visits }) => visits));
  const [{ index, cause, visits: [first] }] = failures;
  return `The rehearsal failed at ${spoilt.size} of ${count(visits, "visit")}, first at visit ` +
    `${first}: ${hexapodName(index)}: ${cause}`;
}

/** A rehearsal as `--json` prints it. */
export function rehearsalJson(rehearsal: Rehearsal): Record<string, unknown> {
  const { visits, late, waitSeconds, passed, skipped, failures, summary } = rehearsal;
  return {
    ...{ visits, late: late.length, waitSeconds },
    ...summaryJson(summary),
    ...{ passed, skipped: skipped.length, lateVisits: late, skippedVisits: skipped, failures },
  };
}

import { ExpectedError, Logger, logToStderr, readEnv } from "../../tcpip/mod.ts";
import { ArgumentParser, printError, printLine, UsageError } from "../../csc/mod.ts";
import { reportPage } from "../console/report_page.ts";
import { rehearsalJson, rehearsalLines, verdictOf } from "../rehearsal/rehearsal_text.ts";
import { rehearse } from "../rehearsal/rehearse.ts";
import { summaryLines } from "../rehearsal/summary_text.ts";
import { readVisits } from "../rehearsal/visits.ts";
import { needWrite, pageWriter } from "./writing.ts";

function parser(): ArgumentParser {
  return new ArgumentParser({
    program: "hexrot rehearse",
    description:
      "Play a night of visits to both CSCs on the simulator, in virtual time. The exit " +
      "status is 1\nif there is a fault, a refused command or a visit that cannot be made.",
  })
    .positional("visits", { help: "The scheduler's SQLite file, or a CSV file with its columns" })
    .option("night", { value: "N", help: 'The night to take from a file of several, or "all"' })
    .option("configdir", { value: "DIR", help: "The configuration (default: a made-up example)" })
    .option("site", { value: "SITE", help: "Read _SITE.yaml too (default: $LSST_SITE, or none)" })
    .option("override", { value: "FILE", help: "Start both CSCs with this override" })
    .option("record", { value: "FILE", help: "Record the rehearsal, for report and replay" })
    .option("html", { value: "OUT", help: "Also write a page with the figures and plots" })
    .option("log", { help: "Print the log of the CSCs on standard error" })
    .option("json", { help: "Print one line of JSON in place of the text" });
}

function nightOf(text: string | undefined): number | "all" | undefined {
  if (text === undefined || text === "all") return text;
  if (/^-?\d{1,15}$/.test(text)) return Number(text);
  throw new UsageError(`Cannot use --night ${JSON.stringify(text)}: expected an integer or all`);
}

/** Rewrites the last line of a terminal. */
function showProgress(text: string): void {
  if (!Deno.stderr.isTerminal()) return;
  try {
    Deno.stderr.writeSync(new TextEncoder().encode(`\r${text}\x1b[K`));
  } catch {
    // The terminal has gone, which must not cost the rehearsal its recording.
  }
}

/** `hexrot rehearse`. */
export async function runRehearse(words: readonly string[], signal: AbortSignal): Promise<void> {
  const args = parser().parse(words);
  const [path, record, html] = [args.string("visits")!, args.string("record"), args.string("html")];
  if (record !== undefined) needWrite(record);
  const writePage = html === undefined ? undefined : pageWriter(html);
  const visits = await readVisits(path, { night: nightOf(args.string("night")), warn: printError });
  const rehearsal = await rehearse(visits, {
    ...{ record, signal },
    configDir: args.string("configdir"),
    site: args.string("site") ?? readEnv("LSST_SITE"),
    override: args.string("override"),
    log: args.has("log") ? new Logger({ handler: logToStderr }) : undefined,
    onProgress: (done) => args.has("log") || showProgress(`Visit ${done} of ${visits.length}`),
  }).catch((error) => {
    // Status 0 says that the night passed, which an interrupted one has not.
    throw signal.aborted ? new ExpectedError("The rehearsal was interrupted") : error;
  }).finally(() => showProgress(""));
  const notes = [
    ...args.has("configdir")
      ? []
      : ["The configuration is the built-in example, with made-up values."],
    ...rehearsalLines(rehearsal),
  ];
  printLine(
    args.has("json")
      ? JSON.stringify(rehearsalJson(rehearsal))
      : [...summaryLines(rehearsal.summary, { faults: false }), "", ...notes].join("\n"),
  );
  writePage?.(reportPage(rehearsal.summary, { title: `Rehearsal of ${path}`, notes }));
  if (!rehearsal.passed) throw new ExpectedError(verdictOf(rehearsal));
}

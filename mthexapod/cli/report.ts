import { ArgumentParser, printLine } from "../../csc/mod.ts";
import { Recording } from "../../csc/record/mod.ts";
import { reportPage } from "../console/report_page.ts";
import { summarizeRecording } from "../rehearsal/summary.ts";
import { summaryJson, summaryLines } from "../rehearsal/summary_text.ts";
import { pageWriter } from "./writing.ts";

/** `hexrot report`. */
export function runReport(words: readonly string[]): Promise<void> {
  const args = new ArgumentParser({
    program: "hexrot report",
    description: "Sum up a recording: each hexapod's states, moves, faults and strut margin.",
  })
    .positional("file", { help: "The recording" })
    .option("html", { value: "OUT", help: "Also write a page with the figures and plots" })
    .option("json", { help: "Print one line of JSON in place of the text" })
    .parse(words);
  const [path, html] = [args.string("file")!, args.string("html")];
  const writePage = html === undefined ? undefined : pageWriter(html);
  using recording = new Recording({ path });
  const summary = summarizeRecording(recording);
  if (args.has("json")) printLine(JSON.stringify(summaryJson(summary)));
  else printLine(summaryLines(summary).join("\n"));
  writePage?.(reportPage(summary, { title: `Report on ${path}` }));
  return Promise.resolve();
}

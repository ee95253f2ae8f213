import { ArgumentParser, printLine } from "../../csc/mod.ts";
import { Recording } from "../../csc/record/mod.ts";
import { summarizeRecording } from "../rehearsal/summary.ts";
import { summaryJson, summaryLines } from "../rehearsal/summary_text.ts";

/** `hexrot report`. */
export function runReport(words: readonly string[]): Promise<void> {
  const args = new ArgumentParser({
    program: "hexrot report",
    description: "Sum up a recording: each hexapod's states, moves, faults and strut margin.",
  })
    .positional("file", { help: "The recording" })
    .option("json", { help: "Print one line of JSON in place of the text" })
    .parse(words);
  using recording = new Recording({ path: args.string("file")! });
  const summary = summarizeRecording(recording);
  if (args.has("json")) printLine(JSON.stringify(summaryJson(summary)));
  else printLine(summaryLines(summary).join("\n"));
  return Promise.resolve();
}

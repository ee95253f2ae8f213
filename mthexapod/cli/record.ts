import { Logger, logToStderr, messageOf, orAbort } from "../../tcpip/mod.ts";
import {
  addUrlArgument,
  ArgumentParser,
  Domain,
  type DomainOptions,
  gatewayBus,
  nameAndIndex,
  namedBus,
  printLine,
} from "../../csc/mod.ts";
import { Recorder, type RecordSource } from "../../csc/record/mod.ts";
import { NIGHT_SOURCES } from "../rehearsal/sources.ts";
import { Simulator } from "../simulator/component.ts";
import { addXmlArgument, findComponent } from "./find_component.ts";
import { needWrite } from "./writing.ts";

function parser(): ArgumentParser {
  const parser = new ArgumentParser({
    program: "hexrot record",
    description: "Write every message of some components to an SQLite file, until interrupted.",
  })
    .positional("file", { help: "The recording, which is appended to if it exists" })
    .positional("component", {
      rest: true,
      help: "NAME or NAME:INDEX (default: both hexapods, and what they read of the telescope)",
    });
  addUrlArgument(parser);
  addXmlArgument(parser);
  return parser.option("json", { help: "Print one line of JSON when recording" });
}

/** `hexrot record`. */
export async function runRecord(words: readonly string[], signal: AbortSignal): Promise<void> {
  const args = parser().parse(words);
  const path = args.string("file")!;
  needWrite(path);
  const named: RecordSource[] = [];
  for (const word of args.list("component")) named.push(await findComponent(word, args, signal));
  const sources = named.length > 0 ? named : NIGHT_SOURCES;
  await using bus = await namedBus(args) ?? gatewayBus();
  await using domain = new Domain({ bus, log: new Logger({ handler: logToStderr }) });
  const recorder = new Recorder({ domain, path, sources });
  await orAbort(recorder.startTask, signal);
  const names = sources.map(({ component, index }) =>
    index ? nameAndIndex(component, index) : component.name
  );
  printLine(
    args.has("json")
      ? JSON.stringify({ recording: path })
      : `Recording ${names.join(", ")} in ${path}. Ctrl-C ends it.`,
  );
  // Closed before it is awaited again, so that a failure to write the last second is reported.
  await orAbort(recorder.doneTask, signal).catch(() => recorder.close());
  await recorder.doneTask;
}

/** Starts `hexrot mock --record`. Once it has started, a failure ends only the recording. */
export async function recordMock(path: string, world: DomainOptions): Promise<AsyncDisposable> {
  needWrite(path);
  const domain = new Domain(world);
  const sources = [...NIGHT_SOURCES, { component: Simulator }];
  const recorder = new Recorder({ domain, path, sources });
  await recorder.startTask;
  recorder.doneTask.catch((error) => domain.log.error(messageOf(error)));
  return domain;
}

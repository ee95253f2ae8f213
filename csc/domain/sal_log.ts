import type { Data } from "../definition/component.ts";
import { Logger, type LogRecord } from "../../tcpip/mod.ts";
import type { GENERIC_CSC } from "../components/generics.ts";
import type { WriteTopic } from "../topics/write_topic.ts";

type LogMessageSpec = typeof GENERIC_CSC.events.logMessage;
type LogMessage = Omit<Data<LogMessageSpec>, "timestamp">;

/** How many records from before the start are held for sending. */
const MAX_HELD = 10;

/** The code that called the logger: the first frame below the logger's own. */
function callSite(): Pick<LogMessage, "filePath" | "functionName" | "lineNumber"> {
  // Each frame is looked up in a source map, which is slow, so only two are taken: the caller of
  // `log`, which may be a method such as `info`, and the one below that.
  const [trace, limit] = [{ stack: "" }, Error.stackTraceLimit];
  Error.stackTraceLimit = 2;
  Error.captureStackTrace(trace, Logger.prototype.log);
  Error.stackTraceLimit = limit;
  const [, first = "", second = ""] = String(trace.stack).split("\n");
  const frame = /^\s+at [\w$]*\.(debug|info|warning|error|critical) /.test(first) ? second : first;
  const [, functionName = "", filePath = "", line = "0"] =
    /at (?:(.*?) \()?(.*?):(\d+):\d+\)?$/.exec(frame) ?? [];
  return { filePath, functionName, lineNumber: Number(line) };
}

/** Turns a logger's records into `logMessage` events. */
export class SalLog {
  readonly #topic: WriteTopic<LogMessageSpec>;
  readonly #held: LogMessage[] = [];
  /** Stops the events. */
  readonly stop: () => void;

  constructor(log: Logger, topic: WriteTopic<LogMessageSpec>) {
    this.#topic = topic;
    this.stop = log.addHandler((record: LogRecord): void => {
      const name = topic.salInfo.component.name + record.name.slice(log.name.length);
      const event = { ...record, name, ...callSite(), process: topic.salInfo.domain.origin };
      if (this.#held.push(event) > MAX_HELD) this.#held.shift();
      this.flush();
    });
  }

  /** Sends the records that were held, if the bus is there. */
  flush(): void {
    if (!this.#topic.salInfo.running) return;
    for (const event of this.#held.splice(0)) this.#topic.publish(event);
  }
}

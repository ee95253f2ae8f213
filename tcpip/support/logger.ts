import { ExpectedError, messageOf } from "./errors.ts";
import { Output } from "./output.ts";
import { Listeners } from "./tasks.ts";

/** Log levels, with the numbers that SAL's `logLevel` and `logMessage` events use. */
export const LogLevel = { DEBUG: 10, INFO: 20, WARNING: 30, ERROR: 40, CRITICAL: 50 } as const;

/** One entry of a log. */
export interface LogRecord {
  /** The logger's dotted name. */
  readonly name: string;
  /** See {@link LogLevel}. */
  readonly level: number;
  /** What happened. */
  readonly message: string;
  /** The stack of an unexpected error, or "". */
  readonly traceback: string;
}

/** Receives log records. An error that it throws is printed, and never reaches the caller. */
export type LogHandler = (record: LogRecord) => void;

/** Options of a {@link Logger}. */
export interface LoggerOptions {
  /** The name in its records. */
  name?: string;
  /** The lowest level that is logged. Default: the parent's, or INFO. */
  level?: number;
  /** A first handler. */
  handler?: LogHandler;
}

/**
 * The name of a level, or its number if it has none.
 *
 * @internal
 */
export function levelName(level: number): string {
  return Object.entries(LogLevel).find(([, value]) => value === level)?.[0] ?? String(level);
}

/**
 * Escapes the control characters that could drive a terminal. Tabs and line feeds stay.
 *
 * @internal
 */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\t\n]/gu,
    (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** The most characters of a record that standard error gets. */
const MAX_RECORD = 16384;

function formatRecord({ name, level, message, traceback }: LogRecord): string {
  const time = new Date().toISOString();
  const text = `${name ? `${name}: ` : ""}${message}${traceback && `\n${traceback}`}`;
  const cut = text.length > MAX_RECORD ? `… (${text.length} characters in all)` : "";
  return `${time} ${levelName(level)} ${printable(text.slice(0, MAX_RECORD))}${cut}`;
}

/**
 * The queue of standard error, which holds 1 MiB for a slow reader.
 *
 * @internal
 */
export const standardError: Output = new Output(Deno.stderr, {
  limit: 1 << 20,
  notice(lines, cause): string {
    const message = `Dropped ${lines} lines of the log: ${cause}`;
    return formatRecord({ name: "", level: LogLevel.WARNING, message, traceback: "" });
  },
});

/**
 * How many more characters of the log go through `console.error`, which blocks on a full pipe. So
 * few fit into any pipe, and a script or a test sees them in order with its own output.
 */
let directCharacters = 4096;

/**
 * Has every later log line go through {@link standardError}. `runProgram` calls this.
 *
 * @internal
 */
export function queueLogs(): void {
  directCharacters = 0;
}

/** A handler that prints to standard error, after the UTC time. It never blocks or throws. */
export function logToStderr(record: LogRecord): void {
  const line = formatRecord(record);
  try {
    if ((directCharacters -= line.length) >= 0) return console.error("%s", line);
  } catch {
    // The queue counts the line as dropped, if it cannot write it either.
  }
  standardError.print(line);
}

/**
 * A tree of named loggers. A record goes to the handlers of its logger and of each ancestor.
 * Where there are none, warnings and errors go to standard error.
 *
 * @example
 * ```ts
 * import { Logger, logToStderr } from "@hexrot/stack/tcpip";
 *
 * const log = new Logger({ name: "dome", handler: logToStderr });
 * log.child("shutter").info("Opening");
 * ```
 */
export class Logger {
  /** The dotted name. */
  readonly name: string;
  #level: number | undefined;
  #parent: Logger | undefined;
  readonly #handlers = new Listeners<LogRecord>();

  /** Makes a root logger. */
  constructor({ name = "", level, handler }: LoggerOptions = {}) {
    this.name = name;
    this.#level = level;
    if (handler) this.addHandler(handler);
  }

  /** The lowest level that is logged. It follows the parent's until it is set. */
  get level(): number {
    return this.#level ?? this.#parent?.level ?? LogLevel.INFO;
  }

  set level(level: number) {
    this.#level = level;
  }

  /** Makes a logger below this one. */
  child(name: string): Logger {
    const child = new Logger({ name: this.name ? `${this.name}.${name}` : name });
    child.#parent = this;
    return child;
  }

  /** Adds a handler, and returns a function that removes it. */
  addHandler(handler: LogHandler): () => void {
    return this.#handlers.add((record) => {
      try {
        handler(record);
      } catch (error) {
        const message = `${record.message} (a log handler failed on this: ${messageOf(error)})`;
        logToStderr({ ...record, message });
      }
    });
  }

  /** Logs `message`, followed by that of `error`, whose stack is kept unless it was expected. */
  log(level: number, message: string, error?: unknown): void {
    if (level < this.level) return;
    const unexpected = error instanceof Error && !(error instanceof ExpectedError);
    const record = {
      name: this.name,
      level,
      message: error === undefined ? message : `${message}: ${messageOf(error)}`,
      traceback: unexpected && level >= LogLevel.ERROR ? error.stack ?? "" : "",
    };
    if (!this.#emit(record) && level >= LogLevel.WARNING) logToStderr(record);
  }

  /** Logs at DEBUG. */
  debug(message: string, error?: unknown): void {
    this.log(LogLevel.DEBUG, message, error);
  }

  /** Logs at INFO. */
  info(message: string, error?: unknown): void {
    this.log(LogLevel.INFO, message, error);
  }

  /** Logs at WARNING. */
  warning(message: string, error?: unknown): void {
    this.log(LogLevel.WARNING, message, error);
  }

  /** Logs at ERROR. */
  error(message: string, error?: unknown): void {
    this.log(LogLevel.ERROR, message, error);
  }

  /** Logs at CRITICAL. */
  critical(message: string, error?: unknown): void {
    this.log(LogLevel.CRITICAL, message, error);
  }

  /** Returns whether any handler took the record. */
  #emit(record: LogRecord): boolean {
    this.#handlers.emit(record);
    const above = this.#parent !== undefined && this.#parent.#emit(record);
    return above || this.#handlers.size > 0;
  }
}

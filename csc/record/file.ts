import { DatabaseSync } from "node:sqlite";
import { ExpectedError, messageOf } from "../../tcpip/mod.ts";
import type { Component } from "../definition/component.ts";
import { type ComponentInfo, describeComponent } from "../definition/component_info.ts";

/** The newest version of the format, which is a recording's `PRAGMA user_version`. */
export const FORMAT_VERSION = 1;

/** "HXRT", the `PRAGMA application_id` that tells a recording from other SQLite files. */
const APPLICATION_ID = 0x48585254;

const NOT_A_RECORDING = "it is not a Hexrot recording";

/** A file cannot be read or written as a recording. */
export class RecordingError extends ExpectedError {
  /** The class name. */
  override name = "RecordingError";
}

/** One run of a recorder. A file that was appended to has several. */
export interface RecordingRun {
  /** When it began, in TAI unix seconds. */
  readonly start: number;
  /** When its last message came, or when it was closed. */
  readonly end: number;
  /** The `arrival` of the newest message in the file when the run last wrote. */
  readonly lastArrival: number;
  /** How many messages it dropped because the disk was too slow. */
  readonly dropped: number;
  /** False if it is still going on, was killed, or could not go on writing. */
  readonly closed: boolean;
}

/** What a recording says of itself. */
export interface Contents {
  readonly components: ComponentInfo[];
  readonly runs: RecordingRun[];
}

/** The statements that turn an empty database into a recording. */
export const CREATE_RECORDING = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
  CREATE TABLE hexrot_components (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
  CREATE TABLE hexrot_runs (
    id INTEGER PRIMARY KEY, start REAL NOT NULL, "end" REAL NOT NULL,
    lastArrival INTEGER NOT NULL, dropped INTEGER NOT NULL, closed INTEGER NOT NULL
  )`;

/** Opens a database so that nothing in it can change. @throws {Error} With the cause alone. */
export function openReadOnly(path: string): DatabaseSync {
  let info: Deno.FileInfo;
  try {
    info = Deno.statSync(path);
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    throw new Deno.errors.NotFound("there is no such file", { cause });
  }
  if (!info.isFile) throw new Error(info.isDirectory ? "it is a directory" : "it is not a file");
  // SQLite would take a file of one byte for an empty database, and write over it.
  if (info.size === 1) throw new Error(NOT_A_RECORDING);
  const database = new DatabaseSync(literalPath(path), { readOnly: true });
  database.exec("PRAGMA busy_timeout = 5000");
  return database;
}

/** SQLite gives `:memory:` and names that begin with `file:` meanings of their own. */
export function literalPath(path: string): string {
  return /^(:|file:)/.test(path) ? `./${path}` : path;
}

/** What a recording holds, or undefined for an empty database. @throws {Error} For any other. */
export function readContents(database: DatabaseSync): Contents | undefined {
  const value = (sql: string): unknown => Object.values(database.prepare(sql).get()!)[0];
  let id: unknown;
  try {
    id = value("PRAGMA application_id");
  } catch (error) {
    if (!/not a database/.test(messageOf(error))) throw error;
  }
  if (id === 0 && value("SELECT count(*) FROM sqlite_schema") === 0) return undefined;
  if (id !== APPLICATION_ID) throw new Error(NOT_A_RECORDING);
  const version = value("PRAGMA user_version");
  if (version !== FORMAT_VERSION) {
    throw new Error(`its format is version ${version}, and this release knows ${FORMAT_VERSION}`);
  }
  // The runs come first, so that a recorder that starts meanwhile adds no message of an unknown kind.
  const runs = database
    .prepare(`SELECT start, "end", lastArrival, dropped, closed FROM hexrot_runs ORDER BY id`).all()
    .map((run) => ({ ...run, closed: run.closed === 1 }) as RecordingRun);
  const components = database.prepare("SELECT definition FROM hexrot_components ORDER BY rowid")
    .all().map(({ definition }) =>
      describeComponent(JSON.parse(definition as string) as Component)
    );
  return { components, runs };
}

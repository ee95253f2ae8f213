import type { DatabaseSync } from "node:sqlite";
import { deferred } from "../../tcpip/mod.ts";
import type { Cell } from "./layout.ts";

/** The first request to the writer. */
export interface Setup {
  readonly path: string;
  /** The statements that make what the file lacks. */
  readonly create: string;
  /** Each component's name, and its definition as JSON. */
  readonly definitions: readonly (readonly [string, string])[];
  /** The quoted name of each table, and its number of columns without that of the arrival. */
  readonly tables: readonly { name: string; width: number }[];
  readonly start: number;
  /** Whether the file's last run was not closed, and so may still be going on. */
  readonly unclosed: boolean;
}

/** Messages to write in one transaction. */
export interface Batch {
  /** For each message, its table's place in {@link Setup.tables} and then its row. */
  readonly cells: Cell[];
  readonly end: number;
  readonly dropped: number;
  readonly closed: boolean;
}

interface Scope {
  onmessage: (event: { data: Setup | Batch }) => void;
  postMessage(failure: string | null): void;
}

/**
 * The program of the writer's thread, which answers each request with null or with why it failed.
 * Its text becomes a `data:` URL, since a bundle would leave a sibling file out. It can therefore
 * use nothing of this module.
 */
function serve(scope: Scope, Database: typeof DatabaseSync): void {
  let database: DatabaseSync | undefined;
  let write: (batch: Batch) => void;

  function open({ path, create, definitions, tables, start, unclosed }: Setup): void {
    const db = database = new Database(path);
    db.exec("PRAGMA busy_timeout = 5000");
    if (unclosed) {
      const changes = (): unknown => db.prepare("PRAGMA data_version").get()!.data_version;
      const before = changes();
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
      if (changes() !== before) throw new Error("another recorder is writing to it");
    }
    db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE; ${create}`);
    const define = db.prepare(
      "INSERT INTO hexrot_components VALUES (?1, ?2) ON CONFLICT DO UPDATE SET definition = ?2",
    );
    for (const [name, definition] of definitions) define.run(name, definition);
    const newest = db.prepare("SELECT coalesce(max(lastArrival), 0) AS n FROM hexrot_runs");
    const run = db.prepare("INSERT INTO hexrot_runs VALUES (NULL, ?, ?, ?, 0, 0)")
      .run(start, start, newest.get()!.n).lastInsertRowid;
    const update = db.prepare(
      `UPDATE hexrot_runs SET "end" = ?, lastArrival = ?, dropped = ?, closed = ? WHERE id = ?`,
    );
    const inserts = tables.map(({ name, width }) =>
      db.prepare(`INSERT INTO ${name} VALUES (${"?, ".repeat(width)}?)`)
    );
    db.exec("COMMIT");
    write = ({ cells, end, dropped, closed }): void => {
      db.exec("BEGIN IMMEDIATE");
      let arrival = newest.get()!.n as number;
      for (let at = 0; at < cells.length;) {
        const table = cells[at++] as number;
        inserts[table].run(...cells.slice(at, at += tables[table].width), ++arrival);
      }
      update.run(end, arrival, dropped, +closed, run);
      db.exec("COMMIT");
      if (closed) close();
    };
  }

  function close(): void {
    try {
      if (database?.isTransaction) database.exec("ROLLBACK");
      // Without its log, the recording is one file that can be read on a read-only disk.
      database?.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE");
    } catch {
      // A reader has the file open, or the disk is full. The log then stays, and is as good.
    }
    database?.close();
    database = undefined;
  }

  scope.onmessage = ({ data }): void => {
    try {
      if ("path" in data) open(data);
      else write(data);
      scope.postMessage(null);
    } catch (error) {
      close();
      const { message } = error as Error;
      const missing = message.startsWith("unable to open");
      scope.postMessage(missing ? "there is no such folder, or no right to write in it" : message);
    }
  };
}

/** A thread that writes a recording, so that a slow disk holds up nothing else. */
export class Writer {
  readonly #worker: Worker;
  readonly #answers: PromiseWithResolvers<void>[] = [];
  #failure: Error | undefined;

  constructor() {
    const source = `import { DatabaseSync } from "node:sqlite"; (${serve})(self, DatabaseSync);`;
    this.#worker = new Worker(`data:text/javascript,${encodeURIComponent(source)}`, {
      type: "module",
    });
    this.#worker.onmessage = ({ data }): void => {
      if (data === null) this.#answers.shift()?.resolve();
      else this.end(data);
    };
    this.#worker.onerror = (event): void => {
      // An error that is left to itself ends the whole process, and the hexapod's control with it.
      event.preventDefault();
      this.end(event.message);
    };
  }

  /** Resolves when the request is in the file. After one has failed, all do. */
  send(request: Setup | Batch): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure);
    const answer = deferred();
    this.#answers.push(answer);
    this.#worker.postMessage(request);
    return answer.promise;
  }

  /** Ends the thread. Requests that are still open fail. */
  end(reason = "the recorder is closed"): void {
    this.#failure ??= new Error(reason);
    for (const answer of this.#answers.splice(0)) answer.reject(this.#failure);
    this.#worker.terminate();
  }
}

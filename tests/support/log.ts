import { Logger, type LogRecord } from "../../tcpip/mod.ts";

/** A logger that prints nothing and keeps its records. */
export class TestLog extends Logger {
  records: LogRecord[] = [];
  #waiting = new Set<() => void>();

  constructor() {
    super();
    this.addHandler((record) => {
      this.records.push(record);
      for (const check of this.#waiting) check();
    });
  }

  matching(pattern: RegExp) {
    return this.records.filter(({ message }) => pattern.test(message));
  }

  /** Resolves once a record matches. */
  seen(pattern: RegExp) {
    return new Promise<LogRecord>((resolve) => {
      const check = () => {
        const [record] = this.matching(pattern);
        if (!record) return;
        this.#waiting.delete(check);
        resolve(record);
      };
      this.#waiting.add(check);
      check();
    });
  }
}

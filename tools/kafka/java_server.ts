import { withTimeout } from "../../tcpip/mod.ts";

/** Becomes the JVM, and kills it when its input closes, so that it never outlives its parent. */
const TETHER = 'exec 3<&0; (read -r _ <&3; kill -9 $$) >/dev/null 2>&1 & exec java "$@" 2>&1';

/** Free ports below the range of outgoing connections, one of which could take a stopped broker's. */
export function freePorts(count: number): number[] {
  const ports = new Set<number>();
  while (ports.size < count) {
    const port = 20000 + Math.floor(Math.random() * 10000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      ports.add(port);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  return [...ports];
}

/** A server in a JVM of its own. */
export class JavaServer {
  #child: Deno.ChildProcess | undefined;

  /** Starts it in place of any earlier run, and waits until it prints `announcement`. */
  async start(name: string, args: readonly string[], announcement: string): Promise<void> {
    await this.kill();
    const child = this.#child = new Deno.Command("sh", {
      args: ["-c", TETHER, "sh", ...args],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    await withTimeout(`${name} to start`, { timeout: 300 }, async () => {
      let tail = "";
      // Nothing is read after the start: a test's sanitizer would blame it for the pending read.
      for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
        tail = tail.slice(-8000) + text;
        if (tail.includes(announcement)) return;
      }
      throw new Error(`Cannot start ${name}:\n${tail}`);
    });
  }

  /** Stops the process with its connections open, as a dead network would, until disposed. */
  freeze(): Disposable {
    const child = this.#child!;
    child.kill("SIGSTOP");
    return { [Symbol.dispose]: () => child.kill("SIGCONT") };
  }

  /** Ends it with SIGKILL. */
  async kill(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    await child?.stdin.close();
    await child?.status;
  }
}

import { assert, assertEquals, assertMatch } from "@std/assert";
import { ConnectionError, systemClock, withTimeout } from "../../tcpip/mod.ts";
import { remoteAt, runLamp } from "../csc/gateway_fixtures.ts";
import { run } from "../support/command_line.ts";
import { type ProcessOptions, script, whenReady } from "../support/process.ts";

const ignore = Deno.build.os !== "linux";

function print(how: string, count: number, options?: ProcessOptions) {
  return script("tests/process/printing_program.ts", [], [how, String(count)], options);
}

/** Has a CSC whose output is broken log, answer and end. It cannot say when it is ready. */
async function assertServes(shell: string) {
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  const cwd = await Deno.makeTempDir();
  await using _ = { [Symbol.asyncDispose]: () => Deno.remove(cwd, { recursive: true }) };
  await using program = runLamp(`1 --port ${port}`, { cwd, shell });
  await using remote = await withTimeout("the CSC", { timeout: 30 }, async (signal) => {
    while (true) {
      try {
        return await remoteAt(`http://127.0.0.1:${port}`, undefined, ["summaryState"]);
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        await systemClock.sleep(0.05, { signal });
      }
    }
  });
  await remote.evt.summaryState.aget({ timeout: 30 });
  for (let i = 0; i < 3; i++) await remote.cmd.wait.start({ duration: 100 });
  program.child.kill("SIGTERM");
  assertEquals(await withTimeout("the exit", { timeout: 20 }, () => program.done), 0, shell);
}

Deno.test("a CSC serves on when its output is a full disk, a closed pipe or a stalled one", {
  ignore,
}, async () => {
  await Promise.all([
    'exec "$@" >/dev/full 2>&1',
    'ulimit -f 1; exec "$@" >log 2>&1',
    'mkfifo pipe; true <pipe & exec 3>pipe; wait; exec "$@" >&3 2>&3',
    // This pipe is full before the first line is printed.
    'mkfifo pipe; exec 3<>pipe; head -c 65536 /dev/zero >&3; exec "$@" >&3 2>&3',
  ].map(assertServes));
});

Deno.test("log lines that nobody reads are dropped, and counted when somebody does", async () => {
  await using program = await whenReady(runLamp("1 --port 0", { stall: ["stderr"] }));
  await using remote = await remoteAt(program.url, undefined, []);
  for (let i = 0; i < 30; i++) await remote.cmd.wait.start({ duration: 100 });
  program.resume();
  const notice = await program.line(/WARNING Dropped \d+ lines of the log/, program.stderr);
  await remote.cmd.exitControl.start();
  assertEquals(await program.done, 0);
  const kept = program.stderr.filter((line) => /^\S+Z INFO Test:1: x{1000}$/.test(line));
  assertEquals(kept.length + Number(/Dropped (\d+)/.exec(notice)![1]), 3000);
});

Deno.test("a script's log does not block on a pipe that nobody reads", async () => {
  await using program = print("log", 5000, { stall: ["stderr"] });
  await program.line(/Logged/);
  assertEquals((await program.child.status).code, 0);
});

Deno.test("a command waits for a slow reader of its result, unless it is interrupted", async () => {
  await using patient = print("return", 50_000, { stall: ["stdout"] });
  await using interrupted = print("return", 50_000, { stall: ["stdout"] });
  await Promise.all([patient, interrupted].map((one) => one.line(/Printed/, one.stderr)));
  interrupted.child.kill("SIGINT");
  // It takes over 1 s to give up, which is as long as a server would wait.
  await interrupted.child.status;
  patient.resume();
  assertEquals(await patient.done, 0);
  assert(patient.stdout.length === 50_000 && patient.stdout.every((line, i) => Number(line) === i));
});

Deno.test("lines that were printed just before Deno.exit are not lost", async () => {
  const { code, out, err } = await print("exit", 300).result();
  assertEquals([code, out.split("\n").map(Number), err], [3, [...Array(300).keys()], "Printed"]);
});

Deno.test("a result that cannot be written is an error, unless its reader chose to leave", {
  ignore,
}, async () => {
  const full = await run("--version", { shell: 'exec "$@" >/dev/full' });
  assertEquals(full.code, 1);
  assertMatch(full.err, /^Cannot write 1 line to standard output: No space left/);
  const cut = await print("return", 50_000, { shell: '("$@"; echo $? >&2) | head -1' }).result();
  assertEquals([cut.out.trim(), cut.err], ["0", "Printed\n0"]);
});

import { assert, assertEquals, assertMatch } from "@std/assert";
import { Logger, logToStderr, Output } from "../../tcpip/mod.ts";

/** An output whose reader a test can stall, or make fail. */
function outputRig(limit: number) {
  const rig = {
    writes: [] as string[],
    before: (): unknown => undefined,
    output: new Output({
      async write(bytes) {
        await rig.before();
        rig.writes.push(new TextDecoder().decode(bytes));
        return bytes.length;
      },
      writeSync: () => 0,
    }, { limit, notice: (lines, cause) => `${lines} lost: ${cause}` }),
  };
  return rig;
}

Deno.test("lines beyond the limit are dropped, and counted once the reader is back", async () => {
  const rig = outputRig(9);
  const back = Promise.withResolvers<void>();
  rig.before = () => back.promise;
  for (const line of ["a", "µ", "c\nd", "e", "f\ng"]) rig.output.print(line);
  assertEquals([await rig.output.flush({ timeout: 0 }), rig.output.dropped], [false, 3]);
  back.resolve();
  assert(await rig.output.flush());
  assertEquals(
    rig.writes.join(""),
    "a\nµ\nc\nd\n3 lost: over 9 bytes were waiting for the reader\n",
  );
});

Deno.test("a write that fails drops its lines, and one that would block is tried again", async () => {
  const rig = outputRig(100);
  const errors = [new Error("disk full"), new Deno.errors.WouldBlock()];
  rig.before = () => errors.length > 0 && Promise.reject(errors.shift());
  rig.output.print("a");
  rig.output.print("b");
  await rig.output.flush();
  assertEquals(rig.writes, ["b\n", "1 lost: disk full\n"]);
});

Deno.test("each write is at most 4096 bytes, and ends with a line if it can", async () => {
  const rig = outputRig(1 << 20);
  for (const size of [1, 3000, 1000, 1000, 5000]) rig.output.print("x".repeat(size - 1));
  await rig.output.flush();
  assertEquals(rig.writes.map(({ length }) => length), [1, 4000, 1000, 4096, 904]);
});

Deno.test("a log line has the time, and a handler that throws harms nobody", () => {
  const lines: string[] = [];
  const { error } = console;
  console.error = (_format, line) => lines.push(line);
  try {
    new Logger({ name: "a", handler: logToStderr }).info("ring\x07");
    new Logger({ handler: () => JSON.parse("{") }).info("kept");
  } finally {
    console.error = error;
  }
  assertMatch(lines[0], /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z INFO a: ring\\x07$/);
  assertMatch(lines[1], / INFO kept \(a log handler failed on this: /);
});

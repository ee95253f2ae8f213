import { assert, assertEquals } from "@std/assert";
import { type Clock, monotonic, outside, systemClock, wallClock } from "../../tcpip/mod.ts";
import { State } from "../../csc/mod.ts";
import { filesIn, LAYERS } from "../package/support.ts";
import { assertAt, startRig } from "../support/hexapod.ts";
import { ROOT } from "../support/process.ts";

/** The ways to reach real time, chance and sockets. A `Date` that is given its time is none. */
const OUTSIDE = new RegExp(
  [
    /\b(setTimeout|setInterval|setImmediate|requestIdleCallback|AbortSignal\.timeout)\b/,
    /\bDate\.now\b|\bnew Date\b(?!\([^)])|(?<!new )\bDate\(|\bTemporal\.Now\b|\bperformance\./,
    /\bMath\.random\b|\bcrypto\./,
    /\bDeno\.(connect|listen|serve|startTls)|\bnew WebSocket\b|(?<![#.\w])fetch\(/,
    /"@std\/async\/(?!abortable)/,
  ].map(({ source }) => source).join("|"),
  "g",
);

/** The default implementations of the environment. */
const DEFAULTS = [
  "tcpip/network.ts",
  "tcpip/support/clock.ts",
  // The time on a line of standard error is for whoever reads it, and changes no behaviour.
  "tcpip/support/logger.ts",
  "tcpip/support/random.ts",
  "tcpip/support/scaled_clock.ts",
  "tcpip/virtual/timeline.ts",
];
/** What exists to meet the outside: the gateway, Kafka, the recorder's worker and the programs. */
const EXEMPT =
  /^(csc\/(bus\/(gateway|web_socket|http)|kafka\/|cmdline\/|record\/\w*worker)|mthexapod\/(cli|console\/page)\/)/;

Deno.test("only the default implementations touch real time, chance and sockets", () => {
  const uses = LAYERS.flatMap((layer) => [...filesIn(layer)])
    .filter((file) => /\.[jt]s$/.test(file) && !EXEMPT.test(file))
    .map((file) => {
      const code = Deno.readTextFileSync(ROOT + file).replace(/^\s*(\/?\*|\/\/).*$/gm, "");
      return { file, found: code.match(OUTSIDE) };
    })
    .filter(({ found }) => found);
  assertEquals(uses.filter(({ file }) => !DEFAULTS.includes(file)), []);
  assertEquals(uses.map(({ file }) => file).sort(), DEFAULTS);
});

Deno.test("a user's own clock, with only now, after and sleep, runs a hexapod on real sockets", async () => {
  const [speed, start] = [50, performance.now()];
  const clock: Clock = {
    now: () => 1.8e9 + speed * (performance.now() - start) / 1000,
    after: (seconds, action) => systemClock.after(seconds / speed, action),
    sleep: (seconds, options) => systemClock.sleep(seconds / speed, options),
  };
  assert(monotonic(clock) >= 1.8e9 && wallClock(clock) === systemClock);
  assertEquals(await outside(clock, Promise.resolve(1)), 1);
  await using rig = await startRig({ clock });
  await rig.move({ z: 100 });
  assertAt(rig.mock.position, { z: 100 });
  assertEquals(rig.csc.summaryState, State.ENABLED);
});

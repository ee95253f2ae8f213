import { assertEquals, assertStringIncludes } from "@std/assert";
import { FREE_PORTS, hexrot, Process, ROOT, startMock, whenReady } from "../support/process.ts";
import { denoPeer } from "./peer.ts";
import { sharedCluster, type Variables } from "./support.ts";

const cluster = sharedCluster();

async function assertSucceeds(process: Process) {
  const { code, out, err } = await process.result();
  assertEquals(code, 0, err);
  return out;
}

async function assertMoves(env: Variables, index: string) {
  const line = ["command", index, "--enable", "--json", "--wait", "move", "z=100"];
  const printed = (await assertSucceeds(hexrot(line, { env }))).split("\n")
    .map((text) => JSON.parse(text));
  const last = (name: string) => printed.findLast(({ topic }) => topic === name).data;
  assertEquals(printed.find(({ command }) => command === "move").ack, 303);
  assertEquals([last("inPosition").inPosition, last("uncompensatedPosition").z], [true, 100]);
}

Deno.test("hexrot csc, command and interface meet on Kafka", async () => {
  const env = cluster().variables();
  await using csc = await whenReady(hexrot(["csc", "2", "--simulate", "--json"], { env }));
  await assertMoves(env, "2");
  csc.child.kill("SIGTERM");
  await assertSucceeds(csc);

  const source = await assertSucceeds(hexrot(["interface", "MTHexapod"], { env }));
  const file = await Deno.makeTempFile({ suffix: ".ts" });
  try {
    await Deno.writeTextFile(
      file,
      [
        source.replace("@hexrot/stack/csc", `${ROOT}csc/mod.ts`),
        "declare const remote: csc.Remote<typeof MTHexapod>;",
        "export const z: number = (await remote.tel.application.next()).position[2];",
        "await remote.cmd.move.start({ z, sync: true });",
        "// @ts-expect-error: there is no such field.",
        "await remote.cmd.move.start({ zed: 1 });",
      ].join("\n"),
    );
    await assertSucceeds(
      new Process(Deno.execPath(), ["check", `--config=${ROOT}deno.json`, file]),
    );
  } finally {
    await Deno.remove(file);
  }
});

Deno.test("hexrot mock --kafka serves its hexapods on Kafka, and through its gateway", async () => {
  const env = cluster().variables();
  await using mock = await startMock(["--kafka"], { env });
  await assertMoves(env, "1");
  await assertSucceeds(hexrot(["command", "1", "--url", mock.url, "disable"]));
  mock.child.kill("SIGTERM");
  await assertSucceeds(mock);
});

Deno.test("hexrot says in one line why it cannot use Kafka", async () => {
  const mock = ["mock", "--kafka", ...FREE_PORTS];
  const cases: [Variables, string[], string, number, string][] = [
    [{ LSST_TOPIC_SUBNAME: "sal" }, mock, "hexrot", 2, 'LSST_TOPIC_SUBNAME "sal"'],
    [{}, mock, "mock", 1, "--allow-ffi, as `deno task hexrot` does"],
    [{ LSST_SCHEMA_REGISTRY_URL: "" }, ["command", "1"], "hexrot", 1, "LSST_SCHEMA_REGISTRY_URL"],
    [{ HEXROT_LIBRDKAFKA: "libmissing.so" }, ["command", "1"], "hexrot", 1, "apt-get install"],
    [{}, ["interface", "Nobody"], "hexrot", 1, "no schemas for"],
  ];
  for (const [changes, args, permissions, status, fault] of cases) {
    const env = { ...cluster().variables(), ...changes };
    await using process = denoPeer(permissions, "mthexapod/cli/main.ts", args, env);
    assertEquals(await process.done, status);
    // A CSC's log goes to standard error too.
    const lines = process.stderr.filter((line) => !/Z ERROR MTHexapod:\d: Cannot start/.test(line));
    assertEquals(lines.length, 1, lines.join("\n"));
    assertStringIncludes(lines[0], fault);
  }
});

Deno.test("hexrot console serves its page, and the commands of a CSC on Kafka", async () => {
  const env = cluster().variables();
  await using _ = await whenReady(hexrot(["csc", "1", "--simulate", "--json"], { env }));
  await using console = await whenReady(hexrot(["console", "--port", "0", "--json"], { env }));
  assertStringIncludes(await (await fetch(console.url)).text(), "Hexrot");
  const move = ["command", "1", "--url", console.url, "-e", "--wait", "move", "z=100"];
  assertStringIncludes(await assertSucceeds(hexrot(move)), "inPosition=true");
});

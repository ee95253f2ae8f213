// `record`, `report` and `rehearse` as real processes: killed, out of space, and short of permissions.
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { DatabaseSync } from "node:sqlite";
import { delay } from "@std/async/delay";
import { Recording } from "../../csc/record/mod.ts";
import { exampleConfig } from "../../mthexapod/mod.ts";
import { FREE_PORTS, hexrot, Process, ROOT, startMock, whenReady } from "../support/process.ts";

const MAIN = [
  "--quiet",
  "--no-prompt",
  "--config",
  `${ROOT}deno.json`,
  `${ROOT}mthexapod/cli/main.ts`,
];

function scratch() {
  const cwd = Deno.makeTempDirSync({ prefix: "a night's #1 " });
  return { cwd, [Symbol.dispose]: () => Deno.removeSync(cwd, { recursive: true }) };
}

async function move(url: string, z: number) {
  const { code, err } = await hexrot([
    "command",
    "1",
    "--url",
    url,
    "-e",
    "move",
    `z=${z}`,
    "--wait",
  ]).result();
  assertEquals(code, 0, err);
}

async function report(cwd: string) {
  const { code, out, err } = await hexrot(["report", "night.db", "--json"], { cwd }).result();
  assertEquals(code, 0, err);
  using database = new DatabaseSync(`${cwd}/night.db`, { readOnly: true });
  assertEquals(database.prepare("PRAGMA integrity_check").get()!.integrity_check, "ok");
  return JSON.parse(out);
}

function endOf(cwd: string) {
  using recording = new Recording({ path: `${cwd}/night.db` });
  return recording.end;
}

Deno.test("a killed recorder leaves all but its last second, and the next one appends", async () => {
  using dir = scratch();
  await using mock = await startMock();
  const record = async () => {
    const recorder = hexrot(["record", "night.db", "--url", mock.url, "--json"], dir);
    assertEquals(await recorder.line(/^\{/), '{"recording":"night.db"}');
    return recorder;
  };
  await using first = await record();
  await move(mock.url, 100);
  const moved = endOf(dir.cwd);
  const second = await hexrot(["record", "night.db", "--url", mock.url], dir).result();
  assertEquals([second.code, second.err], [
    1,
    "Cannot record to night.db: another recorder is writing to it",
  ]);
  while (endOf(dir.cwd) < moved + 1) await delay(50);
  const seen = endOf(dir.cwd);
  first.child.kill("SIGKILL");
  await first.done;
  const killed = await report(dir.cwd);
  assert(killed.end >= seen);
  assertEquals(killed.hexapods[1].moves, 1);

  await using third = await record();
  await move(mock.url, 0);
  third.child.kill("SIGINT");
  assertEquals([await third.done, third.stderr], [0, []]);
  assertEquals([...Deno.readDirSync(dir.cwd)].map(({ name }) => name), ["night.db"]);
  const { moves, faults } = (await report(dir.cwd)).hexapods[1];
  assertEquals([moves, faults, mock.stderr], [2, 0, []]);
});

Deno.test("when no more can be written the recording ends with a message, and the hexapod goes on", async () => {
  using dir = scratch();
  const command = [Deno.execPath(), "run", "-P=mock", ...MAIN, "mock", ...FREE_PORTS, "--json"];
  await using mock = await whenReady(
    new Process("sh", [
      "-c",
      'ulimit -f 2000; exec "$@" --record night.db',
      "sh",
      ...command,
    ], dir),
  );
  await move(mock.url, 100);
  await mock.line(/The recording in night.db has ended: .*disk/, mock.stderr);
  await move(mock.url, 200);
  mock.child.kill("SIGTERM");
  assertEquals([await mock.done, mock.stderr.length], [0, 1], mock.stderr.join("\n"));
  assert((await report(dir.cwd)).simulatedSeconds > 0);
});

Deno.test("without the permission to write, reading works and writing says what to do", async () => {
  using dir = scratch();
  const run = (...args: string[]) =>
    new Process(
      Deno.execPath(),
      ["run", "--allow-read", "--allow-net=127.0.0.1", ...MAIN, ...args],
      dir,
    ).result();
  const [visits, recording] = [
    `${ROOT}examples/short-night.csv`,
    `${ROOT}tests/fixtures/recordings/version-1.db`,
  ];
  assertMatch((await run("report", recording)).out, /FAULT at/);
  for (
    const args of [
      ["record", "out"],
      ["report", recording, "--html", "out"],
      ["mock", ...FREE_PORTS, "--record", "out"],
      ["rehearse", visits, "--record=out"],
    ]
  ) {
    const { code, err } = await run(...args);
    assertEquals(code, 1);
    assertMatch(err, /^Cannot write out: .*Run `deno task install` again[^\n]*$/);
  }
  assertEquals([...Deno.readDirSync(dir.cwd)], []);
});

Deno.test("a subcommand that names no file to write gives the permission up", async () => {
  using dir = scratch();
  const probe =
    `addEventListener("unload", () => console.log(Deno.permissions.querySync({ name: "write" }).state))`;
  Deno.writeTextFileSync(`${dir.cwd}/probe.js`, probe);
  for (
    const [args, state] of [[["mock", "--help"], "prompt"], [
      ["record", "--help"],
      "granted",
    ]] as const
  ) {
    const run = ["run", "-P=hexrot", "--preload", "./probe.js", ...MAIN, ...args];
    const { out } = await new Process(Deno.execPath(), run, dir).result();
    assertEquals(out.split("\n").at(-1), state);
  }
});

Deno.test("a rehearsal passes, fails or is interrupted, and its exit status says which", async () => {
  using dir = scratch();
  const lines = Deno.readTextFileSync(`${ROOT}examples/short-night.csv`).split("\n");
  Deno.writeTextFileSync(`${dir.cwd}/visits.csv`, lines.slice(0, 4).join("\n"));
  const good = await hexrot(["rehearse", "visits.csv", "--record", "night.db", "--json"], dir)
    .result();
  const rehearsed = JSON.parse(good.out);
  assertEquals([good.code, good.err, rehearsed.visits, rehearsed.late], [0, "", 3, 0]);
  assertEquals((await report(dir.cwd)).hexapods, rehearsed.hexapods);

  const init = new TextDecoder().decode(await exampleConfig().read("_init.yaml"));
  Deno.writeTextFileSync(`${dir.cwd}/_init.yaml`, init.replace("[[-270]", "[[-27000]"));
  const bad = await hexrot(["rehearse", "visits.csv", "--configdir", "."], dir).result();
  assertEquals(bad.code, 1);
  assertMatch(
    bad.err,
    /^The rehearsal failed at 3 of 3 visits, first at visit 1: .*limit is -13100$/,
  );
  assertStringIncludes(bad.out, "3 skipped");

  await using long = hexrot(["rehearse", `${ROOT}examples/short-night.csv`, "--log"]);
  await long.line(/./, long.stderr);
  long.child.kill("SIGINT");
  assertEquals([await long.done, long.stdout], [1, []]);
  await long.line(/^The rehearsal was interrupted$/, long.stderr);
});

Deno.test("a page replaces an earlier page, and no other file", async () => {
  using dir = scratch();
  const [fixture, copy] = [`${ROOT}tests/fixtures/recordings/version-1.db`, `${dir.cwd}/night.db`];
  Deno.copyFileSync(fixture, copy);
  const outcomes = [];
  for (const out of ["a.html", "a.html", "night.db", "no/a.html"]) {
    const { code, err } = await hexrot(["report", "night.db", "--html", out], dir).result();
    outcomes.push(`${code} ${err}`);
  }
  assertEquals(outcomes, [
    "0 ",
    "0 ",
    "1 Cannot write night.db: it exists, and is not a web page",
    "1 Cannot write no/a.html: there is no such folder",
  ]);
  assertEquals(Deno.readFileSync(copy), Deno.readFileSync(fixture));
});

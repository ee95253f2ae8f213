// Follows the manual's pages as a reader would, in a folder outside the checkout.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { Controller, Domain, Gateway, MemoryBus } from "../../csc/mod.ts";
import { readXmlComponent } from "../../csc/xml/mod.ts";
import { folder } from "../csc/config/fixtures.ts";
import { blocksOf, filesOf, serve, type } from "../support/manual.ts";
import { Process, ROOT } from "../support/process.ts";

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return String(listener.addr.port);
}

/** A page with the real checkout and free ports in it: its files, and its lines for a shell. */
function read(name: string) {
  const text = Deno.readTextFileSync(`${ROOT}docs/${name}`)
    .replaceAll('"../hexrot', `"${ROOT.slice(0, -1)}`)
    .replace(/\b5000\b/g, freePort()).replace(/\b8570\b/g, freePort());
  const commands = [...text.matchAll(/^\.\.\/hexrot\/denow (.*)$/gm)].map(([, line]) => line);
  return { text, files: filesOf(text), commands, shell: blocksOf(text, "sh") };
}

const run = (line: string, cwd: string) =>
  new Process("sh", ["-c", `exec "$0" ${line}`, Deno.execPath()], { cwd });

async function succeeds(line: string, cwd: string) {
  const { code, out, err } = await run(line, cwd).result();
  assertEquals(code, 0, out + err);
  return out;
}

const tutorial = read("tutorial.md");

Deno.test("the tutorial can be followed to its end", async () => {
  const { text, files, commands: [test, mockLine, cscLine, script] } = tutorial;
  using dir = folder(files);
  await succeeds("check *.ts", dir.path);
  assertStringIncludes(await succeeds(test, dir.path), "ok | 1 passed | 0 failed");
  await using mock = run(mockLine, dir.path);
  await using csc = run(cscLine, dir.path);
  await mock.line(/listening/);
  assertStringIncludes(text, `prints \`${await csc.line(/running/)}\``);
  assertStringIncludes(text, `prints \`${await succeeds(script, dir.path)}\``);
  csc.child.kill("SIGINT");
  assertEquals(await csc.done, 0);
});

Deno.test("the Moog device of the how-to passes its test, and runs", async () => {
  const { text, files, commands: [test, cscLine] } = read("how-to/write-a-device.md");
  const url = /http:[\d/.:]+/.exec(text)![0];
  using dir = folder({
    ...files,
    "deno.json": tutorial.files["deno.json"],
    "move.ts": `
      import * as sal from "@hexrot/stack/csc";
      import { Stage } from "./csc.ts";
      await using bus = await sal.chooseBus({ url: "${url}" });
      await using domain = new sal.Domain({ bus });
      const remote = new sal.Remote({ domain, component: Stage });
      await sal.setSummaryState(remote, sal.State.ENABLED);
      await remote.cmd.move.start({ position: 0.5 });
      console.log(remote.tel.axis.get()?.position);`,
  });
  assertStringIncludes(await succeeds(test, dir.path), "ok | 1 passed | 0 failed");
  await using csc = run(cscLine, dir.path);
  assertStringIncludes(text, `prints \`${await csc.line(/running/)}\``);
  assertEquals(await succeeds("run -NE move.ts", dir.path), "0.5");
});

Deno.test("the script of the how-to passes its tests, and runs on the simulator", async () => {
  const { text, files, commands: [test, mockLine, script] } = read("how-to/test-a-script.md");
  using dir = folder({ ...files, "deno.json": tutorial.files["deno.json"] });
  assertStringIncludes(await succeeds(test, dir.path), "ok | 2 passed | 0 failed");
  const ports = "--port 0 --camera-port 0 --m2-port 0 --json";
  await using mock = run(`${mockLine.replace("../hexrot/", ROOT)} ${ports}`, dir.path);
  try {
    const { url } = JSON.parse(await mock.line(/^\{/));
    const out = await succeeds(script.replace(/http:\S+/, url), dir.path);
    assertStringIncludes(text, `prints \`${out}\``);
  } finally {
    // A task passes SIGTERM on to its program, which SIGKILL would leave running.
    mock.child.kill("SIGTERM");
    await mock.done;
  }
});

Deno.test("the README's program runs with its deno.json, and its night passes", async () => {
  const { text, shell } = read("../README.md");
  using dir = folder({
    "move.ts": blocksOf(text, "ts")[0],
    "deno.json": blocksOf(text, "json")[0],
  });
  const [, line] = /`\.\.\/hexrot\/denow ([^`]+)`/.exec(text)!;
  assertAlmostEquals(JSON.parse(await succeeds(line, dir.path))[2], 300, 0.1);
  const [rehearsal] = /^.* rehearse .*$/m.exec(shell.join(""))!;
  assertStringIncludes(await type(rehearsal, { cwd: ROOT }), "0 skipped");
});

Deno.test("each program of the how-to on virtual time runs alone, and prints nothing", async () => {
  const { text } = read("how-to/virtual-time.md");
  const [, line] = /`\.\.\/hexrot\/denow ([^`]+)`/.exec(text)!;
  const programs = blocksOf(text, "ts");
  assert(programs.length > 0);
  for (const program of programs) {
    using dir = folder({ "deno.json": tutorial.files["deno.json"], "example.ts": program });
    assertEquals(await succeeds(line.replace("FILE", "example.ts"), dir.path), "");
  }
});

Deno.test("the how-to leads from a fault to its cause", async () => {
  const { text, shell } = read("how-to/find-out-why-it-faulted.md");
  const [mockLine, fault, report, page, replayLine, query] = shell;
  using dir = folder({});
  const cwd = dir.path;
  await using mock = await serve(mockLine, { cwd });
  await type(fault, { cwd, url: mock.url });
  // The recording is a little behind the bus.
  let printed = "";
  for (let i = 0; i < 100 && !printed.includes("FAULT at"); i++) {
    printed = await type(report, { cwd });
  }
  assertStringIncludes(printed, /code 1: .*; strut/.exec(text)![0]);
  assertMatch(printed, /s before: move z=300 sync=true, from \S+: Done/);
  await type(page, { cwd });
  assertStringIncludes(Deno.readTextFileSync(`${cwd}/night.html`), "following error");
  await using replay = await serve(replayLine, { cwd });
  assertStringIncludes(await (await fetch(replay.url)).text(), "Hexrot");
  assertMatch(await type(query, { cwd }), /\|Fault 1: .*following error/);
});

Deno.test("the how-to's new look-up table passes its night, and the wrong one fails", async () => {
  const { text, files, shell: [copy, check, rehearsals] } = read(
    "how-to/try-a-new-look-up-table.md",
  );
  using dir = folder(files);
  const cwd = dir.path;
  assertMatch(await type(copy + check, { cwd }), /^ok +new_table.yaml$/m);
  const printed = await type(rehearsals, { cwd });
  const margins = [...printed.matchAll(/Least strut margin +(\d+)/g)].map(([, margin]) =>
    Number(margin)
  );
  const [oldCamera, , newCamera] = margins;
  assert(newCamera < oldCamera - 1000, printed);

  const [, good, bad] = /change\s+(\S+)\s+to\s+(-\d+)/.exec(text)!;
  dir.write("config/new_table.yaml", files["config/new_table.yaml"].replace(good, bad));
  await assertRejects(() => type(rehearsals.split("\n")[1], { cwd }), Error, "the limit is -13100");
});

/** For each reference page with shell examples, what they print in the end. */
const PRINTS = {
  "commander.md": /Finished command offset[^]*Finished command wait/,
  "configuration.md": /^ok +_init.yaml$/,
  "nights.md": /40 visits: 0 late, 0 skipped/,
  "simulator.md": /Finished command setCompensationMode[^]*inPosition=true/,
};

for (const [name, prints] of Object.entries(PRINTS)) {
  Deno.test(`the shell examples of reference/${name} run`, async () => {
    const blocks = read(`reference/${name}`).shell.filter((block) => !block.includes("ts_xml"));
    const mockLine = blocks[0].startsWith("hexrot mock")
      ? blocks.shift()!
      : "hexrot mock --speed 5";
    const lines = blocks.join("");
    await using mock = lines.includes("hexrot command") ? await serve(mockLine) : undefined;
    assertMatch(await type(lines, { cwd: ROOT, url: mock?.url }), prints);
  });
}

// The observatory's XML is not part of this project.
Deno.test("the examples of --xml run, on a made-up dome in place of real components", async () => {
  const xml = `${ROOT}tests/fixtures/xml`;
  const lines = read("reference/commander.md").shell.find((block) => block.includes("ts_xml"))!
    .replaceAll("ts_xml", '"$ROOT"tests/fixtures/xml').replaceAll("MTDome", "Dome")
    .replace("moveAz", "moveAzimuth").replace("Scheduler:MainTel", "Dome:South");
  const bus = new MemoryBus();
  await using gateway = new Gateway({ bus, port: 0 });
  await using domain = new Domain({ bus });
  const { component } = await readXmlComponent(xml, "Dome");
  const dome = new Controller({ domain, component, index: 2 });
  await Promise.all([gateway.startTask, dome.startTask]);
  await dome.evt.motion.write();
  using dir = folder({});
  const beating = setInterval(() => dome.evt.heartbeat.write(), 200);
  const printed = await type(lines, { cwd: dir.path, url: gateway.url })
    .finally(() => clearInterval(beating));
  assertMatch(printed, /^Usage: moveAzimuth azimuth$[^]*^Dome:2\b[^]*motion/m);
  assertStringIncludes(Deno.readTextFileSync(`${dir.path}/mtdome.ts`), "export const Dome");
});

// Follows the manual's pages as a reader would, in a folder outside the checkout.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { folder } from "../csc/config/fixtures.ts";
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
  const blocks = [...text.matchAll(/^`(\S+)`\n\n```.*\n([^]*?)^```/gm)];
  const files = Object.fromEntries(blocks.map(([, file, code]) => [file, code]));
  const commands = [...text.matchAll(/^\.\.\/hexrot\/denow (.*)$/gm)].map(([, line]) => line);
  return { text, files, commands };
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

// Types the manual's examples for Kafka, but for those that need root.
import { assertMatch } from "@std/assert";
import { folder } from "../csc/config/fixtures.ts";
import { blocksOf, serve, type } from "../support/manual.ts";
import { hexrot, Process, ROOT, whenReady } from "../support/process.ts";
import { sharedCluster } from "./support.ts";

const cluster = sharedCluster();

const read = (path: string) => Deno.readTextFileSync(ROOT + path);
const blockWith = (text: string, words: string) =>
  blocksOf(text, "sh").find((block) => block.includes(words))!;

Deno.test("the manual's broker starts, and its simulator moves with the newer library", async () => {
  const text = read("docs/reference/kafka.md");
  using dir = folder({});
  const pip = `${blockWith(text, "pip install")}echo "$HEXROT_LIBRDKAFKA"`;
  const library = (await type(pip, { cwd: dir.path })).split("\n").at(-1)!;
  assertMatch(library, /librdkafka.*\.so/);

  const [, task] = /^\.\/denow (.*)$/m.exec(blockWith(text, "task kafka"))!;
  await using servers = new Process(Deno.execPath(), task.split(" "), { cwd: ROOT });
  try {
    await servers.line(/^export LSST_TOPIC_SUBNAME=/);
    const exported = servers.stdout.map((line) => line.replace("export ", "").split("="));
    const env = { ...Object.fromEntries(exported), HEXROT_LIBRDKAFKA: library };
    const [mockLine, move] = blockWith(text, "mock --kafka").split("\n");
    await using _ = await serve(mockLine, { env });
    assertMatch(await type(move, { env }), /inPosition=true/);
  } finally {
    // A task passes SIGTERM on to its program, which SIGKILL would leave running.
    servers.child.kill("SIGTERM");
    await servers.done;
  }
});

Deno.test("the observatory's checks pass, and the service's command makes the first move", async () => {
  const text = read("docs/how-to/observatory.md");
  await using mock = await serve("hexrot mock --controllers-only");
  const env = { ...cluster().variables(), LSST_SITE: "summit", TS_CONFIG_MTTCS_DIR: "." };
  using dir = folder({
    "env": Object.entries(env).map(([name, value]) => `${name}=${value}\n`).join(""),
    "MTHexapod/v7/_init.yaml": read("examples/config/_init.yaml"),
    "MTHexapod/v7/_summit.yaml":
      `camera_config: { port: ${mock.camera} }\nm2_config: { port: ${mock.m2} }`,
  });
  const options = { env, cwd: dir.path };
  // This CSC also stands for the Python one, which the checks look for.
  const args = /^ExecStart=\S+ (.*)$/m.exec(text)![1].replace("%i", "1").split(" ");
  await using _ = await whenReady(hexrot([...args, "--json"], options));
  const checks = blockWith(text, "config check").replace("/etc/hexrot/env", "./env");
  assertMatch(await type(checks, options), /^ok +_summit.yaml$[^]*^MTHexapod:1 STANDBY$/m);
  assertMatch(await type(blockWith(text, "offset z="), options), /inPosition=true/);
  const [, status] = /`(hexrot command [^`]+)`/.exec(text)!;
  assertMatch(await type(status.replaceAll("\n", " "), options), /SYNC_MODE/);
});

// The README's commands, as they are typed there, so the simulator's default ports must be free.
import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { scratch, succeeds } from "../package/support.ts";
import { type Newcomer, newcomer, readme } from "./newcomer.ts";
import { startRegistry } from "./registry.ts";

const deno = Deno.execPath();
const STANDINS = /using stand-ins for @std/;
/** The test command on two files, of which one starts other Deno processes. */
const someTests = () =>
  `${readme("task test")} --no-check tests/mthexapod/structs_test.ts tests/package/layers_test.ts`;

/** Starts the simulator and moves a hexapod. Returns what the first command said on stderr. */
async function simulate(user: Newcomer) {
  const mock = user.type(readme("task mock"));
  try {
    await mock.line(/http:\/\/127\.0\.0\.1:\d+/);
    assertMatch(await user.run(readme("task hexrot command")), /inPosition=true/);
  } finally {
    // Unlike SIGKILL, this signal is passed on by `deno task`.
    await Promise.try(() => mock.child.kill("SIGTERM")).catch(() => {});
    await mock.done;
  }
  return mock.stderr.join("\n");
}

Deno.test("with no Deno and nothing set, the simulator runs and the whole suite passes", async () => {
  await using user = await newcomer({});
  const [said] = await Promise.all([simulate(user), user.run("./denow task hexrot --version")]);
  assertMatch(said, /fetching Deno/);
  const report = await user.run(readme("task test"));
  console.log(report.trim().split("\n").at(-1));
  assertMatch(report, /^ok \| \d{3,} passed/m);
  let file = "";
  const ignored = report.split("\n").filter((line) => {
    file = line.match(/^(?:running .* from )?\.\/(tests\/\S+)/)?.[1] ?? file;
    return / \.\.\. ignored/.test(line) && !file.startsWith("tests/interop/");
  });
  assertEquals(ignored, [], "Only the tests that need Python may be ignored");
});

Deno.test("a run that fetches Deno leaves alone one that another run has put in place", async () => {
  await using user = await newcomer({});
  const place = `${user.clone}/.cache/deno/node_modules/deno/deno`;
  // The other run finishes while this one waits for npm.
  await Deno.writeTextFile(
    `${user.path}/bin/npm`,
    `#!/bin/sh\nln -sf "${deno}" "${place}"\nPATH=\${PATH#*:} exec npm "$@"`,
    { mode: 0o755 },
  );
  assertMatch(await user.run("./denow --version"), /fetching Deno/);
  assert((await Deno.lstat(place)).isSymlink, "It was replaced");
});

Deno.test("JSR is used if it is there, and may then go", async () => {
  await using jsr = await startRegistry("up");
  await using user = await newcomer({ deno, env: { JSR_URL: jsr.url } });
  assertNotMatch(await simulate(user), /stand-ins|fetching Deno/);
  jsr.state = "down";
  assertNotMatch(await user.run(someTests()), /denow:/);
  await user.emptyDenoCache();
  assertMatch(await simulate(user), STANDINS);
});

Deno.test("a silent registry is given up, and JSR may then come; a stuck checkout heals", async () => {
  await using jsr = await startRegistry("silent");
  await using user = await newcomer({ deno, env: { JSR_URL: jsr.url } });
  // An earlier denow left this file when JSR had not been reached.
  await Deno.mkdir(`${user.clone}/.cache`);
  await Deno.writeTextFile(`${user.clone}/.cache/jsr-reached`, "");
  await using withoutDeno = await newcomer({ env: { NPM_CONFIG_REGISTRY: jsr.url } });
  await using waiting = withoutDeno.type("./denow --version");
  const said = await Promise.all([
    simulate(user),
    ...[1, 2, 3].map(() => user.run("./denow task hexrot --version")),
  ]);
  assertMatch(said.join(), /fetching from JSR, which has 5 s to answer\n.*no answer in 5 s/);
  for (const text of said) assertMatch(text, STANDINS);
  await succeeds("diff", ["-r", "tools/std_standins", ".cache/std"], { cwd: user.clone });
  assertMatch((await waiting.result()).err, /npm's registry gave no answer in 15 s/);

  jsr.state = "up";
  await Deno.writeTextFile(`${user.clone}/.cache/std/async/delay.ts`, "out of date");
  assertMatch(await user.run(someTests()), STANDINS);
  await user.run(someTests().replace("./denow task test", "deno test -A"));
  await Deno.remove(`${user.clone}/.cache/std`, { recursive: true });
  assertNotMatch(await user.run("./denow task hexrot --version"), STANDINS);
});

Deno.test("with no registry at all, denow says what it lacks, and takes a copy of @std", async () => {
  await using registry = await startRegistry("down");
  const env = { JSR_URL: registry.url, NPM_CONFIG_REGISTRY: registry.url };
  await using bare = await newcomer({ env });
  const first = await bare.type(readme("task mock")).result();
  assertEquals(first.code, 1);
  assertMatch(
    first.err,
    /no Deno 2\.9\.5 or later on PATH, and npm's registry is out of reach \(E502\)/,
  );

  await using user = await newcomer({ deno, env });
  const { code, err } = await user.type(readme("task mock")).result();
  assertEquals(code, 1);
  assertMatch(err, /JSR is out of reach[^]*npm is out of reach[^]*cannot run/);
  await Deno.mkdir(`${user.clone}/.cache/std`, { recursive: true });
  await user.run("cp -R tools/std_standins/async .cache/std/");
  const said = await user.run(`./denow eval 'import "@std/async/delay"'`);
  assertEquals([said.trim(), [...Deno.readDirSync(`${user.clone}/.cache/std`)].length], ["", 1]);
});

Deno.test("an older Deno is told which version is needed, and denow fetches that", async () => {
  await using old = await scratch();
  await Deno.writeTextFile(`${old.path}/package.json`, "{}");
  await succeeds("npm", ["install", "--no-audit", "--no-fund", "deno@2.8.0"], { cwd: old.path });
  await using user = await newcomer({ deno: `${old.path}/node_modules/.bin/deno` });
  const { code, err } = await user.type("deno task mock").result();
  assertEquals(code, 1);
  assertMatch(err, /Hexrot needs Deno 2\.9\.5 or later/);

  const [standins, tcpip] = ["./hexrot/tools/std_standins/async", "./hexrot/tcpip/mod.ts"];
  const imports = Object.fromEntries(
    ["delay", "abortable"].map((name) => [`@std/async/${name}`, `${standins}/${name}.ts`]),
  );
  await Deno.writeTextFile(`${user.path}/deno.json`, JSON.stringify({ imports }));
  await Deno.writeTextFile(
    `${user.path}/program.ts`,
    `import { Client, OneClientServer } from "${tcpip}";
    await using server = new OneClientServer({ port: 0 });
    await server.startTask;
    await using client = new Client({ host: "127.0.0.1", port: server.port });
    await Promise.all([client.startTask, server.connectedTask]);`,
  );
  const program = "run -N --config ../deno.json ../program.ts";
  const warnings = (await user.run(`deno ${program}`)).match(/needs Deno.*/g);
  assert(warnings?.length === 1 && /this is 2\.8\.0.*close\(\)/.test(warnings[0]), `${warnings}`);
  const said = await user.run(`./denow ${program}`);
  assertMatch(said, /fetching Deno/);
  assertNotMatch(said, /needs Deno/);
});

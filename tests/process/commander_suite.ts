import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { hexrot, ROOT, startMock } from "../support/process.ts";
import { PseudoTerminal } from "./pseudo_terminal.ts";

const [CTRL_C, CTRL_D, UP, LEFT] = ["\x03", "\x04", "\x1b[A", "\x1b[D"];
const PROMPT = /\nMTHexapod:1 ENABLED>$/;
const XML = `${ROOT}tests/fixtures/xml`;

const command = (url: string, line: string, input?: string) =>
  hexrot(["command", "--url", url, ...line.split(" ")], { input }).result();

async function prompted(url: string, ...flags: string[]) {
  const terminal = new PseudoTerminal(["command", "1", "--url", url, "-e", ...flags]);
  await terminal.shows(PROMPT);
  return terminal;
}

Deno.test("a terminal has a prompt with the state, completion, editing and history", async () => {
  await using mock = await startMock(["--speed", "10"]);
  await using terminal = await prompted(mock.url);
  assert(terminal.screen.split("\n").length < 12, terminal.screen);

  await terminal.type("setC", /> setC$/);
  await terminal.type("\t", /> setCompensationMode$/);
  await terminal.type("\r", /Usage: setCompensationMode enable\n.*Nothing was sent.*>$/s);
  await terminal.type("move\r", /Usage: move x y z.*z\(um\) +Along.*Nothing was sent.*>$/s);
  assert(!/Finished|Position:/.test(terminal.screen), terminal.screen);

  await terminal.type("move sy", /> move sy$/);
  await terminal.type("\t", /> move sync=$/);
  await terminal.type(`yes z=10${LEFT}2\r`, /uncompensatedPosition: .* z=120\.0000/);
  await terminal.shows(/enabledSubstate=MOVING_POINT_TO_POINT.*inPosition=true.*>$/s);
  assert(!terminal.screen.includes("application:"), terminal.screen);
  await terminal.type(UP, /> move sync=yes z=120$/);
  await terminal.type(`${CTRL_C}disable\r`, /\nMTHexapod:1 DISABLED>$/);
  await terminal.type(CTRL_D, /$/);
  assertEquals(await terminal.done, 0);
});

Deno.test("events print above the line being typed, even one that wraps", async () => {
  await using mock = await startMock(["--speed", "10"]);
  await using terminal = await prompted(mock.url);
  const note = "x".repeat(100);
  await terminal.type(`status # ${note}`, /x{100}$/);
  const before = terminal.screen.replace(/\n.*$/, "");
  assertEquals((await command(mock.url, "1 disable")).code, 0);
  await terminal.shows(
    /summaryState: <State.DISABLED: 1>\n(.*\n)*MTHexapod:1 DISABLED> status # x{100}$/,
  );
  assert(terminal.screen.startsWith(before), terminal.screen);
  assertEquals(terminal.screen.split("status #").length, 2);
  await terminal.type("\r", /\nMTHexapod:1 DISABLED\n.*controller STANDBY.*struts.*>$/s);
});

Deno.test("wait shows the distance left, stop cuts in, and pasted lines run in order", async () => {
  await using mock = await startMock(["--speed", "2"]);
  await using terminal = await prompted(mock.url);
  await terminal.type("move z=13000\rwait\rmove z=1\r", /ENABLED, z \d+\.\d um to go>$/);
  await terminal.type("STOP\r", /Dropped 1 line.*Finished command stop.*ENABLED>$/s);
  assertStringIncludes(terminal.screen, "will not arrive: it was stopped");
  await terminal.type(
    "offset z=-12000\rwait\rmove z=900\rwait\rexit # done\rmove z=5\r",
    /z=900\.0/,
  );
  assertEquals(await terminal.done, 0);
  assertMatch(
    (await command(mock.url, "1 status")).out,
    /in position.*position +\S+ +\S+ +(900|899)\./s,
  );
});

Deno.test("Ctrl-C and a lost gateway end the prompt, and give the terminal back", async () => {
  await using mock = await startMock();
  await using first = await prompted(mock.url, "--wait");
  await first.type(CTRL_C, /Interrupted before the end/);
  assertEquals(await first.done, 1);

  const args = ["command", "sim", "--url", mock.url];
  await using second = new PseudoTerminal(args, "; echo status $?; stty -a");
  await second.shows(/Simulator>$/);
  mock.child.kill("SIGTERM");
  await second.shows(/\nLost the gateway.*\nstatus 1\n.* icanon .* echo /s);
});

Deno.test("Ctrl-Z does not suspend the prompt", async () => {
  await using mock = await startMock();
  await using terminal = new PseudoTerminal(["command", "1", "--url", mock.url]);
  await terminal.shows(/STANDBY>$/);
  await terminal.type("sta\x1art\r", /DISABLED>$/);
});

Deno.test("on a terminal, --json and a pipe get no prompt, and a bare argument is not sent", async () => {
  await using mock = await startMock(["--speed", "10"]);
  const args = ["command", "1", "--url", mock.url, "-e"];
  await using bare = new PseudoTerminal([...args, "move"]);
  assertEquals(await bare.done, 1);
  assertMatch(bare.screen, /Usage: move.*Nothing was sent/s);

  await using piped = new PseudoTerminal(args, "| cat");
  await piped.shows(/Type help/);
  await piped.type("move\r", /Nothing was sent/);
  await piped.type("move z=5\r", /Finished command move/);
  assert(!piped.screen.includes("ENABLED>"), piped.screen);

  await using json = new PseudoTerminal([...args, "--json"]);
  await json.type("move\r", /\{"command":"move","ack":303,"result":"Done"\}/);
  assert(!json.screen.includes("ENABLED>"));
});

Deno.test("one line prints its progress and result, and --verbose the rest", async () => {
  await using mock = await startMock(["--speed", "3"]);
  const brief = await command(mock.url, "1 -e move z=300 --wait");
  assertEquals([brief.code, brief.err], [0, ""]);
  assertMatch(
    brief.out,
    /ENABLED.*Finished command move\nz \S+ um to go\n.*Finished command wait$/s,
  );
  assert(brief.out.split("\n").length <= 10, brief.out);
  const verbose = await command(mock.url, "MTHexapod:1 move z=0 --wait --verbose");
  assertMatch(verbose.out, /controllerState=ENABLED \(2\).*application: demand=/s);
});

Deno.test("a script goes on after a failure unless told to stop, and prints bare numbers", async () => {
  await using mock = await startMock(["--speed", "10"]);
  const script = "mvoe z=1\rmove\r";
  const stopped = await command(mock.url, "1 -e --stop-on-error", script);
  assertEquals([stopped.code, stopped.out.includes("Finished")], [1, false]);
  assertMatch(stopped.err, /did you mean "move"\?\nStopped at line 1$/);
  const { code, out } = await command(mock.url, "1", script);
  assertEquals(code, 1);
  assertMatch(out, /controllerState=2, enabledSubstate=0.*Finished command move/s);
});

Deno.test("a component from XML has help without a bus, and a definition that type-checks", async () => {
  const nowhere = "http://127.0.0.1:0";
  const help = await command(nowhere, `Dome --xml ${XML} help moveAzimuth`);
  assertMatch(help.out, /^Usage: moveAzimuth azimuth\nTurn the dome/);
  for (
    const [line, status, text] of [
      ["Dom:1", 1, 'did you mean "Dome"?'],
      ["Dome", 2, "give its index"],
      ["Dome:1 --wait", 2, "only a hexapod has it"],
    ] as const
  ) {
    const { code, err } = await command(nowhere, `${line} --xml ${XML}`);
    assertEquals(code, status);
    assertStringIncludes(err, text);
  }

  const { out } = await hexrot(["interface", "Dome", "--xml", XML]).result();
  const folder = await Deno.makeTempDir();
  const file = `${folder}/dome.ts`;
  try {
    // The module needs only these types, and checking the whole layer takes many seconds.
    const imports = { "@hexrot/stack/csc": `file://${ROOT}csc/definition/component.ts` };
    await Deno.writeTextFile(`${folder}/deno.json`, JSON.stringify({ imports }));
    await Deno.writeTextFile(
      file,
      `${out}
      export const gap: number = ({} as csc.Data<typeof Dome.telemetry.slit>).gap;
      // @ts-expect-error: it may be null
      export const speed: number = ({} as csc.Data<typeof Dome.telemetry.wind>).speed;`,
    );
    const args = ["check", "--quiet", "--config", `${folder}/deno.json`, file];
    const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    assert(success, new TextDecoder().decode(stderr));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Bus, Domain, State } from "../../csc/mod.ts";
import { TypedLines } from "../../mthexapod/cli/typed_lines.ts";
import { HexapodCommander } from "../../mthexapod/mod.ts";
import { type Rig, startRig } from "../support/hexapod.ts";

/** A commander of the rig's hexapod, to which the topics named in `late` come 0.3 s late. */
async function commanderOf(rig: Rig, late: string[] = []) {
  const { clock } = rig;
  let started = false;
  const bus: Bus = Object.create(rig.domain.bus);
  bus.open = (options) =>
    rig.domain.bus.open({
      ...options,
      onMessage(topic, message) {
        const deliver = () => options.onMessage(topic, message);
        if (started && late.includes(topic.name)) clock.after(0.3, deliver);
        else deliver();
      },
    });
  const domain = new Domain({ bus, clock, identity: "commander" });
  rig.domain.add(domain);
  const [out, errors, progress]: string[][] = [[], [], []];
  const commander = new HexapodCommander({
    domain,
    index: 1,
    show: "alerts",
    print: (line) => out.push(line.replace(/^[\d.]+: /, "")),
    printError: (line) => errors.push(line),
    onProgress: (text) => progress.push(text),
  });
  await commander.startTask;
  started = true;
  async function run(...lines: string[]) {
    for (const line of lines) assert(await commander.runLine(line), `${line}: ${errors.at(-1)}`);
  }
  return { commander, out, errors, progress, run };
}

Deno.test("a move prints its progress and result, and status shows where it ended", async () => {
  await using rig = await startRig();
  const { out, progress, run } = await commanderOf(rig);
  await run("move 0", "wait");
  out.length = progress.length = 0;
  await run("move z = 300 u=0.001 sync=yes", "wait");
  assertEquals(out.splice(0), [
    "inPosition: inPosition=false",
    "Finished command move",
    "inPosition: inPosition=true",
    "Finished command wait",
  ]);
  const left = progress.flatMap((text) => /z (\S+) um/.exec(text)?.[1] ?? []).map(Number);
  assert(left[0] > 250 && left.at(-1)! < 50 && progress.at(-1) === "", String(progress));
  assertMatch(progress[0], /^z \S+ um, u \S+ deg to go$/);

  await run("status");
  assertEquals(out.slice(0, 2), [
    "MTHexapod:1 ENABLED",
    "  in position, compensation off, controller ENABLED, STATIONARY",
  ]);
  assertMatch(out[4], /^ +target +0\.0 +0\.0 +300\.0 +0\.001000 /);
  await rig.sim.inject.start({ index: 1, kind: "drive-fault" });
  await rig.reaches(State.FAULT);
  await run("status controllerState", "status");
  assertMatch(out.join("\n"), /controllerState=FAULT \(4\).*DRIVE_FAULT/);
  assertMatch(out.join("\n"), /^MTHexapod:1 FAULT\n {2}error 1: .*drive fault/m);
});

const LATE = ["inPosition", "summaryState", "compensationMode", "uncompensatedPosition", "ackcmd"];

Deno.test("wait gives the same answers when any one topic comes late", async () => {
  for (const topic of LATE) {
    await using rig = await startRig({ state: State.DISABLED });
    const { commander, errors, run } = await commanderOf(rig, [topic]);
    const assertArrived = () =>
      assert(rig.evt.inPosition.get()!.inPosition && !rig.mock.moving, topic);
    await rig.sim.point.start({ elevation: 45 });
    await run("enable", "move z=20", "wait", "move z=100", "wait");
    assertArrived();
    await run("setCompensationMode on", "wait");
    assertArrived();
    await run("disable", "enable");
    assertEquals(await commander.runLine("wait"), false, topic);
    assertEquals(errors, ["Cannot wait: no move has been commanded"], topic);
    await run("setCompensationMode on", "wait");
    assertArrived();
  }
});

Deno.test("pasted lines run in order until one fails, and a typed stop cuts in", async () => {
  await using rig = await startRig();
  const { commander, out, errors } = await commanderOf(rig);
  const finished = () =>
    out.splice(0).flatMap((line) => /^Finished command (.*)/.exec(line)?.[1] ?? []);
  let exits = 0;
  const typed = new TypedLines(commander, (text) => errors.push(text), () => exits++);
  const idle = async () => {
    while (typed.busy) await rig.clock.sleep(0.1);
  };

  typed.add(["move z=100", "wait", "# and back", "move z=50"]);
  typed.add(["wait"]);
  await idle();
  assertEquals([finished(), errors], [["move", "wait", "move", "wait"], []]);

  typed.add(["move z=1e9", "wait", "move z=7"]);
  await idle();
  assertEquals([finished(), errors.splice(0).at(-1)], [[], "Dropped 2 lines that had not run"]);

  typed.add(["move z=9000", "wait", "move z=7"]);
  await rig.underWay();
  typed.add(["status"]);
  typed.add(["STOP"]);
  await idle();
  assertEquals(finished(), ["move", "stop"]);
  assertMatch(errors.splice(0).join(), /^Dropped 1 line that had not run,.*it was stopped$/);

  typed.add(["move z=9000", "wait", "stop", "exit # done", "move z=7"]);
  await idle();
  assertEquals([finished(), exits], [["move", "stop"], 1]);
  assert(!rig.mock.moving && rig.mock.position.z < 1000);
});

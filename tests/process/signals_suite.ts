import { assert, assertEquals, assertMatch } from "@std/assert";
import { remoteAt, runLamp } from "../csc/gateway_fixtures.ts";
import { enabledAt, hardware } from "../support/command_line.ts";
import { hexrot, type Process, script, whenReady } from "../support/process.ts";

const linux = Deno.build.os === "linux";

/** Sends `signal` during a move, checks that the hexapod was stopped, and gives how the CSC ended. */
async function duringMove(signal: string, launch: (args: string[]) => Process = hexrot) {
  await using rig = await hardware();
  await using csc = await whenReady(launch([...rig.args, "--port", "0"]));
  await using remote = await enabledAt(csc.url);
  await remote.cmd.move.start({ z: 13000, sync: true });
  csc.child.kill(signal as Deno.Signal);
  const result = await csc.result();
  assertEquals(rig.mock.names.slice(-4), ["MOVE", "STOP", "STANDBY", "DRIVES_OFF"], signal);
  assert(!rig.mock.moving && rig.mock.position.z < 13000);
  return result;
}

Deno.test("a request to end during a move stops the hexapod, and leaves its controller in standby", async () => {
  await Promise.all(["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"].map(async (signal) => {
    assertEquals((await duringMove(signal)).code, 0);
  }));
});

Deno.test("any other signal that would end the process does the same, and is an error", async () => {
  const names = ["ABRT", "ALRM", "PROF", "SYS", "TRAP", "USR1", "USR2", "VTALRM", "XCPU"];
  if (linux) names.push("IO", "PWR", "STKFLT");
  while (names.length > 0) {
    await Promise.all(
      names.splice(0, 4).map(async (name) => {
        const { code, err } = await duringMove(`SIG${name}`);
        assertEquals([code, err.split("\n").at(-1)], [1, `Ended by SIG${name}`]);
      }),
    );
  }
});

Deno.test("an uncaught error or rejection does the same, and its stack is logged", async () => {
  await Promise.all(["error", "rejection"].map(async (bug) => {
    const { code, err } = await duringMove("SIGWINCH", (args) => {
      return script("tests/process/faulty_program.ts", ["-P=hexrot"], [bug, ...args]);
    });
    assertEquals(code, 1);
    assertMatch(err, /CRITICAL .*A bug\n.*faulty_program.*\nEnded by an uncaught error: A bug$/s);
  }));
});

Deno.test("a CSC serves on under a profiler, and after a signal that it handles", async () => {
  const cwd = await Deno.makeTempDir();
  try {
    await using program = await whenReady(runLamp("1 --port 0", { cwd }, ["-E", "--cpu-prof"]));
    for (const signal of ["SIGPIPE", "SIGXFSZ", "SIGUSR2"] as const) {
      program.child.kill(signal);
    }
    await program.line(/Got SIGUSR2/);
    await using remote = await remoteAt(program.url);
    await remote.evt.heartbeat.next({ flush: true });
    await remote.cmd.exitControl.start();
    assertEquals(await program.done, 0);
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
});

import { assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import * as sal from "../../csc/mod.ts";
import { moveAndWait } from "../../mthexapod/mod.ts";
import { systemClock } from "../../tcpip/mod.ts";
import { started, timeout } from "../csc/fixtures.ts";
import { TestLog } from "../support/log.ts";
import { hexrot, whenReady } from "../support/process.ts";

/** A relay to a port on loopback that can stall, as a network can, without breaking a connection. */
function relayTo(port: number) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let flowing = Promise.resolve();
  const carry = (from: Deno.Conn, to: Deno.Conn) => {
    const valve = new TransformStream({
      transform: (bytes, stream) => flowing.then(() => stream.enqueue(bytes)),
    });
    return from.readable.pipeThrough(valve).pipeTo(to.writable).catch(() => {});
  };
  const serving = (async () => {
    const carried = [];
    for await (const near of listener) {
      const far = await Deno.connect({ hostname: "127.0.0.1", port });
      carried.push(carry(near, far), carry(far, near));
    }
    await Promise.all(carried);
  })();
  return {
    url: `http://127.0.0.1:${listener.addr.port}`,
    stall: (until: Promise<void>) => void (flowing = until),
    [Symbol.asyncDispose]: () => (listener.close(), serving),
  };
}

async function assertRefusesLateMove(gap: "paused" | "cut off") {
  const [bus, log] = [new sal.MemoryBus(), new TestLog()];
  await using domain = new sal.Domain({ bus, log });
  await using gateway = await started(new sal.Gateway({ bus, log, port: 0 }));
  await using relay = relayTo(gateway.port);
  await using csc = await whenReady(
    hexrot(["csc", "1", "--simulate", "--json", "--url", relay.url]),
  );
  const remote = await started(new sal.Remote({ domain, component: sal.MTHexapod, index: 1 }));
  await sal.setSummaryState(remote, sal.State.ENABLED, { timeout });

  if (gap === "paused") csc.child.kill("SIGSTOP");
  const over = systemClock.sleep(12).then(() => csc.child.kill("SIGCONT"));
  if (gap === "cut off") relay.stall(over);
  const move = () => remote.cmd.move.start({ z: 500 }, { timeout });
  const { ackcmd } = await assertRejects(move, sal.AckError, "too old");
  assertEquals(ackcmd.ack, sal.SalRetCode.CMD_FAILED);
  await moveAndWait(remote, { z: 10 }, { relative: true, timeout });
  assertAlmostEquals(remote.tel.application.get()!.position[2], 10, 1);
}

Deno.test("a CSC that was paused or cut off for 12 s refuses the move that waited", async () => {
  await Promise.all([assertRefusesLateMove("paused"), assertRefusesLateMove("cut off")]);
});

import { Controller, Domain, Remote, Test } from "../../csc/mod.ts";
import { KafkaBus } from "../../csc/kafka/mod.ts";
import { Cluster } from "../../tools/kafka/cluster.ts";
import { denoPeer, finding, salobjPeer } from "../kafka/peer.ts";
import { started, timeout, type Variables } from "../kafka/support.ts";

const BROKER_WARM_UP = 10_000;
const WARM_UP = 1000;
const COUNT = 500;
const ROUNDS = 3;

function median(values: number[]) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The same two roles as in `salobj_peer.py`. */
async function play(role: string, warmUp: number, count: number) {
  await using bus = new KafkaBus();
  await using domain = new Domain({ bus });
  if (role === "acknowledger") {
    const controller = await started(new Controller({ domain, component: Test, index: 1 }));
    controller.cmd.wait.callback = () => {};
    console.log(JSON.stringify({ ready: true }));
    await new Response(Deno.stdin.readable).text();
    return;
  }
  const remote = await started(new Remote({ domain, component: Test, index: 1 }));
  const times = [];
  for (let i = 0; i < warmUp + count; i++) {
    const start = performance.now();
    await remote.cmd.wait.start({ duration: 0 }, { timeout });
    times.push((performance.now() - start) / 1000);
  }
  console.log(JSON.stringify({ median: median(times.slice(warmUp)) }));
}

async function round(variables: Variables, python?: string, warmUp = WARM_UP): Promise<number> {
  const run = (...args: string[]) =>
    python
      ? salobjPeer(python, args, variables)
      : denoPeer("kafka", "tests/bench/kafka.ts", args, variables);
  await using controller = run("acknowledger");
  await finding(controller, "ready");
  await using remote = run("timer", String(warmUp), String(COUNT));
  return await finding(remote, "median");
}

/**
 * The median time in seconds from a command to its ack, with the remote and the controller in a
 * process each. Given a Python that has salobj, the two take turns on one broker.
 */
export async function measureKafka(python?: string): Promise<{ ours: number; python?: number }> {
  await using cluster = await Cluster.start({ optimized: true });
  // The broker is slow until its code has been compiled.
  await round(cluster.variables(), undefined, BROKER_WARM_UP);
  const [ours, theirs]: number[][] = [[], []];
  for (let i = 0; i < ROUNDS; i++) {
    ours.push(await round(cluster.variables()));
    if (python) theirs.push(await round(cluster.variables(), python));
  }
  return { ours: median(ours), ...python && { python: median(theirs) } };
}

if (import.meta.main) await play(Deno.args[0], Number(Deno.args[1]), Number(Deno.args[2]));

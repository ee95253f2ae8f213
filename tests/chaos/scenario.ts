import { messageOf } from "../../tcpip/mod.ts";
import { Random } from "../support/random.ts";
import { ACTS, begin, play } from "./acts.ts";
import { storm } from "./storm.ts";
import { makeWorld, type World } from "./world.ts";

async function night(world: World) {
  const { random, referee } = world;
  const stormFirst = world.real || random.chance(0.5);
  if (stormFirst) await storm(world);
  let target = await begin(world);
  for (let act = 0; act < (world.real ? 0 : 2); act++) {
    target = await play(world, random.pick(Object.keys(ACTS)), target);
  }
  if (!stormFirst) await storm(world);
  for (const { name, finalAcks } of referee.commands.values()) {
    referee.expect(finalAcks === 1, `${name} gets no final ack`);
  }
}

/** Runs the scenario of a seed, and returns its trace. @throws With the last events, in words. */
export async function runScenario(seed: number, { real = false } = {}) {
  await using world = makeWorld(new Random(seed), real);
  const { referee, trace } = world;
  const played = world.start().then((settings) => night({ ...world, settings }))
    .catch((error) => referee.expect(false, messageOf(error)));
  try {
    await Promise.race([referee.breach, played]);
  } catch (error) {
    const replay = `deno task test:chaos 1 ${seed}`;
    throw new Error(`Seed ${seed} fails. To replay it: ${replay}\n${messageOf(error)}`);
  }
  return trace.hex;
}

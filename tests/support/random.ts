import { seededRandom } from "../../tcpip/mod.ts";

export class Random {
  next;

  constructor(seed: number) {
    this.next = seededRandom(seed);
  }

  float(min: number, max: number) {
    return min + (max - min) * this.next();
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number) {
    return Math.floor(this.float(min, max + 1));
  }

  chance(probability: number) {
    return this.next() < probability;
  }

  pick<T>(items: ArrayLike<T>) {
    return items[this.int(0, items.length - 1)];
  }

  bytes(length: number) {
    return Uint8Array.from({ length }, () => this.int(0, 255));
  }
}

/** Runs `scenario` for seeds `first` onwards, and names the seed that fails. */
export async function forSeeds(count: number, scenario: (random: Random) => unknown, first = 1) {
  for (let seed = first; seed < first + count; seed++) {
    try {
      await scenario(new Random(seed));
    } catch (cause) {
      throw new Error(`Failed with seed ${seed}`, { cause });
    }
  }
}

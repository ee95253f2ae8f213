/**
 * The computer's source of numbers in [0, 1). Not for secrets.
 *
 * @internal
 */
export function systemRandom(): number {
  return Math.random();
}

/** A source of repeatable numbers in [0, 1), for simulated noise. Not for secrets. */
export function seededRandom(seed: number): () => number {
  let state = seed >>> 0;
  return () => {
    // A Weyl sequence through MurmurHash3's 32-bit finaliser.
    let bits = state = (state + 0x9e3779b9) >>> 0;
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

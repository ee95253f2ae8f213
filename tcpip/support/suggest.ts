function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}

/**
 * The name that `word` is most likely a misspelling of, if any is close.
 *
 * @internal
 */
export function nearest(word: string, names: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(Math.max(2, Math.floor(word.length / 3)), word.length - 1, 8);
  for (const name of names) {
    if (Math.abs(name.length - word.length) > limit) continue;
    const distance = editDistance(word.toLowerCase(), name.toLowerCase());
    if (distance <= limit) [best, limit] = [name, distance - 1];
  }
  return best;
}

/**
 * `; did you mean "name"?` for the end of a message, or "" if no name is close to `word`.
 *
 * @internal
 */
export function didYouMean(word: string, names: Iterable<string>): string {
  const name = nearest(word, names);
  return name === undefined ? "" : `; did you mean "${name}"?`;
}

/** The size of the largest file. */
export const MAX_BYTES = 4 * 2 ** 20;

/** How many lists and mappings may lie inside each other. */
export const MAX_DEPTH = 64;

/** How many values a file may hold, with its aliases written out. */
export const MAX_VALUES = 500_000;

/** How many faults one error lists. */
export const MAX_FAULTS = 20;

/** Why a file above {@link MAX_BYTES} is refused. */
export const TOO_LARGE = "it is larger than 4 MiB";

/** Why a file above {@link MAX_DEPTH} is refused. */
export const TOO_DEEP = `it is nested more than ${MAX_DEPTH} levels deep`;

/** Why a file above {@link MAX_VALUES} is refused. */
export const TOO_MANY = "it holds too many values, counting each use of an alias";

/** The months (year, month) on whose first day TAI − UTC rose by 1 s, from 10 s in January 1972. */
// deno-fmt-ignore
const LEAP_MONTHS: readonly (readonly [number, number])[] = [
  [1972, 7], [1973, 1], [1974, 1], [1975, 1], [1976, 1], [1977, 1], [1978, 1], [1979, 1], [1980, 1],
  [1981, 7], [1982, 7], [1983, 7], [1985, 7], [1988, 1], [1990, 1], [1991, 1], [1992, 7], [1993, 7],
  [1994, 7], [1996, 1], [1997, 7], [1999, 1], [2006, 1], [2009, 1], [2012, 7], [2015, 7], [2017, 1],
];
const LEAPS: readonly number[] = LEAP_MONTHS.map(([year, month]) =>
  Date.UTC(year, month - 1) / 1e3
);
const FIRST_OFFSET = 10;

/** TAI unix seconds from UTC unix seconds. */
export function taiFromUtc(utc: number): number {
  return utc + FIRST_OFFSET + LEAPS.findLastIndex((leap) => utc >= leap) + 1;
}

/** UTC unix seconds from TAI unix seconds. A leap second repeats the second after it. */
export function utcFromTai(tai: number): number {
  const last = LEAPS.findLastIndex((leap, i) => tai >= leap + FIRST_OFFSET + i + 1);
  return tai - (FIRST_OFFSET + last + 1);
}

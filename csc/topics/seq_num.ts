import { MAX_SAL_INT } from "../domain/sal_info.ts";

/** The sequence number after `last`, wrapping within a range that is by default an event's. */
export function nextSeqNum(last: number, min: number = 1, max: number = MAX_SAL_INT): number {
  return last < max ? last + 1 : min;
}

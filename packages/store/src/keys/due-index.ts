/**
 * Finds the keys that are due without a queue of deadlines.
 *
 * Each segment divides its hash range into parts of about a dozen keys, and keeps for each a time
 * before which nothing in it is due. Setting a deadline lowers that bound; removing one leaves it
 * too low, which is harmless. A search reads only the parts whose bound has passed, and makes their
 * bounds exact again. That costs under a byte a key, and a dozen record reads for each key found.
 */

import type { KeyRecord } from "./record.js";
import { HASH_BITS, type Segment } from "./segment.js";

const PART_BITS = 8;
const PARTS = 1 << PART_BITS;

export function noteDue(segment: Segment, hash: number, dueMs: number): void {
  const bounds = (segment.dueBounds ??= new Float64Array(PARTS).fill(Infinity));
  const part = (hash << (segment.depth + 1)) >>> (32 - PART_BITS);
  if (dueMs < bounds[part]) bounds[part] = dueMs;
  if (dueMs < segment.dueBoundMs) segment.dueBoundMs = dueMs;
}

/** The hashes from `fromHash` up to, but without, `toHash`. */
export interface HashRange {
  readonly fromHash: number;
  readonly toHash: number;
}

/**
 * Calls `visit` with `record` open on each of the segment's keys in a range that is due by `byMs`.
 * Returns the number of records that it had to read.
 */
export function visitDue(
  segment: Segment,
  record: KeyRecord,
  { fromHash, toHash }: HashRange,
  byMs: number,
  visit: (hash: number) => void,
): number {
  const { dueBounds: bounds, words } = segment;
  if (bounds === undefined || segment.dueBoundMs > byMs) return 0;
  const partHashes = 1 << (HASH_BITS - PART_BITS - segment.depth);
  let reads = 0;
  segment.dueBoundMs = Infinity;
  for (let part = 0; part < PARTS; part++) {
    const firstHash = segment.firstHash + part * partHashes;
    if (bounds[part] <= byMs && firstHash < toHash && fromHash - firstHash < partHashes) {
      bounds[part] = Infinity;
      const stop = part === PARTS - 1 ? segment.end : segment.seek(firstHash + partHashes);
      for (let at = segment.seek(firstHash); at < stop; at += 2) {
        if (!segment.isTaken(at)) continue;
        const { attentionMs } = record.open(words[at + 1]);
        reads++;
        bounds[part] = Math.min(bounds[part], attentionMs);
        if (attentionMs <= byMs && words[at] >= fromHash && words[at] < toHash) visit(words[at]);
      }
    }
    segment.dueBoundMs = Math.min(segment.dueBoundMs, bounds[part]);
  }
  return reads;
}

import type { Slice } from "#resp";
import { compareSlices, type Keyspace } from "#store";
import type { Context } from "../../context.js";
import { MemberBatch } from "../member-batch.js";

/** An input of a union, intersection or difference: a sorted set, or a set whose scores are 1. */
export interface Source {
  readonly size: number;
  weight: number;
  scoreOf(member: Slice): number | undefined;
  members(): Iterable<{ readonly member: Slice; readonly score: number }>;
}

/** Infinities of opposite signs add up to 0, and a NaN never replaces a score. */
export const AGGREGATES = {
  sum: (total: number, score: number): number => zeroIfNaN(total + score),
  min: (least: number, score: number): number => (score < least ? score : least),
  max: (most: number, score: number): number => (score > most ? score : most),
};

export type Aggregate = (typeof AGGREGATES)["sum"];

function zeroIfNaN(score: number): number {
  return Number.isNaN(score) ? 0 : score;
}

/** Redis adds scores in this order, and with floats the order shows. */
function smallestFirst(sources: readonly Source[]): Source[] {
  return sources.toSorted((a, b) => a.size - b.size);
}

export function union(context: Context, sources: Source[], aggregate: Aggregate): MemberBatch {
  const batch = new MemberBatch();
  const index = new BatchIndex(batch, context.keyspace);
  for (const source of smallestFirst(sources)) {
    context.charge(source.size);
    for (const { member, score } of source.members()) {
      const weighted = zeroIfNaN(score * source.weight);
      const at = index.claim(member);
      if (at === batch.size) batch.add(member, weighted);
      else batch.scores[at] = aggregate(batch.scores[at], weighted);
    }
  }
  return batch;
}

/** Stops once it has found `limit` members. */
export function intersection(
  { charge }: Context,
  sources: Source[],
  aggregate: Aggregate,
  limit = Infinity,
): MemberBatch {
  const batch = new MemberBatch();
  const [smallest, ...others] = smallestFirst(sources);
  for (const { member, score } of smallest.members()) {
    if (batch.size === limit) break;
    charge(sources.length);
    let total = zeroIfNaN(score * smallest.weight);
    const isInAll = others.every((other) => {
      const found = other.scoreOf(member);
      if (found !== undefined) total = aggregate(total, found * other.weight);
      return found !== undefined;
    });
    if (isInAll) batch.add(member, total);
  }
  return batch;
}

export function difference({ charge }: Context, [first, ...others]: Source[]): MemberBatch {
  const batch = new MemberBatch();
  charge(first.size * (1 + others.length));
  for (const { member, score } of first.members()) {
    if (others.every((other) => other.scoreOf(member) === undefined)) batch.add(member, score);
  }
  return batch;
}

/** Finds members in a batch: a hash table of their indexes plus one, with linear probing. */
class BatchIndex {
  private slots = new Int32Array(64);

  constructor(
    private readonly batch: MemberBatch,
    private readonly keyspace: Keyspace,
  ) {}

  /** The member's index. If that is the batch's size, the caller must add it. */
  claim(member: Slice): number {
    const { batch } = this;
    if (2 * batch.size >= this.slots.length) {
      this.slots = new Int32Array(4 * this.slots.length);
      for (let at = 0; at < batch.size; at++) this.slots[this.slotOf(batch.member(at))] = at + 1;
    }
    return (this.slots[this.slotOf(member)] ||= batch.size + 1) - 1;
  }

  private slotOf(member: Slice): number {
    const { batch, slots } = this;
    const mask = slots.length - 1;
    let slot = this.keyspace.hash(member) & mask;
    while (slots[slot] !== 0 && compareSlices(batch.member(slots[slot] - 1), member) !== 0) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }
}

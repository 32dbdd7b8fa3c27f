import type { ReplyWriter, Slice } from "#resp";
import { SortedSet } from "#store";
import type { Context } from "../../context.js";
import type { MemberBatch } from "../member-batch.js";
import type { Ranks } from "../ranks.js";

/** Members alone, members and scores in turn, or a pair for each member. */
export type Layout = "members" | "flat" | "pairs";

/** `WITHSCORES` gives pairs in RESP3 only. */
export function layoutOf(reply: ReplyWriter, withScores: boolean): Layout {
  if (!withScores) return "members";
  return reply.protocol === 3 ? "pairs" : "flat";
}

export function beginMembers(reply: ReplyWriter, layout: Layout, count: number): void {
  reply.array(layout === "flat" ? 2 * count : count);
}

export function writeMember(
  reply: ReplyWriter,
  layout: Layout,
  member: Slice,
  score: number,
): void {
  if (layout === "pairs") reply.array(2);
  reply.bulk(member);
  if (layout !== "members") reply.double(score);
}

/** Calls `visit` with the members at some ranks, and charges for them. */
export function eachMember(
  { charge }: Context,
  set: SortedSet,
  { first, count }: Ranks,
  descending: boolean,
  visit: (member: Slice, score: number) => void,
): void {
  charge(count);
  set.each(descending ? first + count - 1 : first, count, descending ? -1 : 1, visit);
}

export function writeMembers(
  context: Context,
  set: SortedSet,
  ranks: Ranks,
  descending: boolean,
  layout: Layout,
): void {
  const { reply } = context;
  beginMembers(reply, layout, ranks.count);
  eachMember(context, set, ranks, descending, (member, score) =>
    writeMember(reply, layout, member, score),
  );
}

/** Replaces a key with a sorted set of these members, or deletes it if there are none. */
export function storeMembers(
  context: Context,
  key: Slice,
  batch: MemberBatch,
  event: string,
): void {
  const { db, reply, notify } = context;
  reply.integer(batch.size);
  if (batch.size === 0) {
    if (db.delete(key)) notify("generic", "del", key);
    return;
  }
  const set = SortedSet.create(db, key);
  batch.scores.forEach((score, index) => set.set(batch.member(index), score));
  notify("zset", event, key);
}

/** Announces a removal, and deletes the key if that emptied it. */
export function finishRemoval(
  { notify }: Context,
  key: Slice,
  set: SortedSet,
  event: string,
): void {
  notify("zset", event, key);
  if (set.deleteIfEmpty()) notify("generic", "del", key);
}

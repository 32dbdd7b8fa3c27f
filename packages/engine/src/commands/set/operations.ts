import { type Args, latin1Of, type Slice, sliceOfLatin1 } from "#resp";
import { MemberSet } from "#store";
import type { Context } from "../../context.js";

/** Calls `emit` once with each member of the result. The slice is valid only during the call. */
export type SetOperation = (context: Context, keys: Args, emit: (member: Slice) => void) => void;

const SCAN_PAGE_MEMBERS = 64;
const MAX_ASKED_SETS = 4;

/** Checks every key's type, and leaves out the missing ones and any that is named again. */
function openDistinct({ db }: Context, keys: Args): MemberSet[] {
  const names = new Set<string>();
  return keys.flatMap((key) => {
    const isNew = names.size < names.add(latin1Of(key)).size;
    return (isNew ? MemberSet.open(db, key) : undefined) ?? [];
  });
}

/** Looks each member of the smallest set up in the others. Stops after `limit` members. */
export function intersect(
  context: Context,
  keys: Args,
  emit: (member: Slice) => void,
  limit = Infinity,
): void {
  const sets = openDistinct(context, keys);
  if (keys.some((key) => !context.db.has(key))) return;
  const [smallest, ...others] = sets.sort((a, b) => a.size - b.size);
  let emitted = 0;
  let cursor = 0;
  do {
    cursor = smallest.scan(cursor, SCAN_PAGE_MEMBERS, (member) => {
      context.charge(sets.length);
      if (emitted === limit || !others.every((set) => set.has(member))) return;
      emitted++;
      emit(member);
    });
  } while (cursor !== 0 && emitted < limit);
}

/**
 * A member is new if no earlier set has it. The few largest sets, which may be too large for the V8
 * heap, are asked directly; the others are remembered, so that many small sets cost linear time.
 */
export const unite: SetOperation = (context, keys, emit) => {
  const sets = openDistinct(context, keys).sort((a, b) => b.size - a.size);
  context.charge(totalSize(sets));
  if (sets.every((set) => set.encoding === "intset")) return emitSorted(namesIn(sets), emit);
  const asked: MemberSet[] = [];
  const emitIfNew = (member: Slice): void => {
    if (!asked.some((set) => set.has(member))) emit(member);
  };
  for (const set of sets.slice(0, MAX_ASKED_SETS)) {
    set.forEach(emitIfNew);
    asked.push(set);
  }
  for (const name of namesIn(sets.slice(MAX_ASKED_SETS))) emitIfNew(sliceOfLatin1(name));
};

/** Looks each member up in the few largest of the other sets, and in the rest gathered as one. */
export const subtract: SetOperation = (context, keys, emit) => {
  const first = MemberSet.open(context.db, keys[0]);
  const others = openDistinct(context, keys.slice(1)).sort((a, b) => b.size - a.size);
  if (first === undefined) return;
  const asked = others.filter((set, rank) => rank < MAX_ASKED_SETS || set.size > first.size);
  const rest = others.slice(asked.length);
  context.charge(first.size * (1 + asked.length) + totalSize(rest));
  const gathered = namesIn(rest);
  first.forEach((member) => {
    if (gathered.size > 0 && gathered.has(latin1Of(member))) return;
    if (!asked.some((set) => set.has(member))) emit(member);
  });
};

function totalSize(sets: readonly MemberSet[]): number {
  return sets.reduce((sum, set) => sum + set.size, 0);
}

function namesIn(sets: readonly MemberSet[]): Set<string> {
  const names = new Set<string>();
  for (const set of sets) set.forEach((member) => names.add(latin1Of(member)));
  return names;
}

/** Small sets of integers are sorted, and Redis keeps their union so. */
function emitSorted(integers: Set<string>, emit: (member: Slice) => void): void {
  for (const integer of BigInt64Array.from(integers, BigInt).sort()) {
    emit(sliceOfLatin1(String(integer)));
  }
}

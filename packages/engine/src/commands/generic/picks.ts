import { type Args, isKeyword, type Slice } from "#resp";
import type { Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { INT64_MAX, int64Of, integerInRange } from "../../numbers/index.js";
import type { Random } from "../../random.js";

/** A negative count is the one way to ask for more elements than a collection holds. */
export const MAX_REPEATED_PICKS = 1_000_000;

/** Beyond this many, one pass over every rank costs less than remembering the ones drawn. */
const MAX_REMEMBERED_PICKS = 100_000;

/** The count of SRANDMEMBER and its kin. A negative one allows repeats. */
export function pickCountOf(arg: Slice): number {
  return integerInRange(arg, -INT64_MAX, INT64_MAX);
}

/** Reads `key count [keyword]`, as HRANDFIELD and ZRANDMEMBER take it. */
export function pickRequestOf(args: Args, keyword: string): { count: number; withValues: boolean } {
  const count = pickCountOf(args[2]);
  const withValues = args.length > 3;
  if (withValues && (args.length > 4 || !isKeyword(args[3], keyword))) throw syntaxError();
  const exact = int64Of(args[2]);
  if (withValues && (exact > INT64_MAX / 2n || exact < -INT64_MAX / 2n)) {
    throw new CommandError("ERR value is out of range");
  }
  return { count, withValues };
}

/** Random ranks below `size`: up to `count` distinct ones, or `-count` that may repeat. */
export function pickRanks({ random, charge }: Context, size: number, count: number): number[] {
  if (-count > MAX_REPEATED_PICKS) {
    throw new CommandError(
      `ERR value is out of range, the limit is ${MAX_REPEATED_PICKS} repeated picks`,
    );
  }
  const picks = count < 0 ? -count : Math.min(count, size);
  charge(picks);
  if (count < 0) return Array.from({ length: picks }, () => random.below(size));
  const isSparse = picks * 3 < size && picks <= MAX_REMEMBERED_PICKS;
  return isSparse ? drawUntilDistinct(random, size, picks) : selectInOrder(random, size, picks);
}

function drawUntilDistinct(random: Random, size: number, picks: number): number[] {
  const ranks = new Set<number>();
  while (ranks.size < picks) ranks.add(random.below(size));
  return [...ranks];
}

/** Takes each rank with the odds of picks still wanted to ranks still left, which is uniform. */
function selectInOrder(random: Random, size: number, picks: number): number[] {
  const ranks: number[] = [];
  for (let rank = 0; ranks.length < picks; rank++) {
    if (random.below(size - rank) < picks - ranks.length) ranks.push(rank);
  }
  return ranks;
}

/** `count` neighbouring elements of a list, sorted set or stream, of which `first` is the lowest. */
export interface Ranks {
  readonly first: number;
  readonly count: number;
}

export const NO_RANKS: Ranks = { first: 0, count: 0 };

/** From `first` up to but without `end`. */
export function ranksBetween(first: number, end: number): Ranks {
  return end > first ? { first, count: end - first } : NO_RANKS;
}

/** What two inclusive indexes select, where negative ones count from the end. */
export function ranksOfIndexes(start: number, stop: number, length: number): Ranks {
  const first = start < 0 ? Math.max(length + start, 0) : start;
  return ranksBetween(first, Math.min(stop < 0 ? length + stop : stop, length - 1) + 1);
}

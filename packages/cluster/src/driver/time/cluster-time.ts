/**
 * The offset from the leader's monotonic clock to the cluster's time: the median of the voters'
 * wall clocks, so that one wrong clock moves nothing.
 *
 * With an even count any value between the middle two is a median, and the one nearest the present
 * estimate is taken. With no estimate that is the lower: a time that is too early only stands still
 * until more voters are heard, while one that is too late would expire keys and never go back.
 */
export function medianOffset(offsetsMs: readonly number[], estimateMs: number | undefined): number {
  const sorted = offsetsMs.toSorted((a, b) => a - b);
  const low = sorted[(sorted.length - 1) >> 1];
  const high = sorted[sorted.length >> 1];
  return Math.min(high, Math.max(low, estimateMs ?? low));
}

export interface Comparison {
  readonly label: string;
  readonly ratio: number;
  readonly spread: readonly [least: number, most: number];
  readonly target: number | undefined;
}

/** How long and how often each load runs. */
export interface Effort {
  readonly rounds: number;
  readonly seconds: number;
  /** Collects what `compare` finds. */
  readonly comparisons: Comparison[];
}

/** V8 optimises a function only after thousands of calls, and many are called once a batch. */
const WARM_UP_ROUNDS = 3;

export type Suite = (effort: Effort) => Promise<void>;

/** Runs a load for about this long, and gives its rate. */
export type Load = (seconds: number) => Promise<number>;

export function median(values: readonly number[]): number {
  return percentile(values, 50);
}

export function percentile(values: ArrayLike<number>, percent: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor((sorted.length * percent) / 100))];
}

export function printRow(label: string, ...cells: string[]): void {
  console.log(`  ${label.padEnd(46)}${cells.map((cell) => cell.padStart(14)).join("")}`);
}

/** The last cell of a row. A negative target is a ceiling. */
export function verdict(value: number, target: number | undefined): string {
  if (target === undefined) return "";
  const isMet = target < 0 ? value <= -target : value >= target;
  return `${target < 0 ? "≤" : "≥"}${Math.abs(target)} ${isMet ? "met" : "MISSED"}`;
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MiB`;
}

export function perSecond(rate: number): string {
  return rate >= 10_000 ? `${Math.round(rate / 1000)}k/s` : `${Math.round(rate)}/s`;
}

/**
 * Warms both loads up, then runs them in turn, and prints the median of the rounds' ratios with
 * their spread. Taking turns lets a change in the machine's speed strike both alike.
 */
export async function compare(
  label: string,
  [ours, theirs]: readonly [Load, Load],
  { rounds, seconds, comparisons }: Effort,
  target?: number,
): Promise<void> {
  for (let round = 0; round < WARM_UP_ROUNDS; round++) await ours(seconds);
  await theirs(seconds / 2);
  const rates: [number, number][] = [];
  while (rates.length < rounds) rates.push([await ours(seconds), await theirs(seconds)]);
  const ratios = rates.map(([our, their]) => our / their);
  const spread = [Math.min(...ratios), Math.max(...ratios)] as const;
  comparisons.push({ label, ratio: median(ratios), spread, target });
  printRow(
    label,
    ...[0, 1].map((side) => perSecond(median(rates.map((round) => round[side])))),
    median(ratios).toFixed(2),
    spread.map((ratio) => ratio.toFixed(2)).join("–"),
    verdict(median(ratios), target),
  );
}

export function printComparisonHeading(title: string, ours = "Quorate", theirs = "Redis"): void {
  console.log();
  printRow(title, ours, theirs, "ratio", "spread", "target");
}

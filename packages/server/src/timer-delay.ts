const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Node.js fires a timer of more than 24 days at once. */
export function timerDelay(delayMs: number): number {
  return Math.min(delayMs, LONGEST_TIMER_MS);
}

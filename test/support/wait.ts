import { setTimeout as sleep } from "node:timers/promises";

/** Thrown by a condition that can never come true, to end the wait at once. */
export class HopelessError extends Error {}

/**
 * Polls until `condition` gives something truthy, and returns that. A condition that throws counts
 * as not yet true, and its last error is shown if time runs out.
 */
export async function waitFor<T>(
  what: string,
  condition: () => T | Promise<T>,
  timeoutMs = 60_000,
): Promise<NonNullable<Exclude<T, false>>> {
  const deadlineMs = performance.now() + timeoutMs;
  let cause: unknown;
  for (let pauseMs = 5; performance.now() < deadlineMs; pauseMs = Math.min(2 * pauseMs, 100)) {
    try {
      const result = await condition();
      if (result) return result as NonNullable<Exclude<T, false>>;
    } catch (error) {
      if (error instanceof HopelessError) throw error;
      cause = error;
    }
    await sleep(pauseMs);
  }
  throw new Error(`gave up after ${timeoutMs} ms of waiting for ${what}`, { cause });
}

import { performance } from "node:perf_hooks";
import type { Clock } from "../ports.js";

/** `performance.now()` allocates nothing, but each thread may count it from its own start. */
const ORIGIN_MS = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** The same on every thread. */
export function monotonicMs(performanceMs = performance.now()): number {
  return ORIGIN_MS + performanceMs;
}

export const systemClock: Clock = {
  monotonicMs,
  wallMs: () => Date.now(),
  after(delayMs, run) {
    const timer = setTimeout(run, delayMs);
    return { cancel: () => clearTimeout(timer) };
  },
  defer: (run) => void setImmediate(run),
};

import type { Progress } from "#server";
import { plural } from "../display.js";

const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 2000;
const CLEAR_LINE = "\r\x1b[K";

/** Shows progress on standard error while `work` runs: one line on a terminal, a few in a log. */
export async function withProgress<T>(
  activity: string,
  work: (progress: Progress) => T | Promise<T>,
): Promise<T> {
  const { stderr } = process;
  const intervalMs = stderr.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
  let dueMs = performance.now() + intervalMs;
  try {
    return await work((keys, fraction) => {
      if (performance.now() < dueMs) return;
      dueMs = performance.now() + intervalMs;
      const line = `${activity}: ${Math.floor(100 * fraction)}%, ${plural(keys, "key")}`;
      stderr.write(stderr.isTTY ? CLEAR_LINE + line : `${line}\n`);
    });
  } finally {
    if (stderr.isTTY) stderr.write(CLEAR_LINE);
  }
}

export function warn(lines: readonly string[]): void {
  for (const line of lines) process.stderr.write(`${line}\n`);
}

export function describeContents({ keys, libraries }: { keys: number; libraries: number }): string {
  if (libraries === 0) return plural(keys, "key");
  return `${plural(keys, "key")} and ${libraries} function ${libraries === 1 ? "library" : "libraries"}`;
}

import { readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

export const HISTORY_LINES = 1000;

const HOLDS_PASSWORD =
  /^\W*(auth|acl\W+setuser|(hello|migrate)\b.*\bauth2?|config\b.*\b(requirepass|password))\b/i;

function historyFile(): string {
  return join(homedir(), ".quorate_history");
}

/** Newest first, as readline keeps it. */
export function loadHistory(): string[] {
  try {
    return readFileSync(historyFile(), "utf8").split("\n").filter(Boolean).reverse();
  } catch {
    return [];
  }
}

export function saveHistory(newestFirst: readonly string[]): void {
  const lines = newestFirst.filter((line) => !HOLDS_PASSWORD.test(line)).reverse();
  try {
    writeFileSync(historyFile(), lines.map((line) => `${line}\n`).join(""), { mode: 0o600 });
  } catch {
    // A container's home is often read-only, and the prompt works without a history.
  }
}

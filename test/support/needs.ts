import { spawnSync } from "node:child_process";

/**
 * Whether a program is installed, and succeeds with the `probe` arguments if there are any. Use it
 * as `test.runIf(needs("redis-server"))`. In CI a missing program is an error, not a skip.
 */
export function needs(program: string, probe?: readonly string[]): boolean {
  const { status } = probe
    ? spawnSync(program, probe, { stdio: "ignore" })
    : spawnSync("sh", ["-c", 'command -v "$0"', program], { stdio: "ignore" });
  if (status === 0) return true;
  const missing = [program, ...(probe ?? [])].join(" ");
  if (process.env.CI) throw new Error(`CI must have what this test needs: ${missing}`);
  console.warn(`Skipping the tests that need ${missing}`);
  return false;
}

import { type Client, run } from "../../test/support/index.js";

export interface WriteRun {
  readonly setsPerSecond: number;
  readonly peakUsedBytes: number;
}

/** Writes new keys at full speed with redis-benchmark, and watches `used_memory` meanwhile. */
export async function writeNewKeys(port: number, watcher: Client, sets: number): Promise<WriteRun> {
  const load = ["-t", "set", "-P", "16", "-d", "64", "-r", "1000000000", "-n", `${sets}`];
  let running = true;
  const benchmark = run("redis-benchmark", ["-p", `${port}`, ...load, "--csv"]).finally(() => {
    running = false;
  });
  let peakUsedBytes = 0;
  while (running) {
    peakUsedBytes = Math.max(peakUsedBytes, Number((await watcher.info("memory")).used_memory));
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  const { stdout, stderr } = await benchmark;
  const rate = /"SET","([\d.]+)"/.exec(stdout);
  if (rate === null) throw new Error(`redis-benchmark failed: ${stderr}`);
  return { setsPerSecond: Number(rate[1]), peakUsedBytes };
}

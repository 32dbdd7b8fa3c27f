import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "../../test/support/index.js";
import { redisBenchmark } from "../loads.js";
import { compare, printComparisonHeading, printRow, type Suite, verdict } from "../report.js";
import { withQuorate } from "../rigs.js";

const LIMIT_BYTES = 16 * 1024 * 1024;

/** A cluster at its limit takes only new keys, and one with no limit takes the usual load. */
export const evictingWrites: Suite = (effort) =>
  withQuorate({}, (unlimited) =>
    withQuorate({}, async (limited) => {
      const leader = await limited.leader();
      const client = await leader.client();
      const evicting = redisBenchmark(leader.port, 16, "-t", "set", "-r", "1000000000");
      const usual = redisBenchmark((await unlimited.leader()).port, 16, "-t", "set");
      printComparisonHeading("SET at pipeline 16, maxmemory 16mb", "evicting", "no limit");
      for (const policy of ["allkeys-lru", "allkeys-s3fifo"]) {
        await client.call("CONFIG", "SET", "maxmemory", LIMIT_BYTES, "maxmemory-policy", policy);
        while ((await client.info("stats")).evicted_keys === "0") await evicting(0.5);
        await compare(policy, [evicting, usual], effort, 0.7);
        const peak = (await peakUsedBytes(client, evicting(effort.seconds))) / LIMIT_BYTES;
        printRow(
          "  peak used_memory, of the limit",
          "",
          "",
          peak.toFixed(3),
          "",
          verdict(peak, -1.1),
        );
      }
    }),
  );

async function peakUsedBytes(client: Client, load: Promise<unknown>): Promise<number> {
  const ended = load.then(() => true);
  let peak = 0;
  do peak = Math.max(peak, Number((await client.info("memory")).used_memory));
  while (!(await Promise.race([ended, sleep(5, false)])));
  return peak;
}

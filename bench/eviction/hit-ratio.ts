import type { Client } from "../../test/support/index.js";
import { VALUE } from "../loads.js";
import { printRow, type Suite, verdict } from "../report.js";
import { withQuorate, withRedis } from "../rigs.js";
import { zipfKeys } from "./zipf.js";

const LIMIT = "4mb";
const REQUESTS = 2_000_000;
const BATCH_KEYS = 250;

/** Hit ratios do not depend on replication, so one node of each server will do. */
export const hitRatios: Suite = async () => {
  console.log();
  printRow(`Misses at maxmemory ${LIMIT}`, "Zipf", "with scans", "keys held");
  const redisBest = await withRedis([], 0, async (redis) => {
    const client = await redis.client();
    return Math.min(await measure("Redis", client, "lru"), await measure("Redis", client, "lfu"));
  });
  await withQuorate({ nodes: 1 }, async ({ nodes: [node] }) => {
    const client = await node.client();
    for (const policy of ["lru", "lfu"]) await measure("Quorate", client, policy);
    const ratio = (await measure("Quorate", client, "s3fifo")) / redisBest;
    printRow("  of Redis's best", "", ratio.toFixed(2), verdict(ratio, -0.9));
  });
};

/** Prints a policy's row, and gives its miss ratio with scans. */
async function measure(server: string, client: Client, policy: string): Promise<number> {
  await client.call("CONFIG", "SET", "maxmemory", LIMIT, "maxmemory-policy", `allkeys-${policy}`);
  const ratios = [
    await missRatio(client, zipfKeys(false)),
    await missRatio(client, zipfKeys(true)),
  ];
  const cells = ratios.map((ratio) => `${(100 * ratio).toFixed(1)}%`);
  printRow(`${server} allkeys-${policy}`, ...cells, await client.text("DBSIZE"));
  return ratios[1];
}

/** Reads keys and writes those that miss, as an application does. The first half warms up. */
async function missRatio(client: Client, nextKey: () => string): Promise<number> {
  await client.call("FLUSHALL");
  let misses = 0;
  for (let served = 0; served < REQUESTS; served += BATCH_KEYS) {
    const keys = Array.from({ length: BATCH_KEYS }, nextKey);
    const values = await client.call("MGET", ...keys);
    const missing = keys.filter((_, i) => Array.isArray(values) && values[i] === null);
    if (2 * served >= REQUESTS) misses += missing.length;
    if (missing.length > 0) await client.call("MSET", ...missing.flatMap((key) => [key, VALUE]));
  }
  return misses / (REQUESTS / 2);
}

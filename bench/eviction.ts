/** Quorate under memory pressure, beside Redis: `node build/bench/eviction.js [part ...]`. */

import { type Client, RedisServer, TestCluster } from "../test/support/index.js";
import { writeNewKeys } from "./eviction/evicting-writes.js";
import { missRatio, type Workload } from "./eviction/hit-ratio.js";
import { expireTogether } from "./eviction/mass-expiry.js";

const MIB = 1024 * 1024;

const CACHE_BYTES = 4 * MIB;
const ZIPF: Workload = { keys: 200_000, valueBytes: 64, requests: 2_000_000, scanKeys: 0 };
const ZIPF_WITH_SCANS: Workload = { ...ZIPF, scanKeys: 20_000 };

const WRITE_LIMIT_BYTES = 16 * MIB;
const SETS = 600_000;
const ROUNDS = 3;

const EXPIRING_KEYS = 1_000_000;

const PARTS: Readonly<Record<string, () => Promise<void>>> = {
  hits: compareHitRatios,
  writes: compareWriteRates,
  expiry: compareMassExpiry,
};

/** Hit ratios do not depend on replication, so one node of each server will do. */
async function compareHitRatios(): Promise<void> {
  const rows: Record<string, object> = {};
  const measure = async (server: string, client: Client, policies: string[]): Promise<void> => {
    for (const policy of policies) {
      const percentMissed = async (workload: Workload): Promise<number> => {
        await startEmpty(client, CACHE_BYTES, policy);
        return rounded(100 * (await missRatio(client, workload)), 1);
      };
      rows[`${server} ${policy}`] = {
        "Zipf, % missed": await percentMissed(ZIPF),
        "with scans, % missed": await percentMissed(ZIPF_WITH_SCANS),
        "keys held": await client.call("DBSIZE"),
      };
    }
  };
  const shared = ["allkeys-lru", "allkeys-lfu"];
  await withRedis((client) => measure("Redis", client, shared));
  await withQuorate(1, (client) => measure("Quorate", client, [...shared, "allkeys-s3fifo"]));
  console.table(rows);
}

async function compareWriteRates(): Promise<void> {
  const policies = ["noeviction", "allkeys-lru", "allkeys-s3fifo"];
  await withQuorate(3, async (client, port) => {
    const rates = policies.map((): number[] => []);
    const peaks = policies.map(() => 0);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [at, policy] of policies.entries()) {
        await startEmpty(client, at === 0 ? 0 : WRITE_LIMIT_BYTES, policy);
        // Twice what fits, so that the measured run evicts from its first write.
        await writeNewKeys(port, client, SETS / 2);
        const { setsPerSecond, peakUsedBytes } = await writeNewKeys(port, client, SETS);
        rates[at].push(setsPerSecond);
        peaks[at] = Math.max(peaks[at], peakUsedBytes);
      }
    }
    const medians = rates.map((ofPolicy) => ofPolicy.sort((a, b) => a - b)[ROUNDS >> 1]);
    const rows = policies.map((policy, at) => ({
      policy: at === 0 ? "no limit" : policy,
      "SET/s": Math.round(medians[at]),
      "of no limit": rounded(medians[at] / medians[0], 2),
      ...(at > 0 && { "peak of limit": rounded(peaks[at] / WRITE_LIMIT_BYTES, 3) }),
    }));
    console.table(rows);
  });
}

async function compareMassExpiry(): Promise<void> {
  const measure = async (client: Client): Promise<object> => {
    const { freedAfterMs, slowestReplyMs } = await expireTogether(client, EXPIRING_KEYS);
    return { "freed after, ms": freedAfterMs, "slowest reply, ms": rounded(slowestReplyMs, 1) };
  };
  console.table({ Redis: await withRedis(measure), Quorate: await withQuorate(3, measure) });
}

async function startEmpty(client: Client, limitBytes: number, policy: string): Promise<void> {
  await client.call("FLUSHALL");
  await client.call("CONFIG", "SET", "maxmemory", limitBytes, "maxmemory-policy", policy);
}

async function withRedis<T>(use: (client: Client) => Promise<T>): Promise<T> {
  const server = await RedisServer.start();
  try {
    return await use(await server.client());
  } finally {
    await server.close();
  }
}

async function withQuorate<T>(
  nodes: number,
  use: (client: Client, port: number) => Promise<T>,
): Promise<T> {
  const cluster = new TestCluster({ nodes });
  try {
    const leader = await (await cluster.start()).leader();
    return await use(await leader.client(), leader.port);
  } finally {
    await cluster.close();
  }
}

function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined) {
  console.error(`There is no part '${unknown}'. The parts: ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}
for (const name of wanted.length > 0 ? wanted : Object.keys(PARTS)) await PARTS[name]();

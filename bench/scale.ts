import { setTimeout as sleep } from "node:timers/promises";
import { RedisServer, Scratch, type TestCluster } from "../test/support/index.js";
import { longestWaitMs } from "./availability.js";
import { fill, fillStrings, keyOf, redisBenchmark, type Words } from "./loads.js";
import {
  compare,
  type Load,
  median,
  megabytes,
  perSecond,
  printComparisonHeading,
  printRow,
  type Suite,
  verdict,
} from "./report.js";
import { anonymousBytes, withQuorate, withRedis } from "./rigs.js";
import { callOn } from "./throughput.js";

const MILLION = 1_000_000;
/** Lets both servers finish what the filling started: rehashing, a snapshot, garbage collection. */
const SETTLE_MS = 10_000;

function largestNodeBytes({ nodes }: TestCluster): number {
  return Math.max(...nodes.map(({ pid }) => anonymousBytes(pid)));
}

function compareMemory(
  label: string,
  load: (port: number) => Promise<void>,
  most: number,
): Promise<void> {
  return withRedis([], 0, (redis) =>
    withQuorate({}, async (cluster) => {
      await load((await cluster.leader()).port);
      await Promise.all([load(redis.port), sleep(SETTLE_MS)]);
      const bytes = [largestNodeBytes(cluster), anonymousBytes(redis.process.child.pid)];
      const ratio = bytes[0] / bytes[1];
      printRow(label, ...bytes.map(megabytes), ratio.toFixed(2), verdict(ratio, -most));
    }),
  );
}

export const memory: Suite = async () => {
  console.log();
  printRow("Anonymous resident memory, largest node", "Quorate", "Redis", "ratio", "target");
  await compareMemory("5M keys", (port) => fillStrings(port, [0, 5 * MILLION]), 0.8);
  await compareMemory(
    "5M keys with TTLs",
    (port) => fillStrings(port, [0, 5 * MILLION], "EX", "86400"),
    0.8,
  );
  const hash = (i: number): Words => [
    ...["HSET", `user:${i}`, "name", `user${i}`, "city", "Lisbon"],
    ...["plan", "free", "age", `${i % 90}`, "visits", `${i % 1000}`],
  ];
  await compareMemory(
    "1M hashes of five short fields",
    (port) => fill(port, [0, MILLION], hash),
    1,
  );
};

async function termOf({ nodes }: TestCluster): Promise<number> {
  const statuses = await Promise.all(nodes.map((node) => node.status()));
  return Math.max(...statuses.map(({ term }) => term));
}

/** Prints the longest wait for a `PING` on the leader during `work`, and the elections in it. */
async function printStall(
  cluster: TestCluster,
  label: string,
  work: () => Promise<unknown>,
): Promise<void> {
  const { port } = await cluster.leader();
  const term = await termOf(cluster);
  const stallMs = await longestWaitMs(port, ["PING"], work, 2);
  const elections = (await termOf(cluster)) - term;
  printRow(
    label,
    `${Math.round(stallMs)} ms stall`,
    `${elections} elections`,
    verdict(stallMs, -50),
  );
}

/** From 1M to 10M keys: bytes a key, throughput, and what growth, snapshots and catch-up stall. */
export const growth: Suite = ({ rounds, seconds }) =>
  withRedis([], 0, (redis) =>
    withQuorate({}, async (cluster) => {
      const leader = await cluster.leader();
      const emptyBytes = largestNodeBytes(cluster);
      console.log();
      for (const range of [
        [0, MILLION],
        [MILLION, 10 * MILLION],
      ] as const) {
        const keys = range[1];
        await printStall(cluster, `Growing to ${keys / MILLION}M keys`, () =>
          fillStrings(leader.port, range),
        );
        await Promise.all([fillStrings(redis.port, range), sleep(SETTLE_MS)]);
        const perKey = [
          Number((await leader.info()).used_memory),
          largestNodeBytes(cluster) - emptyBytes,
        ];
        printRow(
          "  bytes a key: used_memory, resident",
          ...perKey.map((bytes) => (bytes / keys).toFixed(0)),
        );
        const loads = [leader, redis].map(({ port }) =>
          redisBenchmark(port, 16, "-r", `${keys}`, "-t", "get"),
        );
        const rates: number[][] = [[], []];
        for (let round = 0; round < 2 * rounds; round++)
          rates[round % 2].push(await loads[round % 2](seconds));
        printRow(
          "  GET, pipeline 16: Quorate, Redis",
          ...rates.map((side) => perSecond(median(side))),
        );
      }
      await printStall(cluster, "A snapshot of 10M keys", () => leader.call("SAVE"));
      await printStall(cluster, "A new replica catches up", async () => {
        const replica = await cluster.create({ role: "replica" });
        replica.spawn({ peers: leader.options.peers, clusterSecret: cluster.secret });
        await replica.ready(120_000);
      });
    }),
  );

const COLLECTIONS: readonly [
  name: string,
  add: (key: string, id: string) => Words,
  probe: Words,
][] = [
  ["HSET", (key, id) => ["HSET", key, id, "v"], ["hset", "KEY", "key:__rand_int__", "w"]],
  ["SRANDMEMBER", (key, id) => ["SADD", key, id], ["srandmember", "KEY"]],
  ["ZRANK", (key, id) => ["ZADD", key, id.slice(4), id], ["zrank", "KEY", "key:__rand_int__"]],
  ["LMOVE", (key, id) => ["RPUSH", key, id], ["lmove", "KEY", "KEY", "LEFT", "RIGHT"]],
  ["XRANGE", (key, id) => ["XADD", key, "*", "f", id], ["xrange", "KEY", "-", "+", "COUNT", "1"]],
];

/** A collection of 1M elements against one of 100k. A third of the rate is three times the time. */
export const collections: Suite = (effort) =>
  withQuorate({}, async (cluster) => {
    const leader = await cluster.leader();
    printComparisonHeading("Collections, pipeline 16", "1M elements", "100k");
    for (const [name, add, probe] of COLLECTIONS) {
      const loads: Load[] = [];
      for (const size of [MILLION, MILLION / 10]) {
        const key = `${name}:${size}`;
        await fill(leader.port, [0, size], (index) => add(key, keyOf(index)));
        const command = probe.map((word) => (word === "KEY" ? key : word));
        loads.push(redisBenchmark(leader.port, 16, "-r", `${size}`, ...command));
      }
      await compare(name, [loads[0], loads[1]], effort, 0.34);
    }
    await printStall(cluster, "A snapshot of them all", () => leader.call("SAVE"));
    await printStall(cluster, "Deleting the large ones", async () => {
      await leader.call("DEL", ...COLLECTIONS.map(([name]) => `${name}:${MILLION}`));
      await sleep(1000);
    });
  });

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const startedMs = performance.now();
  await work();
  return (performance.now() - startedMs) / 1000;
}

async function redisLoadSeconds(keys: number): Promise<number> {
  const scratch = new Scratch();
  let redis = await RedisServer.start([], scratch.path);
  await fillStrings(redis.port, [0, keys]);
  await callOn(redis.port, "SAVE");
  await redis.close();
  const seconds = await secondsOf(async () => (redis = await RedisServer.start([], scratch.path)));
  await redis.close();
  scratch.remove();
  return seconds;
}

/** How soon a diskless core serves again, first after one write a key and then after three. */
export const restart: Suite = async () => {
  const keys = 5 * MILLION;
  const redisSeconds = await redisLoadSeconds(keys);
  console.log();
  printRow("A diskless core with 5M keys starts", "Quorate", "Redis's RDB", "ratio", "target");
  await withQuorate({ nodes: ["keeper", "diskless"] }, async ({ nodes: [, core] }) => {
    for (const passes of [1, 2]) {
      for (let pass = 0; pass < passes; pass++) await fillStrings(core.port, [0, keys]);
      await sleep(3 * SETTLE_MS);
      await core.kill();
      core.spawn();
      const seconds = await secondsOf(() => core.ready(120_000));
      const ratio = seconds / redisSeconds;
      const times = [seconds, redisSeconds].map((time) => `${time.toFixed(1)} s`);
      printRow(
        `After ${passes === 1 ? 5 : 15}M writes`,
        ...times,
        ratio.toFixed(2),
        verdict(ratio, -2),
      );
    }
  });
};

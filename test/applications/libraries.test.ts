import { FlowProducer, Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { RateLimiterRedis } from "rate-limiter-flexible";
import Redlock from "redlock";
import { expect, onTestFinished, test } from "vitest";
import { waitFor } from "../support/testing.js";
import { selfMendingCluster } from "./failover.js";

const cluster = selfMendingCluster();

function connect({ port }) {
  const redis = new Redis(port);
  onTestFinished(() => redis.disconnect());
  return redis;
}

test("BullMQ runs 10,000 jobs, with delays, retries and flows, while the leader is killed", async () => {
  const leader = await cluster.leader();
  const [a, b] = (await cluster.followers()).map(({ port }) => ({
    connection: { port, host: "127.0.0.1" },
  }));
  const successes = new Map();
  const errors = [];
  const work = async (job) => {
    if (job.name === "flaky" && job.attemptsMade === 0) throw new Error("the first try fails");
    successes.set(job.data.id, (successes.get(job.data.id) ?? 0) + 1);
    if (successes.size === 3000) void leader.kill();
    return job.name === "parent" ? Object.keys(await job.getChildrenValues()).length : 1;
  };
  const workers = [a, b].map(
    (options) => new Worker("jobs", work, { ...options, concurrency: 50 }),
  );
  const [queue, flows] = [new Queue("jobs", a), new FlowProducer(b)];
  for (const part of [...workers, queue, flows]) {
    part.on("error", (error) => errors.push(error));
    onTestFinished(() => part.close());
  }

  let id = 0;
  const job = (name, opts) => ({ name, queueName: "jobs", data: { id: id++ }, opts });
  const parents = [];
  while (id < 10_000) {
    const plain = Array.from({ length: 77 }, () => job("plain"));
    const delayed = Array.from({ length: 10 }, (_, i) => job("delayed", { delay: 50 * (i + 1) }));
    const flaky = Array.from({ length: 10 }, () => job("flaky", { attempts: 2, backoff: 20 }));
    await queue.addBulk([...plain, ...delayed, ...flaky]);
    parents.push(
      (await flows.add({ ...job("parent"), children: [job("child"), job("child")] })).job.id,
    );
  }

  await waitFor("every job", async () => (await queue.getCompletedCount()) === 10_000, 100_000);
  expect([successes.size, new Set(successes.values()), errors]).toEqual([10_000, new Set([1]), []]);
  expect(
    await queue.getJobCountByTypes("waiting", "active", "delayed", "failed", "waiting-children"),
  ).toBe(0);
  for (const parent of parents) expect((await queue.getJob(parent)).returnvalue).toBe(2);
  expect(leader.running).toBe(false);
  await cluster.equalDigests();
});

test("a Redlock lock never has two holders while the leader is killed", async () => {
  const leader = await cluster.leader();
  const followers = await cluster.followers();
  let [holders, mostHolders, entries] = [0, 0, 0];
  const contend = async (node) => {
    const redis = connect(node);
    const redlock = new Redlock([redis], { retryCount: -1, retryDelay: 3, retryJitter: 2 });
    for (let i = 0; i < 25; i++) {
      const lock = await redlock.acquire(["lock"], 60_000);
      mostHolders = Math.max(mostHolders, ++holders);
      if (++entries === 40) await leader.kill();
      await redis.call("QUORATE", "READS", "linearizable");
      await redis.set("guarded", Number(await redis.get("guarded")) + 1);
      holders--;
      await lock.release();
    }
    return Number(await redis.get("guarded"));
  };
  const counts = await Promise.all([...followers, ...followers].map(contend));
  expect([mostHolders, Math.max(...counts)]).toEqual([1, 100]);
});

test("rate-limiter-flexible counts exactly while the leader is killed", async () => {
  const leader = await cluster.leader();
  const counted = [];
  const consume = async (node) => {
    const limiter = new RateLimiterRedis({
      storeClient: connect(node),
      points: 600,
      duration: 600,
    });
    let allowed = 0;
    for (let i = 0; i < 250; i++) {
      const outcome = await limiter.consume("user").then(
        (result) => (allowed++, result),
        (refusal) => refusal,
      );
      if (counted.push(outcome.consumedPoints) === 300) void leader.kill();
    }
    return allowed;
  };
  const followers = await cluster.followers();
  const allowed = await Promise.all([...followers, ...followers].map(consume));
  expect(allowed.reduce((sum, count) => sum + count)).toBe(600);
  expect(counted.sort((a, b) => a - b)).toEqual(Array.from({ length: 1000 }, (_, i) => i + 1));
});

import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { Quorate } from "quorate";
import { Client } from "../test/support/index.js";
import { redisBenchmark, VALUE } from "./loads.js";
import { compare, type Load, printComparisonHeading, type Suite } from "./report.js";
import { withRedis, withRivals } from "./rigs.js";
import { both, callOn } from "./throughput.js";

/** A fixed-window rate limiter, the commonest kind of script. */
const LIMITER = `local count = redis.call('INCR', KEYS[1])
if count == 1 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return count`;

/** Adds jobs in bulk while a worker runs them, and counts those that complete. */
function bullJobs(port: number): Load {
  let rate = 1000;
  return async (seconds) => {
    const connection = { port, host: "127.0.0.1" };
    const total = 100 * Math.ceil((rate * seconds) / 100);
    const queue = new Queue("bench", { connection, defaultJobOptions: { removeOnComplete: true } });
    const worker = new Worker("bench", () => Promise.resolve(), { connection, concurrency: 100 });
    await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
    const startedMs = performance.now();
    let completed = 0;
    const done = new Promise((resolve) =>
      worker.on("completed", () => ++completed === total && resolve(0)),
    );
    const jobs = Array.from({ length: 100 }, () => ({ name: "job", data: { text: VALUE } }));
    for (let added = 0; added < total; added += jobs.length) await queue.addBulk(jobs);
    await done;
    rate = (total * 1000) / (performance.now() - startedMs);
    await Promise.all([worker.close(), queue.close()]);
    return rate;
  };
}

export const scripts: Suite = (effort) =>
  withRivals("fsync", async (rivals) => {
    printComparisonHeading("Scripts");
    await callOn(rivals.redis, "SCRIPT", "LOAD", LIMITER);
    const sha = String(await callOn(rivals.quorate, "SCRIPT", "LOAD", LIMITER));
    for (const depth of [1, 16]) {
      const loads = both(rivals, depth, "evalsha", sha, "1", "limit:__rand_int__", "600");
      await compare(`EVALSHA of a rate limiter, pipeline ${depth}`, loads, effort, 0.5);
    }
    await compare("BullMQ jobs", [bullJobs(rivals.quorate), bullJobs(rivals.redis)], effort, 0.5);
  });

const SUBSCRIBERS = 100;

async function subscriber(port: number): Promise<Socket> {
  const socket = connect({ port, host: "127.0.0.1" });
  socket.write("SUBSCRIBE news\r\n");
  await once(socket, "data");
  return socket.resume();
}

export const pubsub: Suite = (effort) =>
  withRivals("fsync", async ({ quorate, redis }) => {
    printComparisonHeading("Pub/sub");
    const ports = [quorate, redis].flatMap((port) => Array<number>(SUBSCRIBERS).fill(port));
    const sockets = await Promise.all(ports.map(subscriber));
    const publishing = (port: number): Load => redisBenchmark(port, 1, "publish", "news", VALUE);
    await compare(
      `PUBLISH to ${SUBSCRIBERS} subscribers`,
      [publishing(quorate), publishing(redis)],
      effort,
    );
    for (const port of [quorate, redis]) {
      const client = await Client.connect({ port });
      const listening = await client.call("PUBLISH", "news", "").finally(() => client.close());
      if (listening !== SUBSCRIBERS) throw new Error("a subscriber was dropped");
    }
    for (const socket of sockets) socket.destroy();
  });

function oneAtATime(get: (key: string) => Promise<unknown>): Load {
  return async (seconds) => {
    const startedMs = performance.now();
    let calls = 0;
    for (; performance.now() - startedMs < seconds * 1000; calls += 100) {
      for (let i = 0; i < 100; i++)
        if ((await get("key")) !== VALUE) throw new Error("wrong value");
    }
    return (calls * 1000) / (performance.now() - startedMs);
  };
}

export const embedded: Suite = (effort) =>
  withRedis([], 0, async ({ port }) => {
    printComparisonHeading("Embedded", "Quorate", "ioredis");
    const node = await Quorate.open();
    const redis = new Redis(port);
    await Promise.all([node.set("key", VALUE), redis.set("key", VALUE)]);
    const loads = [
      oneAtATime((key) => node.get(key)),
      oneAtATime((key) => redis.get(key)),
    ] as const;
    await compare("get, one call at a time", loads, effort, 20);
    redis.disconnect();
    await node.close();
  });

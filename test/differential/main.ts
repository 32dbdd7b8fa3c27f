// A longer search than the tests make: main.js [--seed N] [--count N] [--cluster] [family ...]
import { parseArgs } from "node:util";
import { RedisServer, TestCluster } from "../support/index.js";
import { EngineTarget } from "./engine-target.js";
import { findDifference, MIXES } from "./search.js";
import { ServerTarget } from "./server-target.js";

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      seed: { type: "string", default: "0" },
      count: { type: "string", default: "100" },
      cluster: { type: "boolean", default: false },
    },
  });
  const seeds = { first: Number(values.seed), count: Number(values.count) };
  const unknown = positionals.find((name) => !MIXES.some((mix) => mix.name === name));
  if (unknown !== undefined) throw new Error(`there is no family named ${unknown}`);

  const server = await RedisServer.start();
  const cluster = values.cluster ? new TestCluster() : undefined;
  try {
    const redis = await ServerTarget.connect(server);
    const followers = await (await cluster?.start())?.followers();
    const ours = followers ? await ServerTarget.connect(followers[0]) : new EngineTarget();
    for (const { name, families } of MIXES) {
      if (positionals.length > 0 && !positionals.includes(name)) continue;
      const failure = await findDifference(redis, ours, families, seeds);
      console.log(`${name}: ${failure?.report ?? `${seeds.count} sequences agree`}`);
      if (failure) process.exitCode = 1;
    }
  } finally {
    await server.close();
    await cluster?.close();
  }
}

await main();

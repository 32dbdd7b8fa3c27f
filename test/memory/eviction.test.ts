import { expect, test } from "vitest";
import { startCluster, startNode, waitFor } from "../support/testing.js";
import { figure, keysOf, MIB, setAll } from "./load.js";

test("under noeviction, writes that need memory get -OOM while reads and deletes go on", async () => {
  const client = await (await startNode({ maxmemory: "2mb" })).client();
  await expect(setAll(client, keysOf("k", 5000), 1000)).rejects.toMatchObject({ code: "OOM" });
  expect(await client.call("STRLEN", "k0")).toBe(1000);
  expect(await figure(client, "used_memory")).toBeLessThan(1.1 * 2 * MIB);
  expect(await client.call("DEL", ...keysOf("k", 500))).toBe(500);
  expect(await client.call("SET", "k", "v")).toBe("OK");

  await expect(setAll(client, keysOf("k", 5000), 1000)).rejects.toMatchObject({ code: "OOM" });
  await client.call("FLUSHDB");
  expect(await client.call("SET", "k", "v")).toBe("OK");
});

test("a volatile policy evicts only keys with a deadline, then answers -OOM", async () => {
  const node = await startNode({ maxmemory: "2mb", maxmemoryPolicy: "volatile-ttl" });
  const client = await node.client();
  await setAll(client, keysOf("lasting", 1000), 1000);
  await setAll(client, keysOf("volatile", 4000), 1000, "EX", 1000);
  await expect(setAll(client, keysOf("more", 2000), 1000)).rejects.toMatchObject({ code: "OOM" });
  expect(await client.call("EXISTS", ...keysOf("lasting", 1000))).toBe(1000);
  expect(await client.call("KEYS", "volatile*")).toEqual([]);
});

test("with writers on every core, all nodes stay near the limit and evict the same keys", async () => {
  const options = { maxmemory: "8mb", maxmemoryPolicy: "allkeys-s3fifo" } as const;
  const cluster = await startCluster({ options });
  const watchers = await Promise.all(cluster.nodes.map((node) => node.client()));
  let writing = true;
  const writers = cluster.nodes.map(async (node) => {
    await setAll(await node.client(), keysOf(node.name, 12_000), 1000);
  });
  const written = Promise.all(writers).finally(() => (writing = false));
  let peakBytes = 0;
  while (writing) {
    for (const watcher of watchers) {
      peakBytes = Math.max(peakBytes, await figure(watcher, "used_memory"));
    }
  }
  await written;
  expect(peakBytes).toBeLessThan(1.1 * 8 * MIB);
  await cluster.equalDigests();
  expect(await watchers[0].call("DBSIZE")).toBeGreaterThan(6500);

  await watchers[1].call("CONFIG", "SET", "maxmemory", "1mb");
  await waitFor("the lower limit", async () => (await figure(watchers[2], "used_memory")) <= MIB);
  await cluster.equalDigests();
  expect(await figure(watchers[0], "evicted_keys")).toBeGreaterThan(35_000);
});

test("a new leader keeps the keys that were read on a replica", async () => {
  const cluster = await startCluster({
    nodes: ["core", "core", "core", "replica"],
    options: { maxmemory: "4mb", maxmemoryPolicy: "allkeys-lru" },
  });
  const leader = await cluster.leader();
  const followers = await Promise.all((await cluster.followers()).map((node) => node.client()));
  const hot = keysOf("hot", 300);
  await setAll(followers[0], [...hot, ...keysOf("cold", 3000)], 1000);
  await cluster.equalDigests();

  const replica = await cluster.nodes[3].client();
  await waitFor("the reads to reach the followers", async () => {
    await replica.call("MGET", ...hot);
    for (const follower of followers) {
      const cold = Number(await follower.call("OBJECT", "IDLETIME", "cold2999"));
      if (cold < 2 || (await follower.call("OBJECT", "IDLETIME", "hot0")) !== 0) return false;
    }
    return true;
  });
  await leader.kill();
  await cluster.leader();
  await setAll(followers[0], keysOf("new", 2000), 1000);
  expect(await figure(followers[0], "evicted_keys")).toBeGreaterThan(1000);
  expect(await followers[0].call("EXISTS", ...hot)).toBeGreaterThan(290);
});

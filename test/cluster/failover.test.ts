import { describe, expect, test } from "vitest";
import { sharedCluster, startNode, waitFor } from "../support/testing.js";
import { CounterLoad, outcome } from "./load.js";

describe("three cores", () => {
  const cluster = sharedCluster();

  test("clients on the followers get no error when the leader is killed", async () => {
    const leader = await cluster.leader();
    const load = await CounterLoad.start(await cluster.followers());
    await leader.kill();
    await load.finish();
    await leader.start();
    await cluster.equalDigests();
  });

  test("clients on the followers get no error when the leader is frozen", async () => {
    const leader = await cluster.leader();
    const load = await CounterLoad.start(await cluster.followers());
    leader.freeze();
    await load.progress();
    leader.thaw();
    await load.finish();
    await cluster.equalDigests();
  });

  test("a rolling restart gives no error to clients on the other nodes", async () => {
    for (const node of cluster.nodes) {
      const load = await CounterLoad.start(cluster.nodes.filter((other) => other !== node));
      expect((await node.stop()).code).toBe(0);
      await load.finish();
      await node.start();
    }
    await cluster.equalDigests();
  });

  test("two clients that pipeline transactions through a follower get their own replies", async () => {
    const [follower] = await cluster.followers();
    const leader = await cluster.leader();
    const run = async (key: string): Promise<unknown[]> => {
      const client = await follower.client();
      const blocks = Array.from({ length: 300 }, () =>
        Promise.all([
          client.call("MULTI"),
          client.call("INCR", key),
          client.call("ECHO", key),
          client.call("EXEC"),
        ]),
      );
      await blocks[0];
      await leader.kill();
      return (await Promise.all(blocks)).map((replies) => replies[3]);
    };
    const expected = (key: string) => Array.from({ length: 300 }, (_, at) => [at + 1, key]);
    expect(await Promise.all([run("a"), run("b")])).toEqual([expected("a"), expected("b")]);
    await leader.start();
  });

  test("a client blocked in BLPOP pops once while its node's role changes", async () => {
    const leader = await cluster.leader();
    const followers = await cluster.followers();
    const pops = followers.map((node) => node.call("BLPOP", "jobs", 0));
    for (const node of followers) {
      await waitFor("a blocked client", async () => (await node.info()).blocked_clients === "1");
    }
    await leader.kill();
    await followers[0].call("RPUSH", "jobs", "a", "b", "c");
    expect((await Promise.all(pops)).map(String).sort()).toEqual(["jobs,a", "jobs,b"]);
    await leader.start();
    await cluster.equalDigests();
    expect(await leader.call("LRANGE", "jobs", 0, -1)).toEqual(["c"]);
  });

  test("with no quorum reads go on, and a write that was refused never appears", async () => {
    const survivor = await cluster.leader();
    const others = await cluster.followers();
    await survivor.call("SET", "known", "1");
    await Promise.all(others.map((node) => node.kill()));
    const early = outcome(survivor.call("INCR", "early"));
    await waitFor("the leader to step down", async () => (await survivor.status()).leaderId === 0);
    const startMs = performance.now();
    expect(await outcome(survivor.call("INCR", "late"))).toBe("CLUSTERDOWN");
    expect(performance.now() - startMs).toBeLessThan(5000);
    expect(await early).toMatch(/^(TIMEOUT|CLUSTERDOWN)$/);
    expect(await survivor.call("GET", "known")).toBe("1");

    await Promise.all(others.map((node) => node.start()));
    await survivor.call("SET", "known", "2");
    expect(await survivor.call("GET", "late")).toBe(null);
    expect(await survivor.call("GET", "early")).toBe((await early) === "TIMEOUT" ? "1" : null);
  });

  test("killing every node loses no acknowledged write, and none serves old values", async () => {
    const client = await cluster.nodes[1].client();
    let acknowledged = 0;
    const writing = (async () => {
      for (;;) acknowledged = Number(await client.call("INCR", "survivor"));
    })().catch(() => undefined);
    await waitFor("some writes", () => acknowledged > 50);
    await Promise.all(cluster.nodes.map((node) => node.kill()));
    await writing;

    const [first] = cluster.nodes;
    first.spawn();
    const reader = await waitFor("the client port", () => first.client());
    expect(await outcome(reader.call("GET", "survivor"))).toBe("LOADING");
    for (const node of cluster.nodes.slice(1)) node.spawn();
    const value = await waitFor("a value", () => reader.call("GET", "survivor"));
    expect([acknowledged, acknowledged + 1]).toContain(Number(value));
    await cluster.ready();
  });
});

test.each(["fsync", "memory"] as const)(
  "a cluster of one that is killed right after a write has it (%s)",
  async (durability) => {
    const node = await startNode({ durability });
    await (await node.client()).call("SET", "key", "value");
    await node.kill();
    await node.start();
    expect(await node.call("GET", "key")).toBe("value");
  },
);

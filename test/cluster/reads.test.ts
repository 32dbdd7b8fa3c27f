import { expect, test } from "vitest";
import { QUORATE, sharedCluster, type TestNode, waitFor } from "../support/testing.js";
import { operate, outcome } from "./load.js";

const cluster = sharedCluster({ nodes: ["core", "core", "core", "replica"] });
const replica = (): TestNode => cluster.nodes[3];

async function reader(node: TestNode, mode: string | number) {
  const client = await node.client();
  await client.call("QUORATE", "READS", mode);
  return client;
}

async function whileFrozen<T>(nodes: readonly TestNode[], work: () => Promise<T>): Promise<T> {
  for (const node of nodes) node.freeze();
  return work().finally(() => nodes.forEach((node) => node.thaw()));
}

test("a linearizable read on any node sees the write that just finished on another", async () => {
  const readers = await Promise.all(cluster.nodes.map((node) => reader(node, "linearizable")));
  for (let round = 0; round < 30; round++) {
    await readers[round % 3].call("SET", "key", round);
    const values = await Promise.all(readers.map((client) => client.call("GET", "key")));
    expect(values).toEqual(Array(4).fill(String(round)));
  }
});

test("a linearizable read on a leader that was paused and deposed is not old", async () => {
  const old = await cluster.leader();
  const [follower] = await cluster.followers();
  const client = await reader(old, "linearizable");
  await client.call("SET", "key", "old");
  const [read] = await whileFrozen([old], async () => {
    await follower.call("SET", "key", "new");
    return [client.call("GET", "key")];
  });
  expect(await read).toBe("new");
});

test("a node that is cut off refuses bounded reads, and serves local ones", async () => {
  const client = await reader(replica(), 1000);
  await cluster.nodes[0].call("SET", "key", "value");
  await waitFor("the value", async () => (await client.call("GET", "key")) === "value");
  await whileFrozen(cluster.nodes.slice(0, 3), async () => {
    await waitFor("a refusal", async () => (await outcome(client.call("GET", "key"))) !== "value");
    expect(await replica().call("GET", "key")).toBe("value");
  });
  await waitFor("reads to resume", () => client.call("GET", "key"));
});

test("WAIT counts the members that have the write", async () => {
  const [follower] = await cluster.followers();
  const client = await follower.client();
  await client.call("SET", "key", "1");
  expect(await client.call("WAIT", 3, 0)).toBe(3);
  await whileFrozen([replica()], async () => {
    await client.call("SET", "key", "2");
    expect(await client.call("WAIT", 2, 0)).toBe(2);
    expect(await client.call("WAIT", 3, 200)).toBe(2);
  });
});

test("a key that reaches a replica late expires at the same instant there", async () => {
  const leader = await cluster.leader();
  await whileFrozen([replica()], async () => {
    await leader.call("SET", "late", "value", "EX", 100);
    await waitFor("time to pass", async () => Number(await leader.call("PTTL", "late")) < 99_000);
  });
  const client = await reader(replica(), "linearizable");
  expect(await client.call("PEXPIRETIME", "late")).toBe(await leader.call("PEXPIRETIME", "late"));
  expect(await client.call("PTTL", "late")).toBeLessThan(99_500);
});

test("a replica hides keys that are due though nobody has deleted them", async () => {
  const writer = await cluster.nodes[0].client({ database: 5 });
  const client = await replica().client({ database: 5 });
  await Promise.all(["a", "b", "c"].map((key) => writer.call("SET", key, 1, "PX", 1500)));
  await writer.call("WAIT", 3, 0);
  await whileFrozen(cluster.nodes.slice(0, 3), async () => {
    await waitFor("expiry", async () => (await client.call("EXISTS", "a", "b", "c")) === 0);
    expect(await client.call("RANDOMKEY")).toBe(null);
  });
});

test("a voter whose clock is an hour ahead deletes nothing, even as the leader", async () => {
  const skew = "const now = Date.now; Date.now = () => now() + 3_600_000;";
  const command = [process.execPath, `--import=data:text/javascript,${skew}`, QUORATE];
  const [first] = cluster.nodes;
  await first.call("SET", "lock", "held", "EX", 300);
  const skewed = await cluster.create("core", { command });
  await skewed.start({ peers: first.options.peers, clusterSecret: cluster.secret });
  await cluster.ready();

  await skewed.call("EXPIRE", "lock", 600);
  await operate(skewed, "leader", "transfer", skewed.name);
  expect(await cluster.leader()).toBe(skewed);
  expect(await skewed.call("APPEND", "lock", "!")).toBe(5);
  await cluster.equalDigests();
  for (const node of cluster.live) expect(await node.call("GET", "lock")).toBe("held!");
  const [seconds] = (await skewed.call("TIME")) as string[];
  expect(Math.abs(Number(seconds) - Date.now() / 1000)).toBeLessThan(60);
});

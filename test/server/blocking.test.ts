import { expect, test } from "vitest";
import { sharedCluster, waitFor } from "../support/testing.js";

const cluster = sharedCluster({ nodes: ["core", "core", "core", "replica"] });

/** Starts a blocking command, and returns once the node counts it as blocked. */
async function block(node, ...command) {
  const blocked = async () => Number((await node.info("clients")).blocked_clients);
  const before = await blocked();
  const client = await node.client();
  const id = await client.call("CLIENT", "ID");
  const reply = client.call(...command).catch((error) => error.message);
  await waitFor("the client to block", async () => (await blocked()) > before);
  return { client, id, reply };
}

test("waiters on one node are served in the order they came", async () => {
  const [node, other] = cluster.nodes;
  const waiters = [];
  for (let i = 0; i < 5; i++) waiters.push(await block(node, "BLPOP", "unused", "fifo", 0));
  await other.call("RPUSH", "fifo", 0, 1, 2);
  await other.call("RPUSH", "fifo", 3, 4);
  const replies = await Promise.all(waiters.map(({ reply }) => reply));
  expect(replies).toEqual([0, 1, 2, 3, 4].map((i) => ["fifo", `${i}`]));
});

test("a newcomer that is logged right after a push does not jump the queue", async () => {
  const [node] = cluster.nodes;
  const first = await block(node, "BLPOP", "fair", 0);
  const newcomer = await node.client();
  const [, second] = await newcomer.pipeline([
    ["RPUSH", "fair", "a"],
    ["BLPOP", "fair", 0.2],
  ]);
  expect([await first.reply, second.type]).toEqual([["fair", "a"], "null"]);
});

test("a wait that times out is answered after the writes before it", async () => {
  const [node] = cluster.nodes;
  await block(node, "BLPOP", "busy", 0);
  const replies = await (
    await node.client()
  ).pipeline([
    ["SET", "k", "x".repeat(400_000)],
    ["BLPOP", "busy", 0.001],
  ]);
  expect(replies.map(({ type }) => type)).toEqual(["simple", "null"]);
  await node.call("RPUSH", "busy", "done");
});

test.each([
  [
    ["BRPOP", "k1", 0],
    ["LPUSH", "k1", "a"],
    ["k1", "a"],
  ],
  [["BLMOVE", "k2", "to", "LEFT", "LEFT", 0], ["LPUSH", "k2", "a"], "a"],
  [["BRPOPLPUSH", "k3", "to", 0], ["LPUSH", "k3", "a"], "a"],
  [
    ["BLMPOP", 0, 1, "k4", "LEFT", "COUNT", 5],
    ["RPUSH", "k4", "a", "b"],
    ["k4", ["a", "b"]],
  ],
  [
    ["BZPOPMIN", "k5", 0],
    ["ZADD", "k5", 2, "b", 1, "a"],
    ["k5", "a", "1"],
  ],
  [
    ["BZPOPMAX", "k6", 0],
    ["ZADD", "k6", 2, "b", 1, "a"],
    ["k6", "b", "2"],
  ],
  [
    ["BZMPOP", 0, 1, "k7", "MIN"],
    ["ZADD", "k7", 1, "a"],
    ["k7", [["a", "1"]]],
  ],
  [
    ["XREAD", "BLOCK", 0, "STREAMS", "k8", "$"],
    ["XADD", "k8", "1-1", "f", "v"],
    [["k8", [["1-1", ["f", "v"]]]]],
  ],
  [
    ["BLPOP", "k9", 0],
    ["EVAL", "redis.call('RPUSH', 'x', 'a') redis.call('RENAME', 'x', 'k9')", 0],
    ["k9", "a"],
  ],
])("%j is woken through another node", async (command, write, expected) => {
  const { reply } = await block(cluster.nodes[1], ...command);
  await cluster.nodes[2].call(...write);
  expect(await reply).toEqual(expected);
});

test("a replica's client waits in XREAD", async () => {
  const { reply } = await block(cluster.nodes[3], "XREAD", "BLOCK", 0, "STREAMS", "feed", "$");
  await cluster.nodes[0].call("XADD", "feed", "1-1", "f", "v");
  expect(await reply).toEqual([["feed", [["1-1", ["f", "v"]]]]]);
});

test("XREADGROUP gives an entry to one consumer, and tells the other when the stream goes", async () => {
  const [a, b, c] = cluster.nodes;
  await c.call("XGROUP", "CREATE", "jobs", "g", "$", "MKSTREAM");
  const read = (node) =>
    block(node, "XREADGROUP", "GROUP", "g", node.name, "BLOCK", 0, "STREAMS", "jobs", ">");
  const replies = [(await read(a)).reply, (await read(b)).reply];
  await c.call("XADD", "jobs", "1-1", "f", "v");
  const entry = await Promise.race(replies);
  await c.call("DEL", "jobs");
  expect(await Promise.all(replies)).toEqual(
    expect.arrayContaining([entry, "UNBLOCKED the stream key no longer exists"]),
  );
  expect(entry).toEqual([["jobs", [["1-1", ["f", "v"]]]]]);
});

test("a timeout, CLIENT UNBLOCK and a wrong type each end a wait", async () => {
  const [node] = cluster.nodes;
  expect(await node.call("BLPOP", "never", 0.05)).toBe(null);
  const { id, reply } = await block(node, "BLPOP", "never", 0);
  await node.call("SET", "text", "x");
  await expect(node.call("BLPOP", "never", "text", 0)).rejects.toThrow(/^WRONGTYPE/);
  expect(await node.call("CLIENT", "UNBLOCK", id, "ERROR")).toBe(1);
  expect(await reply).toMatch(/^UNBLOCKED/);
});

test("a client that has gone takes nothing", async () => {
  const [node] = cluster.nodes;
  (await block(node, "BLPOP", "gone", 0)).client.close();
  await waitFor("no waiter", async () => (await node.info("clients")).blocked_clients === "0");
  await node.call("RPUSH", "gone", "a");
  await node.call("SET", "later", "write");
  expect(await node.call("LLEN", "gone")).toBe(1);
});

test("each element goes to one client, through a change of leader", async () => {
  const leader = await cluster.leader();
  const survivors = await cluster.followers();
  const taken = [];
  const consume = async (node) => {
    const client = await node.client();
    for (let element; (element = (await client.call("BLPOP", "work", 0))[1]) !== "stop";)
      taken.push(Number(element));
  };
  const consumers = [...survivors, ...survivors].map(consume);
  const producer = await survivors[0].client();
  for (let i = 0; i < 200; i++) {
    if (i === 100) void leader.kill();
    await producer.call("RPUSH", "work", i);
  }
  await producer.call("RPUSH", "work", ...consumers.map(() => "stop"));
  await Promise.all(consumers);
  expect(taken.sort((a, b) => a - b)).toEqual([...Array(200).keys()]);
  await cluster.equalDigests();
});

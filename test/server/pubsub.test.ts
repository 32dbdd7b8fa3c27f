import { expect, test } from "vitest";
import { sharedCluster, startCluster, waitFor } from "../support/testing.js";
import { exchange, heard, listen } from "./wire.js";

const cluster = sharedCluster({ nodes: ["core", "core", "core", "replica"] });

test("channels, patterns and shard channels reach a replica's subscribers from any core", async () => {
  const client = await cluster.nodes[3].client({ protocol: 3 });
  for (const command of [
    ["SUBSCRIBE", "news"],
    ["PSUBSCRIBE", "n*"],
    ["SSUBSCRIBE", "news"],
  ]) {
    await listen(client, ...command);
  }
  await cluster.nodes[1].call("PUBLISH", "news", "a");
  await cluster.nodes[2].call("SPUBLISH", "news", "b");
  expect([await heard(client), await heard(client), await heard(client)]).toEqual([
    ["message", "news", "a"],
    ["pmessage", "n*", "news", "a"],
    ["smessage", "news", "b"],
  ]);
  expect(await client.call("PUBSUB", "NUMSUB", "news")).toEqual(["news", 1]);
});

test("a RESP2 subscriber may send only a few commands, and PING answers as a message", async () => {
  const replies = await exchange(
    cluster.nodes[0].port,
    "SUBSCRIBE c\r\nGET a\r\nPING\r\nUNSUBSCRIBE\r\nPING\r\n",
  );
  expect(replies).toMatch(
    /:1\r\n-ERR Can't execute 'get'.*\r\n\*2\r\n\$4\r\npong\r\n\$0\r\n\r\n\*3.*:0\r\n\+PONG\r\n$/s,
  );
});

test("CONFIG SET turns on keyspace notifications for the whole cluster", async () => {
  await cluster.nodes[0].call("CONFIG", "SET", "notify-keyspace-events", "Ex");
  await cluster.nodes[1].call("SET", "sync", "1");
  expect(await cluster.nodes[1].call("CONFIG", "GET", "notify-*")).toEqual([
    "notify-keyspace-events",
    "xE",
  ]);
  const client = await listen(
    await cluster.nodes[3].client(),
    "SUBSCRIBE",
    "__keyevent@0__:expired",
  );
  await cluster.nodes[2].call("SET", "brief", "1", "PX", 20);
  expect(await heard(client)).toEqual(["message", "__keyevent@0__:expired", "brief"]);
});

test("a consumer group's members take turns across nodes, and one that left is dropped", async () => {
  const members = [];
  for (const node of cluster.nodes.slice(0, 3)) {
    members.push(await listen(await node.client(), "QUORATE", "SUBSCRIBE", "g", "tasks"));
  }
  const publish = async (...messages) => {
    for (const message of messages) await cluster.nodes[0].call("PUBLISH", "tasks", message);
  };
  const next = async (member) => (await heard(member))[2];
  await publish("a", "b", "c");
  expect(await Promise.all(members.map(next))).toEqual(["a", "b", "c"]);
  members[1].close();
  await waitFor(
    "the close",
    async () => !/flags=P/.test(await cluster.nodes[1].call("CLIENT", "LIST")),
  );
  await cluster.nodes[1].call("SET", "after", "the leave");
  await listen(members[0], "QUORATE", "UNSUBSCRIBE", "g");
  await publish("d", "e");
  expect([await next(members[2]), await next(members[2])]).toEqual(["d", "e"]);
});

test("a cached key is invalidated by a write through another node", async () => {
  const cache = await cluster.nodes[3].client({ protocol: 3 });
  const prefixes = await cluster.nodes[1].client({ protocol: 3 });
  const chooser = await cluster.nodes[1].client({ protocol: 3 });
  await cache.pipeline([
    ["CLIENT", "TRACKING", "ON"],
    ["GET", "user:1"],
  ]);
  await prefixes.call("CLIENT", "TRACKING", "ON", "BCAST", "PREFIX", "user:");
  await chooser.pipeline([
    ["CLIENT", "TRACKING", "ON", "OPTIN"],
    ["GET", "other"],
    ["CLIENT", "CACHING", "YES"],
    ["GET", "user:1"],
  ]);
  await cluster.nodes[2].call("MSET", "other", "x", "user:1", "x");
  for (const client of [cache, prefixes, chooser])
    expect(await heard(client)).toEqual(["invalidate", ["user:1"]]);
  await cluster.nodes[2].call("FLUSHDB");
  expect(await heard(cache)).toEqual(["invalidate", null]);
});

test("invalidations can be redirected to a RESP2 subscriber", async () => {
  const [node] = cluster.nodes;
  const [sink, cache] = [await node.client(), await node.client()];
  const id = await sink.call("CLIENT", "ID");
  await listen(sink, "SUBSCRIBE", "__redis__:invalidate");
  await cache.pipeline([
    ["CLIENT", "TRACKING", "ON", "REDIRECT", id],
    ["GET", "r"],
    ["SET", "r", "1"],
  ]);
  expect(await heard(sink)).toEqual(["message", "__redis__:invalidate", ["r"]]);
});

test("a subscriber misses nothing when the leader dies", async () => {
  const leader = await cluster.leader();
  const [a, b] = await cluster.followers();
  const subscriber = await listen(await a.client(), "SUBSCRIBE", "count");
  const publisher = await b.client();
  const received = [];
  for (let i = 0; i < 200; i++) {
    if (i === 100) void leader.kill();
    await publisher.call("PUBLISH", "count", i);
  }
  while (received.length < 200) received.push(Number((await heard(subscriber))[2]));
  expect(received).toEqual([...Array(200).keys()]);
});

test("a subscriber whose node skipped entries is disconnected", async () => {
  const { nodes } = await startCluster({
    nodes: ["core", "replica"],
    options: { snapshotLogSize: "64kb" },
  });
  const [core, replica] = nodes;
  const subscriber = await listen(await replica.client(), "SUBSCRIBE", "c");
  replica.freeze();
  await waitFor(
    "the replica to be given up",
    async () => !(await core.status()).members[1].reachable,
  );
  for (let i = 0; i < 40; i++) await core.call("SET", "filler", "x".repeat(2 ** 20));
  await core.call("SAVE");
  replica.thaw();
  await subscriber.closed;
  expect((await replica.status()).counters.snapshotsInstalled).toBeGreaterThan(0);
});

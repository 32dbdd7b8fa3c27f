import { expect, test } from "vitest";
import { sharedCluster, startNode, waitFor } from "../support/testing.js";
import { heard, listen } from "./wire.js";

const cluster = sharedCluster();

test("a ready check finds what it needs in INFO, and the figures are true", async () => {
  const [node] = await cluster.followers();
  await node.call("CONFIG", "RESETSTAT");
  await node.call("SET", "a", "1", "EX", 100);
  await node.call("MGET", "a", "b");
  await node.call("LPUSH", "a", "x").catch(() => {});
  expect(await node.info("all")).toMatchObject({
    loading: "0",
    redis_version: "7.0.15",
    role: "master",
    maxmemory_policy: "noeviction",
    process_id: `${node.pid}`,
    tcp_port: `${node.port}`,
    keyspace_hits: "1",
    keyspace_misses: "1",
    errorstat_WRONGTYPE: "count=1",
    cmdstat_lpush: expect.stringMatching(/^calls=1,.*failed_calls=1$/),
    db0: expect.stringMatching(/^keys=1,expires=1,/),
    raft_role: "follower",
    raft_leader: (await cluster.leader()).name,
    raft_voters: "3",
  });
});

test("every row of CLIENT LIST has all of Redis's fields", async () => {
  const client = await cluster.nodes[0].client();
  await client.call("CLIENT", "SETNAME", "worker");
  await expect(client.call("CLIENT", "SETNAME", "a b")).rejects.toThrow(/cannot contain spaces/);
  const rows = (await client.text("CLIENT", "LIST")).trim().split("\n");
  const fields =
    "id addr laddr fd name age idle flags db sub psub ssub multi qbuf qbuf-free argv-mem multi-mem rbs rbp obl oll omem tot-mem events cmd user redir resp";
  for (const row of rows) expect(row.replace(/=\S*/g, "")).toContain(fields);
  expect(rows.filter((row) => /name=worker .*cmd=client\|list/.test(row))).toHaveLength(1);
});

test("CLIENT KILL closes the clients that match, and PAUSE holds writes back", async () => {
  const [node] = cluster.nodes;
  const [victim, writer] = [await node.client(), await node.client()];
  expect(await node.call("CLIENT", "KILL", "ID", await victim.call("CLIENT", "ID"))).toBe(1);
  await victim.closed;
  await node.call("CLIENT", "PAUSE", 60_000, "WRITE");
  const write = writer.call("SET", "paused", "1");
  await cluster.nodes[1].call("SET", "meanwhile", "1");
  await waitFor("a later write", () => node.call("GET", "meanwhile"));
  expect(await node.call("GET", "paused")).toBe(null);
  await node.call("CLIENT", "UNPAUSE");
  expect(await write).toBe("OK");
});

test("an exporter gets real figures in Redis's shapes", async () => {
  const client = await cluster.nodes[0].client();
  await client.call(
    "CONFIG",
    "SET",
    "latency-monitor-threshold",
    20,
    "slowlog-log-slower-than",
    20_000,
  );
  await client.call("SET", "big", "x".repeat(5000));
  await client.call("DEBUG", "SLEEP", 0.03);
  const slow = (await client.call("SLOWLOG", "GET")).find((entry) => entry[3][0] === "DEBUG");
  expect(slow).toEqual([
    ...Array(3).fill(expect.any(Number)),
    ["DEBUG", "SLEEP", "0.03"],
    expect.any(String),
    "",
  ]);
  expect(slow[2]).toBeGreaterThanOrEqual(30_000);
  expect(
    (await client.call("LATENCY", "LATEST")).find(([name]) => name === "command")[3],
  ).toBeGreaterThanOrEqual(30);
  expect(await client.call("LATENCY", "HISTOGRAM", "debug")).toEqual([
    "debug",
    ["calls", 1, "histogram_usec", [expect.any(Number), 1]],
  ]);
  expect((await client.call("MEMORY", "USAGE", "big")) / 5000).toBeCloseTo(1.1, 0);
});

test("MONITOR shows local reads, other nodes' writes and scripts' calls", async () => {
  const [node, other] = cluster.nodes;
  const monitor = await listen(await node.client(), "MONITOR");
  await node.call("GET", "a\n\xe9");
  await other.call("EVAL", "redis.call('DEL', 'x')", 0);
  expect(await heard(monitor)).toMatch(
    /^\d+\.\d{6} \[0 127\.0\.0\.1:\d+\] "GET" "a\\n\\xc3\\xa9"$/,
  );
  expect(await heard(monitor)).toMatch(/\[0 cluster\] "EVAL"/);
  expect(await heard(monitor)).toMatch(/\[0 lua\] "DEL" "x"$/);
});

test("COMMAND finds keys and documents arguments", async () => {
  const [node] = cluster.nodes;
  expect(await node.call("COMMAND", "GETKEYS", "EVAL", "", 2, "a", "b", "c")).toEqual(["a", "b"]);
  expect(await node.call("COMMAND", "GETKEYS", "MSET", "a", 1, "b", 2)).toEqual(["a", "b"]);
  const [, docs] = await node.call("COMMAND", "DOCS", "SET");
  expect(JSON.stringify(docs)).toContain('"name","nx-xx","type","oneof","flags",["optional"]');
});

test("CONFIG SET survives a restart with the same flag, and yields to a changed one", async () => {
  const node = await startNode({ maxmemory: "10mb" });
  const limit = async () => Number((await node.call("CONFIG", "GET", "maxmemory"))[1]) / 2 ** 20;
  expect(await limit()).toBe(10);
  await node.call("CONFIG", "SET", "maxmemory", "20mb");
  await expect(node.call("CONFIG", "SET", "maxmemory", "lots")).rejects.toThrow(
    /argument 'maxmemory'/,
  );
  await expect(node.call("CONFIG", "SET", "port", 1)).rejects.toThrow(/immutable/);
  await node.restart();
  expect(await limit()).toBe(20);
  await node.restart({ maxmemory: "30mb" });
  expect(await limit()).toBe(30);
});

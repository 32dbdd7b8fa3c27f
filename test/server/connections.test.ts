import { Redis } from "ioredis";
import { createClient } from "redis";
import { expect, test } from "vitest";
import { needs, run, sharedCluster, valueOf, waitFor } from "../support/testing.js";
import { exchange } from "./wire.js";

const cluster = sharedCluster({
  nodes: ["core", "core", "core", "replica"],
  options: { readPort: 0 },
});
const follower = async () => (await cluster.followers())[0];

test("a follower gives a write's real reply, and then reads it", async () => {
  const client = await (await follower()).client();
  const bytes = Buffer.from([0, 255, 13, 10]);
  expect(await client.call("SET", bytes, bytes)).toBe("OK");
  expect(await client.call("APPEND", bytes, "x")).toBe(5);
  expect(await client.bytes("GETRANGE", bytes, 0, 3)).toEqual(bytes);
});

test("reads, errors and SELECT in a pipeline of writes run at their exact places", async () => {
  const { port } = await follower();
  const request =
    "SET p 1\r\nGET p\r\nNOPE\r\nINCR p\r\nGET p\r\nSELECT 1\r\nINCR p\r\nPING\r\nQUIT\r\nPING\r\n";
  expect((await exchange(port, request)).split("\r\n")).toEqual([
    ...[
      "+OK",
      "$1",
      "1",
      "-ERR unknown command 'NOPE', with args beginning with: ",
      ":2",
      "$1",
      "2",
    ],
    ...["+OK", ":1", "+PONG", "+OK", ""],
  ]);
});

test("a pipeline far deeper than a client's share of the log is answered in order", async () => {
  const client = await (await follower()).client();
  const commands = Array.from({ length: 30_000 }, (_, i) => [i % 2 === 0 ? "INCR" : "GET", "deep"]);
  const replies = (await client.pipeline(commands)).map((reply) => Number(valueOf(reply)));
  expect(replies).toEqual(commands.map((_, i) => (i >> 1) + 1));
});

test("a protocol error comes after the replies that are due, and closes the connection", async () => {
  const replies = await exchange((await follower()).port, "SET q 1\r\n*x\r\nPING\r\n");
  expect(replies).toBe("+OK\r\n-ERR Protocol error: invalid multibulk length\r\n");
});

test("a client's text cannot forge a reply through an error", async () => {
  const replies = await exchange((await follower()).port, '"a\\r\\n+OK" "\\n"\r\n');
  expect(replies).toBe("-ERR unknown command 'a  +OK', with args beginning with: ' ' \r\n");
});

test("a replica and a read port serve reads and refuse writes", async () => {
  await cluster.nodes[0].call("SET", "shared", "yes");
  for (const port of [cluster.nodes[3].port, cluster.nodes[1].readPort]) {
    const client = await cluster.nodes[0].client({ port });
    await waitFor("the write", async () => (await client.call("GET", "shared")) === "yes");
    await expect(client.call("DEL", "shared")).rejects.toThrow(/^READONLY/);
    await expect(client.call("EVAL", "redis.call('DEL', 'shared')", 0)).rejects.toThrow(/READONLY/);
    expect((await client.info()).role).toBe("slave");
  }
});

test("CLIENT REPLY silences exactly the commands that it should", async () => {
  const request =
    "CLIENT REPLY SKIP\r\nINCR r\r\nINCR r\r\nCLIENT REPLY OFF\r\nINCR r\r\nCLIENT REPLY ON\r\nINCR r\r\n";
  expect(await exchange((await follower()).port, request)).toBe(":2\r\n+OK\r\n:4\r\n");
});

test("RESET leaves a transaction, the database and the protocol", async () => {
  const request = "SELECT 3\r\nSET only3 1\r\nMULTI\r\nRESET\r\nGET only3\r\n";
  expect(await exchange((await follower()).port, request)).toBe(
    "+OK\r\n+OK\r\n+OK\r\n+RESET\r\n$-1\r\n",
  );
});

test("HELLO 3 gets a full reply, and SETINFO is accepted", async () => {
  const client = await (await follower()).client();
  const { items, type } = await client.send("HELLO", 3);
  expect(type).toBe("map");
  expect(items.filter((_, at) => at % 2 === 0).map(valueOf)).toEqual([
    "server",
    "version",
    "proto",
    "id",
    "mode",
    "role",
    "modules",
  ]);
  expect(await client.call("CLIENT", "SETINFO", "LIB-NAME", "test")).toBe("OK");
  await expect(client.call("HELLO", 4)).rejects.toThrow(/^NOPROTO/);
});

test("FLUSHDB leaves the other databases alone", async () => {
  const [a, b] = await Promise.all([5, 6].map((database) => cluster.nodes[1].client({ database })));
  await Promise.all([a.call("SET", "k", "a"), b.call("SET", "k", "b")]);
  await a.call("FLUSHDB");
  expect([await a.call("GET", "k"), await b.call("GET", "k")]).toEqual([null, "b"]);
});

test("ioredis and node-redis write through every core", async () => {
  for (const { port } of cluster.nodes.slice(0, 3)) {
    const io = new Redis(port);
    const node = await createClient({ socket: { port } }).connect();
    const before = await io.incr("clients");
    expect(await node.incr("clients")).toBe(before + 1);
    io.disconnect();
    node.destroy();
  }
});

test.runIf(needs("redis-benchmark"))(
  "redis-benchmark and redis-cli work on a follower",
  async () => {
    const { port } = await follower();
    const benchmark = await run("redis-benchmark", [
      "-p",
      port,
      "-t",
      "incr",
      "-n",
      800,
      "-P",
      16,
      "-q",
    ]);
    expect([benchmark.code, benchmark.stderr]).toEqual([0, ""]);
    const { stdout } = await run("redis-cli", ["-p", port, "GET", "counter:__rand_int__"]);
    expect(Number(stdout)).toBeGreaterThanOrEqual(800);
  },
);

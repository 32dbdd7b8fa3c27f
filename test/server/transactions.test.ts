import { expect, test } from "vitest";
import { sharedCluster, valueOf, waitFor } from "../support/testing.js";
import { exchange } from "./wire.js";

const cluster = sharedCluster({ nodes: ["core", "core", "core", "replica"] });

async function transact(client, ...commands) {
  const replies = await client.pipeline([["MULTI"], ...commands, ["EXEC"]]);
  const last = replies.at(-1);
  return last.type === "error" ? last.text : valueOf(last);
}

test("two clients pipeline transactions through one follower, and each applies once", async () => {
  const [follower] = await cluster.followers();
  const clients = await Promise.all([follower.client(), follower.client()]);
  const results = await Promise.all(
    clients.map((client, at) =>
      Promise.all(
        Array.from({ length: 300 }, () =>
          transact(client, ["INCR", `own${at}`], ["INCR", "a"], ["INCR", "b"]),
        ),
      ),
    ),
  );
  for (const own of results) expect(own.map(([count]) => count)).toEqual(own.map((_, i) => i + 1));
  expect(results.flat().filter(([, a, b]) => a !== b)).toEqual([]);
  expect(await follower.call("GET", "a")).toBe("600");
});

test("WATCH sees a write made through another node", async () => {
  const client = await cluster.nodes[1].client();
  await client.call("WATCH", "w");
  await cluster.nodes[2].call("SET", "w", "theirs");
  expect(await transact(client, ["SET", "w", "ours"])).toBe(null);
  await client.call("WATCH", "w");
  expect(await transact(client, ["GETSET", "w", "ours"])).toEqual(["theirs"]);
});

test("optimistic increments from every core lose no update", async () => {
  const increment = async (node) => {
    const client = await node.client();
    for (let done = 0; done < 20;) {
      await client.call("WATCH", "cas");
      const value = Number(await client.call("GET", "cas"));
      if (await transact(client, ["SET", "cas", value + 1])) done++;
    }
  };
  await Promise.all(cluster.nodes.slice(0, 3).map(increment));
  await cluster.equalDigests();
  expect(await cluster.nodes[0].call("GET", "cas")).toBe("60");
});

test("a watch is touched by expiry and by a flush, and ended by UNWATCH", async () => {
  const client = await cluster.nodes[1].client({ database: 9 });
  await client.call("SET", "t", "1");
  await client.call("WATCH", "t");
  await client.call("FLUSHDB");
  expect(await transact(client, ["PING"])).toBe(null);
  await client.pipeline([
    ["SET", "t", "1", "PX", 200],
    ["WATCH", "t"],
  ]);
  await waitFor("expiry", async () => (await client.call("DBSIZE")) === 0);
  expect(await transact(client, ["PING"])).toBe(null);
  await client.pipeline([["WATCH", "t"], ["SET", "t", "2"], ["UNWATCH"]]);
  expect(await transact(client, ["GET", "t"])).toEqual(["2"]);
});

test("a command that cannot be queued aborts the transaction; one that fails does not", async () => {
  const client = await cluster.nodes[1].client();
  expect(await transact(client, ["SET", "e", "x"], ["GET"])).toMatch(/^EXECABORT/);
  expect(await client.call("EXISTS", "e")).toBe(0);
  const replies = await exchange(
    cluster.nodes[1].port,
    "MULTI\r\nSET e x\r\nINCR e\r\nBLPOP none 0\r\nEXEC\r\n",
  );
  expect(replies).toContain("*3\r\n+OK\r\n-ERR value is not an integer or out of range\r\n*-1\r\n");
});

test("SELECT and a node's own commands in a transaction hold for the commands after it", async () => {
  const request =
    "MULTI\r\nSELECT 4\r\nSET s 1\r\nCLIENT SETNAME x\r\nEXEC\r\nINCR s\r\nCLIENT GETNAME\r\n";
  expect(await exchange(cluster.nodes[1].port, request)).toContain(
    "*3\r\n+OK\r\n+OK\r\n+OK\r\n:2\r\n$1\r\nx\r\n",
  );
  await cluster.equalDigests();
});

test("a replica runs transactions that read, with watches", async () => {
  const replica = await cluster.nodes[3].client();
  await replica.call("WATCH", "r");
  await cluster.nodes[0].call("SET", "r", "1");
  await waitFor("the write", () => replica.call("GET", "r"));
  expect(await transact(replica, ["GET", "r"])).toBe(null);
  expect(await transact(replica, ["GET", "r"])).toEqual(["1"]);
  expect(await transact(replica, ["DEL", "r"])).toMatch(/^EXECABORT/);
});

import { describe, expect, test } from "vitest";
import { sharedCluster, waitFor } from "../support/testing.js";

const LIBRARY = `#!lua name=counters
  redis.register_function('bump', function(keys) return redis.call('incr', keys[1]) end)`;

describe("scripts in a cluster", () => {
  const cluster = sharedCluster({ nodes: ["core", "core", "core", "replica"] });

  test("a script touches undeclared keys and takes MessagePack arguments with NUL bytes", async () => {
    const client = await cluster.nodes[1].client();
    const packed = Buffer.from([0x92, 0xa3, 0x6b, 0, 0x31, 0xa3, 0, 0xff, 0]);
    await client.call(
      "eval",
      "return redis.call('set', unpack(cmsgpack.unpack(ARGV[1])))",
      0,
      packed,
    );
    expect(await client.bytes("get", "k\x001")).toEqual(Buffer.from([0, 0xff, 0]));
  });

  test("a number in a key's name prints as in Lua 5.1", async () => {
    const [node] = cluster.nodes;
    await node.call("eval", "redis.call('set', 'user:' .. 101, 'user:' .. 202 / 2)", 0);
    expect(await node.call("get", "user:101")).toBe("user:101");
  });

  test("nodes that ran different read-only scripts store the same from a writing one", async () => {
    const [first, second] = cluster.nodes;
    await first.call("eval_ro", "local t = {} for i = 1, 1e5 do t[i] = {math.random()} end", 0);
    const probe = `local t = {} for i = 1, 9 do t[{}] = i end
      for _, i in pairs(t) do redis.call('rpush', 'probe', i) end
      redis.call('rpush', 'probe', math.random(), tostring({}), collectgarbage('count'), unpack(redis.call('time')))`;
    await second.call("eval", probe, 0);
    await cluster.equalDigests();
  });

  test("a replica runs a script that reads, and refuses its writes", async () => {
    const [core, , , replica] = cluster.nodes;
    await core.call("set", "shared", "value");
    const read = "return redis.call('get', 'shared')";
    await waitFor(
      "the replica to have the key",
      async () => (await replica.call("eval", read, 0)) === "value",
    );
    await expect(replica.call("eval", "redis.call('del', 'shared')", 0)).rejects.toThrow(
      /^READONLY/,
    );
    await cluster.equalDigests();
  });

  test("a script that never ends is stopped at the same point on every node", async () => {
    const endless = `local s = ('x'):rep(4096):rep(256)
      while true do redis.call('incr', 'turns') pcall(redis.call, 'exists', s) end`;
    await expect(cluster.nodes[2].call("eval", endless, 0)).rejects.toThrow(/exceeded its budget/);
    expect(Number(await cluster.nodes[2].call("get", "turns"))).toBeGreaterThan(1);
    await cluster.equalDigests();
  });

  test("scripts and functions outlive their node, and come back from a snapshot", async () => {
    const leader = await cluster.leader();
    const sha = String(await leader.call("script", "load", "return redis.call('incr', KEYS[1])"));
    await leader.call("function", "load", LIBRARY);
    await leader.call("save");
    await leader.kill();

    const survivor = await cluster.leader();
    expect(await survivor.call("evalsha", sha, 1, "n")).toBe(1);
    await leader.start();
    expect(await leader.call("fcall", "bump", 1, "n")).toBe(2);
    expect(await leader.call("evalsha", sha, 1, "n")).toBe(3);
    await cluster.equalDigests();
  });
});

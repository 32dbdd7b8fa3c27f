import { describe, expect, test } from "vitest";
import type { Client } from "#cli";
import { needs, sharedCluster, startRedis } from "../support/testing.js";
import { contentsOf, dataset, fill, keysOf, LATER_MS } from "./dataset.js";
import { BLOOM_FILTER, bytes, little, payloadOf, type Sample, SAMPLES, string } from "./samples.js";

const cluster = sharedCluster({ nodes: 1 });

async function emptyNode(): Promise<Client> {
  const client = await cluster.nodes[0].client();
  await client.call("FLUSHALL");
  return client;
}

async function move(from: Client, to: Client): Promise<void> {
  for (const key of await keysOf(from)) {
    const deadline = Math.max(Number(await from.call("PEXPIRETIME", key)), 0);
    await to.call("RESTORE", key, deadline, (await from.bytes("DUMP", key))!, "ABSTTL");
  }
}

async function expectRestored(client: Client, sample: Sample): Promise<void> {
  await client.call("RESTORE", "k", 0, payloadOf(sample), "REPLACE");
  for (const [command, reply] of sample.reads) {
    expect(await client.call(...command.split(" ")), `${sample.name}: ${command}`).toEqual(reply);
  }
}

describe.runIf(needs("redis-server"))("with redis-server", () => {
  test("every value that Redis dumps is restored", async () => {
    const [redis, quorate] = [await (await startRedis()).client(), await emptyNode()];
    await redis.call("DEBUG", "QUICKLIST-PACKED-THRESHOLD", 5000);
    await fill(redis, dataset(1000));
    await move(redis, quorate);
    expect(await contentsOf(quorate)).toEqual(await contentsOf(redis));
  });

  test("Redis restores every value that is dumped, under its strictest checks", async () => {
    const server = await startRedis(["--sanitize-dump-payload", "yes"]);
    const [redis, quorate] = [await server.client(), await emptyNode()];
    await fill(quorate, dataset(1000));
    await move(quorate, redis);
    expect(await contentsOf(redis)).toEqual(await contentsOf(quorate));
    const backwards = ["XREVRANGE", "stream:large", "+", "-"];
    expect(await redis.call(...backwards)).toEqual(await quorate.call(...backwards));
  });

  test("Redis reads the samples of older encodings as we do", async () => {
    const redis = await (await startRedis(["--sanitize-dump-payload", "yes"])).client();
    for (const sample of SAMPLES) if (sample.version <= 10) await expectRestored(redis, sample);
  });

  test("RESTORE answers bad arguments and payloads as Redis does", async () => {
    const [redis, quorate] = [await (await startRedis()).client(), await emptyNode()];
    const payload = (type: number, body: Buffer) => payloadOf({ version: 9, type, body });
    const good = payload(0, string("v"));
    const commands = [
      ...[[], [], ["REPLACE"], ["IDLETIME"], ["IDLETIME", -1], ["FREQ", 256], ["FREQ", "x"], ["?"]],
      ...[
        ["FREQ", 1, "IDLETIME", 1],
        ["IDLETIME", 1, "FREQ", 1],
        ["REPLACE", "FREQ", 9],
      ],
    ].map((options) => ["RESTORE", "k", 0, good, ...options]);
    commands.push(
      ...[-1, "x", 1].map((ttl) => ["RESTORE", "k", ttl, good, "REPLACE", "ABSTTL"]),
      ...[
        ...["", good.subarray(1), bytes(good.subarray(0, -8), little(0, 8))],
        ...[
          payload(1, bytes(0)),
          payload(1, bytes(5)),
          payload(99, bytes(0)),
          payload(7, BLOOM_FILTER),
        ],
        payloadOf({ version: 13, type: 0, body: string("v") }),
      ].map((bad) => ["RESTORE", "k", 0, bad]),
      ["EXISTS", "k"],
    );
    expect(await quorate.pipeline(commands)).toEqual(await redis.pipeline(commands));
  });
});

test.each(SAMPLES)("$name is restored", async (sample) => {
  await expectRestored(await emptyNode(), sample);
});

test("field TTLs and JSON documents survive DUMP and RESTORE", async () => {
  const client = await emptyNode();
  await client.call("HSET", "hash", "a", 1, "b", 2);
  await client.call("HPEXPIREAT", "hash", LATER_MS, "FIELDS", 1, "b");
  await client.call("JSON.SET", "json", "$", '{"a":[1.5,"é"]}');
  for (const key of ["hash", "json"]) {
    await client.call("RESTORE", `${key}2`, 0, (await client.bytes("DUMP", key))!);
  }
  expect(await client.call("HPEXPIRETIME", "hash2", "FIELDS", 2, "a", "b")).toEqual([-1, LATER_MS]);
  expect(await client.call("JSON.GET", "json2")).toBe('{"a":[1.5,"é"]}');
});

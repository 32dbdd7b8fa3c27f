import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import type { Client } from "#cli";
import {
  needs,
  quorate,
  run,
  sharedCluster,
  startRedis,
  temporaryDirectory,
} from "../support/testing.js";
import { contentsOf, dataset, fill, LATER_MS, LIBRARY } from "./dataset.js";

const cluster = sharedCluster();
const hasRedis = needs("redis-server");
let client: Client;
let port: string;
let directory: string;
let file: string;

beforeEach(async () => {
  const [follower] = await cluster.followers();
  port = `${follower.port}`;
  client = await follower.client();
  await fill(client, [["FLUSHALL"], ["FUNCTION", "FLUSH"]]);
  directory = temporaryDirectory();
  file = join(directory, "dump.rdb");
});

async function redisWithExport(): Promise<Client> {
  return (await startRedis([], directory)).client();
}

async function addFieldTtlAndDocument(): Promise<void> {
  await fill(client, [
    ["HSET", "hash", "a", 1],
    ["HPEXPIREAT", "hash", LATER_MS, "FIELDS", 1, "a"],
    ["JSON.SET", "json", "$", '{"a":1}'],
  ]);
}

test.runIf(hasRedis)("redis-server loads every type, TTL, database and function", async () => {
  await fill(client, [["SELECT", 9], ["SET", "other", 9], ["SELECT", 0], ...dataset(5000)]);
  await client.call("FUNCTION", "LOAD", LIBRARY);
  const result = await quorate(["export", file, "-p", port]);
  expect(result.stdout).toMatch(/^Exported 24 keys and 1 function library to .*dump.rdb/);
  expect(readdirSync(directory)).toEqual(["dump.rdb"]);
  expect((await run("redis-check-rdb", [file])).stdout).toContain("Checksum OK");
  const redis = await redisWithExport();
  expect(await contentsOf(redis)).toEqual(await contentsOf(client));
  expect(await redis.call("FCALL", "hi", 0)).toBe("hi");
  await redis.call("SELECT", 9);
  expect(await redis.call("GET", "other")).toBe("9");
});

test.runIf(hasRedis)("the file is one instant, while transactions go on", async () => {
  const accounts = Array.from({ length: 20_000 }, (_, i) => `account:${i}`);
  await fill(client, [["MSET", ...accounts.flatMap((account) => [account, 0])]]);
  let exporting = true;
  const exported = quorate(["export", file, "-p", port]).finally(() => (exporting = false));
  for (let i = 0; exporting; i++) {
    const [from, to] = [i * 7919, i * 104729 + 1].map((n) => accounts[n % accounts.length]);
    await fill(client, [["MULTI"], ["DECR", from], ["INCR", to], ["EXEC"]]);
  }
  expect((await exported).code).toBe(0);
  const balances = (await (await redisWithExport()).call("MGET", ...accounts)) as string[];
  expect(balances.some((balance) => balance !== "0")).toBe(true);
  expect(balances.reduce((sum, balance) => sum + Number(balance), 0)).toBe(0);
});

test.runIf(hasRedis)("what Redis 7.0 lacks is written plainly, and named", async () => {
  await addFieldTtlAndDocument();
  const { stderr } = await quorate(["export", file, "-p", port]);
  expect(stderr).toMatch(/as strings.*\n {2}key "json"/);
  expect(stderr).toMatch(/without the TTLs.*\n {2}key "hash"/);
  const redis = await redisWithExport();
  expect(await redis.call("GET", "json")).toBe('{"a":1}');
  expect(await redis.call("HGETALL", "hash")).toEqual(["a", "1"]);
});

test("field TTLs and documents that were kept come back through import", async () => {
  await addFieldTtlAndDocument();
  await quorate(["export", file, "-p", port, "--keep-field-ttls", "--keep-json"]);
  await client.call("FLUSHALL");
  expect((await quorate(["import", file, "-p", port])).code).toBe(0);
  expect(await client.call("HPEXPIRETIME", "hash", "FIELDS", 1, "a")).toEqual([LATER_MS]);
  expect(await client.call("JSON.GET", "json", "$.a")).toBe("[1]");
});

test("an export that fails leaves no file", async () => {
  await client.call("ACL", "SETUSER", "reader", "on", ">pw", "+@read", "~*");
  const result = await quorate(["export", file, "-u", `redis://reader:pw@127.0.0.1:${port}`]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("NOPERM") });
  expect(readdirSync(directory)).toEqual([]);
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import type { Client } from "#cli";
import {
  needs,
  quorate,
  sharedCluster,
  startNode,
  startRedis,
  temporaryDirectory,
} from "../support/testing.js";
import { contentsOf, dataset, fill, LATER_MS, LIBRARY } from "./dataset.js";
import { BLOOM_FILTER, bytes, little, SAMPLES, sealed, SEARCH_INDEX, string } from "./samples.js";

const cluster = sharedCluster();
let client: Client;
let port: number;

beforeEach(async () => {
  const [follower] = await cluster.followers();
  port = follower.port;
  client = await follower.client();
  await fill(client, [["FLUSHALL"], ["FUNCTION", "FLUSH"]]);
});

function runImport(source: string, ...flags: string[]) {
  return quorate(["import", source, "-p", `${port}`, ...flags]);
}

function fileOf(contents: Buffer): string {
  const path = join(temporaryDirectory(), "dump.rdb");
  writeFileSync(path, contents);
  return path;
}

const PLAIN_KEY = bytes(0, string("plain"), string("v"));

describe.runIf(needs("redis-server"))("from redis-server", () => {
  async function filledRedis(large: number, args: string[] = [], password?: string) {
    const server = await startRedis(args);
    const redis = await server.client({ password });
    await fill(redis, [["SELECT", 9], ["SET", "other", 9], ["SELECT", 0], ...dataset(large)]);
    await redis.call("FUNCTION", "LOAD", LIBRARY);
    return { server, redis, file: join(server.directory, "dump.rdb") };
  }

  test("a file brings every type, TTL, database and function to every node", async () => {
    const { redis, file } = await filledRedis(12_000, ["--maxmemory-policy", "allkeys-lfu"]);
    await redis.call("SAVE");
    await fill(client, [
      ["RPUSH", "list:large", "stale"],
      ["SET", "hash:small", "stale"],
    ]);
    const result = await runImport(file);
    expect(result).toMatchObject({ code: 0, stdout: "Imported 24 keys and 1 function library.\n" });
    expect(await contentsOf(client)).toEqual(await contentsOf(redis));
    expect(await client.call("FCALL", "hi", 0)).toBe("hi");
    await client.call("SELECT", 9);
    expect(await client.call("GET", "other")).toBe("9");
    await cluster.equalDigests();
  });

  test("a live server is copied, with a password from a file", async () => {
    const { server, redis } = await filledRedis(6000, ["--requirepass", "pw"], "pw");
    const url = `redis://127.0.0.1:${server.port}`;
    expect((await runImport(url)).stderr).toMatch(/NOAUTH/);
    const result = await runImport(url, "--source-password-file", fileOf(bytes("pw\n")));
    expect(result).toMatchObject({ code: 0, stdout: "Imported 24 keys and 1 function library.\n" });
    for (const key of ["string:large", "hash:small", "list:large"]) {
      const driftMs = Number(await client.call("PEXPIRETIME", key)) - LATER_MS;
      expect(Math.abs(driftMs)).toBeLessThan(120_000);
      await Promise.all([client.call("PERSIST", key), redis.call("PERSIST", key)]);
    }
    expect(await contentsOf(client)).toEqual(await contentsOf(redis));
  });

  test("a URL that names a database copies that one alone", async () => {
    const { server } = await filledRedis(50);
    const result = await runImport(`redis://127.0.0.1:${server.port}/9`);
    expect(result.stdout).toBe("Imported 1 key.\n");
    expect(await client.info("keyspace")).toEqual({ db9: expect.stringMatching(/^keys=1,/) });
  });

  test("a damaged or truncated file writes nothing", async () => {
    const { redis, file } = await filledRedis(50);
    await redis.call("SAVE");
    const sound = readFileSync(file);
    const flipped = Buffer.from(sound);
    flipped[sound.indexOf("Palermo")] ^= 1;
    for (const [contents, cause] of [
      [flipped, /the checksum is wrong/],
      [sound.subarray(0, -100), /at byte \d+: the data ends too early/],
    ] as const) {
      expect(await runImport(fileOf(contents))).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(cause),
      });
    }
    expect(await client.call("DBSIZE")).toBe(0);
    expect(await client.call("FUNCTION", "LIST")).toEqual([]);
  });
});

test("a Valkey file is loaded, past its hints and without its expired keys", async () => {
  const hash = SAMPLES.find(({ version, type }) => version === 80 && type === 22)!;
  const file = sealed(
    ...["VALKEY080", 250, string("valkey-ver"), string("9.0.0"), 254, 0, 251, 2, 1, 244, 5, 1, 0],
    ...[248, 9, hash.type, string("k"), hash.body, 253, little(1000, 4), PLAIN_KEY, 255],
  );
  expect((await runImport(fileOf(file))).stdout).toBe("Imported 1 key. 1 key had expired.\n");
  expect(await client.call("HPEXPIRETIME", "k", "FIELDS", 2, "a", "b")).toEqual([LATER_MS, -1]);
});

test("what cannot be taken is named, and left out only on request", async () => {
  const file = fileOf(
    sealed(
      ...["REDIS0011", 247, SEARCH_INDEX, PLAIN_KEY, 7, string("seen\x1b"), BLOOM_FILTER],
      ...[254, 16, PLAIN_KEY, 255],
    ),
  );
  const refused = await runImport(file);
  expect(refused.code).toBe(1);
  expect(refused.stderr).toContain('module MBbloom-- (1):\n  key "seen\\x1b" of database 0');
  expect(refused.stderr).toContain('key "plain" of database 16');
  expect(refused.stderr).toContain("ft_index0");
  expect(await client.call("DBSIZE")).toBe(0);
  expect(await runImport(file, "--skip-unsupported")).toMatchObject({
    code: 0,
    stdout: "Imported 1 key.\n",
  });
});

test.each([
  ["another kind of file", bytes("*1\r\n$4\r\nPING\r\n"), /not an RDB file/],
  ["a newer version", sealed("REDIS0013", 255), /RDB version 13 is not supported/],
  ["an unknown type", sealed("REDIS0012", 60, string("k"), 255), /unknown type 60/],
  ["commands after the data", bytes(sealed("REDIS0009", 255), "*1\r\n"), /append-only file/],
])("%s is refused with its cause", async (_name, contents, cause) => {
  const result = await quorate(["import", "--check", fileOf(contents)]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
});

test("--check needs no node, and tells of a missing checksum", async () => {
  const file = fileOf(bytes("REDIS0009", PLAIN_KEY, 255, little(0, 8)));
  expect(await quorate(["import", "--check", file, "-p", "1"])).toMatchObject({
    code: 0,
    stdout: `${file} is sound: 1 key.\n`,
    stderr: `${file} was saved without a checksum.\n`,
  });
});

test("a write that the node refuses ends the import and names the key", async () => {
  const node = await startNode({ password: "secret" });
  await node.call("ACL", "SETUSER", "narrow", "on", ">pw", "+@all", "~other:*");
  const file = fileOf(sealed("REDIS0009", PLAIN_KEY, 255));
  const result = await quorate(["import", file, "-u", `redis://narrow:pw@127.0.0.1:${node.port}`]);
  expect(result.code).toBe(1);
  expect(result.stderr).toMatch(/cannot write key "plain" of database 0: NOPERM/);
});

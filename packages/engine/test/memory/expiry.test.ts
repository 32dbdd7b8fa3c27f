import { expect, test } from "vitest";
import { sliceOf } from "#resp";
import { Cache, range } from "./cache.js";

function expireAll(cache: Cache): number {
  let rounds = 0;
  do {
    cache.apply(cache.findExpired());
    rounds++;
  } while (cache.finder.hasMore);
  return rounds;
}

test("due keys of every database go in bounded rounds, and the others stay", () => {
  const cache = new Cache();
  const { databases } = cache.engine.keyspace;
  const { nowMs } = cache.client;
  for (const i of range(30_000)) {
    databases[i % 2 === 0 ? 0 : 9].set(sliceOf(`k${i}`), sliceOf(""), nowMs + (i % 3) * 50);
  }
  expect(cache.findExpired()).toEqual([]);
  cache.client.nowMs += 51;
  expect(expireAll(cache)).toBeGreaterThan(2);
  expect(databases[0].size + databases[9].size).toBe(10_000);
  expect(cache.engine.keyspace.stats.expired).toBe(20_000);
});

test("each burst of expiry starts with a small round, and grows to the full size", () => {
  const cache = new Cache();
  for (const burst of range(2)) {
    for (const i of range(80_000)) {
      cache.db.set(sliceOf(`${burst}:${i}`), sliceOf(""), cache.client.nowMs + 10);
    }
    cache.client.nowMs += 20;
    const sizes = [];
    do {
      const before = cache.db.size;
      cache.apply(cache.findExpired());
      sizes.push(before - cache.db.size);
    } while (cache.finder.hasMore);
    expect(sizes[0]).toBe(256);
    expect(Math.max(...sizes)).toBe(8192);
    expect(cache.db.size).toBe(0);
  }
});

test("a key whose deadline was extended after it was listed stays", () => {
  const cache = new Cache();
  cache.client.call("SET", "k", "v", "PX", 10);
  cache.client.nowMs += 20;
  const round = cache.findExpired();
  expect(round).toHaveLength(1);
  cache.client.nowMs -= 15;
  cache.client.call("PEXPIRE", "k", 1000);
  cache.client.nowMs += 15;
  cache.apply(round);
  expect(cache.db.size).toBe(1);
});

test("a round that is lost is listed again", () => {
  const cache = new Cache();
  cache.client.call("SET", "k", "v", "PX", 10);
  cache.client.nowMs += 20;
  expect(cache.findExpired()).toEqual(cache.findExpired());
});

test("hash fields expire with no access, and take an emptied hash with them", () => {
  const cache = new Cache();
  const fields = range(1000).map((i) => `f${i}`);
  cache.client.call("HSET", "all", ...fields.flatMap((field) => [field, "v"]));
  cache.client.call("HPEXPIRE", "all", 10, "FIELDS", fields.length, ...fields);
  cache.client.call("HSET", "some", "a", "1", "b", "2");
  cache.client.call("HPEXPIRE", "some", 10, "FIELDS", 1, "a");
  cache.client.nowMs += 20;
  expireAll(cache);
  expect(cache.db.size).toBe(1);
  expect(cache.findExpired()).toEqual([]);
});

import { describe, expect, test } from "vitest";
import { Cache, range } from "./cache.js";

function write(cache: Cache, prefix: string, count: number, ...options: (string | number)[]): void {
  for (const i of range(count)) cache.client.call("SET", prefix + i, "value", ...options);
}

function read(cache: Cache, prefix: string, count: number): void {
  cache.client.nowMs += 1000;
  for (const i of range(count)) cache.client.call("GET", prefix + i);
}

describe.each(["allkeys-lru", "allkeys-lfu", "allkeys-s3fifo", "volatile-lru", "volatile-lfu"])(
  "%s",
  (policy) => {
    function filled(): Cache {
      const cache = new Cache(policy);
      write(cache, "hot", 300, "EX", 1000);
      write(cache, "cold", 1700, "EX", 1000);
      return cache;
    }

    test("keeps the keys that were read", () => {
      const cache = filled();
      read(cache, "hot", 300);
      cache.evictTo(1000);
      expect(cache.count("hot", 300)).toBeGreaterThan(290);
    });

    test("keeps the keys that were read on another node", () => {
      const [janitor, replica] = [filled(), filled()];
      read(replica, "hot", 300);
      janitor.engine.keyspace.nowMs = janitor.client.nowMs = replica.client.nowMs;
      janitor.uses.absorbHint(Buffer.from(replica.uses.takeHint()!));
      expect(replica.uses.takeHint()).toBeUndefined();
      janitor.evictTo(1000);
      expect(janitor.count("hot", 300)).toBeGreaterThan(280);
    });
  },
);

test.each([
  { policy: "allkeys-s3fifo", survives: true },
  { policy: "allkeys-lru", survives: false },
])("under $policy, a working set survives a scan: $survives", ({ policy, survives }) => {
  const cache = new Cache(policy);
  write(cache, "hot", 900);
  cache.pick(0);
  for (let i = 0; i < 3; i++) read(cache, "hot", 900);
  for (const round of range(100)) {
    cache.client.nowMs += 100;
    write(cache, `scan${round}:`, 30);
    cache.evictTo(1000);
  }
  expect(cache.count("hot", 900) > 800).toBe(survives);
});

test.each(["volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"])(
  "%s finds the few keys with a deadline, and takes no other",
  (policy) => {
    const cache = new Cache(policy);
    write(cache, "lasting", 5000);
    write(cache, "volatile", 20, "EX", 1000);
    cache.evictTo(5000);
    expect(cache.count("lasting", 5000)).toBe(5000);
    expect(cache.pick(1000)).toEqual([]);
  },
);

test("volatile-ttl takes the keys that are due soonest", () => {
  const cache = new Cache("volatile-ttl");
  write(cache, "late", 300, "EX", 9000);
  write(cache, "soon", 1700, "EX", 10);
  cache.evictTo(1000);
  expect(cache.count("late", 300)).toBe(300);
});

test("the coldest database loses its keys first", () => {
  const cache = new Cache("allkeys-lru");
  write(cache, "cold", 1000);
  cache.client.caller.dbIndex = 5;
  cache.client.nowMs += 1000;
  write(cache, "hot", 1000);
  cache.evictTo(500);
  expect(cache.engine.keyspace.databases[5].size).toBe(1000);
});

test("a victim stays if it lost its deadline, or eviction was turned off, before the entry", () => {
  const cache = new Cache("volatile-random");
  write(cache, "k", 2, "EX", 1000);
  const round = cache.pick(1_000_000);
  cache.client.call("PERSIST", "k0");
  cache.configure("noeviction");
  cache.apply(round);
  expect(cache.db.size).toBe(2);
  cache.configure("volatile-random");
  cache.apply(round);
  expect([cache.db.size, cache.count("k", 1)]).toEqual([1, 1]);
});

test("a hint that is garbled does no harm", () => {
  const { uses } = new Cache("allkeys-s3fifo");
  for (const hint of ["", "02", "01ff00000000", "0100ffffffff", "0100ffffff7f", "010001"]) {
    expect(() => uses.absorbHint(Buffer.from(hint, "hex"))).not.toThrow();
  }
});

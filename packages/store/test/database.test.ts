import { describe, expect, test } from "vitest";
import { HASH_LIMIT, type Keyspace, NO_DEADLINE, Survey, WrongTypeError } from "#store";
import { bytes, chunksOf, keysOf, PAIRS, restored, seededKeyspace, text } from "./fixtures.js";

function setUp() {
  const keyspace = seededKeyspace();
  const events: string[] = [];
  keyspace.listener = {
    changed: (database, key, change) => events.push(`${change} ${database}/${text(key)}`),
    flushing: (database) => events.push(`flushing ${database}`),
    swapped: (first, second) => events.push(`swapped ${first} ${second}`),
  };
  return { keyspace, db: keyspace.databases[0], events };
}

function fill(keyspace: Keyspace, count: number, deadline = NO_DEADLINE, prefix = "key"): void {
  for (let i = 0; i < count; i++) keyspace.databases[0].set(bytes(prefix + i), bytes(""), deadline);
}

describe("expiry", () => {
  test("a local read hides an expired key, and a log entry deletes it", () => {
    const { keyspace, db, events } = setUp();
    db.set(bytes("k"), bytes("v"), keyspace.nowMs);
    keyspace.applying = false;
    expect(text(db.get(bytes("k")))).toBe("v");
    keyspace.nowMs++;
    expect(db.get(bytes("k"))).toBeUndefined();
    expect(keysOf(keyspace)).toEqual([]);
    expect(db.size).toBe(1);
    keyspace.applying = true;
    expect(db.has(bytes("k"))).toBe(false);
    expect(db.size).toBe(0);
    expect(events).toEqual(["created 0/k", "expired 0/k"]);
    expect(keyspace.stats).toMatchObject({ hits: 1, misses: 1, expired: 1 });
  });

  test("a deadline is exact up to the largest 64-bit integer, also in a snapshot", () => {
    const { keyspace, db } = setUp();
    db.set(bytes("k"), bytes("v"), 2n ** 63n - 1n);
    expect(restored(chunksOf(keyspace)).databases[0].deadline(bytes("k"))).toBe(2n ** 63n - 1n);
  });

  test("a survey finds the due keys among many, and reads few of the others", () => {
    const { keyspace, db } = setUp();
    fill(keyspace, 20_000, keyspace.nowMs + 1000);
    fill(keyspace, 50, keyspace.nowMs + 10, "soon");
    db.setDeadline(bytes("soon0"), NO_DEADLINE);
    db.createCollection(bytes("fields"), PAIRS).setDue(keyspace.nowMs + 20);
    const survey = new Survey(keyspace);
    const found: string[] = [];
    const everything = { fromHash: 0, toHash: HASH_LIMIT };
    const reads = survey.visitDue(0, everything, keyspace.nowMs + 20, () => {
      found.push(text(survey.key));
    });
    expect(found).toHaveLength(50);
    expect(found).toContain("fields");
    expect(reads).toBeLessThan(1000);
  });
});

describe("changes", () => {
  test("a collection is reported as written only once something changes", () => {
    const { db, events } = setUp();
    db.createCollection(bytes("k"), PAIRS).sequence(0).push(bytes("a"));
    const sequence = db.collection(bytes("k"), PAIRS)!.sequence(0);
    sequence.indexOf(bytes("a"));
    expect(events).toEqual(["created 0/k"]);
    sequence.push(bytes("b"));
    sequence.push(bytes("c"));
    expect(events).toEqual(["created 0/k", "written 0/k"]);
  });

  test("a key of another type is refused", () => {
    const { db } = setUp();
    db.createCollection(bytes("hash"), PAIRS);
    db.set(bytes("doc"), bytes("{}"), NO_DEADLINE, "json");
    expect(() => db.edit(bytes("hash"), 1)).toThrow(WrongTypeError);
    expect(() => db.get(bytes("doc"))).toThrow(WrongTypeError);
    expect(() => db.collection(bytes("doc"), PAIRS)).toThrow(WrongTypeError);
  });

  test("a string may be set to a part of itself", () => {
    const { db } = setUp();
    db.set(bytes("k"), bytes("0123456789"));
    const value = db.get(bytes("k"))!;
    db.set(bytes("k"), { ...value, start: value.start + 1 });
    expect(text(db.get(bytes("k")))).toBe("123456789");
  });

  test("a string that grows by small steps moves only now and then", () => {
    const { db } = setUp();
    const buffers = new Set<Buffer>();
    for (let length = 1000; length <= 8_000_000; length += 1000) {
      const { buffer, end } = db.edit(bytes("k"), length);
      buffers.add(buffer);
      buffer[end - 1] = 1;
    }
    const { buffer, start, end } = db.get(bytes("k"))!;
    expect(buffer.subarray(start, end).filter((byte) => byte !== 0)).toHaveLength(8000);
    expect(buffers.size).toBeLessThan(25);
  });
});

describe("order", () => {
  test("keys with equal hashes come in the same order however they were inserted", () => {
    const names = Array.from({ length: 150_000 }, (_, i) => `key${i}`);
    const forwards = seededKeyspace();
    const hashes = names.map((name) => forwards.hash(bytes(name)));
    const counts = new Map<number, number>();
    for (const hash of hashes) counts.set(hash, (counts.get(hash) ?? 0) + 1);
    const twins = names.filter((_, i) => counts.get(hashes[i])! > 1);
    expect(twins.length).toBeGreaterThan(0);
    const backwards = seededKeyspace();
    for (const name of twins) forwards.databases[0].set(bytes(name), bytes(""));
    for (const name of twins.toReversed()) backwards.databases[0].set(bytes(name), bytes(""));
    expect(keysOf(backwards)).toEqual(keysOf(forwards));
  });

  test("a scan meets each key that stays exactly once, while the table grows and shrinks", () => {
    const { keyspace, db } = setUp();
    fill(keyspace, 3000);
    const seen: string[] = [];
    let round = 0;
    for (let cursor = db.scan(0, 1, (key) => seen.push(text(key))); cursor !== 0; round++) {
      if (round % 8 === 0) fill(keyspace, 10_000, NO_DEADLINE, "passing");
      if (round % 8 === 4) for (let i = 0; i < 10_000; i++) db.delete(bytes(`passing${i}`));
      cursor = db.scan(cursor, 400, (key) => seen.push(text(key)));
    }
    expect(seen.filter((name) => name.startsWith("key"))).toHaveLength(3000);
    expect(new Set(seen).size).toBe(seen.length);
  });

  test("a random key can be any live key, and is the same after a restore", () => {
    const { keyspace, db } = setUp();
    fill(keyspace, 40);
    fill(keyspace, 100, keyspace.nowMs - 1, "expired");
    const copy = restored(chunksOf(keyspace));
    copy.nowMs = keyspace.nowMs;
    const draws = Array.from({ length: 2000 }, (_, i) => i / 2000);
    const picks = draws.map((draw) => text(db.randomKey(draw)));
    expect(new Set(picks)).toEqual(new Set(keysOf(keyspace)));
    expect(draws.map((draw) => text(copy.databases[0].randomKey(draw)))).toEqual(picks);
  });

  test("there is no random key when all are expired", () => {
    const { keyspace, db } = setUp();
    fill(keyspace, 100, keyspace.nowMs - 1);
    expect(db.randomKey(0.5)).toBeUndefined();
    db.set(bytes("late"), bytes(""), keyspace.nowMs + 1000);
    db.delete(bytes("late"));
    expect(db.randomKey(0.5)).toBeUndefined();
  });
});

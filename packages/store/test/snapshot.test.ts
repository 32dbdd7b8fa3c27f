import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Keyspace, NO_DEADLINE, SnapshotError } from "#store";
import { bytes, chunksOf, PAIRS, randomBelow, restored, seededKeyspace } from "./fixtures.js";

function smallKeyspace(): Keyspace {
  const keyspace = seededKeyspace();
  const [db, other] = keyspace.databases;
  db.set(bytes("plain"), bytes("value"));
  other.set(bytes("volatile"), bytes(""), keyspace.nowMs + 5);
  const collection = db.createCollection(bytes("pairs"), PAIRS);
  for (const field of ["a", "b", "c"]) collection.sequence(1).push(bytes(field), bytes("1"));
  collection.setDue(keyspace.nowMs + 7);
  return keyspace;
}

function withChecksum(body: Uint8Array): Buffer {
  const chunk = Buffer.concat([body, Buffer.alloc(4)]);
  chunk.writeUInt32LE(crc32(body), body.length);
  return chunk;
}

describe("a restore", () => {
  test("leaves the old keys standing until it finishes, and brings the seed", () => {
    const source = smallKeyspace();
    const target = new Keyspace();
    target.databases[0].set(bytes("old"), bytes(""));
    const sink = target.restore();
    for (const chunk of chunksOf(source)) sink.write(chunk);
    expect(target.databases[0].has(bytes("old"))).toBe(true);
    sink.finish();
    expect(target.digestNow()).toBe(source.digestNow());
    expect(target.hash(bytes("x"))).toBe(source.hash(bytes("x")));
  });

  test("refuses chunks that are damaged, missing or out of order", () => {
    const keyspace = seededKeyspace();
    keyspace.databases[0].edit(bytes("long"), 1_000_000);
    const [first, second, third, ...rest] = chunksOf(keyspace);
    const damaged = second.map((byte, at) => (at === 100 ? byte ^ 1 : byte));
    expect(() => restored([first, damaged, third, ...rest])).toThrow("checksum");
    expect(() => restored([first, third, second, ...rest])).toThrow("checksum");
    expect(() => restored([first, second])).toThrow("incomplete");
  });

  test("refuses a newer format by name", () => {
    const body = chunksOf(smallKeyspace())[0].slice(0, -4);
    body[4] = 2;
    expect(() => restored([withChecksum(body)])).toThrow("it has format 2");
  });

  test("either takes garbled bytes or refuses them cleanly, even with a good checksum", () => {
    const random = randomBelow(9);
    const good = chunksOf(smallKeyspace())[0].slice(0, -4);
    for (let round = 0; round < 3000; round++) {
      const body = good.slice(0, random(10) === 0 ? 1 + random(good.length) : undefined);
      for (let flips = random(3); flips >= 0; flips--) body[random(body.length)] = random(256);
      try {
        const keyspace = restored([withChecksum(body)]);
        expect(restored(chunksOf(keyspace)).digestNow()).toBe(keyspace.digestNow());
      } catch (error) {
        if (!(error instanceof SnapshotError)) throw error;
      }
    }
  });
});

describe("a snapshot", () => {
  test("copies only the pages that a write changes", () => {
    const keyspace = seededKeyspace();
    const db = keyspace.databases[0];
    const sequence = db.createCollection(bytes("big"), PAIRS).sequence(0);
    for (let i = 0; i < 50_000; i++) sequence.push(bytes("x".repeat(40)));
    const before = keyspace.usedBytes;
    keyspace.snapshot();
    db.collection(bytes("big"), PAIRS)!.sequence(0).replace(25_000, bytes("changed"));
    expect(keyspace.usedBytes - before).toBeLessThan(5000);
  });

  test.each([10, 5000])("does not hide what deleting values of %i bytes frees", (length) => {
    const keyspace = seededKeyspace();
    const db = keyspace.databases[0];
    for (let i = 0; i < 200; i++) db.edit(bytes(`k${i}`), length);
    const before = keyspace.usedBytes;
    keyspace.snapshot();
    for (let i = 0; i < 190; i++) db.delete(bytes(`k${i}`));
    expect(keyspace.usedBytes).toBeLessThan(before / 4);
  });

  test.each([62, 63, 64])("is whole after %i in a row were abandoned", (abandoned) => {
    const keyspace = smallKeyspace();
    for (let i = 0; i < abandoned; i++) keyspace.snapshot().close();
    expect(restored(chunksOf(keyspace)).digestNow()).toBe(keyspace.digestNow());
  });
});

test("the digest is zero with no keys, and tells every kind of difference but use", () => {
  expect(seededKeyspace().digestNow()).toBe("0".repeat(16));
  const pairs = (keyspace: Keyspace) => keyspace.databases[0].collection(bytes("pairs"), PAIRS)!;
  const changes: ((keyspace: Keyspace) => unknown)[] = [
    () => undefined,
    (keyspace) => keyspace.swap(0, 1),
    ({ databases: [db] }) => db.set(bytes("plain"), bytes("valuf")),
    ({ databases: [db] }) => db.set(bytes("plain"), bytes("value"), NO_DEADLINE, "json"),
    ({ databases: [db] }) => db.move(bytes("plain"), db, bytes("plaim")),
    ({ databases: [db], nowMs }) => db.setDeadline(bytes("plain"), nowMs),
    (keyspace) => pairs(keyspace).setDue(Infinity),
    (keyspace) => pairs(keyspace).sequence(1).replace(0, bytes("a1")),
    (keyspace) => {
      const { buffer, start } = pairs(keyspace).editHeader();
      buffer[start] = 1;
    },
  ];
  const digests = changes.map((change) => {
    const keyspace = smallKeyspace();
    change(keyspace);
    return keyspace.digestNow();
  });
  expect(new Set(digests).size).toBe(changes.length);
  const used = smallKeyspace();
  used.databases[0].setUsage(bytes("plain"), { idleMs: 5000, frequency: 20 });
  expect(used.digestNow()).toBe(digests[0]);
});

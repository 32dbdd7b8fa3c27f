import { expect, test } from "vitest";
import { bytes, PAIRS, randomBelow, seededKeyspace, settle, text } from "./fixtures.js";

const MIB = 1024 * 1024;

test("a 16-byte key with a 64-byte value takes about 100 bytes", () => {
  const keyspace = seededKeyspace();
  const value = bytes("v".repeat(64));
  for (let i = 0; i < 50_000; i++) keyspace.databases[0].set(bytes(`${i}`.padStart(16)), value);
  expect(keyspace.usedBytes / 50_000).toBeLessThan(102);
});

test("deleting a large collection or a database leaves the freeing to later steps", () => {
  const keyspace = seededKeyspace();
  const [db, other] = keyspace.databases;
  const sequence = db.createCollection(bytes("big"), PAIRS).sequence(0);
  for (let i = 0; i < 20_000; i++) {
    sequence.push(bytes("x".repeat(100)));
    other.set(bytes(`${i}`), bytes("v"));
  }
  const before = keyspace.usedBytes;
  other.flush();
  db.delete(bytes("big"));
  expect(keyspace.hasGarbage).toBe(true);
  expect(keyspace.usedBytes).toBeGreaterThan(0.99 * before);
  settle(keyspace);
  expect(keyspace.usedBytes).toBe(0);
});

test("compaction gives sparse arenas back while writes go on, and changes nothing", () => {
  const random = randomBelow(5);
  const [keyspace, twin] = [seededKeyspace(), seededKeyspace()];
  const db = keyspace.databases[0];
  const entry = (i: number) => bytes(`${i}`.padEnd(i % 3 === 0 ? 1900 : 400, "."));
  const write = (i: number): void => {
    for (const { databases } of [keyspace, twin]) {
      const list = databases[1].collection(bytes("list"), PAIRS);
      (list ?? databases[1].createCollection(bytes("list"), PAIRS)).sequence(1).push(entry(i));
      databases[0].set(bytes(`kept${i}`), bytes(`${i}`.padEnd(i % 7 === 0 ? 3000 : 1900)));
    }
  };
  const filler = bytes("-".repeat(1900));
  for (let i = 0; i < 70_000; i++) {
    db.set(bytes(`gone${i}`), filler);
    if (i % 10 === 0) write(i);
  }
  for (let i = 0; i < 70_000; i++) db.delete(bytes(`gone${i}`));
  expect(keyspace.reservedBytes).toBeGreaterThan(150 * MIB);
  while (keyspace.step()) write(random(70_000));
  expect(keyspace.reservedBytes).toBeLessThan(keyspace.usedBytes + 44 * MIB);
  expect(keyspace.digestNow()).toBe(twin.digestNow());
});

test("compaction comes to rest when shared pages keep it from emptying slabs", () => {
  const keyspace = seededKeyspace();
  const db = keyspace.databases[0];
  for (let i = 0; i < 400; i++) db.edit(bytes(`k${i}`), 100_000);
  for (let i = 0; i < 400; i++) {
    if (i % 4 === 0) db.copy(bytes(`k${i}`), db, bytes(`copy${i}`));
    else db.delete(bytes(`k${i}`));
  }
  let steps = 0;
  while (steps < 100 && keyspace.step()) db.set(bytes("busy"), bytes("x".repeat(steps++)));
  expect(steps).toBeLessThan(100);
});

test("large values of mixed sizes keep their bytes, and give their chunks back", () => {
  const random = randomBelow(6);
  const keyspace = seededKeyspace();
  const db = keyspace.databases[0];
  for (let write = 0; write < 400; write++) {
    const id = random(200);
    db.delete(bytes(`k${id}`));
    const { buffer, start, end } = db.edit(bytes(`k${id}`), 300_000 + random(1_500_000));
    buffer.fill(id, start, end);
  }
  for (let id = 0; id < 200; id++) if (id % 10 !== 0) db.delete(bytes(`k${id}`));
  expect(keyspace.reservedBytes).toBeGreaterThan(150 * MIB);
  settle(keyspace);
  expect(keyspace.reservedBytes).toBeLessThan(keyspace.usedBytes + 66 * MIB);
  db.scan(0, Infinity, (key) => {
    const { buffer, start, end } = db.get(key)!;
    const expected = Buffer.alloc(end - start, Number(text(key).slice(1)));
    expect(expected.equals(buffer.subarray(start, end))).toBe(true);
  });
});

import { describe, expect, test } from "vitest";
import type { Sequence } from "#store";
import { bytes, PAIRS, randomBelow, seededKeyspace, settle, text } from "./fixtures.js";

function entriesOf(sequence: Sequence): string[] {
  const entries: string[] = [];
  for (const cursor = sequence.cursor(); cursor.valid; cursor.next()) {
    entries.push(`${text(cursor.field)}=${text(cursor.value)}`);
  }
  return entries;
}

function emptySequence() {
  const keyspace = seededKeyspace();
  const db = keyspace.databases[0];
  return { keyspace, db, sequence: db.createCollection(bytes("k"), PAIRS).sequence(1) };
}

describe("a sequence", () => {
  test.each([
    { seed: 1, longest: 4 },
    { seed: 2, longest: 300 },
    { seed: 3, longest: 900 },
  ])("follows an array, with parts of up to $longest bytes", ({ seed, longest }) => {
    const random = randomBelow(seed);
    const { keyspace, db, sequence } = emptySequence();
    const model: string[] = [];
    let copied: string[] = [];
    for (let step = 0; step < 30_000; step++) {
      const field = String(step).repeat(longest).slice(0, random(longest));
      const value = "v".repeat(random(longest));
      const rank = [0, model.length, random(model.length + 1)][random(3)];
      const choice = random(100) + (step < 20_000 ? 0 : 45);
      if (choice < 70 || rank === model.length) {
        sequence.insert(rank, bytes(field), bytes(value));
        model.splice(rank, 0, `${field}=${value}`);
      } else if (choice < 80) {
        sequence.replace(rank, bytes(field), bytes(value));
        model[rank] = `${field}=${value}`;
      } else if (choice < 85) {
        const { buffer, start, end } = sequence.editValue(rank);
        buffer.fill("w", start, end);
        model[rank] = model[rank].replaceAll("v", "w");
      } else {
        const count = Math.min(random(300) === 0 ? random(1500) : 1, model.length - rank);
        sequence.remove(rank, count);
        model.splice(rank, count);
      }
      if (step % 3000 !== 0) continue;
      expect(entriesOf(sequence)).toEqual(model);
      const copy = db.collection(bytes("copy"), PAIRS);
      if (copy) expect(entriesOf(copy.sequence(1))).toEqual(copied);
      db.copy(bytes("k"), db, bytes("copy"));
      copied = [...model];
    }
    expect(entriesOf(sequence)).toEqual(model);
    db.delete(bytes("k"));
    db.delete(bytes("copy"));
    settle(keyspace);
    expect(keyspace.usedBytes).toBe(0);
  });

  test.each(["", "same-prefix:"])("finds sorted fields that begin with '%s'", (prefix) => {
    const random = randomBelow(4);
    const { sequence } = emptySequence();
    const present = new Set<string>();
    for (let step = 0; step < 40_000; step++) {
      const field = prefix + random(20_000).toString(36).replace("z", "\xff").replace("y", "\0");
      const rank = sequence.find(bytes(field));
      if (rank >= 0 !== present.has(field)) throw new Error(`wrong about ${field}`);
      if (rank >= 0) sequence.remove(rank);
      else sequence.insert(~rank, bytes(field), bytes("x".repeat(40)));
      if (!present.delete(field)) present.add(field);
    }
    const sorted = [...present].sort();
    expect(entriesOf(sequence).map((entry) => entry.split("=")[0])).toEqual(sorted);
    for (let rank = 0; rank < sorted.length; rank += 97) {
      expect(sequence.lowerBound(bytes(sorted[rank]))).toBe(rank);
      expect(sequence.search((entry) => text(entry.field) <= sorted[rank])).toBe(rank + 1);
      expect(sequence.find(sequence.at(rank).field)).toBe(rank);
    }
  });

  test("is read backwards by a cursor", () => {
    const { sequence } = emptySequence();
    for (let i = 0; i < 1000; i++) sequence.push(bytes(String(i)));
    const cursor = sequence.cursor(999);
    for (let i = 999; i >= 0; i--, cursor.previous()) expect(text(cursor.field)).toBe(String(i));
    expect(cursor.valid).toBe(false);
  });

  test("takes one of its own entries as an argument", () => {
    const { sequence } = emptySequence();
    sequence.push(bytes("first"), bytes("1"));
    for (let i = 0; i < 500; i++) sequence.insert(0, sequence.at(i).field, sequence.at(i).value);
    expect(new Set(entriesOf(sequence))).toEqual(new Set(["first=1"]));
  });

  test("refuses a rank that it does not have", () => {
    const { sequence } = emptySequence();
    sequence.push(bytes("only"));
    expect(() => sequence.at(1)).toThrow("no rank 1");
    expect(() => sequence.insert(2, bytes("x"))).toThrow(RangeError);
    expect(() => sequence.remove(0, 2)).toThrow(RangeError);
  });

  test("gives its memory back as it thins out", () => {
    const { keyspace, sequence } = emptySequence();
    for (let i = 0; i < 50_000; i++) sequence.push(bytes("x".repeat(30)));
    expect(keyspace.usedBytes).toBeLessThan(50_000 * 38);
    for (let rank = 0; rank < sequence.length; rank++) {
      sequence.remove(rank, Math.min(49, sequence.length - rank));
    }
    settle(keyspace);
    expect(keyspace.usedBytes).toBeLessThan(sequence.length * 60);
  });
});

import { expect, test } from "vitest";
import { Budget, type MemoryFacts } from "../src/memory/budget.js";

function budgetAfter(...changes: Partial<MemoryFacts>[]): Budget {
  const budget = new Budget();
  let facts = { usedBytes: 0, limitBytes: 1000, canShrink: true, writers: 1, nowMs: 0 };
  for (const change of [{}, ...changes]) budget.update((facts = { ...facts, ...change }));
  return budget;
}

test("with no limit, writes are never held or refused", () => {
  const budget = budgetAfter({ limitBytes: 0, usedBytes: 1e12, canShrink: false });
  expect(budget).toMatchObject({ outOfMemory: false, writeRoomBytes: Infinity });
});

test("a node writes no more than the room under the ceiling", () => {
  expect(budgetAfter({ usedBytes: 1035, writers: 3 }).writeRoomBytes).toBeCloseTo(5);
});

test.each([1, 3, 5])(
  "%d nodes that lag, and see an empty keyspace that is at the ceiling, stay within 1.1 of the limit",
  (writers) => {
    const ceilingBytes = 1040;
    expect(budgetAfter({ usedBytes: ceilingBytes }).writeRoomBytes).toBe(0);
    const inFlightBytes = writers * budgetAfter({ writers }).writeRoomBytes;
    expect(ceilingBytes + inFlightBytes).toBeLessThan(1100);
  },
);

test("at the ceiling writers wait for eviction, and get an error if none comes", () => {
  const full = { usedBytes: 1100 };
  expect(budgetAfter(full)).toMatchObject({ outOfMemory: false, writeRoomBytes: 0 });
  expect(budgetAfter(full, { nowMs: 5000, usedBytes: 1099 }).outOfMemory).toBe(false);
  expect(budgetAfter(full, { nowMs: 5000 }).outOfMemory).toBe(true);
});

test("with nothing to evict the node is out of memory, and lets deletes through", () => {
  const budget = budgetAfter({ usedBytes: 1100, canShrink: false });
  expect(budget).toMatchObject({ outOfMemory: true, writeRoomBytes: Infinity });
});

test("after the limit is lowered, writers may take half of what eviction frees", () => {
  const lowered = [{ usedBytes: 1000 }, { limitBytes: 100 }];
  const roomAfter = (...used: number[]) =>
    budgetAfter(...lowered, ...used.map((usedBytes) => ({ usedBytes }))).writeRoomBytes;
  expect(roomAfter()).toBeCloseTo(4);
  expect(roomAfter(800, 903)).toBeCloseTo(1);
  expect(roomAfter(800, 904)).toBe(0);
  expect(roomAfter(100, 103)).toBeCloseTo(1);
});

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

test("the nodes that write share the room under the ceiling", () => {
  expect(budgetAfter({ usedBytes: 1000, writers: 3 }).writeRoomBytes).toBeCloseTo(20);
});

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
  expect(budgetAfter(...lowered).writeRoomBytes).toBeCloseTo(6);
  expect(budgetAfter(...lowered, { usedBytes: 800 }).writeRoomBytes).toBeCloseTo(106);
  expect(budgetAfter(...lowered, { usedBytes: 100 }).writeRoomBytes).toBeCloseTo(6);
});

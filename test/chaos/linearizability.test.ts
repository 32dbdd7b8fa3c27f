import { expect, test } from "vitest";
import { findViolation, type Operation } from "./linearizability.js";
import type { Answer, Command } from "./model.js";

function op(sentMs: number, answeredMs: number, text: string, answer?: Answer): Operation {
  return { command: text.split(" ") as unknown as Command, sentMs, answeredMs, answer, node: "n" };
}

const unknown = (sentMs: number, text: string) => op(sentMs, Infinity, text);
const fits = (...history: Operation[]) => findViolation(history) === undefined;

test("overlapping operations may take effect in either order", () => {
  expect(fits(op(0, 9, "INCR", 2), op(1, 8, "INCR", 1))).toBe(true);
  expect(fits(op(0, 1, "INCR", 2), op(2, 3, "INCR", 1))).toBe(false);
});

test("a stale read is caught, and named", () => {
  const stale = op(4, 5, "GET", "a");
  const history = [op(0, 1, "SET a", "OK"), op(2, 3, "SET b", "OK"), stale];
  expect(findViolation(history)).toEqual({ value: "b", stuck: [stale] });
});

test("a value that one read has seen cannot vanish for the next", () => {
  expect(fits(op(0, 9, "SET a", "OK"), op(1, 2, "GET", "a"), op(3, 4, "GET", null))).toBe(false);
});

test("a lost write and a doubled write are caught", () => {
  expect(fits(op(0, 1, "APPEND a", 1), op(2, 3, "GET", null))).toBe(false);
  expect(fits(op(0, 1, "APPEND a", 1), op(2, 3, "GET", "aa"))).toBe(false);
});

test("a lock is not granted twice", () => {
  expect(fits(op(0, 5, "SETNX a", 1), op(1, 4, "SETNX b", 1))).toBe(false);
  expect(fits(op(0, 5, "SETNX a", 1), op(1, 4, "SETNX b", 1), op(2, 3, "GETDEL", "b"))).toBe(true);
});

test("a write of unknown outcome takes effect late or never, but not twice or early", () => {
  const write = unknown(2, "INCR");
  expect(fits(write, op(3, 4, "GET", null))).toBe(true);
  expect(fits(write, op(3, 4, "GET", null), op(50, 51, "GET", "1"))).toBe(true);
  expect(fits(write, op(3, 4, "GET", "2"))).toBe(false);
  expect(fits(write, op(0, 1, "GET", "1"))).toBe(false);
  expect(fits(write, op(3, 4, "GET", "1"), op(5, 6, "GET", null))).toBe(false);
});

test("the commands of a pipeline keep their order", () => {
  const first = op(0, 1, "INCR", 2);
  const second = op(0, 1, "INCR", 1);
  expect(fits(first, second)).toBe(true);
  expect(fits(first, { ...second, follows: first })).toBe(false);
});

import { expect, test } from "vitest";
import { matchesGlob, tryGlob } from "#engine";
import { sliceOf } from "#resp";

const matches = (pattern: string, text: string, ignoreCase?: boolean) =>
  matchesGlob(sliceOf(pattern), sliceOf(text), ignoreCase);

test.each([
  ["h?llo", "hello", "hllo"],
  ["h*llo", "hllo", "hello!"],
  ["*ab*abc", "xabababc", "xabc"],
  ["h[ae]llo", "hallo", "hillo"],
  ["h[^e]llo", "hallo", "hello"],
  ["[c-a]", "b", "d"],
  ["[\\]]", "]", "\\"],
  ["a\\*", "a*", "ab"],
  ["a\\", "a\\", "a"],
  ["[ab", "b", "["],
])("%s matches %s but not %s", (pattern, match, mismatch) => {
  expect(matches(pattern, match)).toBe(true);
  expect(matches(pattern, mismatch)).toBe(false);
});

test("letter case counts unless told otherwise", () => {
  expect(matches("MAX[a-n]*", "maxMemory")).toBe(false);
  expect(matches("MAX[a-n]*", "maxMemory", true)).toBe(true);
});

test("many stars do not backtrack exponentially", () => {
  expect(matches(`${"a*".repeat(5000)}b`, "a".repeat(100_000))).toBe(false);
});

test("a match that would take quadratic time stops at a limit that it names", () => {
  const [pattern, text] = [`*${"a".repeat(50_000)}b`, "a".repeat(100_000)];
  expect(() => matches(pattern, text)).toThrow("limit of 1000000 backtracking steps");
  expect(tryGlob(sliceOf(pattern), sliceOf(text))).toBeUndefined();
});

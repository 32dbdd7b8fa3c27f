import { describe, expect, test } from "vitest";
import {
  addInt64,
  addLongDoubles,
  cursorOf,
  formatLongDouble,
  longDoubleOf,
  parseDouble,
  parseInt64,
  printedLength,
  printInteger,
  timeoutMsOfSeconds,
} from "#engine";
import { latin1Of, sliceOf } from "#resp";

/** A slice with digits on both sides, which a parser must not read. */
function text(value: string) {
  return { buffer: Buffer.from(`7${value}7`), start: 1, end: 1 + value.length };
}

describe("64-bit integers", () => {
  test.each([
    ["0", 0],
    ["-1", -1],
    ["9007199254740991", 2 ** 53 - 1],
    ["9007199254740992", 2n ** 53n],
    ["-9007199254740993", -(2n ** 53n) - 1n],
    ["-9223372036854775808", -(2n ** 63n)],
  ])("%s is read exactly", (spelling, value) => {
    expect(parseInt64(text(spelling))).toBe(value);
  });

  test.each(["", "-", "-0", "01", "+1", " 1", "1 ", "1.0", "9223372036854775808"])(
    "%j is refused",
    (spelling) => expect(parseInt64(text(spelling))).toBeUndefined(),
  );

  test("a sum crosses 2^53 in both directions and stops at 2^63", () => {
    expect(addInt64(2 ** 53 - 1, 2)).toBe(2n ** 53n + 1n);
    expect(addInt64(2n ** 53n, -1)).toBe(2 ** 53 - 1);
    expect(addInt64(2n ** 63n - 1n, 1)).toBeUndefined();
  });

  test.each([0, 9, 10, -1, -10, 999_999_999_999_999, 1 - 2 ** 53])(
    "%d prints in place",
    (value) => {
      const target = sliceOf(Buffer.alloc(printedLength(value)));
      printInteger(value, target);
      expect(latin1Of(target)).toBe(String(value));
    },
  );
});

describe("doubles", () => {
  test.each([
    ["-0", -0],
    [".5", 0.5],
    ["5.", 5],
    ["+1e3", 1000],
    ["0.30000000000000004", 0.1 + 0.2],
    ["5e-324", Number.MIN_VALUE],
    ["0x1.8p1", 3],
    ["0x1p-1074", Number.MIN_VALUE],
    ["0x1.fffffffffffffp1023", Number.MAX_VALUE],
    ["-Infinity", -Infinity],
  ])("%s is read as C reads it", (spelling, value) => {
    expect(parseDouble(text(spelling))).toBe(value);
  });

  test.each(["", ".", "-", "1e", " 1", "nan", "1e400", "1e-400", "0x", "0x1.fffffffffffff8p1023"])(
    "%j is refused",
    (spelling) => expect(parseDouble(text(spelling))).toBeUndefined(),
  );

  test("short decimals round as the language's own parser does", () => {
    for (let i = 1; i < 20_000; i++) {
      const spelling = ((i * 7919.123457) % 1e6).toFixed(i % 9);
      expect(parseDouble(text(spelling))).toBe(Number(spelling));
    }
  });
});

describe("long doubles", () => {
  function sum(a: string, b: string) {
    const result = addLongDoubles(longDoubleOf(text(a)), longDoubleOf(text(b)));
    return result && formatLongDouble(result);
  }

  test.each([
    ["0.1", "0.2", "0.3"],
    ["5.0e3", "2.0e2", "5200"],
    ["9223372036854775807", "1", "9223372036854775808"],
    ["18446744073709551616", "1", "18446744073709551616"],
    ["18446744073709551616", "3", "18446744073709551620"],
    ["-1e-30", "0", "0"],
    ["1e4932", "1e4932", undefined],
    ["inf", "1", undefined],
  ])("%s + %s is %s", (a, b, expected) => expect(sum(a, b)).toBe(expected));

  test("an enormous exponent is refused without being computed", () => {
    expect(() => longDoubleOf(text("1e99999999999"))).toThrow("not a valid float");
    expect(sum("0e99999999999", "1")).toBe("1");
  });
});

test("a timeout is rounded up, so that a tiny one does not wait for ever", () => {
  expect(timeoutMsOfSeconds(text("0.0001"))).toBe(1);
  expect(timeoutMsOfSeconds(text("1.5"))).toBe(1500);
  expect(() => timeoutMsOfSeconds(text("-1"))).toThrow("timeout is negative");
});

test("a cursor is any unsigned 64-bit integer", () => {
  expect(cursorOf(text("0042"))).toBe(42);
  expect(cursorOf(text("18446744073709551615"))).toBe(2 ** 64);
  expect(() => cursorOf(text("18446744073709551616"))).toThrow("invalid cursor");
});

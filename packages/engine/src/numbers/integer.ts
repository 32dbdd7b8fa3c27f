import { latin1Of, type Slice } from "#resp";
import { CommandError } from "../errors.js";

/** A signed 64-bit integer: a `number` whenever that is exact, so equal values are `===`. */
export type Int64 = number | bigint;

export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);

const NOT_AN_INTEGER = "ERR value is not an integer or out of range";
const MINUS = 0x2d;
const ZERO = 0x30;
const LONGEST_INT64_BYTES = 20;

/** Reads the one spelling that Redis takes: no `+`, space, leading zero or `-0`. */
export function parseInt64(text: Slice): Int64 | undefined {
  const { buffer, start, end } = text;
  if (end === start || end - start > LONGEST_INT64_BYTES) return undefined;
  const negative = buffer[start] === MINUS;
  let at = negative ? start + 1 : start;
  if (at === end) return undefined;
  if (buffer[at] === ZERO) return end - start === 1 ? 0 : undefined;

  let magnitude = 0;
  for (; at < end; at++) {
    const digit = buffer[at] - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    magnitude = magnitude * 10 + digit;
  }
  if (magnitude <= Number.MAX_SAFE_INTEGER) return negative ? -magnitude : magnitude;
  return toInt64(BigInt(latin1Of(text)));
}

/** The value as an `Int64`, or undefined if it does not fit. */
export function toInt64(value: bigint): Int64 | undefined {
  if (value > INT64_MAX || value < INT64_MIN) return undefined;
  const approximate = Number(value);
  return Number.isSafeInteger(approximate) ? approximate : value;
}

/** The sum, or undefined if it overflows. */
export function addInt64(a: Int64, b: Int64): Int64 | undefined {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  return toInt64(BigInt(a) + BigInt(b));
}

/** An argument's exact value. `message` is the whole error, code included, here and below. */
export function int64Of(arg: Slice, message = NOT_AN_INTEGER): Int64 {
  const value = parseInt64(arg);
  if (value === undefined) throw new CommandError(message);
  return value;
}

/** A 64-bit argument, rounded beyond 2^53: for indexes and counts, which no data can reach there. */
export function integerOf(arg: Slice, message?: string): number {
  return Number(int64Of(arg, message));
}

/** As `integerOf`, within inclusive bounds. A `message` replaces both of the usual errors. */
export function integerInRange(arg: Slice, min: Int64, max: Int64, message?: string): number {
  const value = int64Of(arg, message);
  if (value >= min && value <= max) return Number(value);
  throw new CommandError(
    message ?? `ERR value is out of range, value must between ${min} and ${max}`,
  );
}

/** A count of zero or more. */
export function countOf(
  arg: Slice,
  message = "ERR value is out of range, must be positive",
): number {
  return integerInRange(arg, 0, INT64_MAX, message);
}

/** An argument that Redis keeps in a C `int`. */
export function int32Of(arg: Slice, message?: string): number {
  return integerInRange(arg, -(2 ** 31), 2 ** 31 - 1, message);
}

/** The number of characters in a safe integer. */
export function printedLength(value: number): number {
  let length = value < 0 ? 2 : 1;
  for (let power = 10; power <= Math.abs(value); power *= 10) length++;
  return length;
}

/** Prints a safe integer over a slice of exactly its `printedLength`. */
export function printInteger(value: number, { buffer, start, end }: Slice): void {
  for (let at = end - 1, rest = Math.abs(value); at >= start; at--) {
    const digit = rest % 10;
    buffer[at] = ZERO + digit;
    rest = (rest - digit) / 10;
  }
  if (value < 0) buffer[start] = MINUS;
}

import type { Slice } from "#resp";
import { CommandError } from "../errors.js";
import { fractionOf } from "./float-text.js";
import { INT64_MAX, integerOf } from "./integer.js";
import { longDoubleOf, roundLongDouble } from "./long-double.js";

const NEGATIVE = "ERR timeout is negative";

/**
 * A blocking command's timeout in seconds, as milliseconds rounded up. 0 waits for ever. Redis 7.0
 * calls one that overflows 64 bits negative.
 */
export function timeoutMsOfSeconds(arg: Slice): number {
  const seconds = longDoubleOf(arg, "ERR timeout is not a float or out of range");
  if (typeof seconds === "string") throw new CommandError(NEGATIVE);
  const exact = { significand: seconds.significand * 1000n, exponent: seconds.exponent };
  const { negative, numerator, denominator } = fractionOf(roundLongDouble(exact) ?? exact);
  const ceiling = (negative ? -numerator : numerator + denominator - 1n) / denominator;
  if (ceiling < 0n || ceiling > INT64_MAX) throw new CommandError(NEGATIVE);
  return Number(ceiling);
}

/** A blocking command's timeout in whole milliseconds. 0 waits for ever. */
export function timeoutMsOfMilliseconds(arg: Slice): number {
  const timeoutMs = integerOf(arg, "ERR timeout is not an integer or out of range");
  if (timeoutMs < 0) throw new CommandError(NEGATIVE);
  return timeoutMs;
}
